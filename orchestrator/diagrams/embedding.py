"""The ways to lay a simple graph flat: which cycle is its *rim*, and which faces lie inside.

The graph must be one that no single vertex cuts in two. networkx tests for planarity.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import networkx as nx


@dataclass(frozen=True)
class Embedding:
    """A plane graph with `size` vertices. In `faces`, each side of the rim has a further one."""

    size: int
    rim: list[int]
    faces: list[list[int]]
    #: The ends of two lines, if these cross. The last of the vertices is then their crossing.
    crossing: tuple[int, ...]
    #: The needs of those vertices that should be on the rim, and are not.
    missing: int

    @property
    def rank(self) -> tuple[int, bool]:
        """The lower, the better."""
        return self.missing, bool(self.crossing)


def embeddings(graph: nx.Graph, outside: Mapping[int, int], may_cross: bool) -> Iterator[Embedding]:
    """Yield embeddings, by rank and then with the longest rim first.

    `outside` says how much some vertices need to be on the rim. A planar graph gets a crossing
    only if it `may_cross`. There is nothing for a graph that needs two.
    """
    flat: list[tuple[nx.Graph, tuple[int, ...]]] = [(graph, ())] if nx.is_planar(graph) else []
    closed = nx.Graph([*graph.edges, *((-1, v) for v in outside)])
    if not flat or (may_cross and not nx.is_planar(closed)):
        flat += _with_a_crossing(graph)
    rims = [
        (sum(need for v, need in outside.items() if v not in rim), crossing, rim, plane)
        for plane, crossing in flat
        for rim in nx.simple_cycles(plane)
    ]
    rims.sort(
        key=lambda entry: (
            entry[0],
            bool(entry[1]),
            len(graph) in entry[2],
            -len(entry[2]),
            entry[2],
        )
    )
    for missing, crossing, rim, plane in rims:
        if (faces := _faces(plane, rim)) is not None:
            yield Embedding(len(plane), rim, faces, crossing, missing)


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
