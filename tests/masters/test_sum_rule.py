"""The Euler characteristics of all sectors show whether a hidden relation was missed."""

import pytest
from small_families import family_file

from orchestrator import find_masters, load_topology
from orchestrator.elimination.operators import Point
from orchestrator.masters.counting import MasterCounter
from orchestrator.topology.sectors import Sectors


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")
def test_a_relation_that_needs_seeds_with_a_dot(tmp_path):
    """This is a part of a three-loop form factor with one mass."""
    massive = ["c", "b+c", "a", "c-v", "b+c+u", "a+v", "a+b+u+v"]
    path = family_file(
        tmp_path,
        "vertex_equal",
        loop_momenta=["a", "b", "c"],
        propagators=[*(f"({q})^2-x" for q in massive), "b^2"],
        numerators={"n1": "(a+b+v)^2", "n2": "(a-c+v)^2", "n3": "(a+b+c)^2", "n4": "(a-u)^2"},
    )
    sectors = Sectors(load_topology(path))
    counter = MasterCounter(sectors, Point(3, "test"))
    total = sum(map(counter._euler_characteristic, reversed(sectors.nonzero)))
    masters = find_masters(path, symmetries=False)
    assert len(masters) - len(masters.related) == total == 126
