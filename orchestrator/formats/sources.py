"""What a TOPOLOGY argument may be: a bundled name, a topology file or a Kira folder."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import InputError, excerpt, suggestion
from ..resources import data_folder
from ..topology.build import build_project, build_topology
from ..topology.model import Topology
from ..topology.project import Project, as_project
from .document import read_document
from .kira import describe_families, describe_family, read_families
from .targets import head_of
from .topology_file import read_topology

_KIRA_FILES = ("integralfamilies.yaml", "kinematics.yaml")


def bundled_topologies() -> dict[str, Path]:
    """Return the files that ship with the package, by name."""
    return {path.stem: path for path in sorted(data_folder("topologies").glob("*.yaml"))}


def _path_of(source: str | os.PathLike[str]) -> Path:
    """Return the file, or the folder if it is Kira's."""
    bundled = bundled_topologies()
    path = bundled.get(source, Path(source)) if isinstance(source, str) else Path(source)
    if not os.path.exists(path):
        hint = suggestion(str(source), bundled)
        raise InputError(
            f"{excerpt(str(source), 200)} is no bundled topology, file or folder{hint}"
        )
    # One of our own files may be called kinematics.yaml too.
    is_kiras = path.name in _KIRA_FILES and (path.parent / _KIRA_FILES[0]).exists()
    return path.parent if is_kiras else path


def load_topology(
    source: str | os.PathLike[str], family: str | None = None, *, all_families: bool = False
) -> Any:
    """Read a bundled topology by name, a topology file, or a Kira configuration folder.

    The result is a `Topology`, or a `Project` for a file with ``families`` and for a Kira folder
    with `all_families`. `family` picks one of several. A bundled name wins over a file of the same
    name; write ``./name`` for the file.
    """
    if all_families and family is not None:
        raise InputError("--family and --all-families exclude each other")
    path = _path_of(source)
    if path.is_dir():
        if not all_families:
            return build_topology(describe_family(path, family))
        return build_project(_name_of(path), describe_families(path))
    loaded = read_topology(read_document(path), str(path))
    if family is None:
        return loaded
    families = {found.name: found for found in as_project(loaded).families}
    if family not in families:
        held = f"the family {' and '.join(map(repr, families))}" if families else "no family"
        raise InputError(f"{path}: holds {held}, not {family!r}")
    return families[family]


def _name_of(folder: Path) -> str:
    """Name a project after its folder."""
    folder = folder.resolve()
    name = (folder.parent if folder.name == "config" else folder).name
    name = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    return name if name[:1].isalpha() else f"project{name}"


def load_for(
    source: str | os.PathLike[str], targets: Iterable[str] | None = None
) -> Topology | Project:
    """Load what some targets mean. Of a Kira folder that is their one family, or else all.

    Without targets, as for the list of masters, it is all families.
    """
    path = _path_of(source)
    if not path.is_dir() or len(families := read_families(path)) == 1:
        return load_topology(source)
    if targets is None:
        return load_topology(source, all_families=True)
    heads = set(map(head_of, targets))
    if len(heads) == 1 and heads <= families.keys():
        return load_topology(source, *heads)
    return load_topology(source, all_families=len(heads - {None}) > 1)
