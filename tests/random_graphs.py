"""Families made from known graphs, with the routing, the signs and the order of lines at random."""

import random

import networkx as nx
import sympy
import yaml


def random_graph(generator, loops):
    """Return a connected multigraph in which every line is part of a loop."""
    while True:
        size = generator.randint(max(loops - 1, 1), 2 * loops + 1)
        ends = [*range(size)] * 2 + generator.sample([*range(size)] * 3, 2 * loops - 2)
        generator.shuffle(ends)
        graph = nx.MultiGraph(zip(ends[::2], ends[1::2]))
        if nx.is_connected(graph) and not nx.has_bridges(graph):
            return graph


def family_of(graph, legs, generator, folder, *, scales=(1, -1), masses=("0",), linear=0, cut=0):
    """Write the family of a graph with legs at some vertices. The last leg is dependent."""
    edges = [edge[:2] for edge in graph.edges]
    generator.shuffle(edges)
    loops = sympy.symbols(f"l1:{len(edges) - len(graph) + 2}")
    outer = list(sympy.symbols(f"p1:{max(len(legs), 1)}"))
    inflow = dict.fromkeys(graph, 0)
    for vertex, momentum in zip(legs, [*outer, -sum(outer)]):
        inflow[vertex] += momentum
    # Any loop momenta that differ by a unimodular map and a shift are as good.
    free = list(loops)
    for _ in range(generator.choice([0, len(loops)])):
        k = generator.randrange(len(free))
        others = [*free[:k], *free[k + 1 :], *outer, 0]
        free[k] += generator.choice([1, -1]) * generator.choice(others)
    tree, momenta = nx.empty_graph(graph.nodes), {}
    for k, (a, b) in enumerate(edges):
        if nx.has_path(tree, a, b):
            momenta[k] = free.pop()
            inflow[a] -= momenta[k]
            inflow[b] += momenta[k]
        else:
            tree.add_edge(a, b, line=k)
    for near, far in reversed(list(nx.bfs_edges(tree, next(iter(tree))))):
        momenta[tree[near][far]["line"]] = inflow[far]
        inflow[near] += inflow[far]
    lines = [
        f"2*({momenta[k]}).v+w"
        if k < linear
        else f"({generator.choice(scales)})*(({momenta[k]})^2-({generator.choice(masses)}))"
        for k in range(len(edges))
    ]
    names = [*map(str, outer), *["v"] * bool(linear)]
    products = [(a, b) for k, a in enumerate(names) for b in names[k:]]
    on_shell = {(p, p): 0 for p in names[1:] if p != "v" and len(outer) > 2}
    data = {
        "name": "random",
        "loop_momenta": list(map(str, loops)),
        "external_momenta": names,
        "dependent_momenta": {f"p{len(legs)}": str(-sum(outer))} if len(legs) > 2 else {},
        "invariants": ["s", "w", *sorted(set(masses) - {"0"})],
        "scalar_products": {
            f"{a}.{b}": on_shell.get((a, b), f"{random.Random(a + b).randrange(1, 999)}*s")
            for a, b in products
        },
        "propagators": lines,
        "cut_propagators": list(range(len(lines), len(lines) - cut, -1)),
    }
    path = folder / "random.yaml"
    path.write_text(yaml.safe_dump(data, sort_keys=False))
    return path
