"""One diagram in SVG: its lines, dots, cuts, legs and their labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.linear import row_reduce
from ..algebra.polynomial import Monomial
from ..algebra.printing import fraction_text
from . import curves
from .captions import numerators_of
from .curves import Points, along, arc, trace
from .graph import Edge, Graph
from .layout import Layout
from .markup import GREY, INK, PAPER, Label, disc, element, pair, path
from .momenta import Leg, MomentumNames, is_negative, scaled, square

#: Pixels for a typical line.
_UNIT = 58
#: A higher power than these dots give is written as a number.
_MOST_DOTS = 3
#: From Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9")


def line_path(curve: Points, mass: Frac | int, masses: Sequence[Frac], kind: str = "line") -> str:
    """Draw a line or a leg. Each of a sheet's `masses` has a colour, and if they run out dashes."""
    if not mass:
        return path(curve, class_=kind, stroke=INK, stroke_width=1.5)
    lap = masses.index(mass) // len(_COLOURS) if mass in masses else 0
    return path(
        curve,
        class_=f"{kind} massive",
        stroke=_colour(mass, masses),
        stroke_width=3.6 if mass in masses else 2.8,
        stroke_dasharray=f"{9 // lap} {5 + lap}" if lap else None,
    )


def _colour(mass: Frac | int, masses: Sequence[Frac]) -> str:
    return _COLOURS[masses.index(mass) % len(_COLOURS)] if mass in masses else INK


def linear_path(curve: Points, kind: str = "line") -> str:
    """Draw a linear line, as a double line."""
    outer = path(curve, class_=f"{kind} linear", stroke=INK, stroke_width=5.2)
    return outer + path(curve, stroke=PAPER, stroke_width=2.6)


def cut_path(point: complex, tangent: complex, kind: str = "cut") -> str:
    """Draw the stroke through a cut line."""
    across = arc(point - 10j * tangent, point + 10j * tangent)
    return path(across, class_=kind, stroke="#d52b00", stroke_width=1.8, stroke_dasharray="3 3.5")


@dataclass(frozen=True)
class Figure:
    """Finished elements, which lie within `size` around `centre`."""

    parts: list[str]
    centre: complex
    size: complex


class _Canvas:
    """The elements so far, and the points that they take up. Its y axis points down."""

    def __init__(
        self, names: MomentumNames, masses: Sequence[Frac], shapes: Sequence[Points]
    ) -> None:
        self.names, self.masses = names, masses
        self.parts: list[str] = []
        self.taken = np.concatenate(list(map(trace, shapes)))

    def label(self, label: Label, spots: Sequence[tuple[complex, complex]], kind: str) -> None:
        """Put a label beside a point in some direction: the first such spot that has room."""
        half = complex(label.width / 2, 0.45 * label.size)
        found = []
        for k, (point, way) in enumerate(spots):
            # So far out, the label's box just clears the point.
            reach = min(half.real / (abs(way.real) + 1e-9), half.imag / (abs(way.imag) + 1e-9))
            centre = point + way * (reach + 5)
            offsets = self.taken - centre
            gaps = np.maximum(abs(offsets.real) - half.real, abs(offsets.imag) - half.imag)
            found.append((round(min(gaps.min(), 3) - 0.2 * k, 2), -k, centre))
        centre = max(found)[-1]
        self.parts.append(label.at(centre, kind))
        row = centre + np.linspace(-half.real, half.real, 2 + int(half.real / 3))
        self.taken = np.concatenate([self.taken, row - 1j * half.imag, row, row + 1j * half.imag])

    def beside(self, label: Label, curve: Points, share: float, kind: str) -> None:
        """Label a line, on its outer side if both have room."""
        middle, spots = self.taken.mean(), []
        for shift in (0, -0.15, 0.15):
            point, tangent = along(curve, share + shift)
            way = 1j * tangent * (1 if ((point - middle) / (1j * tangent)).real > -0.01 else -1)
            spots += [(point + 3 * way, way), (point - 3 * way, -way)]
        self.label(label, spots, kind)

    def arrow(self, curve: Points, share: float, mass: Frac) -> None:
        """Draw an arrowhead on a curve."""
        point, tangent = along(curve, share)
        head = np.array([4.5, -3.5 + 3.2j, -2, -3.5 - 3.2j]) * tangent * (1.45 if mass else 1)
        corners = " ".join(map(pair, point + head))
        self.parts.append(element("polygon", points=corners, fill=_colour(mass, self.masses)))
        self.taken = np.append(self.taken, point + head)

    def formula(self, terms: Iterable[tuple[Frac, str]], size: float) -> Label:
        """Set a sum of momenta."""
        return Label.formula(self.names.text(terms), self.names.names, size)

    def leg(self, leg: Leg, stub: Points) -> None:
        """Draw a leg, which is thick unless its momentum is lightlike."""
        if leg.linear:
            self.parts.append(linear_path(stub, "leg"))
        else:
            mass = square(self.names.topology, leg.momentum)
            self.parts.append(line_path(stub, mass, self.masses, "leg"))
            self.arrow(stub[::-1] if leg.incoming else stub, 0.45 if leg.incoming else 0.6, mass)
        way = (stub[-1] - stub[0]) / abs(stub[-1] - stub[0])
        ways = [way * curves.turn(angle) for angle in (0, 0.7, -0.7, 1.4, -1.4)]
        self.label(self.formula(leg.terms, 15), [(stub[-1], w) for w in ways], "momentum")

    def marks(self, edge: Edge, curve: Points, power: int, routed: bool, crossed: bool) -> None:
        """Space out what stands on a line: its dots, its cut, and the arrow of its momentum."""
        line = edge.line
        cut = self.names.topology.cut >> line.position & 1
        dots = power - 1 if power - 1 <= _MOST_DOTS else 1
        if (shift := self.names.topology.power_shifts.get(line.position)) is not None:
            dots = 0
            text = fraction_text(shift + power, self.names.topology.parameters)
            self.beside(Label.formula(text, size=13), curve, 0.25, "power")
        count = dots + cut + routed
        step = min(15 / curves.length(curve), (0.4 if crossed else 0.9) / (count + 0.5))
        shares = [(0.25 if crossed else 0.5) + step * (k - (count - 1) / 2) for k in range(count)]
        for share in shares[:dots]:
            colour = _colour(line.mass, self.masses)
            radius = 5.2 if line.mass or line.direction else 4.2
            self.parts.append(disc(along(curve, share)[0], radius, class_="dot", fill=colour))
            self.taken = np.append(self.taken, along(curve, share)[0] + 4 * 1j ** np.arange(4))
        if shift is None and dots < power - 1:
            self.beside(Label.formula(str(power), size=13), curve, shares[0], "power")
        if cut:
            point, tangent = along(curve, shares[dots])
            self.parts.append(cut_path(point, tangent))
            self.taken = np.append(self.taken, [point - 10j * tangent, point + 10j * tangent])
        if routed:
            backwards = is_negative(next(filter(None, line.momentum)))
            way, share = (curve[::-1], 1 - shares[-1]) if backwards else (curve, shares[-1])
            self.arrow(way, share, line.mass)
            terms = self.names.terms(scaled(line.momentum, -1 if backwards else 1))
            self.beside(self.formula(terms, 13), way, share, "momentum")


def _routed(graph: Graph, names: MomentumNames, shapes: Sequence[Points]) -> list[Edge]:
    """Choose lines whose momenta fix all the others: simple ones, with room for a label."""
    pieces = curves.segments(shapes)

    def effort(k: int) -> float:
        point, tangent = along(shapes[k], 0.5)
        normal = 1j * tangent
        room = max(curves.free_run(point + 2 * w, w, pieces) for w in (normal, -normal))
        terms = len(names.terms(graph.edges[k].line.momentum))
        return terms + 1.5 if room < 0.9 * _UNIT else terms

    chosen: list[Edge] = []
    loops = names.topology.loops
    for edge in (graph.edges[k] for k in sorted(range(len(shapes)), key=effort)):
        rows = [dict(enumerate(e.line.momentum[:loops])) for e in (*chosen, edge)]
        if len(row_reduce(rows)) == len(rows):
            chosen.append(edge)
    return chosen


def draw_figure(
    names: MomentumNames, integral: Monomial, layout: Layout, masses: Sequence[Frac], numbered: bool
) -> Figure:
    """Draw an integral. A numerator needs the loop momenta, so they are then shown."""
    graph = layout.graph
    points, tips = layout.points.conj() * _UNIT, layout.tips.conj() * _UNIT
    shapes = [curve.conj() * _UNIT for curve in layout.curves]
    stubs = [arc(points[leg.vertex], tip) for leg, tip in zip(graph.legs, tips)]
    canvas = _Canvas(names, masses, shapes + stubs)
    crossed, planar = set(), not curves.crossings(shapes)
    for k, (edge, curve) in enumerate(zip(graph.edges, shapes)):
        below = [] if planar else [j for j in range(k) if curves.crossings([shapes[j], curve])]
        for j in below:
            # A gap in the lower line shows that there is no vertex.
            crossed |= {j, k}
            canvas.parts.append(_gap_at_crossing(curve, shapes[j]))
        mass, is_linear = edge.line.mass, edge.line.direction
        canvas.parts.append(linear_path(curve) if is_linear else line_path(curve, mass, masses))
    for leg, stub in zip(graph.legs, stubs):
        canvas.leg(leg, stub)
    # The vertex of a lone tadpole would look like a dot.
    for v, point in enumerate(points if len(shapes) > 1 else ()):
        lines = [edge.line for edge in graph.edges if v in (edge.tail, edge.head)]
        radius = 2.7 if any(line.mass or line.direction for line in lines) else 1.8
        canvas.parts.append(disc(point, radius, class_="vertex", fill=INK))
    routed = _routed(graph, names, shapes) if numerators_of(names.topology, integral) else []
    for k, (edge, curve) in enumerate(zip(graph.edges, shapes)):
        canvas.marks(edge, curve, -integral[edge.line.position], edge in routed, k in crossed)
    for k, (edge, curve) in enumerate(zip(graph.edges, shapes) if numbered else ()):
        label = Label.plain(str(edge.line.position + 1), 10, GREY)
        canvas.beside(label, curve, 0.25 if k in crossed else 0.5, "number")
    x, y = canvas.taken.real, canvas.taken.imag
    low, high = complex(x.min(), y.min()), complex(x.max(), y.max())
    return Figure(canvas.parts, (low + high) / 2, high - low + 8 + 8j)


def _gap_at_crossing(upper: Points, lower: Points) -> str:
    """Blank out the place where one line passes over another."""
    first, second = curves.segments([upper]), curves.segments([lower])
    shares = curves.meetings(first, second).min(axis=1)
    k = int(np.argmin(abs(shares - 0.5)))
    step = first[1, k] - first[0, k]
    point, way = first[0, k] + shares[k] * step, step / abs(step)
    return path(arc(point - 3 * way, point + 3 * way), class_="gap", stroke=PAPER, stroke_width=11)
