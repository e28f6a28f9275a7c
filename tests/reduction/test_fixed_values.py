"""Values from `at` give the general result at that point."""

import pytest
import sympy
from support import eps, formula, same_terms

from orchestrator import (
    ReductionWarning,
    reduce,
    verify,
)


def test_fixing_values_gives_the_general_result_there():
    general = reduce("double_box", ["t14^3/D1"])[0].terms
    for at in ({"s12": 1, "chi": 1}, {"eps": "1/3"}, {"s12": "-0.5", "chi": "3/7", "d": "7/5"}):
        values = {formula(k): sympy.Rational(v) for k, v in at.items()}
        values |= {eps: 2 - values[formula("d")] / 2} if "d" in at else {}
        found = reduce("double_box", ["t14^3/D1"], at=at)[0].terms
        assert same_terms(found, {master: value.subs(values) for master, value in general.items()})


def test_a_degenerate_point_keeps_the_general_masters():
    general = reduce("massive_sunrise", ["t1^3"])[0].terms
    with pytest.warns(ReductionWarning, match="degenerates"):
        result = reduce("massive_sunrise", ["t1^3"], at="s=9,m2=1", certificate=True)
    values = {formula("s"): 9, formula("m2"): 1}
    assert same_terms(
        result[0].terms, {master: value.subs(values) for master, value in general.items()}
    )
    assert verify(result.certificate)
