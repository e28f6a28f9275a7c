"""Functions without arguments keep their places. FORM, which has the declarations, compares."""

import random

import pytest
from support import form_result, refused

DECLARATIONS = """Symbols d,s,m2,x,y,eps,Nc;
Dimension d;
Vectors k,p;
Indices mu,nu,a;
Functions PL,PR,T,ubar,u;
CFunctions ring,num,den,prop;
"""
VALUES = "Multiply replace_(eps,1/7,d,26/7,m2,5);\nid num(x?) = x;\nid den(x?) = 1/x;\n"


def form(folder, text, statements=VALUES):
    return form_result(folder, f"{DECLARATIONS}Local F =\n{text}\n;\n{statements}Print;\n.end\n")


@pytest.mark.parametrize(
    "factor",
    [
        "g_(1,mu)*PL - PL*g_(1,mu)",
        "g_(1,mu)*PL*Nc",
        "x*ubar*g_(1,mu)*(PL+y*PR)*u",
        "(PL+T(a))^2*Nc",
        "x*u + ubar*u",
        "u + ubar*(u + 2*PL)",
        "ubar*(T(a)*PL*T(a) + PL*PR*PL)",
    ],
)
def test_names_keep_their_order(both, tmp_path, factor):
    result = both(f"({factor})*prop(k,m2)")
    assert (result.code, result.err) == (0, "")
    assert form(tmp_path, f"{result.out} - ring(1,0)*({factor})") == "0"


def test_a_projector_between_two_loop_momenta(both, tmp_path):
    result = both("g_(1,k)*PL*g_(1,k)*prop(k,m2)")
    expected = "ring(1,0)*m2*den(d)*g_(1,N1_?)*PL*g_(1,N1_?)"
    assert form(tmp_path, f"{result.out} - {expected}") == "0"


@pytest.mark.parametrize("brackets", ["", "Bracket ring,x;\n", "Bracket PL,PR,T,g_,ubar,u,Nc;\n"])
def test_what_form_writes_of_random_products(both, tmp_path, brackets):
    draw, factors = random.Random(brackets), ["PL", "PR", "T(a)", "g_(1,mu)", "x", "y^2", "Nc"]
    terms = ["*".join(["ubar", *draw.choices(factors, k=4), "u", "ring(2,0)"]) for _ in range(30)]
    written = form(tmp_path, "+".join(terms), brackets)
    result = both(written)
    assert (result.code, result.err) == (0, "")
    assert (
        form(tmp_path, f"{result.out} - ({written.replace('ring(2,0)', 'ring(1,0)*6/35')})") == "0"
    )


def test_symbols_still_cancel(both):
    text = "x*T(a)*ring(1,0)*(Nc^2-1)/Nc - x*Nc*T(a)*ring(1,0) + x*T(a)*ring(1,0)/Nc"
    assert both(text) == (0, " 0\n", "")
    assert both("x*T(a) - T(a)*x", "--rename", "x=x") == (0, " 0\n", "")


def test_the_usual_constants_commute_wherever_they_stand(both):
    text = """Nc*T(a)*ring(1,0)*xi - xi*T(a)*Nc*ring(1,0) + CA*TF - TF*CA
      + [N^2-1]*T(a)*Z3 - Z3*T(a)*[N^2-1]
      + (1-xi)*gs^2*g_(1,mu)*nf*T(a) + g_(1,mu)*T(a)*xi*nf*gs^2 - g_(1,mu)*gs*nf*T(a)*gs
      + CF*g_(1,mu)*CF*mt + mt*g_(1,mu)*CF^2"""
    assert both(text) == (0, " + CF^2*mt*g_(1,mu)*(2)\n", "")


def test_other_names_in_lower_case_commute_with_a_warning(both):
    result = both("yt*T(a)*ghz - ghz*T(a)*yt")
    assert result.out == " 0\n" and "'yt, ghz' stand among functions" in result.err
    assert "T(a)*yt*(-1)" in both("yt*T(a) - T(a)*yt", "--function", "yt").out


@pytest.mark.parametrize(
    "name", ["g5", "gamma5", "pl", "projm", "pslash", "vb", "A", "Op", "[1+g5]"]
)
def test_what_may_be_a_matrix_keeps_its_place(run, name):
    result = run(f"g_(1,mu)*{name} - {name}*g_(1,mu)")
    assert not result.err and f" + {name}*g_(1,mu)*(-1)" in result.out


def test_names_in_both_orders_with_no_function_are_pointed_out(both):
    result = both("(PL*PR - PR*PL)*ring(1,0)")
    assert result.out == " 0\n" and "'PL, PR' stand in several orders" in result.err
    declared = both("(PL*PR - PR*PL)*ring(1,0)", "--function", "PL,PR")
    assert not declared.err and "*PL*PR*(1)" in declared.out and "*PR*PL*(-1)" in declared.out


def test_a_bracket_may_span_blocks(run, monkeypatch):
    monkeypatch.setattr("orchestrator.tuning.AMPLITUDE_BLOCK_BYTES", 100)
    inside = "".join(f"+ {n}*ring(1,0)\n" for n in range(1, 40))
    assert "*T(a)*PL*T(a)*" in run(f"T(a)*(\n{inside} + PL*ring(1,0)\n{inside})*T(a)").out


@pytest.mark.parametrize("text", ["1/(g_(1,p)-x)", "den(1+PL)"])
def test_a_matrix_in_a_denominator_is_refused(run, text):
    assert refused(run(text, "--function", "PL"), "does not commute")
