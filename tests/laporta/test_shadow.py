"""Seeds in the shadow of a sector's integrals give the same reduction from fewer equations."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, same_terms

from orchestrator import reduce, tuning
from orchestrator.laporta.seeds import shadow_of
from orchestrator.laporta.solver import LaportaSolver
from orchestrator.sectors.cut import Cut

CUT = Cut(4, 0b0101)
POWERS = st.tuples(st.integers(-4, -1), st.integers(0, 3), st.integers(-3, -1), st.integers(0, 3))


@given(st.lists(POWERS, min_size=1, max_size=5))
def test_a_shadow_is_all_between_the_corner_and_the_integrals(integrals):
    boxes = ([range(e, 0) if e < 0 else range(e + 1) for e in integral] for integral in integrals)
    expected = sorted({member for box in boxes for member in itertools.product(*box)})
    found = shadow_of(CUT, np.array(integrals), len(expected))
    assert sorted(map(tuple, found.tolist())) == expected
    assert len(expected) == 1 or shadow_of(CUT, np.array(integrals), len(expected) - 1) is None


@pytest.mark.parametrize(
    ("name", "target", "at"),
    [
        ("double_box", [1, 1, 1, 4, 1, 1, 1, -4, 0], {"chi": "-3/7"}),
        ("crossed_box", [2, 1, 2, 1, 1, 3, 1, -2, -1], {"s12": -2, "chi": "5/3"}),
        ("massive_kite", [4, 3, 1, 2, 5], {}),
    ],
)
@pytest.mark.slow
def test_it_spares_most_equations_and_changes_no_value(monkeypatch, name, target, at):
    attempt, counts, results = LaportaSolver._eliminate, [], []

    def counted(solver, tube, equations):
        counts[-1] += len(equations)
        return attempt(solver, tube, equations)

    monkeypatch.setattr(LaportaSolver, "_eliminate", counted)
    for fewest in (0, float("inf")):
        monkeypatch.setattr(tuning, "FEWEST_EQUATIONS_FOR_SHADOW", fewest)
        counts.append(0)
        results.append(reduce(name, [target], at=at, cache=False, jobs=1)[0].terms)
    assert results[0] and same_terms(*results)
    assert 2 * counts[0] < counts[1]


@pytest.mark.slow
def test_a_thin_tube_keeps_the_subsectors_near_the_path(monkeypatch, tmp_path):
    family = tmp_path / "cut.yaml"
    text = (ROOT / "benchmarks/families/double_pentagon.yaml").read_text()
    family.write_text(text + "cut_propagators: [1, 3, 6, 8]\n")
    at = {"s12": 1, "s23": 3, "s34": 5, "s45": 17, "s51": 23, "eps": "7919/104729"}
    options = {"at": at, "modulus": 2**31 - 1, "symmetries": False, "cache": False, "jobs": 1}
    options["identities"] = "plain"
    attempt, far, results = LaportaSolver._eliminate, [], []

    def counted(solver, tube, equations):
        if not len((found := attempt(solver, tube, equations)).left):
            far[-1] += (tube.distances(found.used.seeds) > tuning.THIN_TUBE_WIDTH).sum()
        return found

    monkeypatch.setattr(LaportaSolver, "_eliminate", counted)
    for largest in (tuning.LARGEST_THIN_TUBE, 0):
        monkeypatch.setattr(tuning, "LARGEST_THIN_TUBE", largest)
        far.append(0)
        results.append(reduce(family, [[1] * 8 + [-6, -4, -3]], **options)[0].terms)
    assert len(results[0]) == 27 and same_terms(*results)
    assert 2 * far[0] < far[1]


def test_a_failed_attempt_is_completed_by_seeds_for_what_it_leaves(monkeypatch):
    arguments = "crossed_box", [[2, 1, 1, 1, 1, 1, 1, -5, -1]]
    options = {"at": {"s12": -2, "chi": "5/3"}, "cache": False, "jobs": 1}
    expected, complete, completed = reduce(*arguments, **options), LaportaSolver._completed, []

    def watched(solver, tube, found, most):
        again = complete(solver, tube, found, 10 * most)
        completed.append(len(found.left) > 0 == len(again.left))
        return again

    monkeypatch.setattr(LaportaSolver, "_completed", watched)
    monkeypatch.setattr(tuning, "FEWEST_EQUATIONS_TO_KEEP", 0)
    monkeypatch.setattr(tuning, "FEWEST_EQUATIONS_TO_ORDER_BY_DISTANCE", 0)
    assert same_terms(reduce(*arguments, **options)[0].terms, expected[0].terms)
    assert any(completed)
