"""`load_topology`, whose results a notebook shows as diagrams."""

from ..formats.sources import load_topology
from ..topology.model import Pictured, Topology
from ..topology.project import Project

__all__ = ["load_topology"]


def _paint(given: Topology | Project) -> str:
    from ..diagrams.sheet import family_picture

    return family_picture(given)


Pictured.painter = _paint
