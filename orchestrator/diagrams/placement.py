"""Places for the vertices of a simple graph that no single vertex cuts in two.

Tutte's barycentric method ("How to draw a graph", 1963) draws an embedding without crossings.
With up to two legs the rim is a circle, as is usual for self-energies. Otherwise each face is
relaxed towards a regular polygon, and three or four legs go to the corners of a triangle or a box.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import pi, radians

import networkx as nx
import numpy as np

from .curves import Points, arc, crossings, distance
from .embedding import Embedding, embeddings
from .relaxation import Faces, Pins

#: So many rims are drawn, and the best is kept.
_TRIED = 5


@dataclass(frozen=True)
class Wishes:
    """What a drawing should be like."""

    #: How much each of some vertices needs to be on the rim.
    outside: Mapping[int, int]
    #: The distance of a vertex from the lines of the others.
    gap: float
    #: The vertices at which a linear line passes. With any linear line, the rim is no circle.
    straight: Collection[int] | None
    #: Whether a crossing is better than a leg inside.
    may_cross: bool


@dataclass(frozen=True)
class Placement:
    """The point of each vertex, and the `rim` anticlockwise if that is a circle around 0."""

    points: Points
    rim: tuple[int, ...] = ()


def place(graph: nx.Graph, wishes: Wishes) -> Placement:
    """Place the vertices 0, 1, ... of a graph."""
    tried = list(islice(embeddings(graph, wishes.outside, wishes.may_cross), _TRIED))
    found = [
        _round(graph, embedding, wishes) or _polygonal(graph, embedding, wishes)
        for embedding in tried
        if embedding.rank == tried[0].rank
    ]
    return min(found, key=lambda pair: round(pair[0], 3))[1] if found else _by_springs(graph)


def _round(graph: nx.Graph, embedding: Embedding, wishes: Wishes) -> tuple[float, Placement] | None:
    """Draw the rim as a circle, if that suits the graph; with a measure of how cramped it is."""
    rim = embedding.rim
    if (
        wishes.straight is not None
        or len(wishes.outside) > 2
        or embedding.missing
        or len(graph) in rim
    ):
        return None
    points = _barycentric(embedding, _on_circle(rim, wishes.outside))[: len(graph)]
    room = _clearance(graph, points)
    if room < (0.3 if embedding.crossing else 0.1) or _crossings(graph, points) > bool(
        embedding.crossing
    ):
        return None
    radius = max(0.72, 0.13 * len(graph), min(0.8 * wishes.gap / room, 2))
    return -room - 0.1 * len(rim), Placement(points * radius, tuple(rim))


def _polygonal(graph: nx.Graph, embedding: Embedding, wishes: Wishes) -> tuple[float, Placement]:
    """Draw straight lines; with a measure of how far the faces are from regular."""
    rim, count = embedding.rim, len(graph)
    corners = np.exp(2j * pi * np.arange(len(rim)) / len(rim)) * len(rim) / 5
    middles = (corners + np.roll(corners, -1)) / 2
    points = _barycentric(embedding, np.column_stack([corners, middles]).ravel())
    polygons = [[v for v in face if v < embedding.size] for face in embedding.faces]
    faces = Faces(points, polygons, sorted(wishes.outside.keys() - rim), embedding.crossing)
    points = faces.relax(points, {})
    strain = faces.strain(points)
    points = _tidied(
        graph,
        faces,
        points,
        rim,
        () if embedding.missing else wishes.outside,
        wishes.straight or (),
    )[:count]
    room = _clearance(graph, points)
    strain += _crossings(graph, points) + 5 * max(0.4 - room, 0)
    return strain, Placement(points * max(1, min(wishes.gap / room, 2)))


def _tidied(
    graph: nx.Graph,
    faces: Faces,
    points: Points,
    rim: Sequence[int],
    corners: Collection[int],
    straight: Collection[int],
) -> Points:
    """Make the rim a triangle or a rectangle with the legs at its `corners`, if that leaves room.

    With other legs, make it `straight` at some vertices. Then mend the angles that are nearly
    right or flat, as they would look careless.
    """

    def pinned(pins: Pins) -> Points | None:
        moved = faces.relax(points, pins)
        width = abs(moved[:, None] - moved).max()
        return (
            moved if faces.keeps(moved, pins) and width < 6.2 * _clearance(graph, moved) else None
        )

    def near(groups: Iterable[tuple[int, ...]], tolerance: float) -> Pins:
        angles = faces.angles(points)
        pairs = product(groups, (pi / 2, pi))
        return {group: a for group, a in pairs if abs(angles[list(group)].sum() - a) < tolerance}

    pins = near(map(faces.corners, rim), radians(8))
    if len(corners) in (3, 4):
        # Where two lines cross on the rim, that side stays open.
        closed = [
            v
            for k, v in enumerate(rim)
            if len(graph) not in (rim[k - 1], v, rim[(k + 1) % len(rim)])
        ]
        frame = {faces.corners(v): pi - 2 * pi / len(corners) * (v in corners) for v in closed}
        if (framed := pinned(frame)) is not None:
            points, pins = framed, frame
    elif straight:
        level = {faces.corners(v): pi for v in rim if v in straight}
        if (levelled := pinned(level)) is not None:
            points, pins = levelled, level
    single = [(corner,) for v in graph for corner in faces.corners(v)]
    for more in (near(single, radians(13)), near(single, radians(7)), {}):
        if (more or pins) and (neat := pinned(more | pins)) is not None:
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


def _barycentric(embedding: Embedding, border: Points) -> Points:
    """Put the rim and its middles on a convex border, and all else at the mean of its neighbours.

    A further vertex inside each face makes all faces triangles, so that none collapses.
    """
    size, rim, mesh = embedding.size, embedding.rim, nx.Graph()
    for centre, face in enumerate(embedding.faces, size + len(rim)):
        nx.add_cycle(mesh, face)
        mesh.add_edges_from(((centre, v) for v in face), weight=1 / len(face))
    weights = nx.to_numpy_array(mesh, range(len(mesh)))
    system = np.diag(weights.sum(axis=1)) - weights
    fixed = [v for pair in zip(rim, range(size, size + len(rim))) for v in pair]
    system[fixed] = np.eye(len(mesh))[fixed]
    wanted = np.zeros(len(mesh), complex)
    wanted[fixed] = border
    return np.linalg.solve(system, wanted)[:size].astype(complex)


def _by_springs(graph: nx.Graph) -> Placement:
    """Place a graph that needs several crossings, which takes six loops."""
    found = []
    for seed in range(40):
        places = nx.spring_layout(graph, seed=seed)
        points = np.array([complex(*places[v]) for v in range(len(graph))])
        room = _clearance(graph, points)
        found.append((_crossings(graph, points) + 0.5 / room, seed, points * min(0.3 / room, 3)))
    return Placement(min(found)[-1])
