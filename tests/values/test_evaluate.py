"""`evaluate` against closed formulas and published numbers, and what it refuses."""

import json

import mpmath
import pytest
import sympy
from flint import fmpq, fmpq_mat
from mpmath import gamma, mpf, pi
from support import ROOT, refused
from values.known_values import BOX, BUBBLE, check, numbers, series

from orchestrator import ComputationError, ReductionWarning, evaluate
from orchestrator.values import digits
from orchestrator.values.calculation import Calculation
from orchestrator.values.frobenius import _resonance
from orchestrator.values.planning import ValuePlanner
from orchestrator.values.systems import X

slow = pytest.mark.slow


def bubble(s, a, b, eps, points=(0, 1)):
    """Integrate over the Feynman parameter. Above the threshold this is the complex conjugate."""
    return gamma(eps) * mpmath.quad(
        lambda x: (x * b + (1 - x) * a - x * (1 - x) * s) ** -eps, points
    )


def g(a, b, eps):
    """The massless bubble with any powers, at p.p = -1."""
    h = 2 - eps
    return (
        gamma(h - a) * gamma(h - b) * gamma(a + b - h) / gamma(a) / gamma(b) / gamma(2 * h - a - b)
    )


def test_the_output_has_the_stated_form(cli, file):
    arguments = "evaluate", file(BUBBLE), "[1,0]", "[0,0]", "--at=s=1,a=1,b=0", "--digits=3"
    data = json.loads(cli(*arguments, "--msbar", "--format=json").out)
    one = {"re": "1", "im": "0"}
    assert data["format"] == 1 and [v["target"] for v in data["values"]] == ["[1,0]", "[0,0]"]
    assert [t["order"] for t in data["values"][0]["terms"] if one.items() <= t.items()] == [-1, 0]
    assert data["values"][1]["terms"] == [{"order": 0, "re": "0", "im": "0", "error": "0"}]
    assert "eps^0    0.42278  +- 1e-5\n" in cli(*arguments).out


def test_python_gets_sympy_numbers(file):
    (value,) = evaluate(file(BUBBLE), [1, 1], at={"s": 1, "a": 0, "b": 0}, digits=40)
    expected = 2 - sympy.EulerGamma + sympy.I * sympy.pi
    assert abs((value.terms[0] - expected).n(50)) < value.errors[0] < 1e-39
    assert value.target == "[1,1]" and value.point == {"s": 1, "a": 0, "b": 0}


@pytest.mark.parametrize(
    ("at", "function"),
    [
        ("s=1,a=0,b=1", lambda e: gamma(e) / (1 - 2 * e)),
        pytest.param("s=4,a=1,b=1", lambda e: gamma(e) / (1 - 2 * e), marks=slow),
        pytest.param("s=0,a=2,b=1", lambda e: -gamma(e - 1) * (2 ** (1 - e) - 1), marks=slow),
    ],
)
def test_on_shell_on_a_threshold_and_at_a_null_momentum(file, at, function):
    (found,) = numbers(file(BUBBLE), ["[1,1]"], at=at, eps_order=2)
    check(found, series(function, 1, 2))


def test_above_a_threshold_with_lines_of_any_sign_and_scale(file):
    path = file(BUBBLE, propagators=["a-k^2", "(2*k+2*p)^2-4*b"])
    (found,) = numbers(path, ["[1,1]"], at="s=9,a=1,b=1,eps=1/7")
    with mpmath.workdps(25):
        inside = [(1 - mpmath.sqrt(5) / 3) / 2, (1 + mpmath.sqrt(5) / 3) / 2]
        expected = -bubble(9, 1, 1, mpf(1) / 7, [0, *inside, 1]).conjugate() / 4
    check(found, {0: expected})


@slow
@pytest.mark.parametrize("eps", ["1/2", "-1/2", "3/2", "1"])
def test_an_eps_at_which_exponents_meet(file, eps):
    (found,) = numbers(file(BUBBLE), ["[1,1]"], at=f"s=-3,a=1,b=2,eps={eps}")
    check(found, {0: bubble(-3, 1, 2, mpf(sympy.Rational(eps)))})


@slow
def test_a_series_that_starts_beyond_the_order_is_zero(file):
    path, at = file(BUBBLE), "s=5,a=1,b=0"
    assert numbers(path, ["[1,0]"], at=at, eps_order=-5) == [{-5: (0, mpf("1e-18"))}]
    ((value, error),) = numbers(path, ["eps^12*D2"], at=at)[0].values()
    assert value == 0 and error < 1e-16


def test_a_projector_of_a_residue_with_large_entries():
    """FLINT's minimal polynomial of this matrix is wrong."""
    entry = fmpq(6917529027641081850, 2**61 - 1)
    gap = fmpq_mat([[-entry, 0], [2 * entry, 0]])
    assert _resonance(gap, gap**0).projector == fmpq_mat([[0, 0], [2, 1]])


def test_a_fixed_eps_is_a_limit_or_else_a_pole(cli, file):
    path, at = file(BUBBLE), "s=1,a=2,b=0,eps=0"
    check(numbers(path, ["[3,0]"], at=at)[0], {0: mpf(-1) / 4})
    assert refused(cli("evaluate", path, "[2,0]", "--at", at), "[2,0]", "has a pole")


@slow
def test_cancellations_raise_the_precision(file):
    """The masters are tadpoles that differ in the 80th digit."""
    with mpmath.workdps(200):
        b = 1 + mpf(10) ** -80
        expected = series(lambda e: -gamma(e - 1) * (b ** (1 - e) - 1) / (b - 1), 1)
    check(numbers(file(BUBBLE), ["[1,1]"], at="s=0,a=1,b=1+1/10^80")[0], expected)
    (found,) = numbers(file(BUBBLE), ["[3,2]"], at="s=1/10^20,a=1,b=1,eps=1/7")
    check(found, {0: -gamma(3 + mpf(1) / 7) / 24})


@slow
def test_the_families_of_a_project(file):
    families = {
        "one": {"propagators": ["k^2", "(k+p)^2-1"]},
        "two": {"propagators": ["k^2-4", "(k+p)^2-1"]},
    }
    kinematics = {key: BUBBLE[key] for key in ("name", "loop_momenta", "external_momenta")}
    path = file(kinematics, scalar_products={"p.p": 1}, families=families)
    first, second = numbers(path, ["one[0,1]", "two[0,1]"], at="eps=1/7")
    check(first, {0: -gamma(mpf(1) / 7 - 1)})
    assert first == second


@slow
def test_a_sum_that_vanishes_at_a_fixed_eps(file):
    """At eps = 1/2 a tadpole is proportional to its mass, so the second is twice the first."""
    path = file(BUBBLE, invariants=["s"], propagators=["k^2-1", "(k+p)^2-4"])
    ((value, error),) = numbers(path, ["2*D2-D1"], at="s=1,eps=1/2")[0].values()
    assert value == 0 and error < 1e-16


@slow
def test_a_sum_that_cancels_by_no_known_identity_is_zero_with_a_warning(file):
    """Without symmetries, the two equal bubbles of this triangle are different masters."""
    products = {"p.p": 2, "q.q": 2, "p.q": 1}
    lines = ["k^2", "(k+p)^2-1", "(k+q)^2-1"]
    path = file(
        BUBBLE,
        external_momenta=["p", "q"],
        invariants=[],
        scalar_products=products,
        propagators=lines,
    )
    with pytest.warns(ReductionWarning, match="taken for zero"):
        zero, bubble = numbers(path, ["D2-D3", "D2"], symmetries=False)
    assert zero[0][0] == 0 and zero[0][1] < 1e-100 and abs(bubble[-1][0] - 1) < 1e-16


@slow
@pytest.mark.parametrize("s", [-2, 5])
def test_the_massless_box(file, s):
    (found,) = numbers(file(BOX), ["[1,1,1,1]"], at={"s": s, "t": -3}, msbar=True, digits=30)
    left, right = mpmath.log(-s).conjugate(), mpmath.log(3)
    expected = {-2: 4, -1: -2 * (left + right), 0: 2 * left * right - 4 * pi**2 / 3}
    check(found, {order: mpf(1) / (-3 * s) * value for order, value in expected.items()}, 30)


@slow
def test_massless_self_energies_and_a_factor_of_the_measure(file):
    lines = ["k^2", "l^2", "(k+p)^2", "(l+p)^2", "(k-l)^2"]
    kite = BUBBLE | {"loop_momenta": ["k", "l"], "invariants": ["s"], "propagators": lines}
    top, sunrise = numbers(file(kite), ["[1,1,1,1,1]", "[2,0,0,1,1]"], at="s=-1", digits=30)
    check(top, {0: -6 * mpmath.zeta(3)}, 30)
    check(sunrise, series(lambda e: g(1, 1, e) * g(2, e, e), 2), 30)
    stretched = file(kite, propagators=[line.replace("l", "3*l") for line in lines])
    (found,) = numbers(stretched, ["[2,0,0,1,1]"], at="s=-1")
    check(found, series(lambda e: 3 ** (2 * e - 4) * g(1, 1, e) * g(2, e, e), 2))


@slow
def test_broadhursts_three_loop_tetrahedra(file):
    """hep-th/9803091: the tetrahedra with one massive line and with six."""
    lines = ["a^2-1", *(f"({q})^2-m" for q in ("b", "c", "a-b", "a-c", "b-c"))]
    path = file({"name": "t", "loop_momenta": [*"abc"], "invariants": ["m"], "propagators": lines})
    one, six = (numbers(path, ["[1,1,1,1,1,1]"], at={"m": m}, msbar=True)[0] for m in (0, 1))
    pole = 2 * mpmath.zeta(3)
    check(one, {-1: pole, 0: 3 * pole + 3 * mpmath.zeta(4)})
    check(six, {-1: pole, 0: mpf("-10.035278479768789171914700685")})


@slow
def test_the_double_box_of_amflows_paper(file):
    """arXiv:2201.11669, with the numbers of AMFlow 2.0's example as RustFlow quotes them."""
    (found,) = numbers(
        ROOT / "benchmarks" / "families" / "tt_double_box.yaml",
        ["[1,1,1,1,1,1,1,0,-3]"],
        at="s=30,t=-10/3,msq=1",
        digits=8,
    )
    expected = {
        -4: mpf("-11.538461538461538"),
        -3: mpf("42.281217664261921"),
        -2: mpmath.mpc("-78.774250417585502", "10.764423568418319"),
        -1: mpmath.mpc("274.56545694332359", "-84.761992556516421"),
        0: mpmath.mpc("-622.53291958040168", "429.44465052522543"),
    }
    check(found, expected, 8)


def test_a_second_run_comes_from_the_cache(file, monkeypatch):
    options = {"at": "s=1,a=5,b=0", "digits": 4}
    first = numbers(file(BUBBLE), ["[2,0]"], **options)
    monkeypatch.setattr(Calculation, "run", None)
    assert numbers(file(BUBBLE), ["[2,0]"], **options) == first


@slow
def test_workers_give_the_same_digits(file):
    options = {"at": {"s": 2, "t": -3}, "cache": False}
    assert numbers(file(BOX), jobs=2, **options) == numbers(file(BOX), **options)


def test_runs_that_keep_differing_are_an_error(cli, file, monkeypatch):
    run = Calculation.run
    monkeypatch.setattr(digits.limits, "RUNS", 4)
    monkeypatch.setattr(
        Calculation,
        "run",
        lambda c, trial: [(v * (10**6 + trial.bits)).mid() for v in run(c, trial)],
    )
    result = cli("evaluate", file(BUBBLE), "[1,0]", "--at=s=1,a=1,b=1,eps=1/7", "--no-cache")
    assert (result.code, result.out) == (1, "") and "16 digits cannot be reached" in result.err


@slow
def test_an_integral_with_no_limit_at_the_end_of_the_flow_is_an_error(file, monkeypatch):
    system = ValuePlanner._system

    def over_eta(*arguments):
        masters, rows, targets = system(*arguments)
        return masters, rows, [{j: value / X for j, value in row.items()} for row in targets]

    monkeypatch.setattr(ValuePlanner, "_system", over_eta)
    monkeypatch.setattr(digits.limits, "LOST_BITS", 0)
    with pytest.raises(ComputationError, match="no limit"):
        evaluate(file(BOX), ["[1,1,1,1]"], at="s=-1,t=-2,eps=1/107", cache=False)


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({"propagators": ["k^2-a", "2*k.p-b"]}, [], "D2 = 2*k.p - b is linear"),
        ({"cut_propagators": [1]}, [], "D1 is cut"),
        ({"power_shifts": {"D2": "eps"}}, ["[1,1]"], "D2 is shifted"),
        ({}, ["--at=b=1-I"], "complex"),
        ({"invariants": ["s", "a", "b", "c"]}, [], "a value is needed for c"),
        ({}, ["--digits=0"], "--digits"),
        ({}, ["--at=eps=1/7", "--eps-order=1"], "symbolic eps"),
        ({}, ["--top-sector"], "subsectors"),
        ({}, ["1/(s-1)"], "has a pole"),
    ],
)
def test_what_is_not_covered_is_refused(cli, file, changes, arguments, words):
    at = "--at=s=1,a=1" if words == "complex" else "--at=s=1,a=1,b=1"
    assert refused(cli("evaluate", file(BUBBLE | changes), at, *arguments), words)


def test_a_linear_line_may_be_a_numerator(file):
    path = file(BUBBLE, propagators=["k^2-a", "2*k.p-b"])
    (found,) = numbers(path, ["[1,-2]"], at="s=3,a=1,b=0,eps=1/7")
    check(found, {0: -gamma(mpf(1) / 7 - 1) * 12 / (4 - mpf(2) / 7)})
