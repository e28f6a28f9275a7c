"""`apply`, under both engines."""

import pytest
import sympy
from support import by_master, combine, eps, form_result, formula, same_terms

from benchmarks.amplitude import compare
from benchmarks.amplitude_input import write_amplitude
from orchestrator import reduce

TOP = "doublebox(1,1,1,1,1,1,1,0,0)"
AMPLITUDE = f"""\
* A comment may hold ; and #system.
   F =
       + {TOP} * ( 1234567890123\\
         890*den(1 + chi)^2*num( - 3 + eps^2)*Nc^-1*l1.k4^2
          + l1.k3*l2.k1*k1.k2/(s12 + mH) )

       + 0.5*d*doublebox(1,1,1,2,1,0,1,-1,0)/den(eps)*D1/D2 + 3*eps/k1.k4 - den(2)*t14*{TOP};
"""


def expected(**options):
    targets = ["(l1.k4)^2", "l1.k3*l2.k1", "[0,2,1,2,1,0,1,-1,0]", "t14"]
    factors = ["1234567890123890*(eps^2-3)/(1+chi)^2/Nc", "s12/2/(s12+mH)", "(2-eps)*eps", "-1/2"]
    terms = (result.terms for result in reduce("double_box", targets, **options))
    return combine(zip(map(formula, factors), terms)) | {None: formula("6*eps/chi/s12")}


@pytest.fixture
def amplitude(tmp_path):
    (tmp_path / "in.frm").write_text(AMPLITUDE)
    return tmp_path / "in.frm"


@pytest.mark.parametrize("engine", ["form", "python"])
def test_an_amplitude_is_reduced_and_collected(cli, amplitude, engine):
    result = cli("apply", "double_box", amplitude, "--engine", engine)
    assert same_terms(by_master(result.out, "doublebox"), expected())


def test_the_output_is_input_for_form_and_for_apply(cli, amplitude, tmp_path):
    assert cli("apply", "double_box", amplitude, "-o", tmp_path / "out.frm").code == 0
    assert same_terms(
        by_master(cli("apply", "double_box", tmp_path / "out.frm").out, "doublebox"), expected()
    )
    program = "Symbols eps,s12,chi,Nc,mH;\nCFunctions doublebox,num,den;\n"
    program += "Local F =\n#include out.frm\n;\nPrint;\n.end\n"
    assert same_terms(by_master(form_result(tmp_path, program), "doublebox"), expected())


def test_values_and_the_dimension(cli, amplitude):
    result = cli("apply", "double_box", amplitude, "--at", "s12=2,chi=1/3", "--dimension", "d")
    values = {formula("s12"): 2, formula("chi"): sympy.Rational(1, 3), eps: formula("2-d/2")}
    assert same_terms(
        by_master(result.out, "doublebox"), {m: c.subs(values) for m, c in expected().items()}
    )


@pytest.mark.slow
def test_the_expansion_in_eps(cli, amplitude):
    result = cli("apply", "double_box", amplitude, "--eps-order", "1", "--at", "s12=2,chi=3")
    values = {
        formula(name): value for name, value in {"s12": 2, "chi": 3, "Nc": 5, "mH": 7}.items()
    }
    series = {
        m: sympy.series(sympy.cancel(c.subs(values)), eps, 0, 2).removeO()
        for m, c in expected().items()
    }
    assert same_terms(
        {m: c.subs(values) for m, c in by_master(result.out, "doublebox").items()}, series
    )


@pytest.mark.parametrize(
    ("text", "output"),
    [
        ("0", "0"),
        (f"{TOP}*(l1.k4 - l2.k1);", "0"),
        ("doublebox(1,1,0,0,0,0,0,0,0)", "0"),
        (f"[N^2-1]*i_*{TOP}", f"+ {TOP}*[N^2-1]*i_*(1)"),
    ],
)
def test_small_cases(cli, tmp_path, text, output):
    (tmp_path / "in.frm").write_bytes(text.encode("utf-16"))
    assert cli("apply", "double_box", tmp_path / "in.frm").out.strip() == output


@pytest.mark.slow
def test_many_blocks_give_the_same_as_one(cli, tmp_path, monkeypatch):
    write_amplitude(tmp_path / "flat.frm", 300)
    (tmp_path / "in.frm").write_text(
        f" x*(\n{(tmp_path / 'flat.frm').read_text()}) +\n" * 2
        + (tmp_path / "flat.frm").read_text()
    )
    arguments = "apply", "double_box", tmp_path / "in.frm", "--at", "s12=2,chi=3,eps=1/7"
    whole = cli(*arguments)
    monkeypatch.setattr("orchestrator.tuning.AMPLITUDE_BLOCK_BYTES", 700)
    assert cli(*arguments, "--jobs", "1") == whole and whole.code == 0
    assert same_terms(
        by_master(whole.out, "doublebox"),
        by_master(cli(*arguments, "--engine", "python").out, "doublebox"),
    )


@pytest.mark.parametrize("engine", ["form", "python"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TOP};\nid x = 1;", "in.frm:2: 'id x = 1;'"),
        (f"{TOP}\n#system touch marker\n", "in.frm:2: '#system"),
        (f"{TOP}\n.end", "directives are not run"),
        ("Local F = 1;\nLocal G = 2;", "in.frm:2: 'Local G = 2;'"),
        ("`x'", "statements"),
        ("", "no expression"),
        ("x y", "expected an operator"),
        ("x +\n\n y */ 2", "in.frm:3: cannot read"),
        ("(x", "still open"),
        ("x) + (y", "not open"),
        ("x^99999999", "limit"),
        ("1 +\n dbox(1,1,1,1,1,1,1,0,0)", "in.frm:2: unknown function 'dbox'"),
        ("doublebox(1,1)", "has 9 indices"),
        (f"l1.s12*{TOP}", "s12 is no momentum"),
        (f"l1*{TOP}", "outside a scalar product"),
        (f"{TOP}^2", "more than one integral"),
        (f"{TOP}/l1.k2", "denominator"),
        (f"{TOP}*den(l1.k4+1)", "denominator"),
        (f"{TOP}/t14", "t14 is in the denominator"),
        ("l1.k4*G(1,1,1,1,1,1,1,0,0)", "no integral"),
        (f"{TOP}*den(s12-s12)", "division by zero"),
        (f"{TOP}/0", "division by zero"),
    ],
)
def test_a_wrong_expression_is_refused(cli, tmp_path, text, message, engine):
    (tmp_path / "in.frm").write_text(text)
    result = cli(
        "apply", "double_box", tmp_path / "in.frm", "-o", tmp_path / "out", "--engine", engine
    )
    assert result.code == 2 and message in result.err, result.err
    assert [path.name for path in tmp_path.iterdir()] == ["in.frm"]


@pytest.mark.slow
def test_id_statements_under_polyratfun_give_the_same(tmp_path):
    runs, equal = compare(tmp_path, 40, jobs=2)
    assert [run.status for run in runs] == ["ok"] * 3 and equal
