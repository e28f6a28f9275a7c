"""The curves of one factor of a diagram. Lines between the same two vertices form a *bundle*."""

from collections import Counter
from collections.abc import Mapping, Set
from math import pi, radians

import networkx as nx
import numpy as np

from .curves import Points, arc, crossings
from .placement import Constraints, Places, place

Pair = tuple[int, int]
Bundles = dict[Pair, list[int]]


def draw_block(
    lines: Mapping[int, Pair],
    outside: Mapping[int, int],
    linear: Set[int],
    slim: bool,
    may_cross: bool,
) -> tuple[dict[int, complex], dict[int, Points]]:
    """Return the point of each vertex, and the curve of each line from its first end.

    `outside` says how much some vertices need to be reached from outside. The `linear` lines are
    kept straight. A `slim` bubble or sunrise is a lens and no circle, and leaves room at its ends.
    With `may_cross`, a crossing is better than a leg inside.
    """
    vertices = sorted({v for pair in lines.values() for v in pair})
    ends = {k: (vertices.index(a), vertices.index(b)) for k, (a, b) in lines.items()}
    bundles: Bundles = {}
    for k, (a, b) in ends.items():
        bundles.setdefault((min(a, b), max(a, b)), []).append(k)
    if len(vertices) == 2:
        width = 1.05 + 0.05 * len(lines) + 0.1 * max(len(lines) - 4, 0)
        points = np.array([0, width + 0.2 if slim else width], complex)
        order = sorted(lines, key=lambda k: k not in linear)
        widest = radians(min(22 + 12 * len(lines), 70) if slim else 90)
        lowest = 0 if len(linear & lines.keys()) == 1 else -widest
        # Evenly spaced heights look better than evenly spaced angles.
        heights = np.linspace(np.tan(lowest / 2), np.tan(widest / 2), len(lines))
        curves = _curves(points, ends, dict(zip(order, 2 * np.arctan(heights))))
    else:
        graph = nx.empty_graph(len(vertices))
        graph.add_edges_from(bundles)
        needs = {vertices.index(v): need for v, need in outside.items() if v in vertices}
        gap = 0.7 if len(bundles) < len(lines) else 0.55
        passed = Counter(v for k in linear & lines.keys() for v in ends[k])
        straight = [v for v in passed if passed[v] == 2 and v not in needs] if passed else None
        points, rim = place(graph, Constraints(needs, gap, straight), may_cross)
        least = crossings(arc(points[a], points[b]) for a, b in bundles)
        # The bundles get flatter until they cross nothing.
        for fullness in 0.75 ** np.arange(12):
            angles: dict[int, float] = {}
            for pair, bundle in bundles.items():
                fan = _fan((points, rim), bundles, pair, fullness, not linear.isdisjoint(bundle))
                angles |= dict(zip(sorted(bundle, key=lambda k: k not in linear), fan))
            curves = _curves(points, ends, angles)
            if least or not crossings(curves.values()):
                break
    return dict(zip(vertices, points.tolist())), curves


def _curves(
    points: Points, ends: Mapping[int, Pair], angles: Mapping[int, float]
) -> dict[int, Points]:
    return {
        k: arc(points[a], points[b], angles[k] if a < b else -angles[k])
        for k, (a, b) in ends.items()
    }


def _fan(places: Places, bundles: Bundles, pair: Pair, fullness: float, level: bool) -> list[float]:
    """Return the angles at which a bundle's lines leave its first vertex; from 0 if `level`."""
    (a, b), (points, rim) = pair, places
    count = len(bundles[pair])
    left, right = (
        fullness * min(_free(points, bundles, a, b, side), _free(points, bundles, b, a, -side))
        for side in (1, -1)
    )
    for start, end, side, inner in ((a, b, -1, left), (b, a, 1, right)):
        if (start, end) in zip(rim, np.roll(rim, -1)):
            # The outermost line follows the circle, and the others lie inside.
            outer = np.angle(points[end] / points[start]) % (2 * pi) / 2
            last = 0 if outer > radians(80) and count == 2 else -min(inner, outer)
            return list(side * np.linspace(outer, last, count))
    if count == 1:
        return [0]
    if level:
        return list(np.linspace(0, left if left >= right else -right, count))
    # What one side has no room for goes to the other.
    width = radians(min(30 + 22 * count, 150)) * fullness
    high = min(left, max(width / 2, width - right))
    return list(np.linspace(high, -min(right, width - high), count))


def _free(points: Points, bundles: Bundles, a: int, b: int, side: int) -> float:
    """Return the angle by which a line from a to b may swing out at a, to its left or right."""
    room = [radians(85)]
    for pair, bundle in bundles.items():
        if a in pair and b not in pair:
            towards = (points[sum(pair) - a] - points[a]) / (points[b] - points[a])
            room.append(side * np.angle(towards) % (2 * pi) * (0.33 if len(bundle) > 1 else 0.5))
    return min(room)
