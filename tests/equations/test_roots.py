"""Masters with square roots: their reductions, their equations and their certificates."""

import copy
import json

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import form_result, refused

import orchestrator
from orchestrator.algebra.fraction import Frac
from orchestrator.algebra.roots import with_squares

RING = """\
name: ring
loop_momenta: [u]
external_momenta: [w]
invariants: [ss, mm]
scalar_products: {w.w: ss}
propagators: [u^2-mm, (u+w)^2-mm]
"""
CANONICAL = ["eps*ring[2,0]", "eps*sqrt(ss*(ss-4*mm))*ring[2,1]"]
#: Two roots, of which one stands in a sum and below the line.
MIXED = ["sqrt(mm)*ring[2,0]", "ring[1,1]/(1+sqrt(1-4*mm/ss)) + eps*mm^(3/2)*ring[2,1]"]
eps, ss, mm = sympy.symbols("eps ss mm")
root = sympy.sqrt(ss * (ss - 4 * mm))
POINT = {eps: sympy.Rational(1, 7), ss: 11, mm: 2}


@pytest.fixture
def ring(tmp_path):
    (tmp_path / "ring.yaml").write_text(RING)
    return tmp_path / "ring.yaml"


def vanishes(expression):
    return all(abs(entry.subs(POINT).evalf(40)) < 1e-30 for entry in sympy.Matrix([expression]))


def test_the_canonical_bubble_is_in_epsilon_form(ring):
    system = orchestrator.differential_equations(ring, masters=CANONICAL)
    assert system.epsilon_form and system.checks == ["integrability", "scaling"]
    assert list(system.matrices) == ["ss", "mm"]
    expected = sympy.Matrix([[0, 0], [eps / root, -eps / (ss - 4 * mm)]])
    assert vanishes(system.matrices["ss"] - expected)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.slow
def test_any_roots_give_the_rational_result_in_another_basis_on_either_branch(ring, sign):
    """The change of basis is made by sympy, from the results for the default masters."""
    lone = orchestrator.reduce(ring, ["[2,0]", "[1,1]", "[2,1]", "[3,2]"])
    tadpole, bubble, dotted, target = (
        sympy.Matrix([[row.terms.get(master, 0) for master in lone.masters]]) for row in lone
    )
    beta = sympy.sqrt((ss - 4 * mm) / ss)
    second = bubble / (1 + sign * beta) + eps * sympy.sqrt(mm) ** 3 * dotted
    change = sympy.Matrix.vstack(sympy.sqrt(mm) * tadpole, second)

    def on_branch(expression):
        return expression.replace(
            lambda x: x.is_Pow and not x.exp.is_Integer and x.has(ss), lambda x: sign * x
        )

    found = orchestrator.reduce(ring, ["[3,2]"], masters=MIXED)
    row = sympy.Matrix([[found[0].terms[master] for master in found.masters]])
    assert vanishes(on_branch(row) * change - target)
    plain = orchestrator.differential_equations(ring)
    system = orchestrator.differential_equations(ring, masters=MIXED)
    assert not system.epsilon_form and "integrability" in system.checks
    for x in (ss, mm):
        derivative = change.diff(x) + change * plain.matrices[x]
        assert vanishes(on_branch(system.matrices[x]) * change - derivative)


@pytest.mark.parametrize(
    "text",
    [
        "{eps*ring[2,0], eps*Sqrt[ss*(ss-4*mm)]*ring[2,1]}",
        "ring[2,0]*ep\n\nring[2,1]*(ep*sqrt(4*ss^2-16*ss*mm)/2)\n",
        "ring[2,0]*eps\n\nring[2,1]*eps*(ss*(ss-4*mm))^(1/2)*Sqrt[9]/3\n",
        "ep*ring[2, 0]\n(ep*ring[2, 1]*root[ss^2 - 4*mm*ss])/2"
        " + (ep*ring[1, 2]*root[ss^2 - 4*mm*ss])/2",
    ],
)
def test_each_spelling_gives_the_same_text(ring, cli, text):
    (basis := ring.with_name("basis")).write_text(text)
    result = cli("differential-equations", ring, "--masters", basis, "--variables", "ss")
    assert result.out.startswith("# 2 masters; in epsilon form"), result.err
    assert "eps*sqrt(ss*(ss-4*mm))/(ss*(ss-4*mm))*M[1]" in result.out


def test_each_format_has_its_own_spelling(ring, cli):
    basis = ring.with_name("basis")
    basis.write_text("\n\n".join(CANONICAL))
    basis.write_text(cli("masters", ring, "--masters", basis).out)

    def written(kind):
        return cli("reduce", ring, "[2,1]", "--masters", basis, "--format", kind).out

    assert "Sqrt[ss*(ss-4*mm)]" in written("mathematica") and "\\sqrt{" in written("latex")
    assert json.loads(written("json"))["roots"] == ["ss*(ss-4*mm)"]
    program = (
        f"S eps,ss,mm; CF ring,BASISLC,num,den;\nL F = ring(2,1);\n{written('form')}Print;\n.end\n"
    )
    assert "sqrt_(" in form_result(ring.parent, program)


def test_values_go_into_the_squares(ring):
    (found,) = orchestrator.reduce(ring, ["[2,1]"], masters=CANONICAL, at="ss=11,mm=2")
    assert list(found.terms.values()) == [sympy.sqrt(33) / (33 * eps)]
    (found,) = orchestrator.reduce(ring, ["[2,1]"], masters=CANONICAL, at="ss=9,mm=2")
    assert list(found.terms.values()) == [1 / (3 * eps)]


@pytest.mark.parametrize(
    ("master", "message"),
    [
        ("sqrt(eps)*ring[2,1]", "may depend only on the invariants"),
        ("sqrt(1+sqrt(ss))*ring[2,1]", "a root within a root"),
        ("sqrt(ss*ring[2,1]", "has no partner"),
        ("ring[2,1]/(sqrt(ss^2)-ss)", "divides by zero, for one sign"),
        ("ring[2,1]*(sqrt(ss^2)-ss) + ring[1,0]", "dependent, for one sign"),
    ],
)
def test_a_bad_root_is_refused(ring, master, message):
    with pytest.raises(orchestrator.InputError, match=message):
        orchestrator.reduce(ring, ["[1,1]"], masters=["[2,0]", master])


def test_other_commands_refuse_roots(ring, cli):
    (basis := ring.with_name("basis")).write_text("\n\n".join(CANONICAL))
    refused(cli("rules", ring, "--masters", basis), "basis:3: ", "a square root only for")
    refused(cli("reduce", ring, "[2,1]", "--masters", basis, "--eps-order", 1), "square roots")


@pytest.mark.slow
def test_certificates_hold_and_cannot_be_forged(ring):
    reduction = orchestrator.reduce(ring, ["[3,1]"], masters=MIXED, at="mm=2", certificate=True)
    assert "for either sign of each square root" in str(orchestrator.verify(reduction.certificate))
    system = orchestrator.differential_equations(ring, masters=CANONICAL, certificate=True)
    certificate = system.certificate
    assert "in epsilon form" in str(orchestrator.verify(certificate))
    other_square = json.loads(json.dumps(certificate).replace("sqrt(ss*(ss-4*mm))", "sqrt(ss)"))
    other_sign = copy.deepcopy(certificate)
    other_sign["matrices"]["ss"][1][0] = f"-{certificate['matrices']['ss'][1][0]}"
    in_the_root = copy.deepcopy(certificate)
    in_the_root["matrices"]["sqrt(ss*(ss-4*mm))"] = in_the_root["matrices"].pop("mm")
    without = {key: value for key, value in certificate.items() if key != "roots"}
    for forged in (other_square | {"roots": ["ss"]}, other_sign, in_the_root, without):
        assert not orchestrator.verify(forged)


TERMS = st.lists(st.tuples(*[st.integers(0, 3)] * 3, st.integers(1, 9)), min_size=1, max_size=4)


@settings(max_examples=40)
@given(TERMS, TERMS)
@pytest.mark.slow
def test_putting_in_the_squares_keeps_the_value(above, below):
    x, r, q = (Frac.variable(3, k) for k in range(3))
    top, bottom = (sum(x**a * r**b * q**c * n for a, b, c, n in terms) for terms in (above, below))
    normal = with_squares(top / bottom, {1: x * 5 + 4, 2: (x + 48) / x})
    assert Frac(normal.den).variables() <= {0} and max(normal.num.degrees()[1:]) <= 1
    # At x = 12 the first square is 64, and the second is 5, which is 45^2 modulo 101.
    for point in ([12, 8, 45], [12, -8, 45], [12, 8, -45]):
        if Frac(normal.den).residue(point, 101) and bottom.residue(point, 101):
            assert normal.residue(point, 101) == (top / bottom).residue(point, 101)
