"""Recurrences and closed forms that the paper does not have, checked against reductions."""

import pytest
import sympy
from support import DATA, close, combine, evaluate, n, point, same_terms, topology_file

from orchestrator import InputError, closed_form, load_topology, recurrence, reduce

PENTAGON = "s12=7,s23=-3,s34=11,s45=13,s15=-17"
m = sympy.Symbol("m")


def holds(topology, terms, powers, **options):
    integrals = [[int(sympy.S(index).subs(powers)) for index in integral] for integral in terms]
    reduced = reduce(topology, integrals, **options)
    factors = [coefficient.subs(powers) for coefficient in terms.values()]
    return any(r.terms for r in reduced) and same_terms(
        combine(zip(factors, (r.terms for r in reduced))), {}
    )


@pytest.mark.parametrize(
    ("name", "invariant", "order", "at"),
    [
        ("crossed_box", "t14", 2, None),
        ("crossed_box", "t21", 2, None),
        ("one_mass_double_box", "t14", 3, None),
        ("one_mass_double_box", "t21", 2, None),
        ("massive_sunrise", "t1", 4, None),
        ("slashed_box", "t24", 1, None),
        ("tennis_court", "t14", 3, None),
        ("pentabox", "t15", 3, PENTAGON),
    ],
)
@pytest.mark.slow
def test_a_recurrence_is_short_and_agrees_with_reductions(name, invariant, order, at):
    found = recurrence(name, f"{invariant}^n", at=at, symmetries=False)
    assert found.order <= order
    for power in (found.valid_from["n"], found.valid_from["n"] + 1):
        assert holds(name, found.terms, {n: power}, top_sector=True, at=at, symmetries=False)


@pytest.mark.parametrize(
    ("name", "target"), [("double_box", "t14^n*t21^m"), ("slashed_box", "t12^n*t24^m")]
)
def test_several_symbolic_powers_are_lowered_in_total_degree(name, target):
    found = recurrence(name, target)
    first, *rest = (-sum(integral) for integral in found.terms)
    assert rest and all(first - degree >= 1 for degree in rest)
    for more in ((0, 0), (0, 2), (3, 1)):
        powers = {n: found.valid_from["n"] + more[0], m: found.valid_from["m"] + more[1]}
        assert holds(name, found.terms, powers, top_sector=True)


@pytest.mark.parametrize("target", ["t14^(n+2)", "t21*(l1.k4)^n", "t14^n*t21^n"])
def test_offsets_and_further_factors(target):
    found = recurrence("double_box", target)
    assert holds("double_box", found.terms, {n: found.valid_from["n"]}, top_sector=True)


@pytest.mark.slow
def test_simpler_topologies_make_the_relation_exact():
    found = recurrence("double_box", "t14^n", simpler_topologies=True)
    assert not holds("double_box", found.terms, {n: 4})
    assert holds("double_box", found.terms | found.simpler_terms, {n: found.valid_from["n"]})


def test_a_power_need_not_be_an_integer():
    """The sunrise with (l1.K)^n is a ratio of Gamma functions for any n, equation 8.7."""
    s, eps, power = sympy.symbols("s eps"), sympy.Rational(1, 7), sympy.Rational(5, 2)
    values = {s[0]: -2, s[1]: eps, n: power}

    def exact(k):
        return sympy.gamma(k + 2 - 2 * eps) / sympy.gamma(k + 3 - 3 * eps)

    terms = recurrence("sunrise", "t1^n").terms.items()
    assert close(sympy.N(sum((c * exact(-index[3])).subs(values) for index, c in terms), 40), 0)


@pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")
def test_the_range_moves_past_a_pole_at_a_fixed_eps():
    assert recurrence("double_box", "t14^n", at="eps=3/2").valid_from == {"n": 5}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target", "options"),
    [
        ("crossed_box", "t14^n", {}),
        ("one_mass_double_box", "t21^n", {}),
        ("one_mass_double_box", "t14^n", {}),
        ("slashed_box", "t22^n", {}),
        ("sunrise", "t1^n*t2", {}),
        ("double_box", "t14^(n+1)", {"dimension": "d"}),
        ("double_box", "t14^n", {"at": "chi=3/7,eps=1/5"}),
    ],
)
def test_further_closed_forms_agree_with_reductions(name, target, options):
    found = closed_form(name, target, **options)
    values = point(sympy.symbols([*load_topology(name).parameters, "d"]))
    for power in (found.valid_from["n"], 5):
        (expected,) = reduce(name, target.replace("n", f"({power})"), top_sector=True, **options)
        assert expected.terms.keys() <= found.terms.keys()
        for master, coefficient in found.terms.items():
            assert close(
                evaluate(coefficient, power, values),
                sympy.S(expected.terms.get(master, 0)).subs(values),
            )


def test_three_singular_points_give_a_lauricella_function():
    relation = recurrence("one_mass_double_box", "t14^n")
    function, values = relation.generating_function, point(sympy.symbols("eps s t m2"))
    series = reduce(
        "one_mass_double_box", [f"t14^{k}" for k in range(14)], top_sector=True, at=values
    )
    terms = [result.terms.get(series.masters[0], 0) for result in series]
    place = sympy.Rational(1, 10**4)
    floats = {
        symbol: sympy.N(value, 50) for symbol, value in (values | {function.x: place}).items()
    }
    solution = function.solution.subs(dict(zip(function.initial, terms)))
    assert "LauricellaD" in str(solution)
    assert close(
        sympy.N(solution.xreplace(floats), 40), sum(w * place**k for k, w in enumerate(terms))
    )


def test_without_a_closed_form_the_command_says_why(cli):
    result = cli("closed-form", "crossed_box", "t21^n")
    assert (result.code, result.out) == (1, "")
    assert "degree" in result.err and "recurrence command" in result.err


def test_a_top_sector_without_masters_gives_zero(tmp_path):
    lines = ["l1^2", "(l1-k1)^2", "(l1-k1-k2)^2", "(l1+l2)^2", "l2^2", "(l2-k3-k4)^2"]
    path = topology_file(
        tmp_path,
        "double_box",
        propagators=lines,
        numerators={"a": "l1.k4", "b": "l2.k1", "c": "l2.k4"},
    )
    assert closed_form(path, "b^n").terms == {}


@pytest.mark.parametrize(
    "target", ["t14^2", "D1^n", "(t14+t21)^n", "t14^(2*n)", "t14^eps", "t14^n/D1", "t14^n+1"]
)
def test_a_target_that_is_no_symbolic_power_is_refused(target):
    with pytest.raises(InputError):
        recurrence("double_box", target)


@pytest.mark.parametrize(
    ("topology", "target", "options"),
    [
        ("sunrise", "t1^(n+2)", {"dimension": "d"}),
        ("double_box", "t14^n", {"at": "chi=3/7"}),
        pytest.param(DATA / "powers" / "nested_sums.yaml", "N3^n", {}, marks=pytest.mark.slow),
    ],
)
def test_each_way_to_put_in_a_power_gives_its_reduction(topology, target, options):
    found = closed_form(topology, target, **options)
    values = point(sympy.symbols([*load_topology(topology).parameters, "d"]))
    for power in (found.valid_from["n"], 3):
        (expected,) = reduce(
            topology, target.replace("n", f"({power})"), top_sector=True, **options
        )
        assert same_terms(found.at_power(power), expected.terms)
        for master, coefficient in found.terms.items():
            written_out = coefficient.subs(n, power).doit()
            assert not written_out.has(sympy.Sum)
            exact = sympy.S(expected.terms.get(master, 0))
            assert close(sympy.N(written_out.subs(values), 40), exact.subs(values))


@pytest.mark.parametrize("power", [-1, 1.5, "2", 10**6])
def test_a_power_outside_the_range_is_refused(power):
    with pytest.raises(InputError, match="n must be an integer from 0"):
        closed_form("sunrise", "t1^n").at_power(power)
