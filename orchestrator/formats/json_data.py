"""Values, vectors, maps and identities as data for JSON, and reading coefficients back from it."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from flint import fmpq, fmpq_mpoly

from .. import limits
from ..algebra.fraction import Frac, context
from ..algebra.printing import fraction_text
from ..algebra.syntax import NAME
from ..symmetry.fraction_identity import FractionIdentity
from ..symmetry.momentum_map import MomentumMap, Relabelling
from ..topology.model import Topology, Vector, indices_of
from ..topology.project import Project
from ..topology.scope import Scope, symbol_scope

_ATOM = r"(?:[0-9]++|x[0-9]++(?:\^[0-9]{1,4})?)"
_FLAT = re.compile(rf"-?{_ATOM}(?:[-+*]{_ATOM})*+")
_LONG_BRACKET = re.compile(r"\(([^()]{200,}+)\)")
_NAME = re.compile(NAME)
#: What `fraction_text` writes: a sign, a product of powers, and one more below the line.
_FACTOR = re.compile(r"(?:\(([^()]++)\)|(\w++))(?:\^([1-9][0-9]?))?")
_POWER = r"(?:\([^()]++\)|\w++)(?:\^[1-9][0-9]?)?"
_PRODUCT = rf"{_POWER}(?:\*{_POWER})*+"
_FACTORED = re.compile(rf"(-?)({_PRODUCT})(?:/({_POWER})|/\(({_PRODUCT})\))?")
_FACTORS_KEPT = 10_000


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


class CoefficientReader:
    """Reads fractions in some variables. The first is eps, which may also be written through d.

    There may be a million of them, or of terms in one. So a plain polynomial goes to FLINT's
    reader, once it has been checked character by character, and a quotient of products of those is
    put together here. Anything else goes to the general parser, which also names any fault.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self._scope = symbol_scope(names)
        self._scope.names["d"] = 4 - Frac.variable(len(names), 0) * 2
        self._numbers = {name: f"x{i}" for i, name in enumerate(self._scope.names)}
        self._images = [self._scope.fraction(name).num for name in self._numbers]
        self._factor = lru_cache(_FACTORS_KEPT)(self._polynomial)

    def read(self, text: str) -> Frac:
        """Raises InputError if the text is no such fraction."""
        if match := _FACTORED.fullmatch(text):
            top, bottom = self._product(match[2]), self._product(match[3] or match[4] or "1")
            if top and bottom:
                return Frac.quotient(-top if match[1] else top, bottom)
        found: dict[str, Frac] = {}

        def shorten(match: re.Match[str]) -> str:
            if (polynomial := self._polynomial(match[1])) is None:
                return match[0]
            name = f"\u03c0{len(found)}_"
            found[name] = Frac(polynomial)
            return f"({name})"

        short = text if "\u03c0" in text else _LONG_BRACKET.sub(shorten, text)
        scope = Scope(self._scope.size, self._scope.names | found) if found else self._scope
        return scope.fraction(short if found else text)

    def _polynomial(self, text: str) -> fmpq_mpoly | None:
        renamed = _NAME.sub(lambda word: self._numbers.get(word[0], "?"), text)
        if not _FLAT.fullmatch(renamed):
            return None
        polynomial = fmpq_mpoly(renamed, context(len(self._images)))
        if polynomial.total_degree() > limits.EXPONENT:
            return None
        if polynomial.degrees()[-1] > 0:
            return polynomial.compose(*self._images)
        return polynomial.project_to_context(context(self._scope.size))

    def _product(self, text: str) -> fmpq_mpoly | None:
        """Multiply plain polynomials. Returns None if the result could be large."""
        product, terms, digits = context(self._scope.size).constant(1), 1, 0
        for bracket, word, exponent in _FACTOR.findall(text):
            factor, power = self._factor(bracket or word), int(exponent or 1)
            if not factor:
                return None
            terms, digits = terms * len(factor) ** power, digits + len(bracket or word) * power
            if terms * digits > limits.COEFFICIENT_BITS // 4:
                return None
            product *= factor**power
        return product
