"""The vertices of a diagram, from the loop momenta of its lines.

A vertex is a set of ends of lines at which the loop momenta cancel, and a graph uses each end
once. The loop momenta leave some freedom, such as the order of the lines around a box. Every
choice conserves momentum with some external legs, so the search takes the one with the simplest.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations, product
from math import inf

import networkx as nx
import numpy as np

from ..algebra.linear import row_reduce
from .momenta import NoGraph, Propagator

#: The lines that meet, each by its place in a list: with 1 if it flows in, and -1 if it flows out.
Vertex = tuple[tuple[int, int], ...]
#: The loop part of a momentum, as a sum of those of some lines of the same factor.
Route = tuple[int, ...]

_NO_VERTICES = "no vertices conserve the loop momenta"


def factors(
    lines: Sequence[Propagator], loops: int
) -> Iterator[tuple[list[Propagator], list[Route]]]:
    """Split lines into the groups that share no loop, and give the route of each line.

    A propagator fixes its momentum only up to a multiple. The lines come back rescaled so that
    the routes hold only 0, 1 and -1, which for a graph is possible, and in one way.
    """
    rows = row_reduce({k: line.momentum[i] for k, line in enumerate(lines)} for i in range(loops))
    if len(rows) < loops:
        raise NoGraph("a loop has no propagator")
    sharing = nx.Graph((pivot, k) for pivot, row in rows.items() for k in row)
    for group in sorted(map(sorted, nx.connected_components(sharing))):
        pivots = [k for k in group if k in rows]
        scales = {pivots[0]: rows[pivots[0]][pivots[0]]}
        for known, new in nx.bfs_edges(sharing, pivots[0]):
            ratio = rows[new][known] if new in rows else rows[known][new].inverse()
            scales[new] = scales[known] * ratio
        found, routes = [], []
        for k in group:
            parts = [scales[k] * rows[p].get(k, 0) / scales[p] for p in pivots]
            if any(part and part**2 != 1 for part in parts):
                raise NoGraph(_NO_VERTICES)
            sign = next(filter(None, parts))
            found.append(lines[k].rescaled(scales[k] * sign))
            routes.append(tuple(int((part * sign).number()) for part in parts))
        yield found, routes


def possible_vertices(routes: Sequence[Route]) -> list[Vertex]:
    """List the sets of ends at which the loop momenta of one factor cancel."""
    loops = len(routes[0])
    chains: dict[Route, list[int]] = {}
    for k, route in enumerate(routes):
        chains.setdefault(route, []).append(k)
    # Lines of one route form a chain, and no graph has more chains than a cubic one.
    if len(chains) > max(3 * loops - 3, 1):
        raise NoGraph(_NO_VERTICES)
    found: list[Vertex] = [
        ((a, 1), (b, -1)) for chain in chains.values() for a, b in permutations(chain, 2)
    ]
    units = [tuple(int(i == j) for j in range(loops)) for i in range(loops)]
    mixed = [route for route in chains if route not in units]
    if not mixed:
        return found or [((0, 1), (0, -1))]
    # Any signs of the mixed routes fix those of the others.
    free = np.indices((3,) * len(mixed), np.int8).reshape(len(mixed), -1).T - 1
    signs = np.hstack([free, -free @ np.array(mixed, np.int8)])
    sizes = np.count_nonzero(signs, axis=1)
    for row in signs[(abs(signs).max(axis=1) == 1) & (sizes <= loops + 1)].tolist():
        ends = [[(k, s) for k in chains[route]] for route, s in zip(mixed + units, row) if s]
        found += product(*ends)
    return found


def cheapest_graph(
    routes: Sequence[Route], price: Callable[[Vertex], int]
) -> tuple[int, list[Vertex]]:
    """Choose the vertices of one factor with the least total price, by branch and bound."""
    count = 2 * len(routes)
    # Bit 2k is the head of line k, and bit 2k+1 its tail.
    heads, every = int("01" * len(routes), 2), (1 << count) - 1
    choices: list[list[tuple[float, int, int, Vertex]]] = [[] for _ in range(count)]
    priced = [(price(vertex), vertex) for vertex in possible_vertices(routes)]
    bits = {vertex: [2 * k + (sign < 0) for k, sign in vertex] for _, vertex in priced}
    # Each end costs at least its share of its cheapest vertex; only the surplus can be saved.
    share = [inf] * count
    for cost, vertex in priced:
        for bit in bits[vertex]:
            share[bit] = min(share[bit], cost / len(vertex))
    for cost, vertex in priced:
        surplus = cost - sum(share[bit] for bit in bits[vertex])
        for bit in bits[vertex]:
            choices[bit].append((surplus, len(vertex), sum(1 << b for b in bits[vertex]), vertex))
    for options in choices:
        options.sort()
    best: list[Vertex] = []
    least, seen = inf, dict[tuple[int, int], float]()

    def extend(chosen: list[Vertex], used: int, spare: int, spent: float) -> None:
        nonlocal best, least
        if used == every:
            best, least = chosen, spent - 1e-6
        if seen.get((used, spare), inf) <= spent:
            return
        seen[used, spare] = spent
        # Going on from a loose end keeps the graph connected.
        loose = ((used & heads) << 1 | used >> 1 & heads) & ~used if used else 1
        for surplus, size, mask, vertex in choices[loose.bit_length() - 1] if loose else ():
            if spent + surplus >= least:
                break
            if not mask & used and size - 2 <= spare:
                extend([*chosen, vertex], used | mask, spare - size + 2, spent + surplus)

    # By Euler's formula, the ends beyond two at each vertex add up to this.
    extend([], 0, 2 * len(routes[0]) - 2, 0)
    if not best:
        raise NoGraph(_NO_VERTICES)
    return sum(map(price, best)), best
