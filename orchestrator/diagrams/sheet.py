"""A sheet of diagrams in rows, each with its caption, and a key to the lines."""

import textwrap
from collections.abc import Sequence
from html import escape
from math import ceil, sqrt

from ..algebra.polynomial import Monomial
from ..algebra.printing import fraction_text
from ..topology.model import Topology, sector_of
from ..topology.project import Project
from .captions import caption
from .entries import Entry
from .figure import Figure, draw_figure
from .graph import Graph, Graphs
from .layout import Sides, lay_out
from .lines import NoGraph
from .markup import GREY, PAPER, Label, element, group, number, pair
from .styles import Looks, Styles

_MARGIN, _GUTTER, _LEADING = 14.0, 26.0, 17.0
#: A caption is broken if it is wider than this, and than every diagram.
_CAPTION = 200


def _graph(graphs: Graphs, integral: Monomial) -> Graph | str:
    try:
        return graphs.of(sector_of(integral))
    except NoGraph as fault:
        return str(fault)


def _fullness(graph: Graph) -> tuple[int, int]:
    return len({leg.vertex for leg in graph.legs}), len(graph.edges)


def _notice(lines: Sequence[Label]) -> Figure:
    """Put a text in the place of a diagram."""
    size = complex(max(line.width for line in lines) + 24, _LEADING * len(lines) + 24)
    frame = element(
        "rect", width=size.real, height=size.imag, rx=6, stroke=GREY, stroke_dasharray="2 4"
    )
    first = complex(size.real / 2, 12 + _LEADING / 2)
    texts = [line.at(first + 1j * _LEADING * k, "notice") for k, line in enumerate(lines)]
    return Figure([frame, *texts], size / 2, size)


def _key(topology: Topology, styles: Styles, width: float) -> list[Figure]:
    """Return the rows of the key."""
    texts = {mass: fraction_text(mass, topology.parameters) for mass in styles.masses}
    words = Label.word("mass\u00b2\u00a0=\u00a0")
    labels = {mass: words + Label.formula(text, size=14) for mass, text in texts.items()}
    rows: list[tuple[list[str], float]] = []
    for sample, label in styles.key(labels):
        needed = 34 + label.width + _GUTTER
        parts, used = rows.pop() if rows and rows[-1][1] + needed <= width + _GUTTER else ([], 0)
        entry = group([sample, label.at(34 + 0j, "key", "start")], transform=_shift(used))
        rows.append(([*parts, entry], used + needed))
    return [Figure(parts, (used - _GUTTER) / 2, used - _GUTTER + 22j) for parts, used in rows]


def _shift(point: complex) -> str:
    return f"translate({pair(point)})"


def draw_sheet(project: Project, entries: Sequence[Entry], looks: Looks) -> str:
    """Return the SVG text."""
    families = list(map(Graphs, project.families))
    found = [(families[f], own) for f, own in (project.split(e.integral) for e in entries)]
    graphs = [_graph(*pair) for pair in found]
    lines = [edge.line for graph in graphs if isinstance(graph, Graph) for edge in graph.edges]
    styles = Styles(line.mass for line in sorted(lines, key=lambda line: line.position))
    # The diagram in which the legs are furthest apart gives them their sides.
    drawable = dict.fromkeys(graph for graph in graphs if isinstance(graph, Graph))
    sides: Sides = {}
    layouts = {
        g: lay_out(g, sides, looks.legs_outside)
        for g in sorted(drawable, key=_fullness, reverse=True)
    }
    figures = [
        draw_figure(graph, layouts[graph], own, family.names, styles, looks.line_numbers)
        if isinstance(graph, Graph)
        else _notice([Label.plain(t, 12, GREY) for t in ["no graph:", *textwrap.wrap(graph, 24)]])
        for graph, (family, own) in zip(graphs, found)
    ]
    if not figures:
        empty = _notice([Label.plain(f"{project.name}: no integral to draw", 12, GREY)])
        return _document(project.name, [group(empty.parts, transform=_shift(0))], empty.size)
    room = max(_CAPTION, *(figure.size.real for figure in figures))
    captions = [caption(f.names, own, e, room) for (f, own), e in zip(found, entries)]
    widths = [label.width for lines in captions for label, _ in lines]
    cell = max(*widths, *(figure.size.real for figure in figures)) + _GUTTER
    count = len(figures)
    columns = min(
        looks.columns or (count if count <= 4 else min(ceil(sqrt(1.4 * count)), 6)), count
    )
    key = _key(project.kinematics, styles, columns * cell - _GUTTER)
    width = max([columns * cell - _GUTTER, *(row.size.real for row in key)])
    parts, top = [], 0.0
    for first in range(0, count, columns):
        row = range(first, min(first + columns, count))
        height = max(figures[k].size.imag for k in row)
        for k in row:
            figure = figures[k]
            below = figure.centre + 1j * (height / 2 + 14)
            title = element("title", escape(project.integral_text(entries[k].integral)))
            texts = [
                t.at(below + 1j * _LEADING * n, kind) for n, (t, kind) in enumerate(captions[k])
            ]
            centre = complex(width / 2 + (k - first - (columns - 1) / 2) * cell, top + height / 2)
            shift = _shift(centre - figure.centre)
            parts.append(group([title, *figure.parts, *texts], class_="diagram", transform=shift))
        top += height + 6 + _LEADING * max(len(captions[k]) for k in row) + _GUTTER
    top -= _GUTTER
    for figure in key:
        parts.append(
            group(figure.parts, transform=_shift(width / 2 + 1j * (top + 22) - figure.centre))
        )
        top += figure.size.imag + 6
    return _document(project.name, parts, complex(width, top))


def _document(name: str, parts: list[str], size: complex) -> str:
    """Put all on white paper, so that it can be read on a dark page too."""
    width, height = ceil(size.real + 2 * _MARGIN), ceil(size.imag + 2 * _MARGIN)
    content = [
        element("title", escape(f"Feynman diagrams of {name}")),
        element("rect", class_="paper", width=width, height=height, rx=8, fill=PAPER),
        group(parts, fill="none", stroke_linecap="round", transform=_shift(_MARGIN * (1 + 1j))),
    ]
    text = element(
        "svg",
        "\n".join(["", *content, ""]),
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {number(width)} {number(height)}",
    )
    # In ASCII, the text survives any terminal and any encoding.
    return text.encode("ascii", "xmlcharrefreplace").decode() + "\n"
