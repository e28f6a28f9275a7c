"""Places for the vertices of a simple graph that no single vertex cuts in two.

networkx tells which cycles can be the outer one, the *rim*. Tutte's barycentric method ("How to
draw a graph", 1963) then draws the rest inside without crossings. With up to two legs the rim is a
circle, as is usual for self-energies. Otherwise each face is relaxed towards a regular polygon, and
three or four legs go to the corners of a triangle or a box.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, product
from math import pi, radians

import networkx as nx
import numpy as np

from .curves import Points, arc, crossings, distance
from .relaxation import Faces, FixedAngles

#: So many rims are drawn, and the best is kept.
_TRIED = 5
#: The point of each vertex; and the rim, anticlockwise, if that is a circle around 0.
Places = tuple[Points, Sequence[int]]


@dataclass(frozen=True)
class Constraints:
    """What a drawing should be like."""

    #: How much each of some vertices needs to be on the rim.
    outside: Mapping[int, int]
    #: The distance of a vertex from the lines of the others.
    gap: float
    #: The vertices at which a linear line passes. With any linear line, the rim is no circle.
    straight: Collection[int] | None


@dataclass(frozen=True)
class _Plane:
    """A plane graph with `size` vertices. In `faces`, each side of the rim has a further one."""

    size: int
    rim: list[int]
    faces: list[list[int]]
    #: The ends of two lines, if these cross. The last of the vertices is then their crossing.
    crossing: tuple[int, ...]
    #: The needs of those vertices that should be on the rim, and are not.
    missing: int


def place(graph: nx.Graph, wanted: Constraints, may_cross: bool) -> Places:
    """Place the vertices 0, 1, ... With `may_cross`, a crossing is better than a leg inside."""
    planes = list(islice(_planes(graph, wanted.outside, may_cross), _TRIED))
    if not planes:
        return _by_springs(graph), ()
    found = [
        _round(graph, plane, wanted) or _polygonal(graph, plane, wanted)
        for plane in planes
        if plane.missing == planes[0].missing and plane.size == planes[0].size
    ]
    return min(found, key=lambda pair: round(pair[0], 3))[1]


def _planes(graph: nx.Graph, outside: Mapping[int, int], may_cross: bool) -> Iterator[_Plane]:
    """Yield the ways to lay a graph flat with at most one crossing, the best first."""
    flat: list[tuple[nx.Graph, tuple[int, ...]]] = [(graph, ())] if nx.is_planar(graph) else []
    closed = nx.Graph([*graph.edges, *((-1, v) for v in outside)])
    if not flat or (may_cross and not nx.is_planar(closed)):
        flat += _with_a_crossing(graph)
    rims = []
    for plane, crossing in flat:
        for rim in nx.simple_cycles(plane):
            # Legs outside count most; then no crossing, or none on the rim; then a long rim.
            missing = sum(need for v, need in outside.items() if v not in rim)
            rims.append(((missing, len(plane), len(graph) in rim, -len(rim)), rim, crossing, plane))
    for (missing, *_), rim, crossing, plane in sorted(rims, key=lambda entry: entry[:2]):
        if (faces := _faces(plane, rim)) is not None:
            yield _Plane(len(plane), rim, faces, crossing, missing)


def _with_a_crossing(graph: nx.Graph) -> Iterator[tuple[nx.Graph, tuple[int, ...]]]:
    """Yield the planar graphs in which a further vertex joins two lines, with the ends of these."""
    for first, second in combinations(graph.edges, 2):
        if len({*first, *second}) == 4:
            plane = graph.copy()
            plane.remove_edges_from([first, second])
            plane.add_edges_from((len(graph), v) for v in first + second)
            if nx.is_planar(plane) and nx.is_biconnected(plane):
                yield plane, first + second


def _faces(graph: nx.Graph, rim: Sequence[int]) -> list[list[int]] | None:
    """Return the faces inside a rim, if it can be one. Its sides get a further vertex each."""
    # A vertex at infinity that is tied to the whole rim leaves no room outside for anything else.
    closed, infinity = graph.copy(), -1
    for middle, (a, b) in enumerate(zip(rim, [*rim[1:], rim[0]]), len(graph)):
        closed.remove_edge(a, b)
        closed.add_edges_from([(a, middle), (middle, b), (infinity, a), (infinity, middle)])
    planar, embedding = nx.check_planarity(closed)
    if not planar:
        return None
    seen: set[tuple[int, int]] = set()
    faces = [embedding.traverse_face(*e, seen) for e in sorted(embedding.edges) if e not in seen]
    return [face for face in faces if infinity not in face]


def _round(graph: nx.Graph, plane: _Plane, wanted: Constraints) -> tuple[float, Places] | None:
    """Draw the rim as a circle, if that suits the graph; with a measure of how cramped it is."""
    rim, count = plane.rim, len(graph)
    if wanted.straight is not None or len(wanted.outside) > 2 or plane.missing or count in rim:
        return None
    points = _barycentric(plane, _on_circle(rim, wanted.outside))[:count]
    room = _clearance(graph, points)
    least_room, most_crossings = (0.3, 1) if plane.crossing else (0.1, 0)
    if room < least_room or _crossings(graph, points) > most_crossings:
        return None
    radius = max(0.72, 0.13 * count, min(0.8 * wanted.gap / room, 2))
    return -room - 0.1 * len(rim), (points * radius, rim)


def _polygonal(graph: nx.Graph, plane: _Plane, wanted: Constraints) -> tuple[float, Places]:
    """Draw straight lines; with a measure of how far the faces are from regular."""
    rim = plane.rim
    corners = np.exp(2j * pi * np.arange(len(rim)) / len(rim)) * len(rim) / 5
    middles = (corners + np.roll(corners, -1)) / 2
    points = _barycentric(plane, np.column_stack([corners, middles]).ravel())
    polygons = [[v for v in face if v < plane.size] for face in plane.faces]
    faces = Faces(points, polygons, sorted(wanted.outside.keys() - rim), plane.crossing)
    points = faces.relax(points, {})
    strain = faces.strain(points)
    points = _tidied(graph, plane, wanted, faces, points)[: len(graph)]
    room = _clearance(graph, points)
    strain += _crossings(graph, points) + 5 * max(0.4 - room, 0)
    return strain, (points * max(1, min(wanted.gap / room, 2)), ())


def _tidied(
    graph: nx.Graph, plane: _Plane, wanted: Constraints, faces: Faces, points: Points
) -> Points:
    """Make the rim a triangle or a rectangle with the legs at its corners, if that leaves room.

    With other legs, make it straight where a linear line passes. Then mend the angles that are
    nearly right or flat, as they would look careless.
    """

    def relaxed(fixed: FixedAngles) -> Points | None:
        moved = faces.relax(points, fixed)
        has_room = abs(moved[:, None] - moved).max() < 6.2 * _clearance(graph, moved)
        return moved if has_room and faces.keeps(moved, fixed) else None

    def near(groups: Iterable[tuple[int, ...]], tolerance: float) -> FixedAngles:
        angles = faces.angles(points)
        pairs = product(groups, (pi / 2, pi))
        return {group: a for group, a in pairs if abs(angles[list(group)].sum() - a) < tolerance}

    rim, legs = plane.rim, wanted.outside
    fixed, frame = near(map(faces.corners, rim), radians(8)), None
    if len(legs) in (3, 4) and not plane.missing:
        frame = {}
        for k, v in enumerate(rim):
            # Where two lines cross on the rim, that side stays open.
            if len(graph) not in (rim[k - 1], v, rim[(k + 1) % len(rim)]):
                frame[faces.corners(v)] = pi - 2 * pi / len(legs) if v in legs else pi
    elif wanted.straight:
        frame = {faces.corners(v): pi for v in rim if v in wanted.straight}
    if frame is not None and (framed := relaxed(frame)) is not None:
        points, fixed = framed, frame
    single = [(corner,) for v in graph for corner in faces.corners(v)]
    for more in (near(single, radians(13)), near(single, radians(7)), {}):
        if (more or fixed) and (neat := relaxed(more | fixed)) is not None:
            return neat
    return points


def _clearance(graph: nx.Graph, points: Points) -> float:
    """Return the least distance of a vertex from a line that does not end there."""
    vertex, start, end = np.array([(v, *e) for v in graph for e in graph.edges if v not in e]).T
    return float(distance(points[vertex], points[start], points[end]).min()) + 1e-9


def _crossings(graph: nx.Graph, points: Points) -> int:
    return crossings(arc(points[a], points[b]) for a, b in graph.edges)


def _on_circle(rim: Sequence[int], outside: Mapping[int, int]) -> Points:
    """Space a rim and the middles of its sides on the unit circle, with two legs opposite."""
    count, marks = 2 * len(rim), [2 * k for k, v in enumerate(rim) if v in outside]
    if len(marks) < 2:
        return np.exp(2j * pi * np.arange(count) / count)
    steps = (np.arange(count) - marks[0]) % count
    return np.exp(1j * np.interp(steps, [0, marks[1] - marks[0], count], [0, pi, 2 * pi]))


def _barycentric(plane: _Plane, border: Points) -> Points:
    """Put the rim and its middles on a convex border, and all else at the mean of its neighbours.

    A further vertex inside each face makes all faces triangles, so that none collapses.
    """
    size, rim, mesh = plane.size, plane.rim, nx.Graph()
    for centre, face in enumerate(plane.faces, size + len(rim)):
        nx.add_cycle(mesh, face)
        mesh.add_edges_from(((centre, v) for v in face), weight=1 / len(face))
    weights = nx.to_numpy_array(mesh, range(len(mesh)))
    system = np.diag(weights.sum(axis=1)) - weights
    fixed = [v for pair in zip(rim, range(size, size + len(rim))) for v in pair]
    system[fixed] = np.eye(len(mesh))[fixed]
    wanted = np.zeros(len(mesh), complex)
    wanted[fixed] = border
    return np.linalg.solve(system, wanted)[:size].astype(complex)


def _by_springs(graph: nx.Graph) -> Points:
    """Place a graph that needs several crossings, which takes six loops."""
    found = []
    for seed in range(40):
        places = nx.spring_layout(graph, seed=seed)
        points = np.array([complex(*places[v]) for v in range(len(graph))])
        room = _clearance(graph, points)
        found.append((_crossings(graph, points) + 0.5 / room, seed, points * min(0.3 / room, 3)))
    return min(found)[-1]
