"""Values, vectors, maps and identities as data for JSON, and reading coefficients back from it."""

import re
from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mpoly

from ..algebra.fraction import Frac, context
from ..algebra.printing import fraction_text
from ..algebra.syntax import NAME
from ..symmetry.fraction_identity import FractionIdentity
from ..symmetry.momentum_map import MomentumMap, Relabelling
from ..topology.model import Topology, Vector, indices_of
from ..topology.project import Project
from ..topology.scope import Scope

_ATOM = r"(?:[0-9]++|x[0-9]++(?:\^[0-9]{1,4})?)"
_FLAT = re.compile(rf"-?{_ATOM}(?:[-+*]{_ATOM})*+")
_LONG_BRACKET = re.compile(r"\(([^()]{200,}+)\)")
_NAME = re.compile(NAME)


def values_data(topology: Topology | Project, values: Mapping[int, fmpq]) -> dict[str, str]:
    """Write values of parameters by name."""
    return {topology.parameters[k]: str(value) for k, value in sorted(values.items())}


def vector_data(topology: Topology, vector: Vector) -> dict[str, dict[str, str]]:
    """Write a vector as in a topology file."""
    data: dict[str, dict[str, str]] = {}
    for (i, j), part in sorted(vector.components.items()):
        data.setdefault(topology.momenta[i], {})[topology.momenta[j]] = topology.polynomial_text(
            part
        )
    return data


def map_data(topology: Topology, mapping: MomentumMap | Relabelling) -> dict[str, str]:
    """Write what replaces each momentum, or each propagator."""
    if isinstance(mapping, Relabelling):
        return {f"D{old + 1}": f"D{new + 1}" for old, new in mapping.pairs}
    return dict(zip(topology.momenta, map(topology.momentum_text, mapping.images)))


def identity_data(project: Project, identity: FractionIdentity) -> list[dict[str, object]]:
    """Write each part of an identity of partial fractions as a term with a map."""
    data = []
    for part, weight in zip(identity.parts, identity.weights):
        family = project.families[part.family]
        term: dict[str, object] = {} if project.is_lone else {"family": family.name}
        term["integral"] = list(indices_of(family.corner(part.sector)))
        term["coefficient"] = fraction_text(weight, project.parameters)
        term["map"] = map_data(family, part.mapping)
        data.append(term)
    return data


def read_coefficient(
    text: str, scope: Scope, variables: Sequence[str], images: Sequence[fmpq_mpoly]
) -> Frac:
    """Read a fraction in `variables`, which stand for `images`; `scope` must agree with that.

    It may have a million terms. So a long bracket that is a plain polynomial goes to FLINT's
    reader, once it has been checked character by character. The rest goes to the general parser.
    """
    numbers = {name: f"x{i}" for i, name in enumerate(variables)}
    ring = context(len(variables))
    found: dict[str, Frac] = {}

    def shorten(match: re.Match[str]) -> str:
        renamed = _NAME.sub(lambda word: numbers.get(word[0], "?"), match[1])
        if not _FLAT.fullmatch(renamed):
            return match[0]
        name = f"\u03c0{len(found)}_"
        found[name] = Frac(fmpq_mpoly(renamed, ring).compose(*images))
        return f"({name})"

    short = text if "\u03c0" in text else _LONG_BRACKET.sub(shorten, text)
    return Scope(scope.size, scope.names | found).fraction(short) if found else scope.fraction(text)
