"""A sheet of diagrams in rows, each with its caption, and a key to the lines."""

import textwrap
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from math import ceil, sqrt
from typing import NamedTuple

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..algebra.printing import fraction_text
from ..topology.model import Topology, sector_of
from ..topology.project import Project, as_project
from .captions import Entry, caption, master_entries
from .curves import arc
from .figure import Figure, cut_path, draw_figure, line_path, linear_path
from .graph import Graph, Graphs
from .layout import Sides, lay_out
from .markup import GREY, PAPER, Label, element, pair
from .momenta import NoGraph

_MARGIN, _GUTTER, _LEADING = 14.0, 26.0, 17.0
#: A caption is broken if it is wider than this, and than every diagram.
_CAPTION = 200
#: A sample of each kind of line, from 0 to 26, with its meaning.
_Key = list[tuple[str, Label]]


class _Cell(NamedTuple):
    title: str
    figure: Figure
    caption: list[tuple[Label, str]]


def draw_sheet(
    project: Project,
    entries: Sequence[Entry],
    columns: int | None = None,
    line_numbers: bool = False,
    legs_outside: bool = True,
) -> str:
    """Return the SVG text. The options are those of `draw`."""
    if not entries:
        empty = _notice([f"{project.name}: no integral to draw"])
        return _document(project.name, empty.parts, empty.size)
    families = list(map(Graphs, project.families))
    integrals = [project.split(entry.integral) for entry in entries]
    graphs: dict[int, Graph] = {}
    figures: dict[int, Figure] = {}
    for k, (family, integral) in enumerate(integrals):
        try:
            graphs[k] = families[family].of(project.families[family].sector(integral))
        except NoGraph as fault:
            figures[k] = _notice(["no graph:", *textwrap.wrap(str(fault), 24)])
    lines = [edge.line for graph in graphs.values() for edge in graph.edges]
    lines.sort(key=lambda line: line.position)
    masses = list(dict.fromkeys(line.mass for line in lines if line.mass))

    # The diagram in which the legs are furthest apart comes first, and gives them their sides.
    sides: Sides = {}
    in_order = sorted(dict.fromkeys(graphs.values()), key=_fullness, reverse=True)
    layouts = {graph: lay_out(graph, sides, legs_outside) for graph in in_order}
    has_cut = False
    for k, graph in graphs.items():
        family, integral = integrals[k]
        names = families[family].names
        figures[k] = draw_figure(names, integral, layouts[graph], masses, line_numbers)
        has_cut |= bool(names.topology.cut & sector_of(integral))

    room = max(_CAPTION, *(figure.size.real for figure in figures.values()))
    cells = []
    for k, (entry, (family, integral)) in enumerate(zip(entries, integrals)):
        below = caption(families[family].names, integral, entry, room)
        cells.append(_Cell(project.integral_text(entry.integral), figures[k], below))
    key = _key(project, masses, any(line.direction for line in lines), has_cut)
    return _document(project.name, *_in_rows(cells, key, columns))


def _fullness(graph: Graph) -> tuple[int, int]:
    return len({leg.vertex for leg in graph.legs}), len(graph.edges)


def _notice(texts: Sequence[str]) -> Figure:
    """Put a text in the place of a diagram."""
    lines = [Label.plain(text, 12, GREY) for text in texts]
    size = complex(max(line.width for line in lines) + 24, _LEADING * len(lines) + 24)
    frame = element(
        "rect", width=size.real, height=size.imag, rx=6, stroke=GREY, stroke_dasharray="2 4"
    )
    first = complex(size.real / 2, 12 + _LEADING / 2)
    parts = [line.at(first + 1j * _LEADING * k, "notice") for k, line in enumerate(lines)]
    return Figure([frame, *parts], size / 2, size)


def _key(project: Project, masses: Sequence[Frac], linear: bool, cut: bool) -> _Key:
    sample, key = arc(0, 26), []
    for mass in masses:
        value = Label.formula(fraction_text(mass, project.parameters), size=14)
        label = Label.word("mass\u00b2\u00a0=\u00a0") + value
        key.append((line_path(sample, mass, masses, "key"), label))
    if linear:
        key.append((linear_path(sample, "key"), Label.word("linear")))
    if cut:
        key.append((line_path(sample, 0, (), "key") + cut_path(13, 1, "key"), Label.word("cut")))
    return key


def _key_rows(key: _Key, width: float) -> list[tuple[list[str], float]]:
    """Break a key into rows. Return the elements and the width of each."""
    rows: list[tuple[list[str], float]] = []
    for sample, label in key:
        needed = 34 + label.width
        if not rows or rows[-1][1] + _GUTTER + needed > width:
            rows.append(([], -_GUTTER))
        parts, used = rows.pop()
        entry = _moved([sample, label.at(34 + 0j, "key", "start")], used + _GUTTER)
        rows.append(([*parts, entry], used + _GUTTER + needed))
    return rows


def _in_rows(cells: Sequence[_Cell], key: _Key, columns: int | None) -> tuple[list[str], complex]:
    """Arrange the diagrams, with the key below. Return the elements and the size of it all."""
    count = len(cells)
    if columns is None:
        columns = count if count <= 4 else min(ceil(sqrt(1.4 * count)), 6)
    columns = min(columns, count)
    widths = [label.width for cell in cells for label, _ in cell.caption]
    pitch = max(*widths, *(cell.figure.size.real for cell in cells)) + _GUTTER
    key_rows = _key_rows(key, columns * pitch - _GUTTER)
    width = max([columns * pitch - _GUTTER, *(used for _, used in key_rows)])
    parts, top = [], 0.0
    for first in range(0, count, columns):
        row = cells[first : first + columns]
        height = max(cell.figure.size.imag for cell in row)
        for column, (title, figure, lines) in enumerate(row):
            content = [element("title", escape(title)), *figure.parts]
            for k, (label, kind) in enumerate(lines):
                content.append(
                    label.at(figure.centre + 1j * (height / 2 + 14 + _LEADING * k), kind)
                )
            centre = complex(width / 2 + (column - (columns - 1) / 2) * pitch, top + height / 2)
            parts.append(_moved(content, centre - figure.centre, class_="diagram"))
        top += height + 6 + _LEADING * max(len(cell.caption) for cell in row) + _GUTTER
    top -= _GUTTER
    for content, used in key_rows:
        parts.append(_moved(content, complex((width - used) / 2, top + 22)))
        top += 28
    return parts, complex(width, top)


def _moved(parts: Sequence[str], shift: complex, **attributes: object) -> str:
    return element(
        "g", "\n".join(["", *parts, ""]), **attributes, transform=f"translate({pair(shift)})"
    )


def _document(name: str, parts: list[str], size: complex) -> str:
    """Put all on white paper, so that it can be read on a dark page too."""
    width, height = ceil(size.real + 2 * _MARGIN), ceil(size.imag + 2 * _MARGIN)
    content = [
        element("title", escape(f"Feynman diagrams of {name}")),
        element("rect", class_="paper", width=width, height=height, rx=8, fill=PAPER),
        _moved(parts, _MARGIN * (1 + 1j), fill="none", stroke_linecap="round"),
    ]
    frame = {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
    text = element(
        "svg", "\n".join(["", *content, ""]), xmlns="http://www.w3.org/2000/svg", **frame
    )
    # In ASCII, the text survives any terminal and any encoding.
    return text.encode("ascii", "xmlcharrefreplace").decode() + "\n"


def family_picture(given: Topology | Project) -> str:
    """Return what a notebook shows for a family: the top sectors, with numbered lines."""
    project = as_project(given)
    entries = [
        Entry(project.join(number, family.corner(sector)))
        for number, family in enumerate(project.families)
        for sector in family.top_sectors
    ]
    return draw_sheet(project, entries, line_numbers=True)


def masters_picture(project: Project, masters: Iterable[Monomial]) -> str:
    """Return the diagrams of masters as HTML: notebooks prefer that to LaTeX, and LaTeX to SVG."""
    svg = draw_sheet(project, master_entries(project, masters))
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    return element("img", src=source, alt="Diagrams of the masters", style="max-width:100%")
