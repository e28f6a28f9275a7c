"""`apply` at fixed values gives the general result there, and FORM can read what it writes."""

import itertools
import re

import pytest
import sympy
from support import by_master, formula, refused, run_form, same_terms


def test_a_vanishing_coefficient_meets_a_pole_of_the_reduction(both):
    result = both("F = eps*tri(1,1,1);", "--at", "eps=0", family="triangle")
    assert same_terms(by_master(result.out, "tri"), {(0, 1, 1): formula("1/s")})
    assert "integer dimension" in result.err


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("ring(3,0)/eps", "eps=0,m2=2"),
        ("ring(3,0)*den(d-4) + x*ring(1,1)", "d=4"),
        ("(ring(2,0) - ring(1,0)/m2)/eps", "eps=0"),
        ("ring(2,1)*(s-4*m2)", "s=4,m2=1"),
        ("ring(2,1)*(s-4*m2)*x + ring(3,0)/eps", "s=4,m2=1,eps=0"),
        ("ring(1,1)*(s^2-1)*den(s-1)*den(x+s)", "s=1,eps=1/3"),
        ("ring(2,1)*k.p^2*s^-2*den(eps+m2)*(1+eps)^2", "s=-3/2,eps=0"),
    ],
)
def test_fixed_values_give_the_general_result_there(both, text, at):
    pairs = (part.split("=") for part in at.replace("d=4", "eps=0").split(","))
    values = {formula(name): formula(value) for name, value in pairs}
    general = by_master(both(text).out, "ring")
    expected = {m: sympy.cancel(c).subs(values) for m, c in general.items()}
    assert any(expected.values())
    assert same_terms(by_master(both(text, "--at", at).out, "ring"), expected)


@pytest.mark.parametrize(
    ("text", "at", "pole"),
    [
        ("ring(1,1)/eps", "eps=0", "at eps = 0"),
        ("ring(2,1)", "s=4,m2=1", "at s-4*m2 = 0"),
        ("ring(1,0)*den(s-1)", "s=1", "at s-1 = 0"),
    ],
)
def test_a_true_pole_is_named(both, text, at, pole):
    assert refused(both(text, "--at", at), pole)


def test_dropped_subsectors_are_marked(run):
    first, rest = run("ring(2,0)", "--top-sector").out.split("\n", 1)
    assert first.startswith("* ") and "subsectors" in first and rest == " 0\n"


@pytest.mark.parametrize(
    ("degree", "power"), [(8, 1), (18, 1), pytest.param(9, 7, marks=pytest.mark.slow)]
)
def test_form_reads_a_long_denominator_as_the_first_line_says(run, tmp_path, degree, power):
    powers = enumerate(itertools.product(range(degree), repeat=3))
    polynomial = "+".join(f"{i * i % 89 + 1}*s^{a}*m2^{b}*eps^{c}" for i, (a, b, c) in powers)
    output = run(f"ring(1,1)*den({polynomial})^{power}").out
    (tmp_path / "out.frm").write_text(output)
    setting = re.search(r"#: \w+ \d+", output.partition("\n")[0])
    assert bool(setting) == (degree > 8)
    program = f"{setting[0] if setting else ''}\nSymbols s,m2,eps;\nCFunctions ring,num,den;\n"
    program += "Local F =\n#include- out.frm\n;\n.sort\nid den(s?) = 2;\nPrint;\n.end\n"
    process = run_form(tmp_path, program)
    assert process.returncode == 0 and f"{2**power}*ring(1,1)" in process.stdout


def test_the_steps_are_logged(run):
    said = run("k(mu)*k(nu)*prop(k,m2) + Nc*ring(2,0)", "--verbose").err
    steps = ["reading", "survey", "tensor reduction", "placing", "collecting", "inserting"]
    places = [said.index(f" {step}") for step in steps]
    assert places == sorted(places) and "products of functions 1" in said
