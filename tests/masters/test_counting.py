"""The count of masters, against published numbers and by its two routes."""

import pytest
from runs.random_families import draw_family
from small_families import family_file

from orchestrator import find_masters, load_topology
from orchestrator.elimination.operators import Point
from orchestrator.masters.counting import MasterCounter
from orchestrator.topology.sectors import Sectors


def counter(topology):
    return MasterCounter(Sectors(topology), Point(len(topology.parameters), "test"))


@pytest.mark.parametrize(
    ("name", "count"),
    [("massive_sunrise", 4), ("massive_kite", 1), ("double_box", 2), ("pentabox", 3)],
)
def test_top_sectors_have_their_known_counts(name, count):
    topology = load_topology(name)
    assert counter(topology).count(topology.top_sectors[0]) == (count, False, "")


def test_critical_points_on_a_curve_or_along_a_line(tmp_path):
    found = counter(load_topology(family_file(tmp_path, "vertex")))
    assert found.critical_points(0b11111) is None
    assert found.count(0b11111) == (2, True, "")
    assert found.count(0b00111) == (0, True, "")


@pytest.mark.parametrize("seed", range(-8, 8))
def test_the_euler_characteristics_add_up_to_the_masters_of_the_family(tmp_path, seed):
    """Both routes give the same for each sector, and the sum also counts the hidden relations."""
    (tmp_path / "drawn.yaml").write_text(draw_family(seed).topology_file().partition("cut_")[0])
    topology = load_topology(tmp_path / "drawn.yaml")
    sectors, totals = Sectors(topology).nonzero, []
    for by_baikov in (False, True):
        found = counter(topology)
        found._has_few_numerators = lambda sector, by_baikov=by_baikov: by_baikov
        totals.append([found._euler_characteristic(sector) for sector in sectors])
    masters = find_masters(topology, symmetries=False)
    assert totals[0] == totals[1] and sum(totals[0]) == len(masters) - len(masters.related)


def three_loops(folder, lines, square):
    changes = {"loop_momenta": ["a", "b", "c"], "scalar_products": {"p.p": square}}
    return family_file(folder, "ring", **changes, propagators=lines, numerators={})


@pytest.mark.filterwarnings("ignore:.*missing numerators")
@pytest.mark.parametrize(("square", "euler"), [("4*m2", -2), ("m2", -3)])
def test_curves_with_one_value_are_told_apart(tmp_path, square, euler):
    """The Euler characteristic is minus the number of curves, since the sector has no master."""
    lines = ["(a+b)^2-m2", "(a+p)^2-m2", "b^2", "(b+c)^2-m2", "c^2-m2"]
    if square == "m2":
        lines = ["(a+b)^2-m2", "a^2-m2", "b^2", "(b+c)^2-m2", "(c+p)^2-m2"]
    path = three_loops(tmp_path, lines, square)
    found = counter(load_topology(path))
    assert found._euler_characteristic(0b11111) == euler
    assert found.count(0b11111) == (0, True, "")
    masters = find_masters(path, top_sector=True)
    assert masters.settled and not masters


@pytest.mark.parametrize("name", ["massive_sunrise", "vertex"])
def test_a_negative_number_is_no_count(tmp_path, name):
    topology = load_topology(family_file(tmp_path, name) if name == "vertex" else name)
    found = counter(topology)
    found._euler_characteristic = lambda sector: -5
    masters, degenerate, reason = found.count(topology.top_sectors[0])
    assert masters is None and degenerate and "infinity" in reason
