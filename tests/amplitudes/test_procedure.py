"""The exported FORM procedure."""

import re

import pytest
from small_families import family_file
from support import by_master, combine, form_result, formula, run_form, same_terms

from orchestrator import reduce

TOP = "doublebox(1,1,1,1,1,1,1,0,0)"


@pytest.mark.slow
def test_the_procedure_reduces_without_python(cli, tmp_path):
    assert (
        cli("procedure", "double_box", "--rank", "2", "--dots", "1", "-o", tmp_path / "box.h").code
        == 0
    )
    program = "#include box.h\n#include box.h\nLocal F = {};\n#call Reducedoublebox\nPrint;\n.end\n"
    terms = (
        f"l1.k3*l2.k2*{TOP} + k1.k4*doublebox(1,0,1,2,1,1,0,0,-1) + doublebox(5,7,0,0,0,0,0,0,-9)"
    )
    parts = reduce("double_box", ["l1.k3*l2.k2", "[1,0,1,2,1,1,0,0,-1]"])
    wanted = combine([(1, parts[0].terms), (formula("chi*s12/2"), parts[1].terms)])
    assert same_terms(by_master(form_result(tmp_path, program.format(terms)), "doublebox"), wanted)
    for outside in (f"l1.k4^3*{TOP}", "doublebox(1,0,0,0,0,0,0,1,0)", f"{TOP}/l1.k4"):
        process = run_form(tmp_path, program.format(outside))
        assert process.returncode != 0 and "Outside the range" in process.stdout


def export(cli, tmp_path, family, *options, **changes):
    """Export a small family's procedure, and return the program that calls it on a text."""
    path = family_file(tmp_path, family, **changes)
    result = cli("procedure", path, "--rank", "1", "--dots", "1", *options)
    (tmp_path / "p.h").write_text(result.out)
    name = re.search(r"#call (\w+)", result.out)[1]
    start = "#include- p.h\nSymbol n;\nVector e;\nIndex mu;\nCFunction f;\n"
    return f"{start}Local F = {{}};\n#call {name}\nPrint;\n.end\n"


@pytest.mark.parametrize(
    "term",
    ["ring(0,1)/k.k", "ring(0,1)*den(k.k)", "ring(1,0)*den(k.k+2*k.p+s)", "-ring(1,0)*den(-q.q)"],
)
def test_a_propagator_may_be_written_out(cli, tmp_path, term):
    program = export(cli, tmp_path, "massless_ring", dependent_momenta={"q": "k+p"})
    assert form_result(tmp_path, program.format(term)) == "ring(1,1)"


def test_nothing_vanishes_that_may_have_a_scale(cli, tmp_path):
    program = export(cli, tmp_path, "massless_ring", dependent_momenta={"q": "k+p"})
    factors = ["den(k.k-s)", "1/(k.k-s)", "f(k)", "f(q)", "1/k.p", "1/k.e", "k(mu)", "1/q.e"]
    for term in [f"ring(0,1)*{factor}" for factor in factors] + ["ring(n,1)", "ring(1,1,1)"]:
        process = run_form(tmp_path, program.format(term))
        assert process.returncode != 0 and "Outside the range" in process.stdout, term


@pytest.mark.parametrize(("name", "head", "mass"), [("m", "m", "mx"), ("eps", "epsx", "m")])
def test_a_family_may_be_named_like_a_symbol(cli, tmp_path, name, head, mass):
    program = export(cli, tmp_path, "names", name=name, invariants=["m", "I", "E", "mZ1"])
    found = by_master(form_result(tmp_path, program.format(f"k.k*{head}(2,0)")), head)
    assert same_terms(found, {(1, 0): formula("2-eps")})
    found = by_master(form_result(tmp_path, program.format(f"{head}(2,0)")), head)
    assert same_terms(found, {(1, 0): formula(f"(1-eps)/{mass}^2")})


def test_a_family_with_one_line(cli, tmp_path):
    result = form_result(tmp_path, export(cli, tmp_path, "tadpole").format("tad(1)*den(l.l-m2)"))
    assert same_terms(by_master(result, "tad"), {(1,): formula("(1-eps)/m2")})


def test_the_procedure_says_what_it_assumes(cli, tmp_path):
    export(cli, tmp_path, "ring", "--top-sector", "--at", "s=3")
    text = (tmp_path / "p.h").read_text()
    assert "subsectors) were dropped" in text and "* Holds only at s = 3." in text
