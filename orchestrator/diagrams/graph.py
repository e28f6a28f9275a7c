"""The graph of a sector, found from its propagators alone.

>>> from orchestrator import load_topology
>>> graph = Graphs(load_topology("double_box")).of(0b0011001)
>>> graph.vertices, len(graph.edges)
(2, 3)
"""

import contextlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product

import networkx as nx

from ..algebra.fraction import Frac, clear_denominators
from ..topology.model import Topology, lines_of
from .momenta import (
    NAMED,
    Leg,
    Momentum,
    MomentumNames,
    NoGraph,
    Propagator,
    plus,
    read_line,
    scaled,
)
from .vertices import Route, Vertex, cheapest_graph, factors

#: The lines at a vertex: with 1 if they flow in, and -1 if they flow out.
Ends = list[tuple[Propagator, int]]


@dataclass(frozen=True)
class Edge:
    """A line, whose momentum flows from the vertex `tail` to the vertex `head`."""

    line: Propagator
    tail: int
    head: int


@dataclass(frozen=True)
class Graph:
    """A connected diagram, with momentum conserved at each of its vertices."""

    vertices: int
    edges: tuple[Edge, ...]
    legs: tuple[Leg, ...]


class Graphs:
    """The graphs of the sectors of one family."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        #: Returns the graph of a sector, or raises `NoGraph`.
        self.of = cache(lambda sector: _graph(self.names, sector))

    @cached_property
    def names(self) -> MomentumNames:
        """The family's momenta. Files often leave the last leg of the top sector without a name."""
        plain = MomentumNames(self.topology)
        with contextlib.suppress(NoGraph):
            legs = _graph(plain, self.topology.top_sectors[0]).legs
            return MomentumNames(
                self.topology, [leg.momentum for leg in legs if len(leg.terms) > 1]
            )
        return plain


def _graph(names: MomentumNames, sector: int) -> Graph:
    topology = names.topology
    lines = [read_line(topology, k) for k in lines_of(sector)]
    parts = [_factor(names, *factor) for factor in factors(lines, topology.loops)]
    vertices = _joined(names, parts)
    graph = _assembled(names, vertices)
    # Turning all momenta round changes no propagator. Most legs, or else the first, should enter.
    flowing = [1 if leg.incoming else -1 for leg in graph.legs if not leg.linear]
    balance = sum(flowing) if abs(sum(flowing)) > 1 else next(iter(flowing), 0)
    return _assembled(names, _reversed(vertices)) if balance < 0 else graph


def _inflow(ends: Ends) -> Momentum:
    """Return the external momentum that a vertex needs."""
    total = scaled(ends[0][0].momentum, 0)
    for line, sign in ends:
        total = plus(total, line.momentum, -sign)
    return total


def _open_directions(ends: Ends) -> list[Momentum]:
    """List the directions of the linear lines that end at a vertex, and do not pass through."""
    counts = Counter(line.direction for line, _ in ends)
    return [direction for direction, count in counts.items() if direction and count % 2]


def _price(names: MomentumNames, ends: Ends) -> int:
    price = names.price(_inflow(ends))
    if any(line.direction for line, _ in ends):
        # A linear line can carry the leg away, so the leg counts for little.
        return price // 8 + NAMED * len(_open_directions(ends))
    return price


def _scales(lines: Sequence[Propagator]) -> list[Frac]:
    """List the likely common factors of the momenta: ``(2*l+p)^2`` may carry 2l+p or l+p/2."""
    found: list[Frac] = []
    for line in lines:
        present = list(filter(None, line.momentum))
        found.append(clear_denominators(present)[0] / present[0])
        if not line.direction and line.factor.is_number():
            size = abs(line.factor.number())
            if size.p.is_square() and size.q.is_square():
                found.append(line.factor**0 * size.p.isqrt() / size.q.isqrt())
    one = lines[0].factor ** 0
    return list({scale**2: scale for scale in [one, *found]}.values())


def _factor(names: MomentumNames, lines: list[Propagator], routes: list[Route]) -> list[Ends]:
    """Find the vertices of lines that do not factorise."""

    def with_scale(scale: Frac) -> tuple[tuple[int, int], list[Ends]]:
        rescaled = [line.rescaled(scale) for line in lines]

        def ends(vertex: Vertex) -> Ends:
            return [(rescaled[k], sign) for k, sign in vertex]

        price, vertices = cheapest_graph(routes, lambda vertex: _price(names, ends(vertex)))
        return (price, sum(len(line.mass.key) for line in rescaled)), list(map(ends, vertices))

    # The simplest legs decide, and then the simplest masses.
    return min(map(with_scale, _scales(lines)), key=lambda found: found[0])[1]


def _reversed(vertices: Iterable[Ends]) -> list[Ends]:
    return [[(line, -sign) for line, sign in ends] for ends in vertices]


def _joined(names: MomentumNames, parts: list[list[Ends]]) -> list[Ends]:
    """Join the factors of a product, each at one vertex, so that legs cancel where they can."""
    whole, *rest = sorted(parts, key=len, reverse=True)
    joints: list[int] = []
    while rest:
        choices = []
        for k, part in enumerate(rest):
            for turned, (i, here), j in product((0, 1), enumerate(whole), range(len(part))):
                there = (_reversed(part) if turned else part)[j]
                before = _price(names, here) + _price(names, there)
                gain = before - _price(names, here + there)
                # Tadpoles come last. Where nothing cancels, a vertex with room around it is best.
                crowding = joints.count(i), before, len(here + there)
                choices.append((len(part) == 1, -gain, crowding, k, turned, i, j))
        k, turned, i, j = min(choices)[-4:]
        part = _reversed(rest.pop(k)) if turned else rest.pop(k)
        whole[i] = whole[i] + part.pop(j)
        whole += part
        joints += [i] * (3 if part else 1)
    return whole


def _assembled(names: MomentumNames, vertices: list[Ends]) -> Graph:
    lines = {line.position: line for ends in vertices for line, _ in ends}
    at = {(line.position, sign): v for v, ends in enumerate(vertices) for line, sign in ends}
    edges = {k: Edge(lines[k], at[k, -1], at[k, 1]) for k in sorted(lines)}
    inflow = dict(enumerate(map(_inflow, vertices)))
    _gather(names, edges, inflow)
    legs = names.legs({v: momentum for v, momentum in inflow.items() if any(momentum)})
    legs += [
        Leg(v, direction, names.terms(direction), linear=True)
        for v, ends in enumerate(vertices)
        for direction in _open_directions(ends)
    ]
    return Graph(len(vertices), tuple(edges.values()), tuple(legs))


def _gather(names: MomentumNames, edges: dict[int, Edge], inflow: dict[int, Momentum]) -> None:
    """Move the legs along each stretch of linear lines to one vertex, where they may cancel."""
    linear = nx.Graph((e.tail, e.head, {"line": k}) for k, e in edges.items() if e.line.direction)
    for group in map(sorted, nx.connected_components(linear)):
        root = max(group, key=lambda v: names.price(inflow[v]))
        for near, far in reversed(list(nx.bfs_edges(linear, root))):
            edge = edges[linear[near][far]["line"]]
            momentum = plus(edge.line.momentum, inflow[far], 1 if edge.head == far else -1)
            edges[edge.line.position] = replace(edge, line=replace(edge.line, momentum=momentum))
            inflow[near], inflow[far] = plus(inflow[near], inflow[far]), scaled(inflow[far], 0)
