"""Graphs are found from propagators alone, and drawn as what they are."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import yaml
from diagram_checks import as_networkx, check_graph, check_picture, count_crossings, diagrams
from random_graphs import family_of, random_graph
from support import ROOT

from orchestrator import InputError, draw, load_topology
from orchestrator.diagrams.graph import Graphs
from orchestrator.diagrams.momenta import NoGraph
from orchestrator.formats.sources import bundled_topologies

pytestmark = pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")
LARGE = ("pentabox", "tennis_court")


def family(folder, propagators, loops="l", legs="p", **more):
    legs = legs.split()
    products = {f"{a}.{b}": f"s{a}{b}" for k, a in enumerate(legs) for b in legs[k:]}
    data = {"name": "f", "loop_momenta": loops.split(), "external_momenta": legs}
    data |= {"invariants": ["m", "x", *products.values()], "scalar_products": products}
    (folder / "f.yaml").write_text(yaml.safe_dump(data | {"propagators": propagators} | more))
    return load_topology(folder / "f.yaml")


def top_graph(topology):
    graph = Graphs(topology).of(topology.top_sectors[0])
    check_graph(topology, topology.top_sectors[0], graph)
    return graph


def legs_by_vertex(graph):
    found = {}
    for leg in graph.legs:
        found.setdefault(leg.vertex, []).append("+".join(name for _, name in leg.terms))
    return sorted(" ".join(names) for names in found.values())


def check_sheet(topology, sheet, legs_outside=True):
    graphs, groups = Graphs(topology), diagrams(sheet.svg)
    assert len(groups) == len(sheet.integrals) > 0
    for integral, group in zip(sheet.integrals, groups):
        sector = sum(1 << k for k, index in enumerate(integral) if index > 0)
        check_graph(topology, sector, graphs.of(sector))
        check_picture(graphs.of(sector), group, legs_outside)
    if legs_outside and any(map(count_crossings, groups)):
        check_sheet(topology, draw(topology, sheet.integrals, legs_outside=False), False)


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * (n in LARGE)) for n in bundled_topologies()],
)
def test_the_masters_of_a_bundled_topology(name):
    check_sheet(load_topology(name), draw(name))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "benchmarks" / "families").glob("*.yaml")), ids=lambda path: path.stem
)
def test_the_top_sector_of_a_benchmark(path):
    topology = load_topology(path)
    check_sheet(topology, draw(topology, "1"))


def check_random_family(seed, folder):
    generator = random.Random(seed)
    while True:
        graph = random_graph(generator, generator.choice([1, 2, 2, 3, 3, 4, 5]))
        legs = [v for v in graph if graph.degree(v) == 2]
        legs += generator.choices(list(graph), k=generator.randrange(3))
        linear = generator.choice([0, 0, 0, 1, 2])
        extras = {"scales": (1, -1, 4, "1/3"), "masses": ("0", "ma", "mb"), "linear": linear}
        try:
            topology = load_topology(family_of(graph, legs, generator, folder, **extras))
            break
        except InputError:  # Its propagators are dependent, or too many.
            continue
    count = graph.number_of_edges()
    check_sheet(topology, draw(topology, [[1] * count + [0] * (topology.size - count)]))
    found = top_graph(topology)
    assert _tree_count(as_networkx(found)) == _tree_count(graph)
    if not linear:
        assert len({leg.vertex for leg in found.legs}) <= len(set(legs))


def _tree_count(graph):
    """Count spanning trees, which graphs with the same integrand have equally many of."""
    matrix = nx.to_numpy_array(graph)
    return round(np.linalg.det((np.diag(matrix.sum(axis=1)) - matrix)[1:, 1:]))


@pytest.mark.parametrize("seed", range(4, 16))
def test_a_random_graph_with_a_random_routing(seed, tmp_path):
    check_random_family(seed, tmp_path)


@pytest.mark.slow
def test_more_random_graphs(tmp_path):
    for seed in range(16, 80):
        check_random_family(seed, tmp_path)


@pytest.mark.parametrize(
    "graph",
    [nx.complete_bipartite_graph(3, 3), nx.circulant_graph(8, [1, 4]), nx.petersen_graph()],
    ids=["4 loops", "5 loops", "6 loops"],
)
def test_a_non_planar_graph_is_found_again(graph, tmp_path):
    topology = load_topology(family_of(nx.MultiGraph(graph), [], random.Random(1), tmp_path))
    assert nx.is_isomorphic(as_networkx(top_graph(topology)), nx.MultiGraph(graph))
    check_sheet(topology, draw(topology, "1"))


@pytest.mark.parametrize(
    ("sector", "legs"),
    [
        (0b1111111, ["k1", "k2", "k3", "k4"]),
        (0b0011100, ["k1 k2", "k3 k4"]),
        (0b0101010, ["k1 k4", "k2 k3"]),
        (0b0101101, ["k1 k2", "k3", "k4"]),
        (0b1010101, ["k1 k2", "k3 k4"]),
    ],
)
def test_legs_merge_and_keep_their_names(sector, legs):
    graph = Graphs(load_topology("double_box")).of(sector)
    assert legs_by_vertex(graph) == legs
    assert all(leg.incoming for leg in graph.legs)


def test_the_lines_of_a_box_come_in_their_order(tmp_path):
    box = family(tmp_path, ["(l+p+q)^2", "l^2", "-(l-r)^2", "(-l-p)^2"], legs="p q r")
    assert legs_by_vertex(top_graph(box)) == ["p", "p+q+r", "q", "r"]


@pytest.mark.parametrize(
    ("propagators", "masses"),
    [
        (["4*l^2-m", "(2*l+p)^2"], "m 0"),
        (["4*(l^2-m)", "x*(l+p)^2"], "m 0"),
        (["-l^2+m", "l^2+2*l.p+spp-x"], "m x"),
    ],
)
def test_scales_change_neither_legs_nor_masses(tmp_path, propagators, masses):
    topology = family(tmp_path, propagators)
    graph = top_graph(topology)
    assert [leg.terms for leg in graph.legs] == [((1, "p"),)] * 2
    assert [e.line.mass for e in graph.edges] == list(map(topology.scope.fraction, masses.split()))


def test_a_momentum_may_depend_on_an_invariant(tmp_path):
    assert top_graph(family(tmp_path, ["l^2", "(l+x*p)^2-m"])).vertices == 2


def test_linear_lines_pass_through_and_go_on_outside(tmp_path):
    lines = ["(k+p)^2", "(l+p)^2", "(k-l)^2", "2*k.v+m", "-l.v+x"]
    graph = top_graph(family(tmp_path, lines, "k l", "p v"))
    assert [leg.linear for leg in graph.legs] == [True, True]
    assert legs_by_vertex(graph) == ["v", "v"]


@pytest.mark.parametrize(
    ("propagators", "loops", "cause"),
    [
        (["k^2", "l^2", "k.l"], "k l", "D3 depends on more than one momentum"),
        (["k^2", "l^2+k.p"], "k l", "D2 depends on more than one momentum"),
        (["k^2", "(k+p)^2"], "k l", "a loop has no propagator"),
        (["k^2", "l^2", "(k+l)^2", "(k-l+p)^2"], "k l", "no vertices"),
        # Differences along the edges of K5 would be the lines of its dual, and it has none.
        (
            [f"({a}-{b})^2" for a, b in combinations("abce", 2)] + [f"{a}^2" for a in "abce"],
            "a b c e",
            "no vertices",
        ),
        # The same for K3,3, which has few enough lines for a graph.
        (
            [f"({a}{b})^2" for a in "abc" for b in ("-e", "-f", "")],
            "a b c e f",
            "no vertices",
        ),
    ],
)
def test_lines_that_make_no_graph(tmp_path, propagators, loops, cause):
    with pytest.raises(NoGraph, match=cause):
        top_graph(family(tmp_path, propagators, loops))
