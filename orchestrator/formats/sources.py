"""What a TOPOLOGY argument may be: a bundled name, a topology file or a Kira folder."""

import os
from pathlib import Path

from ..errors import InputError, excerpt, suggestion
from ..resources import data_folder
from ..topology.build import build_topology
from ..topology.model import Topology
from .document import read_document
from .kira import describe_family
from .topology_file import describe


def bundled_topologies() -> dict[str, Path]:
    """Return the files that ship with the package, by name."""
    return {path.stem: path for path in sorted(data_folder("topologies").glob("*.yaml"))}


def load_topology(source: str | os.PathLike[str], family: str | None = None) -> Topology:
    """Read a bundled topology by name, a topology file, or a Kira configuration folder.

    `family` picks one of several families of a Kira folder. A bundled name wins over a file of
    the same name; write ``./name`` for the file.
    """
    bundled = bundled_topologies()
    path = bundled.get(source, Path(source)) if isinstance(source, str) else Path(source)
    if not os.path.exists(path):
        hint = suggestion(str(source), bundled)
        raise InputError(
            f"{excerpt(str(source), 200)} is no bundled topology, file or folder{hint}"
        )
    if path.is_dir():
        return build_topology(describe_family(path, family))
    if path.name in ("integralfamilies.yaml", "kinematics.yaml"):
        return build_topology(describe_family(path.parent, family))
    topology = build_topology(describe(read_document(path), str(path)))
    if family not in (None, topology.name):
        raise InputError(f"{path}: holds the family {topology.name!r}, not {family!r}")
    return topology
