"""The benchmark's cases are the problems that they are named after."""

import pytest
from support import ROOT

from benchmarks.cases import CASES
from benchmarks.family import sector_of
from benchmarks.problem import FAMILIES, Problem
from orchestrator import load_topology

PROBLEMS = {case.name: Problem(case, ROOT / "topologies") for case in CASES}


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("box1l", 9618),
        ("diamond2l", 5456),
        ("double_box_table", 89825),
        ("diamond3l", 24777),
        ("box2l", 35097),
        ("xbox2l2m", 3177),
        ("tth2l_b16", 2196),
        ("tth2l_b25", 9719),
    ],
)
def test_the_bounds_and_the_basis_give_the_known_number_of_targets(name, count):
    assert len({*PROBLEMS[name].targets, *PROBLEMS[name].preferred}) == count


@pytest.mark.parametrize("name", ["xbox2l2m", "tth2l_b16", "tth2l_b25"])
def test_a_preferred_basis_is_complete(name):
    assert len(set(PROBLEMS[name].preferred)) == PROBLEMS[name].case.masters


def test_a_basis_has_dots_and_numerators():
    assert (0, 0, 1, 1, 2, 0, 0, 0, 0, 0, 0) in PROBLEMS["tth2l_b16"].preferred
    assert (1, 1, 1, 1, 1, 1, 1, -1, -1) in PROBLEMS["xbox2l2m"].preferred


@pytest.mark.parametrize("path", sorted(FAMILIES.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_product_reads_each_family(path):
    assert load_topology(path).name == path.stem


@pytest.mark.slow
def test_only_the_sectors_below_the_target_and_on_the_cut_count():
    sunrise = PROBLEMS["sunrise-in_six_point"]
    assert sunrise.sectors == [sector_of(sunrise.case.target)]
    on_cut = PROBLEMS["double_pentagon-cut-0_0_20"].sectors
    assert on_cut[0] == tuple(range(8))
    assert all({0, 2, 5, 7} <= set(sector) for sector in on_cut)
