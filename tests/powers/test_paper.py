"""Sections VI and VIII of the paper, derived by the product."""

import json
from functools import cache

import mpmath
import pytest
import sympy
from support import (
    PAPER,
    chi,
    close,
    eps,
    evaluate,
    formula,
    n,
    paper,
    proportional,
    s12,
    same,
    same_terms,
    topology_file,
)

import orchestrator
from orchestrator import closed_form, reduce

recurrence = cache(orchestrator.recurrence)
t14, t21, x, w0, w1 = sympy.symbols("t14 t21 x w0 w1")
POINT = {eps: sympy.Rational(3, 17), chi: sympy.Rational(2, 7), s12: 1, sympy.Symbol("s"): 1}


def numerator(relation):
    return sum(c * t14 ** -index[7] * t21 ** -index[8] for index, c in relation.terms.items())


def conjugates(relation):
    return {conjugate.vector: conjugate.polynomial for conjugate in relation.conjugates}


def test_the_mixed_relation_is_equations_6_4_and_6_5():
    a1, a2, b1 = map(formula, PAPER["HigherPower1coeffs"]["value"].values())
    found = recurrence("double_box", "t14^n", mixed=True, conjugates=True)
    expected = {
        "v1": a1 * t14 ** (n - 1) + a2 * t14 ** (n - 2) * t21,
        "v2": b1 * (1 + chi) * t14 ** (n - 2),
    }
    assert same_terms(conjugates(found), expected)
    assert same(numerator(found), paper("HigherPower2"))


def test_the_pure_relation_is_equations_6_6_to_6_9():
    expected = conjugates(recurrence("double_box", "t14^n", mixed=True, conjugates=True))
    expected["v1"] += formula(PAPER["HigherPower2_a3"]["value"]["a3"]) * t14 ** (n - 2) * s12
    found = recurrence("double_box", t14**n, conjugates=True)
    assert same_terms(conjugates(found), expected)
    assert same(numerator(found), paper("HigherPower3o"))
    assert same(numerator(found), paper("HigherPower3"))
    assert found.valid_from == {"n": 2}


def test_lowering_by_two_is_equation_6_13():
    assert same(numerator(recurrence("double_box", "t14^n", lower_by=2)), paper("ReduceBy2"))


@pytest.mark.parametrize(
    ("name", "target", "line", "equation", "shift"),
    [
        ("double_box", "t14^n", 7, "DoubleBoxRecurrence", 0),
        ("sunrise", "t1^n", 3, "SunriseRecurrence", 0),
        ("slashed_box", "t12^n", 5, "SlashedBoxRecursion", 2),
    ],
)
def test_the_recurrences_are_8_2_8_12_and_8_29(name, target, line, equation, shift):
    w, scale = sympy.symbols("W0:3"), formula("s" if name == "sunrise" else "s12")
    terms = recurrence(name, target).terms.items()
    ours = sum(c * w[index[line] + n] / scale ** (index[line] + n) for index, c in terms)
    theirs = paper(equation).subs(n, n - shift).replace(sympy.Function("W"), lambda k: w[n - k])
    assert proportional(ours, theirs, w)


def test_the_boundary_relation_is_equation_8_34():
    (relation,) = recurrence("slashed_box", "t12^n").boundary_relations
    ours = sum(c * (w0, w1 * s12)[-index[5]] for index, c in relation.items())
    assert proportional(ours, paper("SlashedBoxTwoTerm"), (w0, w1))


CHALLENGES = [("slashed_box", "t12^n", "SlashedBox"), ("double_box", "t14^n", "DoubleBox")]


@pytest.mark.parametrize(("name", "target", "prefix"), CHALLENGES)
def test_the_differential_equations_are_the_corrected_ones(name, target, prefix):
    function, f = recurrence(name, target).generating_function, sympy.symbols("f0:4")
    derivatives = {function.f.diff(x, k): f[k] for k in range(4)}
    for ours, order in ((function.inhomogeneous, 1), (function.homogeneous, 3)):
        plain = ours.xreplace(derivatives).subs(s12, 1)
        assert proportional(plain, paper(f"{prefix}ODE{order}"), (*f, w0, w1))


@pytest.mark.parametrize(("name", "target", "prefix"), CHALLENGES)
def test_the_generating_functions_are_8_35_and_8_44(name, target, prefix):
    ours, theirs = (
        recurrence(name, target).generating_function.solution,
        paper(f"{prefix}GeneratingFunction"),
    )
    assert ours.has(sympy.appellf1)
    for place in (sympy.Rational(1, 5), sympy.Rational(-2, 7)):
        values = POINT | {x: place, w0: sympy.Rational(5, 3), w1: sympy.Rational(-7, 2)}
        assert close(sympy.N(ours.subs(values), 40), sympy.N(theirs.subs(values), 40))


def published(expression, values):
    """Evaluate with the paper's conventions: an empty sum is zero, and so is one over a pole."""
    if expression.is_Symbol:
        return values[expression]
    if expression.is_Rational:
        return mpmath.mpf(expression.p) / expression.q
    if isinstance(expression, sympy.Sum):
        body, *inner, (index, low, high) = expression.args
        body = sympy.Sum(body, *inner) if inner else body
        steps = range(int(published(low, values)), int(published(high, values)) + 1)
        return sum(published(body, values | {index: mpmath.mpf(k)}) for k in steps)
    if isinstance(expression, sympy.hyper):
        upper, lower = ([published(a, values) for a in side] for side in expression.args[:2])
        return mpmath.hyper(upper, lower, published(expression.argument, values))
    if (
        expression.is_Pow
        and expression.exp == -1
        and expression.base.func in (sympy.gamma, sympy.factorial)
    ):
        shift = expression.base.func == sympy.factorial
        return mpmath.rgamma(published(expression.base.args[0], values) + shift)
    names = {sympy.Add: mpmath.fsum, sympy.Mul: mpmath.fprod}
    arguments = [published(argument, values) for argument in expression.args]
    if expression.func in names:
        return names[expression.func](arguments)
    return getattr(mpmath, "power" if expression.is_Pow else expression.func.__name__)(*arguments)


@pytest.mark.parametrize(
    ("name", "target", "kind", "equations"),
    [
        ("sunrise", "t1^n", "gamma", ["SunriseClosedForm"]),
        (
            "slashed_box",
            "t12^n",
            "hypergeometric",
            ["SlashedBoxGeneralTerm", "SlashedBoxGeneralTermSimplified"],
        ),
        (
            "double_box",
            "t14^n",
            "sums",
            ["DoubleBoxGeneralTermI", "DoubleBoxGeneralTermII", "DoubleBoxZhang"],
        ),
    ],
)
def test_the_closed_forms_are_8_13_8_36_8_37_and_8_45_to_8_47(cli, name, target, kind, equations):
    found = json.loads(cli("closed-form", name, target, "--format", "json").out)
    assert (found["kind"], found["valid_from"]) == (kind, {"n": 0})
    # On the top sector of the double box, w1 = P[t14] is the master P[t21].
    weights = {0: sympy.Rational(5, 3), -1: sympy.Rational(-7, 2)}
    ours = sum(
        formula(term["coefficient"]) * weights[term["integral"][-1]] for term in found["terms"]
    )
    assert len(ours.atoms(sympy.hyper)) == 1 or kind != "hypergeometric"
    with mpmath.workdps(50):
        for power in range(9):
            given = POINT | {w0: weights[0], w1: weights[-1], n: power}
            values = {symbol: published(sympy.S(value), {}) for symbol, value in given.items()}
            for equation in equations:
                assert close(evaluate(ours, power, POINT), published(paper(equation), values))


@pytest.mark.parametrize(
    ("name", "invariant", "kind"),
    [
        ("double_box", "t14", "sums"),
        ("double_box", "t21", "sums"),
        ("slashed_box", "t12", "hypergeometric"),
        ("slashed_box", "t24", "gamma"),
        ("sunrise", "t2", "gamma"),
    ],
)
def test_closed_forms_need_no_supplied_vectors(tmp_path, name, invariant, kind):
    path = topology_file(tmp_path, name)
    found, values = closed_form(path, f"{invariant}^n"), POINT | {s12: sympy.Rational(-5, 3)}
    assert found.kind == kind
    for power, result in zip(
        (0, 1, 7), reduce(path, [f"{invariant}^{k}" for k in (0, 1, 7)], top_sector=True)
    ):
        for master, coefficient in found.terms.items():
            expected = sympy.S(result.terms.get(master, 0)).subs(values)
            assert close(evaluate(coefficient, power, values), expected)
