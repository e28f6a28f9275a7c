"""The masters of whole families."""

import pytest
from support import combine, same_terms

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
