"""Values from `at` give the general result at that point."""

import pytest
import sympy
from small_families import family_file
from support import eps, formula, refused, same_terms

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


@pytest.mark.parametrize("at", ["eps=0", "d=3", "d=2"])
def test_an_integer_dimension_gives_a_warning_even_from_the_cache(cli, tmp_path, at):
    path = family_file(tmp_path, "tadpole")
    first, second = (cli("reduce", path, "[3]", "--at", at) for _ in range(2))
    assert first == second and first.code == 0 and "integer dimension" in first.err
    assert not cli("reduce", path, "[3]", "--at", "eps=1/7").err


def test_a_pole_is_named_by_its_general_factor(cli, tmp_path):
    result = cli("reduce", family_file(tmp_path, "ring"), "[2,1]", "--at", "s=4,m2=1")
    assert refused(result, "--at s=4,m2=1", "pole, at s-4*m2 = 0")


def test_an_eps_at_which_a_chosen_pivot_is_missing():
    targets = ["t1^3", "t1*t2", "1/D1"]
    general = reduce("massive_sunrise", targets, top_sector=True)
    for value in ("-1", "-1/2", "5/2", "3"):
        with pytest.warns(ReductionWarning, match="integer dimension"):
            found = reduce("massive_sunrise", targets, top_sector=True, at={"eps": value})
        for ours, theirs in zip(found, general):
            expected = {m: c.subs(eps, formula(value)) for m, c in theirs.terms.items()}
            assert same_terms(ours.terms, expected)


@pytest.mark.filterwarnings("ignore:.*degenerates")
def test_a_multiple_of_the_planning_prime_is_not_taken_for_zero(cli, tmp_path):
    path, prime = family_file(tmp_path, "ring"), 2**61 - 1
    general = reduce(path, [(2, 1)])[0].terms
    for name in ("s", "m2"):
        expected = {m: c.subs(name, prime) for m, c in general.items()}
        assert same_terms(reduce(path, [(2, 1)], at={name: prime})[0].terms, expected)
    result = cli("reduce", path, f"{prime}/D1")
    assert (result.code, result.out) == (1, "") and "2^61 - 1" in result.err
