"""Ways in which `apply` could lose or change a term. Each must be right, refused or pointed out."""

import pytest
from support import by_master, formula, refused, same_terms

BUBBLE = """name: bub
loop_momenta: [k]
external_momenta: [p]
invariants: [s, m2, m_3]
scalar_products: {p.p: s}
"""
STATIC = """name: h
loop_momenta: [{loops}]
external_momenta: [v]
invariants: [m2, w, u]
scalar_products: {{v.v: 1}}
"""
HEAVY = STATIC.format(loops="k") + "propagators: [k^2-m2, 2*k.v]\n"


@pytest.fixture(params=[pytest.param("form", marks=pytest.mark.slow), "python"])
def run(request, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(text, *options, topology=BUBBLE):
        """With no topology, take the one that the last run wrote."""
        (tmp_path / "in.frm").write_text(text)
        if topology:
            (tmp_path / "t.yaml").write_text(topology)
        files = (
            ("t.yaml", "in.frm", "--write-families", "f.yaml") if topology else ("f.yaml", "in.frm")
        )
        return cli("apply", *files, "-j1", "--engine", request.param, *options)

    return call


@pytest.mark.parametrize(
    "factor", ["Den(D-4)", "Gamma(2-D/2)", "x^(D/2)", "Gamma(1+eps)", "1/f(g(dim))", "f([d-4])"]
)
def test_the_dimension_in_an_argument_is_not_left_out_of_a_series(run, factor):
    text = f"{factor}*k(mu)*k(nu)*prop(k,m2)"
    assert refused(run(text, "--eps-order", "0"), "in.frm:1", "depends on the dimension")
    assert "--at leaves" in run(text, "--at", "eps=1/3").err


def test_only_renaming_to_itself_ends_that_doubt(run):
    text, series = "Gam(D-4)*prop(k,m2)", ("--eps-order", "0")
    assert refused(run(text, *series, "--rename", "Gam=Gamma"), "depends on the dimension")
    assert run(text, *series, "--rename", "Gam=Gam")[::2] == (0, "")
    assert run(text, *series, "--rename", "D=D")[::2] == (0, "")


@pytest.mark.parametrize("factor", ["log(p.p)", "[s-4]", "x^s", "f([s+1])", "log(m3)"])
def test_a_value_that_cannot_go_in_is_pointed_out(run, factor):
    assert "--at leaves" in run(factor, "--at", "s=2,m_3=1").err
    assert not run(factor, "--at", "m2=2").err


def test_invariants_in_arguments(run):
    assert run("log(m_3)*m_3 - log(m3)*m3") == (0, " 0\n", "")
    assert "the topology fixes m2" in run("log(m2)", topology=BUBBLE + "fixed: {m2: 1}\n").err
    assert refused(run("log(k_p)*prop(k,m2)"), "seems to depend on k")


@pytest.mark.parametrize("name", ["n1", "D1", "D2", "kp"])
def test_no_name_of_a_family_that_was_found_captures_a_symbol(run, name):
    assert run("prop(k,m2)").code == 0
    result = run(f"{name}*prop(k,m2)", topology=None)
    assert result.out == f" + bub1(1,0)*{name}*(1)\n"
    assert ("taken for a constant" in result.err) == (name != "n1")


def test_the_lines_of_families_that_the_first_release_found(run):
    old = BUBBLE + "families:\n  bub1: {propagators: [k^2-m2], numerators: {n1: k.p}}\n"
    assert run("n1*prop(k,m2)", topology=old).out == " + bub1(1,0)*n1*(1)\n"
    result = run("bub1(2,0)*D1 + n1*bub1(1,0)", topology=old)
    assert result.out == " + bub1(1,0)*(1)\n" and "n1 is taken for a line" in result.err
    assert run("n1*bub1(1,0)", "--rename", "n1=n1", topology=old) == (
        0,
        " + bub1(1,0)*n1*(1)\n",
        "",
    )


def test_a_new_family_avoids_the_users_names(run):
    assert run("bub1*f(bub2)*prop(k,m2)").out == " + bub3(1,0)*bub1*f(bub2)*(1)\n"


def test_an_amplitude_that_cancels_is_zero(run):
    text = "k(mu)*prop(k)*prop(k+p) + 1/2*p(mu)*prop(k)*prop(k-p)"
    assert run(text) == (0, " 0\n", "")
    assert run(text, topology=None) == (0, " 0\n", "")


def test_masters_of_families_that_are_yet_to_be_found(run, tmp_path):
    (tmp_path / "masters").write_text("bub1[2,0]\n")
    result = run("prop(k,m2)", "--masters", "masters")
    assert same_terms(by_master(result.out, "bub1"), {(2, 0): formula("m2/(1-eps)")})
    (tmp_path / "masters").write_text("bub1[2,0]*m2\n")
    result = run("prop(k,m2)", "--masters", "masters").out.splitlines()[-1]
    assert same_terms(by_master(result, "BASISLC"), {(1,): formula("1/(1-eps)")})
    (tmp_path / "masters").write_text("bub7[2,0]\n")
    assert refused(run("prop(k,m2)", "--masters", "masters"), "masters:1", "bub7")


@pytest.mark.parametrize("inverse", ["/prop(k,m2)", "*prop(k,m2)^-1", "*den(den(k.k-m2))"])
def test_a_propagator_times_its_inverse_is_still_integrated(run, inverse):
    assert run(f"x*prop(k,m2){inverse}") == (0, " 0\n", "")
    assert run(f"prop(k,m2)^2{inverse}").out == " + bub1(1,0)*(1)\n"


@pytest.mark.parametrize("text", ["prop(l+p,m2)", "den(l.l-m2)", "l.l^-2"])
def test_a_loop_momentum_under_another_name_is_pointed_out(run, text):
    assert "l flows through a propagator" in run(text).err
    assert not run(text, "--rename", "l=l").err and not run(text, "--rename", "l=k").err


def test_den_with_a_mass(run):
    assert refused(run("den(k,m2)"), "--rename den=prop")
    assert run("den(k,m2)", "--rename", "den=prop").out == " + bub1(1,0)*(1)\n"


@pytest.mark.parametrize(
    "text",
    [
        "ring(1,1)*k.p^6000*k.k^6000",
        "ring(1,1)*D1^6000*D2^6000",
        "ring(1,1)*(k.p+D1+D2+a+b+c+x+y)^60",
        "ring(1,1)" + "*(k.p+D1+D2+a+b+c+x+y)" * 9,
        "prop(k,m2)^6000*prop(k,m2)^6000",
    ],
)
def test_the_limits_hold(run, text):
    ring = BUBBLE.replace("bub", "ring") + "propagators: [k^2-m2, (k+p)^2-m2]\n"
    assert refused(run(f"1+\n{text}", topology=ring), "in.frm:2:", "limit")


@pytest.mark.parametrize(
    "text",
    [
        "prop(k,m2)*den(2*k.v)*den(-2*k.v)",
        "h(1,1)*den(-k.v)^2",
        "1/((k.k-m2)*(2*k.v)*(-2*k.v))",
        "prop(k,m2)*den(k.v+w)*den(-3*k.v-3*w)",
    ],
)
def test_lines_that_pinch_are_named(run, text):
    result = run(f"1+\n{text}", topology=HEAVY)
    assert result.code == 0 and "in.frm:2: the propagators -k.v" in result.err
    assert " pinch" in result.err


def test_a_pinch_of_three_lines(run):
    static, masses = STATIC.format(loops="k, l"), "prop(k,m2)*prop(l,m2)"
    pinched = run(f"{masses}*den(k.v)*den(l.v)*den(-k.v-l.v)", topology=static)
    assert "-k.v - l.v, k.v and l.v pinch" in pinched.err
    for text in (f"{masses}*den(k.v)*den(l.v)*den(k.v-l.v)", "prop(k)*prop(l)*den(k.v)*den(-k.v)"):
        assert "pinch" not in run(text, topology=static).err
    assert "pinch" in run("prop(l,m2)*den(l.v)*den(-l.v)", "--fewer-loops", topology=static).err


def test_values_may_make_a_pinch(run):
    text = "prop(k,m2)*den(k.v+w)*den(-k.v+u)"
    assert run(text, "--at", "w=1,u=2", topology=HEAVY)[::2] == (0, "")
    assert "pinch" in run(text, "--at", "w=1,u=-1", topology=HEAVY).err


@pytest.mark.parametrize(
    "text",
    [
        "h(1,0)*den(-2*k.v)",
        "1/((k.k-m2)*(-2*k.v))",
        "den(-2*k.v*(k.k-m2))",
        "-1/(-(k.k-m2)*(2*k.v))",
    ],
)
def test_a_linear_line_keeps_the_side_of_its_pole(run, text):
    # With +i0 in both, k -> -k shows that the two signs give the same integral, not opposite ones.
    assert run(text, topology=HEAVY) == (0, " + h(1,1)*(1)\n", "")
