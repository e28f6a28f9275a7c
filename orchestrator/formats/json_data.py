"""Values, vectors and maps as data for JSON."""

from collections.abc import Mapping

from flint import fmpq

from ..symmetry.momentum_map import MomentumMap
from ..symmetry.relabelling import Relabelling
from ..topology.model import Topology, Vector
from ..topology.project import Project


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
