"""Sections IV, V and VII of the paper, derived by the product."""

import pytest
import sympy
from support import PAPER, chi, combine, formula, paper, same, same_terms

from orchestrator import find_conjugates, find_masters, find_vectors, master_matrix, reduce

t14, t21 = sympy.symbols("t14 t21")
CORNER, T21 = (1, 1, 1, 1, 1, 1, 1, 0, 0), (1, 1, 1, 1, 1, 1, 1, 0, -1)
# The paper's shorthands in the propagators, worked out from their definitions in equation 4.3.
IN_LINES = {
    formula(name): formula(value)
    for name, value in {
        "r11": "D1",
        "r22": "D5",
        "r12": "(D4-D1-D5)/2",
        "u11": "(D1-D2)/2",
        "u12": "(D2-D3)/2",
        "u24": "(D5-D6)/2",
        "u23": "(D6-D7)/2",
        "d1": "D1",
        "d4": "D4",
    }.items()
}


def in_lines(name):
    return paper(name).xreplace(IN_LINES)


@pytest.fixture(scope="module", params=["form", "python"])
def vectors(request):
    return find_vectors("double_box", engine=request.param)


def test_the_divergences_are_equations_4_12_4_13_and_a2(vectors):
    assert [vector.name for vector in vectors] == ["v1", "v2", "v3"]
    for vector in vectors:
        assert same(vector.divergence, in_lines(f"prefactor_{vector.name}"))
    assert same(vectors[0].divergence, in_lines("BasicIrI"))


def test_the_commutator_is_equation_4_8_as_corrected(vectors):
    # The data has the form c0 [V1,V2] - c1 V1 - c2 V2 - c3 V3.
    c0, *rest = map(formula, PAPER["commutator"]["value"].values())
    found = vectors.commutator("v1", "v2").coefficients
    assert all(
        same(ours / found[0], -theirs / c0) for ours, theirs in zip(found[1:], rest, strict=True)
    )


@pytest.mark.parametrize(("target", "number"), [(t14**2, 1), (t14 * t21, 2), (t21**2, 3)])
def test_the_conjugates_are_equations_4_19_to_4_25(target, number):
    a1, a2, b1 = map(formula, PAPER[f"QuadraticSolution{number}"]["value"].values())
    equation = find_conjugates("double_box", target)
    found = {conjugate.vector: conjugate.polynomial for conjugate in equation.conjugates}
    assert same_terms(found, {"v1": a1 * t14 + a2 * t21, "v2": b1 * (1 + chi)})
    assert same(equation.numerator, paper(f"QuadraticIBP{number}"))


def test_the_reducible_terms_are_those_of_equation_4_20():
    equation = find_conjugates("double_box", "t14^2")
    assert same(equation.numerator + equation.reducible, in_lines("QuadraticIBP1_full"))


def test_the_square_reduces_as_in_equation_4_21():
    terms = reduce("double_box", ["t14^2"], top_sector=True, identities="vectors")[0].terms
    assert same(t14**2 - terms[CORNER] - terms[T21] * t21, paper("t14_squared_reduction"))


def test_the_conjugates_of_a_reduction_give_its_difference(vectors):
    (result,) = reduce("double_box", ["t14^3 - 2*s12*t14*t21"], top_sector=True, conjugates=True)
    by_name = {vector.name: vector for vector in vectors}
    total = sum(by_name[c.vector].apply(c.polynomial) for c in result.conjugates)
    on_cut = total.xreplace({sympy.Symbol(f"D{k}"): 0 for k in range(1, 8)})
    assert same(on_cut, formula(result.target) - result.terms[CORNER] - result.terms[T21] * t21)


def test_simpler_topologies_cancel_below_equation_4_13():
    assert reduce("double_box", ["t14"], identities="vectors")[0].terms == {T21: 1}


def test_the_masters_are_equation_4_10():
    assert find_masters("double_box", top_sector=True) == [CORNER, T21]


@pytest.mark.parametrize("degree", [1, 2])
def test_the_matrices_are_equations_5_4_and_5_7(degree):
    expected, found = PAPER[f"MasterMatrix{degree}"], master_matrix("double_box", degree)
    assert found.columns == list(map(formula, expected["columns"]))
    assert found.rows == [(name, formula(multiplier)) for name, multiplier in expected["rows"]]
    for ours, theirs in ((found.matrix, "value"), (sympy.Matrix.hstack(*found.kernel).T, "kernel")):
        entries = [formula(entry) for row in expected[theirs] for entry in row]
        assert all(same(a, b) for a, b in zip(ours, entries, strict=True))
    assert found.masters == [CORNER, T21]


def test_a_doubled_propagator_gives_equation_7_3(vectors):
    # The paper uses its printed vector here, which is twice the rescaled one.
    assert same(2 * vectors[0].apply("t14/D1"), in_lines("DoubledPropagatorIBP1"))


@pytest.mark.parametrize("name", ["2a", "2b", "3a", "3b"])
def test_equations_7_5_and_7_6_follow_from_the_reductions(name):
    terms = sympy.Add.make_args(sympy.expand(in_lines(f"DoubledPropagatorIBP{name}")))
    parts = reduce("double_box", terms, top_sector=True, identities="vectors")
    assert all(part.terms for part in parts)
    assert same_terms(combine((1, part.terms) for part in parts), {})


@pytest.mark.parametrize("line", range(1, 8))
def test_the_extra_masters_are_two_one_none(line):
    found = find_masters("double_box", raised=f"D{line}", top_sector=True)
    counts = [str(len(candidates)) for candidates in found.extra.values()]
    assert counts == PAPER["doubled_master_counts"]["value"]
