"""`draw` and its result."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable
from pathlib import Path
from typing import Unpack, cast

from ..algebra.polynomial import Monomial
from ..diagrams.entries import Entry, master_entries, target_entries, top_entries
from ..diagrams.sheet import draw_sheet
from ..diagrams.styles import Looks
from ..errors import InputError
from ..formats.files import replacing
from ..formats.reports.masters import MastersView
from ..formats.targets import read_target
from ..topology.model import Topology, indices_of
from ..topology.project import Project, as_project
from .masters import find_masters
from .options import Arguments, Options, PathLike
from .reductions import as_texts
from .report import Integral


class Diagrams:
    """A sheet with one Feynman diagram for each of `integrals`. A notebook shows its `svg`."""

    def __init__(self, project: Project, entries: list[Entry], looks: Looks) -> None:
        self.svg = draw_sheet(project, entries, looks)
        self.integrals = [
            Integral(indices_of(own), project.families[family].name)
            for family, own in (project.split(entry.integral) for entry in entries)
        ]

    def save(self, file: PathLike) -> None:
        """Write the sheet as an SVG file, atomically."""
        check_suffix(Path(file))
        with replacing(Path(file)) as stream:
            stream.write(self.svg)

    def __str__(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<Diagrams of {len(self.integrals)} integral{'s' * (len(self.integrals) != 1)}>"

    def _repr_svg_(self) -> str:
        return self.svg


def check_suffix(file: Path) -> None:
    """Refuse a name that promises another kind of picture."""
    if file.suffix.lower() in (".png", ".pdf", ".jpg", ".jpeg", ".gif", ".eps", ".ps", ".tex"):
        raise InputError(f"{file}: diagrams are written as SVG; name a .svg file, and convert that")


def draw(
    topology: Topology | PathLike,
    integrals: object = None,
    *,
    masters: Iterable[object] | None = None,
    columns: int | None = None,
    line_numbers: bool = False,
    legs_outside: bool = False,
    **options: Unpack[Options],
) -> Diagrams:
    """Draw the Feynman diagrams of some integrals, or else of the masters.

    Integrals are written as the targets of `reduce`; of a sum, each integral is drawn. With
    `line_numbers`, each line shows its place among the indices. With `legs_outside`, two lines
    cross where a leg would otherwise lie inside a loop.
    """
    if columns is not None and not (isinstance(columns, int) and columns > 0):
        raise InputError(f"columns: {columns!r} is not a whole number from 1")
    given = Arguments.of(topology, options)
    project = as_project(given.topology).specialise(given.invariants)
    texts = [] if integrals is None else as_texts(integrals)
    if not texts:
        found = find_masters(given.topology, masters=masters, **options)
        entries = master_entries(project, cast(MastersView, found._view).found.masters)
    elif masters is not None:
        raise InputError("give integrals to draw or --masters, not both")
    else:
        entries = target_entries(
            project, [read_target(project.families[0], text) for text in texts]
        )
    return Diagrams(project, entries, Looks(columns, line_numbers, legs_outside))


def family_picture(given: Topology | Project) -> str:
    """Return the SVG that a notebook shows for families: their top sectors, with numbered lines."""
    project = as_project(given)
    return draw_sheet(project, top_entries(project), Looks(line_numbers=True))


def masters_picture(project: Project, masters: list[Monomial]) -> str:
    """Return the HTML that a notebook shows for masters. It would prefer their LaTeX to an SVG."""
    svg = draw_sheet(project, master_entries(project, masters), Looks())
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    return f'<img src="{source}" alt="Diagrams of the master integrals" style="max-width:100%">'
