"""Seeds along a path are just those near it, and reduce as the generating vectors do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import same_terms

from orchestrator import reduce
from orchestrator.laporta.tube import Tube
from orchestrator.sectors.cut import Cut, layers


@settings(max_examples=40)
@given(st.tuples(*[st.integers(0, 4)] * 3), st.permutations(range(4)), st.integers(0, 3))
def test_the_numerators_of_a_tube_are_those_within_its_width(powers, ranking, width):
    tube, every = Tube.towards(np.array([[-1, *powers]]), ranking), layers(4, [1, 2, 3], 0, 15)
    steps = every[:, None] - tube.path
    distances = np.maximum(np.maximum(steps, 0).sum(2), np.maximum(-steps, 0).sum(2)).min(1)
    assert tube.distances(every).tolist() == distances.tolist()
    found = tube.numerators(Cut(4, 0b0001), width)
    assert sorted(found.tolist()) == sorted(every[distances <= width].tolist())


@pytest.mark.parametrize(
    ("name", "targets", "at"),
    [
        ("double_box", ["t14^9", "t21^6/D4", "t14^4*t21^3"], "s12=2,chi=-3/7,eps=1/7"),
        ("massive_sunrise", ["t1^7*t2^2", "(t1-t2)^6/D1"], None),
        ("massive_kite", ["D1^7/D2", "D5^6*D2^2"], "eps=1/7"),
    ],
)
@pytest.mark.slow
def test_high_ranks_are_the_same_by_tubes_and_by_rules(name, targets, at):
    plain, vectors = (reduce(name, targets, at=at, identities=way) for way in ("plain", "vectors"))
    assert all(a.terms and same_terms(a.terms, b.terms) for a, b in zip(plain, vectors))
