"""Writing certificates. ``docs/certificates.md`` has the format."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import repeat

from flint import fmpq

from ..algebra.polynomial import Polynomial
from ..formats.json_data import identity_data, map_data, values_data, vector_data
from ..formats.notation import Notation
from ..formats.topology_file import project_data
from ..symmetry.conjugate import Conjugate
from ..symmetry.fraction_identity import FractionIdentity
from ..topology.model import Vector

FORMAT = 1


def proof_data(
    notation: Notation,
    conjugates: Sequence[Sequence[Conjugate]],
    at: Mapping[int, fmpq],
    general: Sequence[Polynomial] | None = None,
    notations: Sequence[Notation] = (),
) -> dict[str, object]:
    """Write the proof of some statements: for each of them, a list of conjugates.

    `general` are the terms that the conjugates prove, if values were put in only after that.
    Statements with symbolic indices each have one of the `notations`.
    """
    project, own = notation.project, cache(type(notation).of_family)
    sources: dict[str, list[object]] = {"vector": [], "map": [], "partial_fractions": []}
    numbers: dict[tuple[int, str], int] = {}

    def entry(conjugate: Conjugate, notation: Notation) -> dict[str, object]:
        source, topology = conjugate.source, project.families[conjugate.family]
        write: Callable[[], object]
        if isinstance(source, Vector):
            kind, write = "vector", partial(vector_data, topology, source)
        elif isinstance(source, FractionIdentity):
            kind, write = "partial_fractions", partial(identity_data, project, source)
        else:
            kind, write = "map", partial(map_data, topology, source)
        if (key := (conjugate.family, source.key)) not in numbers:
            numbers[key] = len(sources[kind])
            sources[kind].append(write())
        places = {} if project.is_lone else {"family": topology.name}
        if kind == "map" and conjugate.into != conjugate.family:
            places["into"] = project.families[conjugate.into].name
        terms = own(notation, conjugate.family).entries(conjugate.integrands)
        return {kind: numbers[key], **places, "terms": terms}

    pairs = zip(conjugates, notations or repeat(notation))
    written = [[entry(conjugate, used) for conjugate in found] for found, used in pairs]
    data: dict[str, object] = {
        "format": FORMAT,
        "topology": project_data(project),
        "at": values_data(project, at),
        "vectors": sources["vector"],
        "maps": sources["map"],
        "conjugates": written,
    }
    if sources["partial_fractions"]:
        data["partial_fractions"] = sources["partial_fractions"]
    if general is not None:
        data["terms"] = list(map(notation.entries, general))
    return data
