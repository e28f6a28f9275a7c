"""Where the vertices, lines and legs of a diagram go. A typical line has length 1."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations
from math import pi, radians

import networkx as nx
import numpy as np

from . import curves
from .blocks import Pair, draw_block
from .curves import Points, arc, crossings, free_run, segments, turn
from .graph import Graph

_LEG = 0.5


@dataclass(frozen=True)
class Layout:
    """The point of each vertex, the curve of each edge from its tail, and the tip of each leg."""

    points: Points
    curves: tuple[Points, ...]
    tips: Points


@dataclass(frozen=True)
class _Stub:
    """What the layout knows of a leg. `terms` is the length of its label."""

    vertex: int
    terms: int
    linear: bool
    incoming: bool


@dataclass(frozen=True)
class _Gap:
    """The free angle between two neighbouring lines at a vertex."""

    middle: float
    width: float
    #: How far one gets in the direction of `middle`.
    run: float

    @property
    def worth(self) -> float:
        return round(self.width * min(self.run, 3), 3)


def lay_out(graph: Graph, may_cross: bool = False) -> Layout:
    """Draw a graph: without crossings if it is planar, and with as many legs outside as can be.

    With `may_cross`, two lines of a factor cross if that brings more legs outside.
    """
    lines = tuple((edge.tail, edge.head) for edge in graph.edges)
    linear = frozenset(k for k, edge in enumerate(graph.edges) if edge.line.direction)
    legs = tuple(_Stub(leg.vertex, len(leg.terms), leg.linear, leg.incoming) for leg in graph.legs)
    return _layout(lines, legs, linear, may_cross)


@lru_cache(maxsize=1024)
def _layout(
    lines: tuple[Pair, ...], legs: tuple[_Stub, ...], linear: frozenset[int], may_cross: bool
) -> Layout:
    points, drawn = _body(lines, legs, linear, may_cross)
    tips = np.zeros(len(legs), complex)
    stubs: list[Points] = []
    for vertex, is_linear in sorted(
        {(leg.vertex, leg.linear) for leg in legs}, key=lambda p: not p[1]
    ):
        fan = [k for k, leg in enumerate(legs) if (leg.vertex, leg.linear) == (vertex, is_linear)]
        ahead = [drawn[k] for k in linear if is_linear and k in drawn and vertex in lines[k]]
        tips[fan] = _legs(points[vertex], len(fan), [*drawn.values(), *stubs], ahead)
        stubs += [arc(points[vertex], tip) for tip in tips[fan]]
    for vertex, count in Counter(a for a, b in lines if a == b).items():
        loops = [k for k, pair in enumerate(lines) if pair == (vertex, vertex)]
        drawn |= zip(loops, _tadpoles(points[vertex], count, [*drawn.values(), *stubs]))
    ordered = np.array([points[v] for v in range(len(points))], complex)
    return _upright(Layout(ordered, tuple(drawn[k] for k in range(len(lines))), tips), legs, linear)


def _body(
    lines: Sequence[Pair], legs: Sequence[_Stub], linear: Set[int], may_cross: bool
) -> tuple[dict[int, complex], dict[int, Points]]:
    """Draw each factor that is no tadpole, and attach it to those before it."""
    graph = nx.Graph(pair for pair in lines if pair[0] != pair[1])
    blocks = sorted(map(sorted, nx.biconnected_components(graph)), key=lambda b: (-len(b), b))
    # If a leg must go inside, it should be one with a short label.
    outside = Counter[int]()
    for leg in legs:
        outside[leg.vertex] += 10 + leg.terms
    users = Counter([*outside, *(a for a, b in lines if a == b), *(v for b in blocks for v in b)])
    outside.update(dict.fromkeys(nx.articulation_points(graph), 100))
    crowded = {v for v, count in users.items() if count > 2}
    points: dict[int, complex] = {} if blocks else {0: 0j}
    drawn: dict[int, Points] = {}
    while blocks:
        block = next(b for b in blocks if not points or points.keys() & b)
        blocks.remove(block)
        own = {k: (a, b) for k, (a, b) in enumerate(lines) if a != b and {a, b} <= set(block)}
        joints = points.keys() & block
        needs = {**outside, **dict.fromkeys(joints, 10000)}
        places, shapes = draw_block(own, needs, linear, not crowded.isdisjoint(block), may_cross)
        for joint in joints:
            here, there = points[joint], places[joint]
            free, back = _gaps(here, drawn.values())[0], _gaps(there, shapes.values())[0]
            before = crossings(drawn.values()) + crossings(shapes.values())
            for size in 0.8 ** np.arange(12):
                factor = -size * turn(free.middle - back.middle)
                moved = {k: here + (shape - there) * factor for k, shape in shapes.items()}
                if crossings([*drawn.values(), *moved.values()]) <= before:
                    break
            places, shapes = {v: here + (z - there) * factor for v, z in places.items()}, moved
        points |= places
        drawn |= shapes
    return points, drawn


def _gaps(point: complex, drawn: Iterable[Points]) -> list[_Gap]:
    """List the gaps at a vertex, the most useful first."""
    drawn = list(drawn)
    # Directions are taken a little way along, since circles that touch have the same tangent.
    angles = sorted(
        np.angle(curves.along(way, min(0.2 / curves.length(way), 0.3))[0] - point)
        for curve in drawn
        for way in (curve, curve[::-1])
        if abs(way[0] - point) < 1e-7
    )
    obstacles = segments(drawn)
    gaps = [
        _Gap((a + b) / 2, b - a, free_run(point, turn((a + b) / 2), obstacles))
        for a, b in zip(angles, [*angles[1:], angles[0] + 2 * pi])
    ]
    return sorted(gaps, key=lambda gap: (gap.run < np.inf, -gap.worth))


def _legs(point: complex, count: int, drawn: list[Points], ahead: list[Points]) -> list[complex]:
    """Return the tips of a fan of legs. A single leg continues the line `ahead` if it can."""
    gap, obstacles = _gaps(point, drawn)[0], segments(drawn)
    if count == len(ahead) == 1 and curves.is_straight(ahead[0]):
        back = point - ahead[0].mean()
        room = gap.width / 2 - abs(np.angle(back / turn(gap.middle)))
        if room > radians(40) and free_run(point, back, obstacles) == np.inf:
            return [point + _LEG * back / abs(back)]
    step = min(radians(64 - 6 * min(count, 5)), gap.width / (count + 0.6))
    directions = [turn(gap.middle + step * (k - (count - 1) / 2)) for k in range(count)]
    # A leg between two lines must reach past them, and one inside must leave room for its name.
    reach = _LEG * (1.5 if gap.width < radians(60) else 1)
    return [point + way * min(reach, 0.36 * free_run(point, way, obstacles)) for way in directions]


def _tadpoles(point: complex, count: int, drawn: list[Points]) -> list[Points]:
    """Return the closed lines at a vertex."""
    if not drawn:
        if count <= 2:
            return [curves.circle(point, way) for way in ([1j] if count == 1 else [0.9, -0.9])]
        ways = [1j * turn(2 * pi * k / count) for k in range(count)]
        return [curves.petal(point, 0.9 * way, min(0.75, 2.4 / count)) for way in ways]
    loops: list[Points] = []
    before = crossings(drawn)
    for _ in range(count):
        gap = _gaps(point, drawn + loops)[0]
        for size in 0.8 ** np.arange(12):
            reach, opening = 0.75 * size * turn(gap.middle), min(0.75, 0.36 * gap.width)
            loop = curves.petal(point, reach, opening)
            if crossings([*drawn, *loops, point + (loop - point) * 1.15]) <= before:
                break
        loops.append(loop)
    return loops


def _upright(layout: Layout, legs: Sequence[_Stub], linear: Set[int]) -> Layout:
    """Turn and mirror a drawing so that it is level, symmetric and wide.

    Legs should enter on the left, and follow each other clockwise. Linear lines go below.
    """
    points, tips = layout.points, layout.tips
    if len(points) == 1:
        return layout
    chords = np.array([curve[-1] - curve[0] for curve in layout.curves])
    level = np.array([curves.is_straight(curve) for curve in layout.curves])
    weights = np.where(level, 1.0, 0.7) + [3 * (k in linear) for k in range(len(chords))]
    weights, chords = weights[abs(chords) > 1e-7], chords[abs(chords) > 1e-7]
    middles = np.array([curves.along(curve, 0.5)[0] for curve in layout.curves])
    marks, outline = np.concatenate([points, tips]), np.concatenate([points, middles])
    sources = points[sorted({leg.vertex for leg in legs})]
    leaving = np.array([not leg.incoming for leg in legs], bool)
    axes = [b - a for a, b in combinations(points, 2)]
    angles = sorted({round(float(np.angle(axis)) % (pi / 2), 5) for axis in axes})
    wanted = np.exp(1j * (pi + (len(legs) > 2) * pi / max(len(legs), 1)))
    wanted *= np.exp(-2j * pi * np.arange(len(legs)) / max(len(legs), 1))

    def moved(z: Points, factor: complex, mirror: bool) -> Points:
        turned = (z - marks.mean()) * factor
        return turned.conj() if mirror else turned

    def merit(move: tuple[complex, bool]) -> float:
        z, lines = moved(marks, *move), chords * move[0] / abs(chords)
        flat, steep = abs(lines.imag) < 0.02, abs(lines.real) < 0.02
        score = 3 * weights @ (flat + 0.95 * steep) / len(chords)
        for image, worth in ((z.conj(), 0.7), (-z.conj(), 0.4)):
            score += worth * (abs(z[:, None] - image).min(axis=1).max() < 0.05)
        if len(sources) == 2:
            score += 5 * (abs(np.diff(moved(sources, *move)).imag[0]) < 0.02)
        whole, ends = moved(outline, *move), moved(tips, *move)
        score += 0.4 * (np.ptp(whole.real) - np.ptp(whole.imag)) + 0.02 * whole.imag.mean()
        if leaving.any() and not leaving.all():
            score += 0.4 * (ends[leaving].mean() - ends[~leaving].mean()).real
        score -= moved(middles[sorted(linear)], *move).imag.sum()
        score += 0.1 * (np.exp(1j * np.angle(ends)) / wanted).real.sum()
        return round(float(score), 3)

    turns = [turn(-angle) * 1j**k for angle in angles for k in range(4)]
    best = max(((factor, mirror) for factor in turns for mirror in (False, True)), key=merit)
    points, tips = moved(points, *best), moved(tips, *best)
    for vertex in range(len(points)):
        fan = [k for k, leg in enumerate(legs) if leg.vertex == vertex and not leg.linear]
        if 1 < len(fan) <= 5:
            orders = map(list, permutations(fan))
            tips[fan] = tips[max(orders, key=lambda o: (tips[o] / wanted[fan]).real.sum().round(3))]
    return Layout(points, tuple(moved(curve, *best) for curve in layout.curves), tips)
