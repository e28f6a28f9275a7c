"""Where the vertices, lines and legs of a diagram go. A typical line has length 1."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, pairwise, permutations, product
from math import pi, radians

import networkx as nx
import numpy as np

from . import curves
from .blocks import Pair, draw_block
from .curves import Points, arc, crossings, free_run, segments, turn
from .graph import Graph
from .momenta import Leg, Momentum

_LEG = 0.5


@dataclass(frozen=True)
class Layout:
    """The point of each vertex, the curve of each edge from its tail, and the tip of each leg."""

    graph: Graph
    points: Points
    curves: tuple[Points, ...]
    tips: Points


#: For each leg that a sheet has shown, the direction in which it lay from its diagram's centre.
Sides = dict[tuple[Momentum, bool], complex]


def lay_out(graph: Graph, sides: Sides, may_cross: bool) -> Layout:
    """Draw a graph: without crossings if it is planar, and with as many legs outside as can be.

    With `may_cross`, two lines of a factor cross if that brings more legs outside. Legs keep their
    `sides` where the graph allows it, and the sides of new ones are added.
    """
    lines, legs = tuple((edge.tail, edge.head) for edge in graph.edges), graph.legs
    linear = frozenset(k for k, edge in enumerate(graph.edges) if edge.line.direction)
    # If a leg must go inside, it should be one with a short label.
    needs = tuple((leg.vertex, 10 + len(leg.terms)) for leg in legs)
    points, body = _body(lines, needs, linear, may_cross)
    drawn = dict(body)
    tips = np.zeros(len(legs), complex)
    stubs: list[Points] = []
    # Linear legs go first, since they should continue their lines.
    for is_linear, vertex in product((True, False), sorted(points)):
        if fan := _fan_at(legs, vertex, is_linear):
            ahead = [body[k] for k in linear if is_linear and k in body and vertex in lines[k]]
            tips[fan] = _legs(points[vertex], len(fan), [*body.values(), *stubs], ahead)
            stubs += [arc(points[vertex], tip) for tip in tips[fan]]
    for vertex, count in Counter(a for a, b in lines if a == b).items():
        loops = [k for k, pair in enumerate(lines) if pair == (vertex, vertex)]
        drawn |= zip(loops, _tadpoles(points[vertex], count, [*drawn.values(), *stubs]))
    ordered = np.array([points[v] for v in range(len(points))], complex)
    layout = Layout(graph, ordered, tuple(drawn[k] for k in range(len(lines))), tips)
    if len(points) > 1:
        layout = _upright(layout, linear, sides)
        for leg, tip in zip(legs, layout.tips):
            sides.setdefault((leg.momentum, leg.incoming), turn(np.angle(tip)))
    return layout


def _fan_at(legs: Sequence[Leg], vertex: int, linear: bool) -> list[int]:
    return [k for k, leg in enumerate(legs) if (leg.vertex, leg.linear) == (vertex, linear)]


@lru_cache(maxsize=1024)
def _body(
    lines: tuple[Pair, ...], legs: tuple[Pair, ...], linear: frozenset[int], may_cross: bool
) -> tuple[dict[int, complex], dict[int, Points]]:
    """Draw each factor that is no tadpole, and attach it to those before it.

    Each of the `legs` is its vertex, and how much it needs to be outside.
    """
    graph = nx.Graph(pair for pair in lines if pair[0] != pair[1])
    blocks = sorted(map(sorted, nx.biconnected_components(graph)), key=lambda b: (-len(b), b))
    outside = Counter[int]()
    for vertex, need in legs:
        outside[vertex] += need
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
            free, back = _gap(here, drawn.values())[0], _gap(there, shapes.values())[0]
            before = crossings(drawn.values()) + crossings(shapes.values())
            for size in 0.8 ** np.arange(12):
                factor = -size * turn(free - back)
                moved = {k: here + (shape - there) * factor for k, shape in shapes.items()}
                if crossings([*drawn.values(), *moved.values()]) <= before:
                    break
            places, shapes = {v: here + (z - there) * factor for v, z in places.items()}, moved
        points |= places
        drawn |= shapes
    return points, drawn


def _gap(point: complex, drawn: Iterable[Points]) -> tuple[float, float]:
    """Return the middle and the width of the most useful free angle at a vertex."""
    drawn = list(drawn)
    # Directions are taken a little way along, since circles that touch have the same tangent.
    angles = sorted(
        np.angle(curves.along(way, min(0.2 / curves.length(way), 0.3))[0] - point)
        for curve in drawn
        for way in (curve, curve[::-1])
        if abs(way[0] - point) < 1e-7
    )
    obstacles = segments(drawn)

    def worth(gap: tuple[float, float]) -> tuple[bool, float]:
        run = free_run(point, turn(gap[0]), obstacles)
        return run == np.inf, round(gap[1] * min(run, 3), 3)

    neighbours = pairwise([*angles, angles[0] + 2 * pi])
    return max((((a + b) / 2, b - a) for a, b in neighbours), key=worth)


def _legs(point: complex, count: int, drawn: list[Points], ahead: list[Points]) -> list[complex]:
    """Return the tips of a fan of legs. A single leg continues the line `ahead` if it can."""
    (middle, width), obstacles = _gap(point, drawn), segments(drawn)
    if count == len(ahead) == 1 and curves.is_straight(ahead[0]):
        back = point - ahead[0].mean()
        room = width / 2 - abs(np.angle(back / turn(middle)))
        if room > radians(40) and free_run(point, back, obstacles) == np.inf:
            return [point + _LEG * back / abs(back)]
    step = min(radians(64 - 6 * min(count, 5)), width / (count + 0.6))
    directions = [turn(middle + step * (k - (count - 1) / 2)) for k in range(count)]
    # A leg between two lines must reach past them, and one inside must leave room for its name.
    reach = _LEG * (1.5 if width < radians(60) else 1)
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
        middle, width = _gap(point, drawn + loops)
        for size in 0.8 ** np.arange(12):
            reach, opening = 0.75 * size * turn(middle), min(0.75, 0.36 * width)
            loop = curves.petal(point, reach, opening)
            if crossings([*drawn, *loops, point + (loop - point) * 1.15]) <= before:
                break
        loops.append(loop)
    return loops


def _upright(layout: Layout, linear: Set[int], sides: Sides) -> Layout:
    """Centre, turn and mirror a drawing so that legs keep their sides, and it looks its best.

    That is level, symmetric and wide, with linear lines below. Legs that have no side yet should
    enter on the left, and follow each other clockwise.
    """
    legs, centre = layout.graph.legs, np.concatenate([layout.points, layout.tips]).mean()
    points, tips = layout.points - centre, layout.tips - centre
    shapes = [curve - centre for curve in layout.curves]
    middles = np.array([curves.along(curve, 0.5)[0] for curve in shapes])
    marks, outline = np.concatenate([points, tips]), np.concatenate([points, middles])
    chords = np.array([curve[-1] - curve[0] for curve in shapes])
    weights = np.array([1 if curves.is_straight(curve) else 0.7 for curve in shapes], float)
    weights[sorted(linear)] += 3
    weights, chords = weights[abs(chords) > 1e-7], chords[abs(chords) > 1e-7]
    sources = points[sorted({leg.vertex for leg in legs})]
    leaving = np.array([not leg.incoming for leg in legs], bool)
    # The legs of a fan can still change places, so it is the fan's direction that counts.
    fans = np.array([tips[_fan_at(legs, leg.vertex, leg.linear)].mean() for leg in legs])
    kept = np.array([sides.get((leg.momentum, leg.incoming), 0) for leg in legs], complex)
    step = 2 * pi / max(len(legs), 1)
    first = pi + step / 2 if len(legs) > 2 else pi
    wanted = np.where(kept != 0, kept, np.exp(1j * (first - step * np.arange(len(legs)))))

    def moved(z: Points, factor: complex, mirror: bool) -> Points:
        return (z * factor).conj() if mirror else z * factor

    def merit(move: tuple[complex, bool]) -> float:
        z, lines = moved(marks, *move), chords * move[0] / abs(chords)
        flat, steep = abs(lines.imag) < 0.02, abs(lines.real) < 0.02
        score = 3 * weights @ (flat + 0.95 * steep) / len(chords)
        for image, worth in ((z.conj(), 0.7), (-z.conj(), 0.4)):
            if abs(z[:, None] - image).min(axis=1).max() < 0.05:
                score += worth
        if len(sources) == 2:
            axis = np.diff(moved(sources, *move))[0]
            if abs(axis.imag) < 0.02 or (kept.any() and abs(axis.real) < 0.02):
                score += 5
        whole, ends = moved(outline, *move), moved(tips, *move)
        score += 0.4 * (np.ptp(whole.real) - np.ptp(whole.imag)) + 0.02 * whole.imag.mean()
        if leaving.any() and not leaving.all():
            score += 0.4 * (ends[leaving].mean() - ends[~leaving].mean()).real
        score -= moved(middles[sorted(linear)], *move).imag.sum()
        ways = np.exp(1j * np.angle(moved(fans, *move)))
        score += 0.1 * (ways / wanted).real.sum() + (ways * kept.conj()).real.sum()
        # The eye minds most if a leg goes from left to right, or back.
        score += 8 * np.minimum(ways.real * kept.real, 0).sum()
        return round(float(score), 3)

    angles = {round(float(np.angle(b - a)) % (pi / 2), 5) for a, b in combinations(points, 2)}
    turns = [turn(-angle) * 1j**k for angle in sorted(angles) for k in range(4)]
    best = max(product(turns, (False, True)), key=merit)
    tips = moved(tips, *best)
    for vertex in range(len(points)):
        fan = _fan_at(legs, vertex, linear=False)
        if 1 < len(fan) <= 5:
            orders = map(list, permutations(fan))
            tips[fan] = tips[max(orders, key=lambda o: (tips[o] / wanted[fan]).real.sum().round(3))]
    turned = tuple(moved(curve, *best) for curve in shapes)
    return Layout(layout.graph, moved(points, *best), turned, tips)
