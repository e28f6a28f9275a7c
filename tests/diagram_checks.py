"""Checks of graphs and of finished pictures, which share no code with what makes them."""

import re
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import sympy

from orchestrator.algebra.printing import to_sympy
from orchestrator.topology.model import lines_of

SVG = "{http://www.w3.org/2000/svg}"


def as_networkx(graph):
    return nx.MultiGraph([(edge.tail, edge.head) for edge in graph.edges])


def check_graph(topology, sector, graph):
    """The lines are the propagators, all loops are there, and each vertex conserves momentum."""
    symbols = sympy.symbols([f"momentum{k}" for k in range(len(topology.momenta))])

    def value(fraction):
        return to_sympy(fraction, topology.parameters)

    def vector(momentum):
        return sympy.Add(*(value(part) * symbol for part, symbol in zip(momentum, symbols)))

    outer = symbols[topology.loops :]
    gram = {p * q: value(g) for p, row in zip(outer, topology.gram) for q, g in zip(outer, row)}
    named = dict(zip(topology.momenta, symbols)) | {
        name: sum(value(part) * symbols[k] for k, part in parts.items())
        for name, parts in topology.dependent_momenta.items()
    }
    assert [edge.line.position for edge in graph.edges] == lines_of(sector)
    assert sorted(as_networkx(graph)) == list(range(graph.vertices))
    assert nx.is_connected(as_networkx(graph))
    assert len(graph.edges) - graph.vertices + 1 == topology.loops
    balance = [0] * graph.vertices
    for edge in graph.edges:
        line, momentum = edge.line, vector(edge.line.momentum)
        balance[edge.head] += momentum
        balance[edge.tail] -= momentum
        given = topology.lines[line.position].items()
        wanted = sum(value(c) * (symbols[dot.i] * symbols[dot.j] if dot else 1) for dot, c in given)
        drawn = momentum * vector(line.direction or line.momentum) - value(line.mass)
        rest = sympy.Poly(value(line.factor) * drawn - wanted, *symbols).terms()
        rest = sympy.cancel(sum(c * _monomial(symbols, powers, gram) for powers, c in rest))
        # The constant of a linear line is not drawn.
        assert not rest.has(*symbols) if line.direction else rest == 0
    for leg in graph.legs:
        label = sum(value(part) * named[name] for part, name in leg.terms)
        assert sympy.cancel(label - vector(leg.momentum)) == 0
        assert not label.has(*symbols[: topology.loops])
        if not leg.linear:
            balance[leg.vertex] += label if leg.incoming else -label
    assert [sympy.cancel(total) for total in balance] == [0] * graph.vertices


def _monomial(symbols, powers, gram):
    product = sympy.Mul(*(symbol**power for symbol, power in zip(symbols, powers)))
    return gram.get(product, product)


def diagrams(svg):
    """Return the group of each diagram of a sheet."""
    return parts(ElementTree.fromstring(svg), "diagram")


def parts(group, kind):
    return [part for part in group.iter() if kind in part.get("class", "").split()]


def texts(group, kind):
    return ["".join(part.itertext()).replace("\u2212", "-") for part in parts(group, kind)]


def polyline(path):
    points = [complex(*map(float, p)) for p in re.findall(r"([-.\d]+),([-.\d]+)", path.get("d"))]
    if len(points) == 2:
        return np.array(points)
    t = np.linspace(0, 1, 9)[1:]
    pieces = zip(points[::3], points[1::3], points[2::3], points[3::3])
    s = 1 - t
    arcs = [a * s**3 + 3 * b * s * s * t + 3 * c * s * t * t + d * t**3 for a, b, c, d in pieces]
    return np.concatenate([points[:1], *arcs])


def count_crossings(group):
    """Count the pairs of lines and legs that cross in a picture."""

    def straddle(first, second):
        step = np.diff(first)[:, None]
        side = ((second - first[:-1, None]) * step.conj()).imag
        return side[:, :-1] * side[:, 1:] < -1e-5

    lines = [polyline(path) for path in parts(group, "line") + parts(group, "leg")]
    return sum((straddle(a, b) & straddle(b, a).T).any() for a, b in combinations(lines, 2))


def inner_legs(group):
    """Count the legs whose tips some cycle of lines winds around."""
    graph = nx.MultiGraph()
    for k, line in enumerate(map(polyline, parts(group, "line"))):
        nx.add_path(graph, [(line[0],), *((z, k) for z in line[1:-1]), (line[-1],)])
    cycles = [np.array([node[0] for node in cycle]) for cycle in nx.cycle_basis(nx.Graph(graph))]
    tips = [polyline(leg)[-1] for leg in parts(group, "leg")]
    return sum(
        any(abs(np.angle((np.roll(cycle, 1) - tip) / (cycle - tip)).sum()) > 3 for cycle in cycles)
        for tip in tips
    )


def check_picture(graph, group, legs_outside):
    """The picture is the graph: with no needless crossing, and legs outside if possible."""
    lines = [polyline(path) for path in parts(group, "line")]
    ends = nx.MultiGraph([(line[0], line[-1]) for line in lines])
    assert nx.is_isomorphic(ends, as_networkx(graph))
    assert min(abs(np.diff(line)).sum() for line in lines) > 15
    assert len(parts(group, "leg")) == len(graph.legs)
    closed = as_networkx(graph)
    if nx.is_planar(closed) and not legs_outside:
        assert count_crossings(group) == 0
    closed.add_edges_from(("infinity", leg.vertex) for leg in graph.legs)
    if nx.is_planar(closed):
        assert (count_crossings(group), inner_legs(group)) == (0, 0)
