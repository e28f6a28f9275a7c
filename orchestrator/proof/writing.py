"""Writing certificates. ``docs/certificates.md`` has the format."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from ..algebra.polynomial import Polynomial
from ..formats.json_data import map_data, values_data, vector_data
from ..formats.notation import Notation
from ..formats.topology_file import topology_data
from ..topology.conjugate import Conjugate
from ..topology.model import Vector

FORMAT = 1


def proof_data(
    notation: Notation,
    conjugates: Sequence[Sequence[Conjugate]],
    at: Mapping[int, fmpq],
    general: Sequence[Polynomial] | None = None,
) -> dict[str, object]:
    """Write the proof of some statements: for each of them, a list of conjugates.

    `general` are the terms that the conjugates prove, if values were put in only after that.
    """
    topology = notation.topology
    sources: dict[str, list[object]] = {"vector": [], "map": []}
    numbers: dict[str, int] = {}

    def entry(conjugate: Conjugate) -> dict[str, object]:
        source = conjugate.source
        kind = "vector" if isinstance(source, Vector) else "map"
        if source.key not in numbers:
            numbers[source.key] = len(sources[kind])
            sources[kind].append(
                vector_data(topology, source)
                if isinstance(source, Vector)
                else map_data(topology, source)
            )
        return {kind: numbers[source.key], "terms": notation.entries(conjugate.integrands)}

    written = [list(map(entry, found)) for found in conjugates]
    return {
        "format": FORMAT,
        "topology": topology_data(topology),
        "at": values_data(topology, at),
        "vectors": sources["vector"],
        "maps": sources["map"],
        "conjugates": written,
    } | ({} if general is None else {"terms": list(map(notation.entries, general))})
