"""What the words of an amplitude mean, and which are not taken for constants in silence."""

import io

import pytest
import sympy
from small_families import family_file
from support import by_master, formula, refused, same_terms

from orchestrator import apply


def gives(result, text, head="ring"):
    assert result.code == 0, result.err
    return same_terms(by_master(result.out, head), by_master(text, head))


@pytest.mark.parametrize("name", ["ep", "D", "dim", "Eps", "epsilon", "epUV", "ε", "[d-4]"])
def test_a_likely_regulator_is_no_silent_constant(run, name):
    text, options = f"ring(2,0)/{name}", ("--engine", "python")
    assert refused(run(text, "--eps-order", "0", *options), "in.frm:1", name, "--rename")
    plain = run(text, *options)
    assert plain.code == 0 and plain.err.startswith("warning:") and "--rename" in plain.err
    assert run(text, "--eps-order", "0", "--rename", f"{name}={name}", *options)[::2] == (0, "")


def test_a_renamed_regulator_keeps_its_finite_part(both):
    result = both("ring(2,0)/ep", "--eps-order", "0", "--rename", "ep=eps")
    assert gives(result, "ring(1,0)*(1/eps-1)/m2") and not result.err
    result = both("ring(2,0)*den(D-4)", "--eps-order", "0", "--rename", "D=d")
    assert gives(result, "ring(1,0)*(1-1/eps)/(2*m2)")


def test_functions_momenta_and_symbols_are_renamed_at_once(both):
    renames = [f"--rename={pair}" for pair in ("G=ring", "Den=den,q=k", "a=b", "b=a", "c=a")]
    result = both("G(1,1)*q.p*Den(2)*(a^2+b-c+c^3) + Den(1+s)", *renames)
    assert gives(result, "-ring(1,1)*s/4*(b^2+a^3) + 1/(1+s)")


@pytest.mark.parametrize("rename", [{"ep": sympy.Symbol("eps")}, "ep=eps", ["ep=eps"]])
def test_rename_in_python(tmp_path, rename):
    (tmp_path / "in.frm").write_text("ring(1,0)*(ep-eps)")
    apply(family_file(tmp_path, "ring"), tmp_path / "in.frm", out := io.StringIO(), rename=rename)
    assert out.getvalue() == " 0\n"


@pytest.mark.parametrize("rename", ["ep", "ep=", "a=b+c", "a=`b'", "a=b,a=c", ""])
def test_a_wrong_renaming_is_refused(run, rename):
    assert refused(run("ring(1,1)", "--rename", rename), "--rename")


def test_fortrans_scalar_products_and_numbers(both):
    assert gives(both("ring(1,1)*k_p"), "-s/2*ring(1,1)")
    assert gives(both("ring(1,0)*p_p**(-1)*5./3.D0*g_s"), "5*g_s/3/s*ring(1,0)")


@pytest.mark.parametrize("name", ["k_e1", "mu_k", "[k.p]", "[k^2-m2]", "[1+D1]", "factor_"])
def test_a_name_that_hides_a_loop_momentum_is_refused(run, name):
    assert refused(run(f"ring(1,1)*{name}"), name)


@pytest.mark.parametrize("name", ["kp", "kdotp", "Z1_"])
def test_a_name_that_may_hide_one_is_pointed_out(run, name):
    assert "taken for a constant" in run(f"ring(1,1)*{name}", "--engine", "python").err


@pytest.mark.parametrize(
    "text",
    [
        "ring(1,1)*(1+i_*i_) + ring(1,0)*i_^3",
        "ring(1,1)*(x+i_)^5/i_^7",
        "ring(1,1)*i_*den(s+i_*m2)*den(s-i_*m2) + ring(1,0)*i_^2*den(eps+i_)^2/i_",
    ],
)
def test_the_imaginary_unit(both, text):
    result, unit = both(text), {formula("i_"): sympy.I}
    assert "i_^" not in result.out
    found, expected = by_master(result.out, "ring"), by_master(text, "ring")
    for master in {*found, *expected}:
        difference = sympy.S(found.get(master, 0) - expected.get(master, 0))
        assert sympy.simplify(difference.subs(unit)) == 0


def test_a_family_with_one_line(both):
    result = both("tad(2)*den(2)*num(-2) + l.l*tad(+1)", family="tadpole")
    assert gives(result, "((eps-1)/m2+m2)*tad(1)", "tad")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0^0*ring(1,1)", "0^0"),
        ("(x^10000)^10000*ring(1,1)", "exceeds the limit"),
        ("(((2^99)^99+1)^(-99))*ring(1,1)", "exceeds the limit"),
        ("ring(1,1)*den(1+i_^2)", "division by zero"),
        ("ring(1,1)*den(1,2)", "one argument"),
    ],
)
def test_what_has_no_value_gets_one_line(both, text, message):
    result = both(text)
    assert refused(result, message) and result.err.count("\n") == 1
