"""Terms that lack a loop. With `--fewer-loops` they must equal a run with just their own loops."""

import io
import random
import re

import pytest
from support import by_master, formula, refused, same, same_terms

from orchestrator import InputError, apply, load_topology, reduce

KINEMATICS = """name: {name}
loop_momenta: [{loops}]
external_momenta: [p]
dependent_momenta: {{q: -p}}
invariants: [s, m2]
scalar_products: {{p.p: s}}
"""
BUBBLE = "families:\n  bub: {propagators: [k^2-m2, (k+p)^2-m2]}\n"
COUNTERTERM = "prop(k,m2)*prop(l,m2) + ct\n + dm*prop(k,m2)^2"


@pytest.fixture(params=["form", pytest.param("python", marks=pytest.mark.slow)])
def run(request, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, loops in (("one", "k"), ("two", "k, l"), ("three", "k, l, r")):
        (tmp_path / f"{name}.yaml").write_text(KINEMATICS.format(name=name, loops=loops))

    def call(text, *options, topology="two.yaml", write=True):
        (tmp_path / "in.frm").write_text(text)
        options += ("--write-families", "f.yaml") if write else ()
        return cli("apply", topology, "in.frm", "-j1", "--engine", request.param, *options)

    return call


@pytest.fixture
def given(tmp_path):
    """Give every topology the same family of one loop."""
    text = KINEMATICS.format(name="one", loops="k") + BUBBLE
    for name in ("bub", "two.1loop", "three.1loop"):
        (tmp_path / f"{name}.yaml").write_text(text)


def lines(result):
    assert result.code == 0, result.err
    return sorted(line for line in result.out.splitlines() if not line.startswith("*"))


def test_a_term_that_lacks_a_loop_is_not_dropped_in_silence(run):
    result = run(COUNTERTERM)
    assert lines(result) == [" + ct*(1)", " + two1(1,1,0,0,0)*(1)"]
    assert "in.frm:2: this term lacks a loop" in result.err and "--fewer-loops" in result.err
    assert "in.frm:1: this term lacks a loop" in run("prop(k+l,m2)*prop(k+l+p)").err


def test_a_term_that_vanishes_either_way_needs_no_warning(run):
    assert run("prop(k+l+p)^2 + prop(k,m2)*prop(l) + prop(k,m2)/prop(l,m2)") == (0, " 0\n", "")


def test_a_term_with_lines_only_in_its_numerator_is_pointed_out(run):
    result = run("x/prop(k,m2) + y")
    assert lines(result) == [" + y*(1)"] and "no integral and no propagator" in result.err


def test_a_counterterm_and_the_next_run(run, tmp_path):
    result = run(COUNTERTERM, "--fewer-loops")
    assert not result.err and "* two1loop1 is a family of 1-loop integrals." in result.out
    found = by_master("".join(lines(result)).replace("two1(1,1,0,0,0)", "TT"), "two1loop1")
    assert same_terms(found, {(1, 0): formula("dm*(1-eps)/m2"), None: formula("TT+ct")})
    options = {"topology": "f.yaml", "write": False}
    assert lines(run(COUNTERTERM, "--fewer-loops", **options)) == lines(result)
    assert lines(run(result.out, "--fewer-loops", **options)) == lines(result)
    assert refused(run("prop(l)*prop(l+p)", "--fewer-loops", **options), "--write-families")
    # The file of the lower families is a topology file like any other.
    (value,) = reduce(tmp_path / "f.1loop.yaml", ["two1loop1[2,0]"])[0].terms.values()
    assert same(value, formula("(1-eps)/m2"))


@pytest.mark.parametrize("options", [(), ("--at", "s=3,m2=1/2", "--eps-order", "1")])
def test_any_routing_gives_what_one_loop_does(run, given, options):
    draw = random.Random(len(options))
    templates = [
        "prop(K,m2)^2*prop(K+p,m2)*g_(1,K,mu,K)",
        "prop(K-q,m2)*prop(K,m2)*d_(K,mu)*d_(K,e1)/eps",
        "prop(K+p,m2)^3*d_(K,p)^2",
    ]
    momenta = ["l", "k+l", "k-l+r+p", "2*k-r", "-r-l-2*p"]
    chosen = [(template, draw.choice(momenta)) for template in templates * 2]
    routed = "+".join(f"x{n}*{t.replace('K', k)}" for n, (t, k) in enumerate(chosen))
    plain = "+".join(f"x{n}*{t.replace('K', 'k')}" for n, (t, _) in enumerate(chosen))
    found = run(routed, "--fewer-loops", *options, topology="three.yaml", write=False)
    expected = run(plain, *options, topology="bub.yaml", write=False)

    def name(match):
        letters = sorted(match[0]) if "." in match[0] or match[0][0] == "d" else match[0]
        return "f" + "".join(filter(str.isalnum, letters))

    def values(result):
        text = re.sub(r"(?:[gd]_|p)\([\w,]*\)|\w+\.\w+|e1\(mu\)", name, "".join(lines(result)))
        return by_master(text, "bub")

    assert len(lines(expected)) > 6 and same_terms(values(found), values(expected))


@pytest.mark.parametrize(
    ("square", "tensor", "moments"),
    [("s", "(l.e-k.e)^4", False), ("0", "(l.e-k.e)^2", False), ("s", "g_(1,K,mu,K,nu,K)", True)],
)
def test_an_absent_loop_may_cancel_only_between_fractions(
    run, given, tmp_path, monkeypatch, square, tensor, moments
):
    if moments:
        monkeypatch.setattr("orchestrator.tuning.SCALARS_FOR_MOMENTS", 1)
    for file in tmp_path.glob("*.yaml"):
        file.write_text(file.read_text().replace("p.p: s", f"p.p: {square}"))
    term = f"{tensor}*prop(K,m2)*prop(K+p,m2)"
    found = run(term.replace("K", "l-k"), "--fewer-loops", write=False)
    plain = term.replace("K", "k").replace("l.e-k.e", "k.e")
    expected = run(plain, topology="bub.yaml", write=False)
    assert lines(expected) != [" 0"] and lines(found) == lines(expected)


def test_two_of_three_loops(run):
    text = "k.l*prop(k,m2)^2*prop(l,m2)*prop(k+l+p)"
    routed = "(k.r+l.r)*prop(k+l,m2)^2*prop(r,m2)*prop(k+l+r+p) + y*prop(r,m2)"
    found = run(routed, "--fewer-loops", topology="three.yaml")
    assert " + three1loop1(1,0)*y*(1)" in lines(found)
    expected = run(text, topology="f.2loop.yaml", write=False)
    assert [line for line in lines(found) if "*y*" not in line] == lines(expected)


def test_preferred_masters_with_fewer_loops(run, tmp_path):
    (tmp_path / "masters").write_text("two1loop1[2,0]\ntwo1[2,1,0,0,0]\n")
    options = "--fewer-loops", "--masters", "masters"
    result = run(COUNTERTERM, *options)
    assert " + two1loop1(2,0)*dm*(1)" in lines(result) and "two1(2,1,0,0,0)" in result.out
    assert lines(run(COUNTERTERM, *options, topology="f.yaml", write=False)) == lines(result)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(l.l+s)*prop(k,m2)", "in its numerator that its propagators lack"),
        ("k.p*prop(k+l,m2)*prop(k+l+p,m2)", "in its numerator that its propagators lack"),
        ("l.e^2*prop(l-k,m2)*prop(l-k+p,m2)", "in its numerator that its propagators lack"),
        ("1+\nprop(2*k+3*l,m2)", "in.frm:2: a term holds the loop momenta only through"),
    ],
)
def test_what_is_no_diagram_with_fewer_loops_is_refused(run, text, message):
    assert refused(run(text, "--fewer-loops"), message)


def test_the_lower_families_in_python(tmp_path, given):
    (tmp_path / "main.yaml").write_text(KINEMATICS.format(name="two", loops="k, l"))
    (tmp_path / "in.frm").write_text("prop(l,m2)")
    main, lower = load_topology(tmp_path / "main.yaml"), tmp_path / "bub.yaml"
    apply(main, tmp_path / "in.frm", out := io.StringIO(), fewer_loops=[lower], engine="python")
    assert re.search(r"\+ bub\((1,0|0,1)\)\*\(1\)", out.getvalue())
    lower.write_text(lower.read_text().replace("p.p: s", "p.p: m2"))
    with pytest.raises(InputError, match="differ in their scalar_products"):
        apply(main, tmp_path / "in.frm", out, fewer_loops=[lower])
