"""Differential equations, against known systems and against those of other bases."""

import json
from dataclasses import replace

import pytest
import sympy
from small_families import family_file
from support import chi, eps, formula, refused, s12, same

from orchestrator import ComputationError, differential_equations, find_masters
from orchestrator.equations import system

s, m2, d = sympy.symbols("s m2 d")
# Henn, arXiv:1304.1806, with t = chi*s12, and with (l1+k4)^2 = D1 + 2*t14 in the last.
CANONICAL = """
[0,2,0,2,0,1,0,0,0]*(eps^2*chi*s12)

[0,0,2,2,1,0,0,0,0]*(eps^2*s12)

[0,2,0,1,1,0,1,0,0]*(eps^3*s12)

[2,0,1,0,2,0,1,0,0]*(eps^2*s12^2)

[0,2,0,1,1,1,1,0,0]*(eps^3*chi*s12^2)

[1,1,0,1,0,1,1,0,0]*(eps^4*(1+chi)*s12)

[1,1,1,1,1,1,1,0,0]*(eps^4*chi*s12^3)

[0,1,1,1,1,1,1,0,0]*(eps^4*s12^2)
[1,1,1,1,1,1,1,-1,0]*(2*eps^4*s12^2)
"""
# The tadpole T and the bubble B of two equal masses. At s = 0, B is dT/dm2 and has no pole.
RING = {
    "s": sympy.Matrix(
        [[0, 0], [2 * (eps - 1) / (s * (s - 4 * m2)), (2 * m2 - eps * s) / (s * (s - 4 * m2))]]
    ),
    "m2": sympy.Matrix(
        [[(1 - eps) / m2, 0], [2 * (1 - eps) / (m2 * (s - 4 * m2)), (4 * eps - 2) / (s - 4 * m2)]]
    ),
}


def same_matrices(left, right):
    return left.keys() == right.keys() and all(
        left[x].shape == right[x].shape and all(map(same, left[x], right[x])) for x in left
    )


def ring_in_basis(change):
    return {x: (change.diff(x) + change * a) * change.inv() for x, a in RING.items()}


def matrices_of(text):
    matrices = json.loads(text)["matrices"].items()
    return {x: sympy.Matrix([list(map(formula, row)) for row in rows]) for x, rows in matrices}


def mathematica(text):
    return formula(text.replace("{", "[").replace("}", "]").replace("\n", ""))


@pytest.fixture
def ring(tmp_path):
    return family_file(tmp_path, "ring")


@pytest.mark.parametrize("engine", ["form", "python"])
def test_the_massive_bubble(ring, engine):
    found = differential_equations(ring, engine=engine, cache=False)
    assert found.masters == [(1, 0), (1, 1)] and same_matrices(found.matrices, RING)
    assert found.matrices[s] is found.matrices["s"]
    assert (found.epsilon_form, found.checks) == (False, ["integrability", "scaling"])


def test_a_canonical_basis_of_the_double_box(cli, tmp_path):
    (tmp_path / "masters").write_text(CANONICAL)
    options = ["--masters", tmp_path / "masters", "--format", "json"]
    result = cli("differential-equations", "double_box", *options)
    assert json.loads(result.out)["epsilon_form"] is True
    matrices = matrices_of(result.out)
    assert matrices["s12"] == -2 * eps / s12 * sympy.eye(8)
    at_zero, at_minus_one = (
        (matrices["chi"] * (chi - pole) / eps).applyfunc(sympy.cancel).subs(chi, pole)
        for pole in (0, -1)
    )
    assert all(entry.is_Rational for entry in (*at_zero, *at_minus_one))
    assert all(map(same, matrices["chi"], eps * (at_zero / chi + at_minus_one / (1 + chi))))
    assert not at_zero.is_zero_matrix and not at_minus_one.is_zero_matrix


def test_combinations_are_differentiated_with_their_coefficients(cli, ring, tmp_path):
    (tmp_path / "masters").write_text("[1,1]*(s-eps)\n[0,1]*m2^2\n\n[1,0]*(1/s)\n")
    options = ["--masters", tmp_path / "masters", "--format", "json"]
    result = cli("differential-equations", ring, *options)
    change = sympy.Matrix([[m2**2, s - eps], [1 / s, 0]])
    assert same_matrices(matrices_of(result.out), ring_in_basis(change))


@pytest.mark.parametrize(
    ("options", "values", "variables", "checks"),
    [
        ({"at": "m2=-3/7"}, {m2: sympy.Rational(-3, 7)}, ["s"], []),
        ({"at": "eps=1/3"}, {eps: sympy.Rational(1, 3)}, ["s", "m2"], ["integrability", "scaling"]),
        ({"variables": [m2]}, {}, ["m2"], []),
        ({"variables": "m2, s", "dimension": "d"}, {eps: 2 - d / 2}, ["m2", "s"], None),
    ],
)
def test_values_and_variables(ring, options, values, variables, checks):
    found = differential_equations(ring, **options)
    assert list(found.matrices) == variables and checks in (None, found.checks)
    assert same_matrices(found.matrices, {x: RING[x].subs(values) for x in variables})
    assert found.epsilon_form is (None if "eps" in options.get("at", "") else False)


def test_an_invariant_that_the_topology_fixes_has_no_matrix(cli, tmp_path):
    path = family_file(tmp_path, "ring", fixed={"m2": 1})
    assert same_matrices(differential_equations(path).matrices, {"s": RING["s"].subs(m2, 1)})
    assert refused(cli("differential-equations", path, "--variables", "m2"), "topology sets m2")


def test_a_cut_and_the_top_sector_keep_their_own_block(ring, tmp_path):
    block = {x: matrix[1:, 1:] for x, matrix in RING.items()}
    assert same_matrices(differential_equations(ring, top_sector=True).matrices, block)
    cut = family_file(tmp_path, "ring", cut_propagators=[1, 2])
    assert same_matrices(differential_equations(cut).matrices, block)


def test_a_velocity_has_a_scale_of_its_own(tmp_path):
    # The integral is proportional to w^(d-3) s^(1-d/2), by its two scalings alone.
    path = family_file(tmp_path, "ring", invariants=["s", "w"], propagators=["k^2", "2*k.p+w"])
    found, w = differential_equations(path), sympy.Symbol("w")
    expected = {"s": sympy.Matrix([(eps - 1) / s]), "w": sympy.Matrix([(1 - 2 * eps) / w])}
    assert same_matrices(found.matrices, expected)
    assert differential_equations(path, variables="s").checks == ["scaling"]


def test_a_scale_that_is_set_to_zero_gives_the_general_matrix_there(tmp_path):
    path = family_file(tmp_path, "ring", invariants=["s", "w"], propagators=["k^2", "2*k.p+w"])
    assert same(differential_equations(path, at="w=0").matrices["s"][0, 0], (eps - 1) / s)


def test_invariants_in_the_coefficients_of_a_line(tmp_path):
    # This is the massive bubble over s.
    lines = ["s*k^2-s*m2", "(k+p)^2-m2"]
    path = family_file(tmp_path, "ring", propagators=lines)
    found = differential_equations(path, masters=[(0, 1), (1, 1)])
    assert same_matrices(found.matrices, ring_in_basis(sympy.diag(1, 1 / s)))


def test_a_family_without_masters(cli, tmp_path):
    path = family_file(tmp_path, "massless_ring", propagators=["k^2"], numerators={"n": "k.p"})
    assert differential_equations(path).matrices["s"].shape == (0, 0)
    for kind in ("text", "json", "latex", "mathematica"):
        assert cli("differential-equations", path, "--format", kind).code == 0


def test_the_default_basis_is_that_of_the_masters_command(tmp_path):
    found = differential_equations("massive_kite")
    assert found.masters == list(find_masters("massive_kite"))
    assert found.checks == ["integrability", "scaling"]


@pytest.mark.parametrize(
    ("added", "words"),
    [(lambda s, m2: m2 / s**2, "integrability"), (lambda s, m2: 1 / s, "scaling")],
)
def test_a_wrong_matrix_is_not_shown(ring, monkeypatch, added, words):
    def spoilt(request, settings, reduce_sums=system.reduce_sums):
        outcome, names = reduce_sums(request, settings), request.project.kinematics.scope.names
        first, *rest = outcome.terms
        # With this, both masters gain a factor that depends on s.
        extra = added(names["s"], names["m2"])
        tadpole, bubble = outcome.masters
        second = rest[0] | {bubble: rest[0][bubble] + extra}
        return replace(outcome, terms=[first | {tadpole: extra}, second, *rest[1:]])

    monkeypatch.setattr(system, "reduce_sums", spoilt)
    with pytest.raises(ComputationError, match=words):
        differential_equations(ring)


@pytest.mark.parametrize("dimension", ["eps", "d"])
def test_large_systems_are_written_from_their_table(cli, ring, as_tables, dimension):
    options = ["--format", "json", "--no-cache", "--dimension", dimension]
    found = matrices_of(cli("differential-equations", ring, *options).out)
    assert same_matrices({x: a.subs(d, 4 - 2 * eps) for x, a in found.items()}, RING)


def test_high_powers_in_a_table_pass_the_checks(ring, as_tables):
    found = differential_equations(ring, masters=[{(1, 0): "s^130+m2^130"}], cache=False)
    assert same_matrices(found.matrices, ring_in_basis(sympy.diag(s**130 + m2**130, 1)))


def test_mathematica_rules_and_files(cli, tmp_path):
    lines = {"invariants": ["s", "m_2"], "propagators": ["k^2-m_2", "(k+p)^2-m_2"]}
    path, folder = family_file(tmp_path, "ring", **lines), tmp_path / "matrices"
    result = cli("differential-equations", path, "--format", "mathematica", "--matrices", folder)
    rules = mathematica(result.out.rpartition("*)")[2].replace("->", ","))
    assert same_matrices({str(x): sympy.Matrix(a) for x, a in zip(rules[::2], rules[1::2])}, RING)
    assert sorted(file.name for file in folder.iterdir()) == ["dm2_d.m", "ds_d.m", "masters.m"]
    files = {x: sympy.Matrix(mathematica((folder / f"d{x}_d.m").read_text())) for x in RING}
    assert same_matrices(files, RING)
    assert (folder / "masters.m").read_text().endswith("{ring[1,0],\n ring[1,1]}\n")


def test_a_notebook_shows_each_equation(ring):
    shown = differential_equations(ring)._repr_latex_()
    assert shown.count("\\frac{\\partial \\mathcal{M}") == 4 and "\\mathrm{ring}[1,1]" in shown


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--variables", "m"], "did you mean 'm2'"),
        (["--variables", "eps"], "not an invariant"),
        (["--variables", ","], "at least one"),
        (["--variables", "s", "--at", "s=2"], "--at sets s to 2"),
        (["--at", "s=2,m2=1"], "all its invariants are fixed"),
        (["--at", "s=0,eps=x"], "unknown symbol"),
        (["--needed-sectors"], "--masters"),
        (["--format", "form"], "not available"),
        (["--matrices", "no/such/folder"], "does not exist"),
    ],
)
def test_bad_input(cli, ring, arguments, words):
    assert refused(cli("differential-equations", ring, *arguments), words)
