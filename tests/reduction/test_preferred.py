"""Masters of the user's choice."""

import pytest
from support import combine, same_terms

from orchestrator import (
    InputError,
    find_masters,
    reduce,
    verify,
)


class TestPreferredMasters:
    BASIS = ((1, 1, 1, 2, 1, 1, 1, 0, 0), (0, 2, 0, 1, 0, 1, 0, 0, 0), (1, 0, 0, 1, 0, 0, 1, 0, 0))

    def test_a_short_list_is_completed_and_gives_the_same_value(self):
        result = reduce("double_box", ["t14^2"], masters=self.BASIS, certificate=True)
        assert len(result.masters) == 8 and result.masters[:3] == list(self.BASIS)
        assert result.masters == find_masters("double_box", masters=self.BASIS)
        back = reduce("double_box", list(result[0].terms))
        expected = reduce("double_box", ["t14^2"])[0].terms
        assert same_terms(combine(zip(result[0].terms.values(), (r.terms for r in back))), expected)
        assert verify(result.certificate)

    def test_a_dependent_list_names_the_relation(self):
        with pytest.raises(InputError, match=r"\[1,1,1,1,1,1,1,0,-1\] = \[1,1,1,1,1,1,1,-1,0\]"):
            reduce("double_box", ["1"], masters=["t14", "t21"])

    def test_a_vanishing_master_is_dependent(self):
        with pytest.raises(InputError, match=r"\[1,1,0,0,0,0,0,0,0\] = 0"):
            reduce("double_box", ["1"], masters=[(1, 1, 0, 0, 0, 0, 0, 0, 0)])
