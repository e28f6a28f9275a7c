"""Writing certificates. ``docs/certificates.md`` has the format."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from ..algebra.polynomial import Polynomial
from ..direct.conjugate import Conjugate
from ..topology.model import Topology, Vector
from ..topology.momentum_map import MomentumMap
from ..topology.relabelling import Relabelling
from .notation import Notation
from .topology_file import topology_data

FORMAT = 1


def values_data(topology: Topology, values: Mapping[int, fmpq]) -> dict[str, str]:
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
