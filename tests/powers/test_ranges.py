"""Recurrences and closed forms hold where they say: at poles, fixed values and either sign."""

import json
import warnings

import pytest
import sympy
from support import DATA, close, combine, eps, evaluate, formula, n, point, same, same_terms

from orchestrator import (
    ComputationError,
    InputError,
    ReductionWarning,
    closed_form,
    load_topology,
    recurrence,
    reduce,
    verify,
)

pytestmark = pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")
s, m2, m = sympy.symbols("s m2 m")
d = 4 - 2 * eps


def family(name):
    path = DATA / "powers" / f"{name}.yaml"
    return load_topology(path if path.exists() else name)


def left_over(topology, terms, powers, **options):
    integrals = [[int(sympy.S(index).subs(powers)) for index in integral] for integral in terms]
    reduced = (result.terms for result in reduce(topology, integrals, **options))
    return combine(zip((value.subs(powers) for value in terms.values()), reduced))


def value_of(found, power, values):
    (coefficient,) = found.terms.values()
    return evaluate(coefficient, power, values)


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_roots_keep_their_branch_for_all_signs(signs):
    found = closed_form(family("tadpole_shifted"), "t^n")
    values = {s: 3 * signs[0], m2: signs[1], eps: sympy.Rational(1, 7)}
    assert len(str(found)) < 1000
    for power, expected in ((1, s + m2), (2, (s + m2) ** 2 + 4 * s * m2 / d)):
        assert close(value_of(found, power, values), expected.subs(values))


def test_an_imaginary_root_is_not_written_as_a_name():
    result = closed_form(family("tadpole_shifted"), "t^n", at="s=-3,m2=1").format("json")
    (term,) = json.loads(result)["terms"]
    assert close(evaluate(formula(term["coefficient"]), 1, {eps: sympy.Rational(1, 7)}), -2)


def test_odd_powers_that_vanish_can_be_evaluated(tmp_path):
    path = tmp_path / "tadpole.yaml"
    path.write_text(
        (DATA / "powers" / "tadpole_shifted.yaml").read_text().replace("(l+p)^2", "l.p")
    )
    found, values = closed_form(path, "t^n"), {s: -3, m2: 2, eps: sympy.Rational(1, 7)}
    for power, expected in ((1, sympy.S.Zero), (2, s * m2 / d), (3, sympy.S.Zero)):
        assert close(value_of(found, power, values), expected.subs(values))


def test_a_pole_of_the_conjugates_ends_the_range():
    tadpole = family("tadpole_lightlike")
    relation = recurrence(tadpole, "a^n*b", certificate=True)
    assert relation.valid_from == recurrence(tadpole, "a^n*b").valid_from == {"n": 2}
    assert verify(relation.certificate)
    found = closed_form(tadpole, "a^n*b")
    values = [found.terms[1, 0, 0].subs(n, power).doit() for power in range(4)]
    assert found.valid_from == {"n": 0} and all(map(same, values, [0, m2 * s / (2 * d), 0, 0]))
    found = closed_form(tadpole, "a^n")
    assert (found.terms, found.valid_from) == ({}, {"n": 1})


def test_a_pole_in_two_powers_is_an_exception():
    found = recurrence(family("tadpole_lightlike"), "a^n*b^m", certificate=True)
    assert found.exceptions in ([n - m], [m - n])
    assert "except where" in verify(found.certificate).message
    assert not verify(found.certificate | {"exceptions": []})


@pytest.mark.parametrize(
    ("name", "target", "at", "expected"),
    [
        ("crossed_vertex", "a^n", "eps=0", {1: -s / 2, 2: s**2 / 2}),
        ("sunrise", "t1^n", "d=2", {1: -s / 3}),
    ],
)
def test_a_factor_that_cancels_at_a_fixed_eps(name, target, at, expected):
    with pytest.warns(ReductionWarning, match="integer dimension"):
        found = closed_form(family(name), target, at=at, certificate=True)
    assert found.valid_from["n"] <= 1 and verify(found.certificate)
    for power, value in expected.items():
        assert close(value_of(found, power, {s: -5}), value.subs(s, -5))


@pytest.mark.parametrize(
    ("name", "target", "at"),
    [
        ("double_box", "t14^n", "eps=0"),
        ("slashed_box", "t12^n", "eps=0"),
        ("slashed_box", "t12^n", "eps=-1"),
        ("tadpole_shifted", "t^n", "d=3"),
        ("tadpole_shifted", "t^n", "s=-3,m2=1"),
        ("tadpole_shifted", "t^n", "s=1,m2=1"),
        ("slow_closed_form_1", "N1^n", None),
        ("slow_closed_form_2", "N1^n", None),
    ],
)
def test_closed_forms_agree_with_reductions_at_fixed_values_and_both_signs(name, target, at):
    topology = family(name)
    found = closed_form(topology, target, at=at)
    assert found.valid_from["n"] <= 1 and len(str(found)) < 3000
    powers = range(found.valid_from["n"], 4)
    targets = [target.replace("^n", f"^{power}") for power in powers]
    positive = point(sympy.symbols(topology.parameters))
    for power, result in zip(powers, reduce(topology, targets, top_sector=True, at=at)):
        assert result.terms.keys() <= found.terms.keys()
        for values in (positive, {name: -3 * value for name, value in positive.items()}):
            for master, coefficient in found.terms.items():
                expected = sympy.S(result.terms.get(master, 0)).subs(values)
                assert close(evaluate(coefficient, power, values), expected)


@pytest.mark.parametrize("at", ["s=1,m2=1", "s=9,m2=1"])
def test_a_recurrence_at_a_threshold(at):
    found = recurrence("massive_sunrise", "t1^n", at=at, certificate=True)
    assert verify(found.certificate)
    for more in (0, 3):
        powers = {n: found.valid_from["n"] + more}
        assert same_terms(
            left_over("massive_sunrise", found.terms, powers, top_sector=True, at=at), {}
        )


def test_a_pole_of_a_low_power_is_named():
    with pytest.raises(InputError, match="has a pole"):
        closed_form("double_box", "t14^n", at="eps=1/2")


def test_sectors_to_which_the_power_gives_a_scale_are_kept(tmp_path):
    found = recurrence(family("bubble_third_leg"), "N^n", simpler_topologies=True)
    text = (DATA / "powers" / "bubble_third_leg.yaml").read_text()
    triangle = tmp_path / "triangle.yaml"
    triangle.write_text(text.replace("]\nnumerators: {N: (l+q)^2}", ", (l+q)^2]"))
    for power in (-1, -2, 3):
        assert same_terms(left_over(triangle, found.terms | found.simpler_terms, {n: power}), {})
    assert not same_terms(left_over(triangle, found.terms, {n: -1}), {})
    assert verify(found.certificate)


def test_checks_do_not_warn_of_their_own_points():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert closed_form("sunrise", "t1^n", at="s=2").kind == "gamma"


def proved_mixed_instead(topology, power):
    with pytest.warns(ReductionWarning, match="other invariants too"):
        found = recurrence(topology, power, certificate=True)
    assert verify(found.certificate)
    return found


@pytest.mark.slow
def test_a_relation_of_millions_of_terms_gives_way_to_a_mixed_one():
    topology = family("recurrence_memory")
    proved_mixed_instead(topology, "N2^n")
    with pytest.raises(ComputationError, match="other invariants too"):
        closed_form(topology, "N2^n")


@pytest.mark.slow
def test_a_long_relation_for_two_symbols_gives_way_too():
    topology = family("sunrise_third_leg")
    found = proved_mixed_instead(topology, "N1^n*N3^m")
    values = point(sympy.symbols("s x eps"))
    terms = {integral: value.xreplace(values) for integral, value in found.terms.items()}
    assert same_terms(left_over(topology, terms, {n: 4, m: 4}, top_sector=True, at=values), {})
