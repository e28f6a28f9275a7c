"""Complete reductions, against FIRE and against integrals that are known in closed form."""

import json

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, close, combine, eps, evaluate, formula, same, same_terms, topology_file

from orchestrator import (
    ReductionWarning,
    closed_form,
    load_topology,
    reduce,
    verify,
)

FIRE = json.loads((DATA / "fire.json").read_text())["cases"]
D = 4 - 2 * eps


@pytest.mark.parametrize("symmetries", [False, True])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "pentabox")) for name in FIRE]
)
def test_reductions_agree_with_fire(tmp_path, name, symmetries):
    case = FIRE[name]
    expected = case["reductions"]
    targets = [*expected, *{master for terms in expected.values() for master in terms}]
    options = {"top_sector": case["top_sector"], "at": case["at"], "symmetries": symmetries}
    path = topology_file(tmp_path, case["topology"])
    ours = {
        result.target: result.terms for result in reduce(path, targets, dimension="d", **options)
    }
    for target, terms in expected.items():
        assert same_terms(
            ours[target], combine((formula(c), ours[master]) for master, c in terms.items())
        )


def test_the_tennis_court_reduces_to_three_masters_on_its_top_sector():
    result = reduce("tennis_court", ["t14^2*t21", "t31/D3"], top_sector=True, certificate=True)
    assert len(result.masters) == 3 and len(result[0].terms) == 3
    assert verify(result.certificate)


def bubble(a, b):
    """The massless one-loop bubble with lines -l^2 and -(l+p)^2, at p^2 = -1."""
    if any(sympy.S(index).is_integer and index <= 0 for index in (a, b)):
        return 0
    g = sympy.gamma
    return g(D / 2 - a) * g(D / 2 - b) * g(a + b - D / 2) / (g(a) * g(b) * g(D - a - b))


@pytest.fixture(scope="module")
def kite(tmp_path_factory):
    lines = ["-l1^2", "-(l1+K)^2", "-l2^2", "-(l2+K)^2", "-(l1-l2)^2"]
    folder = tmp_path_factory.mktemp("kite")
    return load_topology(
        topology_file(
            folder, "massive_kite", propagators=lines, invariants=[], scalar_products={"K.K": -1}
        )
    )


def known_kite(a, b, c, d, e):
    if e == 0:
        return bubble(a, b) * bubble(c, d)
    assert d == 0
    return bubble(c, e) * bubble(a + c + e - D / 2, b)


@settings(max_examples=10)
@given(st.tuples(st.integers(-6, 4), st.integers(1, 5), st.integers(1, 5), st.integers(1, 5)))
def test_nested_bubbles_have_their_known_values(kite, powers):
    a, b, c, e = powers
    (result,) = reduce(kite, [(a, b, c, 0, e)])
    total = sum(value * known_kite(*master) for master, value in result.terms.items())
    at = {eps: sympy.Rational(2, 11)}
    assert close(sympy.N((total / known_kite(a, b, c, 0, e)).subs(at), 40), 1)


def test_the_massless_kite_is_six_zeta_three(kite):
    (result,) = reduce(kite, [(1, 1, 1, 1, 1)])
    total = sum(value * known_kite(*master) for master, value in result.terms.items())
    assert abs(sympy.N(total.subs(eps, sympy.Rational(1, 10**12)) - 6 * sympy.zeta(3), 40)) < 1e-9


def test_a_linear_propagator_gives_the_known_heavy_quark_integral(tmp_path):
    path = tmp_path / "heavy.yaml"
    path.write_text(
        "name: heavy\nloop_momenta: [l]\nexternal_momenta: [v]\ninvariants: [omega]\n"
        "scalar_products: {v.v: 1}\npropagators: [-l^2, -2*l.v-2*omega]\n"
    )
    g, omega = sympy.gamma, sympy.Symbol("omega")

    def known(a, b):  # Grozin, hep-ph/0008300.
        return (-2 * omega) ** (-2 * a - b) * g(2 * a + b - D) * g(D / 2 - a) / (g(a) * g(b))

    (result,) = reduce(path, [(3, 7)])
    assert same(result.terms[1, 1], sympy.gammasimp(known(3, 7) / known(1, 1)))


def test_a_three_loop_vacuum_family_with_missing_numerators(tmp_path):
    path = tmp_path / "banana.yaml"
    lines = "[a^2-m^2, b^2-m^2, c^2-m^2, (a+b+c)^2-m^2]"
    path.write_text(
        f"name: banana\nloop_momenta: [a, b, c]\ninvariants: [m]\npropagators: {lines}\n"
    )
    with pytest.warns(ReductionWarning, match="missing numerators chosen: r12 = a.b, r13 = a.c"):
        result = reduce(path, ["1/D1", "r12^3/D2^2"], certificate=True)
    assert len(result.masters) == 2 and verify(result.certificate)
    # Dimensional analysis: the derivative by m^2 puts a dot on each of four equal lines.
    assert same_terms(result[0].terms, {(1, 1, 1, 1, 0, 0): (3 * D / 2 - 4) / 4 / formula("m^2")})


def test_sectors_that_only_their_symanzik_polynomials_relate(tmp_path):
    """A lightlike momentum drops out of a sunrise, which no change of momenta shows."""
    path = topology_file(
        tmp_path, "massive_kite", external_momenta=["p", "q"], invariants=["s", "a", "b"],
        scalar_products={"p.p": 0, "q.q": 0, "p.q": "s/2"},
        propagators=["l1^2", "(l1+p)^2", "l2^2-a", "(l1-l2)^2-b"],
        numerators={"x": "l1.q", "y": "l2.p", "z": "l2.q"},
    )  # fmt: skip
    result = reduce(path, [(0, 1, 1, 1, 0, 0, 0)], certificate=True)
    assert result[0].terms == {(1, 0, 1, 1, 0, 0, 0): 1} and verify(result.certificate)


def test_cut_propagators_drop_the_sectors_that_lack_them(tmp_path):
    whole = reduce("double_box", ["t14^2/D2"], symmetries=False)[0].terms
    cut = reduce(
        topology_file(tmp_path, "double_box", cut_propagators=[2, 4, 6]),
        ["t14^2/D2"],
        symmetries=False,
    )
    assert same_terms(cut[0].terms, {m: c for m, c in whole.items() if min(m[1], m[3], m[5]) > 0})
    assert 0 < len(cut[0].terms) < len(whole)


def test_expressions_mean_what_they_say():
    names = [
        "(l1.k4)^2 - s12*l2.k2",
        "t14**2",
        "l2.k2",
        "l1^2*t21/(l1+l2)^2",
        (0, 1, 1, 2, 1, 1, 1, 0, -1),
        "D1*D2*D3*D5",
    ]
    whole, square, dot, ratio, indices, scaleless = (r.terms for r in reduce("double_box", names))
    assert same_terms(whole, combine([(1, square), (-formula("s12"), dot)]))
    assert ratio == indices and ratio and scaleless == {}


@pytest.mark.slow
def test_rank_twenty_is_proved_at_a_point_and_matches_the_closed_form(tmp_path):
    path, values = topology_file(tmp_path, "double_box"), {"s12": "2", "chi": "3/7", "eps": "5/13"}
    exact = {formula(name): formula(value) for name, value in values.items()}
    general = {
        master: value.xreplace(exact)
        for master, value in reduce(path, ["t14^20"], jobs=2)[0].terms.items()
    }
    proved = reduce(path, ["t14^20"], at=values, certificate=True)
    assert verify(proved.certificate) and proved[0].terms == general
    for master, coefficient in closed_form(path, "t14^n").terms.items():
        assert close(evaluate(coefficient, 20, exact), general[master])


@pytest.mark.slow
def test_a_power_of_a_thousand_follows_the_recurrence():
    at = "s12=1,chi=3/7,eps=1/13"
    a, b, c = (
        r.terms
        for r in reduce("double_box", ["t14^1000", "t14^999", "t14^998"], top_sector=True, at=at)
    )
    e, x, k = sympy.Rational(1, 13), sympy.Rational(3, 7), 1000
    weights = (
        4 * (1 + 2 * e - k),
        2 * (2 + (k - 1) * x + 3 * e - k),
        -x * (2 + e - k),
    )  # Equation 8.2.
    assert a and same_terms(combine(zip(weights, (a, b, c))), {})
