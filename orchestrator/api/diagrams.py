"""`draw` and its result."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from .. import log
from ..diagrams.captions import master_entries, target_entries
from ..diagrams.sheet import draw_sheet
from ..errors import InputError
from ..formats.files import replacing
from ..reduction.master_list import list_masters
from ..reduction.request import Request
from ..topology.model import Topology
from ..topology.project import Project
from .options import Arguments, Options, PathLike, as_list
from .report import Integral, integral_of


class Diagrams:
    """A sheet with one Feynman diagram for each of `integrals`. A notebook shows its `svg`."""

    def __init__(self, svg: str, integrals: list[Integral]) -> None:
        self.svg, self.integrals = svg, integrals

    def save(self, file: PathLike) -> None:
        """Write the sheet as an SVG file, atomically."""
        check_suffix(Path(file))
        with replacing(Path(file)) as stream:
            stream.write(self.svg)

    def __str__(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        noun = "integral" if len(self.integrals) == 1 else "integrals"
        return f"<Diagrams of {len(self.integrals)} {noun}>"

    def _repr_svg_(self) -> str:
        return self.svg


def check_suffix(file: Path) -> None:
    """Refuse a name that promises another kind of picture."""
    if file.suffix.lower() in (".png", ".pdf", ".jpg", ".jpeg", ".gif", ".eps", ".ps", ".tex"):
        raise InputError(f"{file}: diagrams are written as SVG; name a .svg file, and convert that")


def draw(
    topology: Topology | Project | PathLike,
    integrals: object = None,
    *,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    columns: int | None = None,
    line_numbers: bool = False,
    legs_outside: bool = True,
    **options: Unpack[Options],
) -> Diagrams:
    """Draw the Feynman diagrams of some integrals, or else of the masters.

    Integrals are written as the targets of `reduce`; of a sum, each integral is drawn. With
    `line_numbers`, each line shows its place among the indices. Two lines cross where a leg
    would otherwise lie inside a loop, unless `legs_outside` is False.
    """
    if columns is not None and not (isinstance(columns, int) and columns > 0):
        raise InputError(f"columns: {columns!r} is not a whole number from 1")
    listed = [] if integrals is None else as_list(integrals)
    if listed and masters is not None:
        raise InputError("give integrals to draw or --masters, not both")
    if listed and basis != "simplest":
        raise InputError("give integrals to draw or --basis, not both")
    given = Arguments.of(topology, options, masters, listed or None, basis)
    if listed:
        entries = target_entries(given.project, given.targets(listed))
    else:
        request = Request(given.project, [], given.at, given.preferred)
        entries = master_entries(given.project, list_masters(request, given.settings).masters)
    project = given.project.specialise(given.invariants)
    with log.step("drawing") as counts:
        counts["diagrams"] = len(entries)
        svg = draw_sheet(project, entries, columns, line_numbers, legs_outside)
    return Diagrams(svg, [integral_of(given.notation, entry.integral) for entry in entries])
