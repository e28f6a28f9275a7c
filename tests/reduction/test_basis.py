"""The masters of whole families."""

import json

import pytest
from small_families import family_file
from support import ROOT, combine, same_terms

from orchestrator import (
    ReductionWarning,
    find_masters,
    reduce,
    verify,
)


@pytest.mark.parametrize(
    ("name", "plain", "symmetric"),
    [
        ("sunrise", 1, 1),
        ("slashed_box", 3, 3),
        ("massive_sunrise", 7, 3),
        ("double_box", 12, 8),
        ("massive_kite", 15, 8),
        ("crossed_box", 16, 12),
        ("one_mass_double_box", 19, 18),
        ("pentabox", 62, 61),
    ],
)
def test_master_counts(name, plain, symmetric):
    assert len(find_masters(name, symmetries=False)) == plain
    assert len(find_masters(name)) == symmetric


def test_identities_of_a_higher_sector_relate_masters():
    """A bubble of equal masses at zero momentum ties two tadpoles, with no symmetry used."""
    masters = find_masters("massive_kite", symmetries=False)
    assert masters.related == [(0, 1, 1, 0, 1), (1, 0, 0, 1, 1)]
    result = reduce("massive_kite", [(1, 0, 0, 1, 1)], symmetries=False, certificate=True)
    left, *right = reduce("massive_kite", [(1, 0, 0, 1, 1), *result[0].terms])
    assert (1, 0, 0, 1, 1) not in result[0].terms
    assert same_terms(left.terms, combine(zip(result[0].terms.values(), (r.terms for r in right))))
    assert result.certificate["proof"]["maps"] == [] and verify(result.certificate)


def test_a_search_that_hits_its_bound_says_so():
    with pytest.warns(ReductionWarning, match="spurious"):
        assert not find_masters("massive_sunrise", max_degree=2).settled


@pytest.mark.parametrize(("name", "count"), [("vertex", 10), ("vertex_equal", 7)])
def test_masters_that_skip_a_degree_are_found(tmp_path, name, count):
    masters = find_masters(family_file(tmp_path, name))
    assert len(masters) == count and masters.settled
    assert masters[-2:] == [(1, 1, 1, 1, 1, 0, 0), (1, 1, 1, 1, 1, -1, -1)]


def test_the_massive_double_box_has_39_masters():
    """Some are critical points at infinity. The count is that of github.com/magv/ibp-benchmark."""
    masters = find_masters(ROOT / "benchmarks" / "families" / "box2l.yaml")
    assert len(masters) == 39 and masters.settled


def test_a_dot_on_the_vertex_is_reduced_and_proved(tmp_path):
    result = reduce(family_file(tmp_path, "vertex"), [(1, 1, 1, 1, 2, 0, 0)], certificate=True)
    assert (1, 1, 1, 1, 1, -1, -1) in result[0].terms and verify(result.certificate)


@pytest.mark.filterwarnings("ignore:the masters are not settled")
@pytest.mark.slow
def test_a_reduction_searches_on_beyond_the_bound(tmp_path):
    path, target = family_file(tmp_path, "vertex"), (1, 1, 1, 1, 2, 0, 0)
    with pytest.warns(ReductionWarning, match="1 were found where 2 are counted"):
        assert len(find_masters(path, max_degree=2, cache=False)) == 8
        result = reduce(path, [target], max_degree=2, cache=False)
    assert len(result.masters) == 10
    assert same_terms(result[0].terms, reduce(path, [target])[0].terms)


def test_a_sector_that_cannot_be_counted_is_named(cli, tmp_path):
    lines = [f"({q})^2-x" for q in ("a", "a+u", "b", "b+v", "c", "c+w")]
    path = family_file(
        tmp_path,
        "vertex",
        loop_momenta=["a", "b", "c"],
        external_momenta=["u", "v", "w"],
        scalar_products={"u.u": 0, "v.v": 0, "w.w": 0, "u.v": "s", "u.w": "y", "v.w": 1},
        propagators=[*lines, "(a+b+c)^2"],
    )
    result = cli("masters", path, "--top-sector", "--format", "json")
    found, reason = json.loads(result.out), "its critical points form a surface"
    assert not found["settled"] and reason in result.err
    assert found["doubts"] == [{"sector": [1] * 7 + [0] * 8, "reason": reason}]


@pytest.mark.filterwarnings("ignore:.*rapidity")
def test_a_cut_tadpole_is_no_zero(tmp_path):
    """On the cut the other line lies on the light cone, and its identities would remove it."""
    lines = ["l^2-x", "(l+p)^2-x"]
    changes = {"invariants": ["s", "x"], "propagators": lines, "numerators": {"b": "l.q"}}
    path = family_file(tmp_path, "triangle", **changes, cut_propagators=[2])
    assert find_masters(path) == [(0, 1, 0)]
    result = reduce(path, [(0, 1, 0)], certificate=True)
    assert result[0].terms == {(0, 1, 0): 1} and verify(result.certificate)
