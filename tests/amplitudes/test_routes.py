"""Propagators, several families, and the families that `apply` finds."""

import pytest
from small_families import family_file
from support import by_master, form_result, formula, refused, same_terms

from orchestrator import load_topology

KINEMATICS = """name: loops
loop_momenta: [k]
external_momenta: [p]
invariants: [s, m2]
scalar_products: {p.p: s}
"""
FAMILIES = """families:
  ring: {propagators: [k^2-m2, (k+p)^2-m2]}
  half: {propagators: [k^2, (k-p)^2-m2]}
  twin_ring: {propagators: [(k-p)^2-m2, m2-k^2]}
"""


def same(left, right, head="ring"):
    assert left.code == right.code == 0, left.err + right.err
    return same_terms(*(by_master(result.out, head) for result in (left, right)))


@pytest.fixture(params=["form", "python"])
def project(request, cli, tmp_path):
    def call(text, *options, families=FAMILIES):
        (tmp_path / "loops.yaml").write_text(KINEMATICS + families)
        (tmp_path / "in.frm").write_text(text)
        files = tmp_path / "loops.yaml", tmp_path / "in.frm"
        return cli("apply", *files, "-j1", "--engine", request.param, *options)

    return call


@pytest.mark.parametrize(
    ("text", "indices"),
    [
        ("prop(k,m2)*prop(-k-p,m2)^2*k.p", "ring(1,2)*k.p"),
        ("k.p*prop(k-p,m2)^2*prop(k-2*p,m2)", "-(k.p-s)*ring(2,1)"),
        ("x/(m2-k.k)/(k.k+2*k.p+s-m2) + (2*k.k-2*m2)^(-2)", "-x*ring(1,1) + ring(2,0)/4"),
        ("den(Nc*(k.k-m2)*(k.k+2*k.p+s-m2))*rat(k.p,k.k-m2)", "ring(2,1)*k.p/Nc"),
        ("1/D1/D2^2 + prop(k,m2)^2/prop(k+p,m2)", "ring(1,2) + ring(2,-1)"),
        ("ring(1,0)*prop(k+p,m2)*k.p + ring(0,1)*den(m2-k.k)", "ring(1,1)*(k.p-1)"),
        ("ring(-1,1)*prop(k+2*p,m2)", "ring(1,1)*(k.k-2*k.p+s-m2)"),
        ("prop(k,m2)*prop(k,0)*prop(p,m2)", "ring(1,0)/m2/(s-m2)"),
        ("prop(k,m2)*prop(k+p,m2)*prop(k-p,m2)*(k.k-2*k.p+s-m2)", "ring(1,1)"),
        ("ring(1,1)*k.p*prop(k+p,0)*(k.k+2*k.p+s)", "ring(1,1)*k.p"),
        ("k.k^-2*k.p + k.p*den(2*k.p+s) + 7", "7"),
    ],
)
def test_propagators_give_what_indices_do(both, run, text, indices):
    assert same(both(text), run(indices, "--engine", "python"))


def test_a_term_with_no_propagator_is_scaleless(both):
    result = both("k.k + k.e1^2 + x")
    assert result.out == " + x*(1)\n" and "scaleless" in result.err


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        ("prop(k,mt^2)", "in.frm:2: a propagator holds mt"),
        ("den(k.k^2+s^2)", "in.frm:2: a denominator is not linear"),
        ("prop(k,m2,1)", "in.frm:2: prop takes"),
        ("prop(s,m2)", "in.frm:2: 's' is no sum of momenta"),
        ("rat(1+s\n+x*/2,1)", "in.frm:3: cannot read"),
        ("prop(p,s)", "in.frm:2: division by zero"),
        ("1/ring(1,0)", "in.frm:2: an integral stands in a denominator"),
        ('INT("rong",2,3,2,0,1,1)', "did you mean 'ring'"),
        ("prop(k)*prop(k+p)", "--write-families"),
    ],
)
def test_what_is_no_propagator_of_a_family_is_named(run, factor, message):
    assert refused(run(f"1+\n{factor}", "--engine", "python"), message)


def test_all_families_share_one_basis(project):
    text = 'k.p*twinring(1,2) + INT("ring",2,3,3,0,1,2)*k.p + INT(half,1,2,2,0,[],0,2) - ring(2,0)'
    assert same(project(text), project("(k.p+s)*ring(1,2) + ring(1,2)*k.p"))
    assert project("G(1,1)*k.p - k.p*prop(k)*prop(k-p,m2)", "--rename", "G=half").out == " 0\n"
    assert refused(project("D1*ring(1,1)"), "differs from one family to another")
    assert refused(project("half(1,0)*ring(1,1)"), "more than one integral")


@pytest.mark.parametrize("given", ["", "propagators: [k^2-m2, (k+p)^2-m2]\n", FAMILIES])
def test_the_families_that_are_found_serve_the_next_run(project, cli, tmp_path, given):
    text = "k.p*prop(k)*prop(k+p)^2 + k(mu)*prop(k-p,m2)*prop(k,m2) + k.k*den(k.p+s)*prop(k,m2)"
    assert refused(project(text, families=given), "fit no family", "--write-families")
    found = project(text, "--write-families", tmp_path / "found.yaml", families=given)
    assert found.code == 0 and len(load_topology(tmp_path / "found.yaml").families) >= 3
    again = cli("apply", tmp_path / "found.yaml", tmp_path / "in.frm", "-j1")
    assert sorted(again.out.split("\n")) == sorted(found.out.split("\n"))


def test_no_families_are_written_if_the_run_fails(project, tmp_path):
    options = "--write-families", tmp_path / "found.yaml", "--at", "eps=0"
    assert refused(project("prop(k)*prop(k+p)/eps", *options), "pole")
    assert not (tmp_path / "found.yaml").exists()
    assert refused(project("1", "--write-families", tmp_path / "in.frm"), "also the expression")


@pytest.mark.parametrize("at", ["s=2,m2=1/3", "eps=1/5,s=-1"])
def test_values_go_into_propagators_and_tensors(both, at):
    text = "k.e1^2*s*prop(k-p,m2)*prop(k,m2)^2*den(x+s) + ring(1,1)*m2*prop(k+p,m2)*k.e1"

    def value(*options):
        out = both(text, *options).out.replace("p.e1", "pe").replace("e1.e1", "ee")
        return by_master(out, "ring")

    values = {formula(n): formula(v) for n, v in (part.split("=") for part in at.split(","))}
    assert same_terms(value("--at", at), {m: c.subs(values) for m, c in value().items()})


def test_a_linear_combination_may_be_a_master(project, tmp_path):
    (tmp_path / "masters").write_text("ring[2,1]*(s-4*m2)\nring[1,0]*(1/m2)\n\n")
    options = "--masters", tmp_path / "masters", "--write-families", tmp_path / "found.yaml"
    text = "prop(k,m2)*prop(k-p,m2) + x*prop(k)*prop(k+p)"
    result = project(text, *options)
    assert "* BASISLC(1) = ring(2,1)*(s-4*m2)" in result.out and " + BASISLC(1)*" in result.out
    kept = "".join(line for line in result.out.splitlines(True) if "*x*" not in line)
    assert project(kept, *options[:2]).out == kept
    plain = kept.partition("\n")[2].replace("BASISLC(1)", "(ring(2,1)*(s-4*m2)+ring(1,0)/m2)")
    assert same(project(plain), project("ring(1,1)"))


def test_the_procedure_of_a_project(project, cli, tmp_path):
    text = "k.p*twinring(1,2) + half(2,0) + k.k*half(1,2) + ring(0,2)"
    expected = project(text).out
    exported = cli("procedure", tmp_path / "loops.yaml", "--rank", "1", "--dots", "1")
    (tmp_path / "p.h").write_text(exported.out)
    program = f"#include- p.h\nLocal F = {text};\n#call Reduceloops\nPrint;\n.end\n"
    found, wanted = (
        t.replace("half(", "ring(9,") for t in (form_result(tmp_path, program), expected)
    )
    assert same_terms(by_master(found, "ring"), by_master(wanted, "ring"))


def test_a_cut_family_takes_only_its_own_propagators(cli, tmp_path):
    path = family_file(tmp_path, "ring", cut_propagators=[1, 2])
    for text, code in (("ring(1,1)*prop(k,m2)", 0), ("ring(1,1)*prop(k)", 2)):
        (tmp_path / "in.frm").write_text(text)
        assert cli("apply", path, tmp_path / "in.frm", "--engine", "python").code == code
