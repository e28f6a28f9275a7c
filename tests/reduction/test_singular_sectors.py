"""The identities of a sector that does not exist change no integral that does not need them."""

import json
import warnings

import pytest
import sympy
from kira_projects import KiraProject
from support import DATA, by_master, formula, refused, same, same_terms

from orchestrator import (
    InputError,
    ReductionWarning,
    differential_equations,
    dimension_shift,
    find_masters,
    load_topology,
    recurrence,
    reduce,
    verify,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(may be only formal|degenerates)")
ZEROS = DATA / "zeros"
#: Certificates and cache entries that commit 87fb286 wrote.
RELEASED = json.loads((ZEROS / "released.json").read_text())
SURVIVORS = {
    "two_cones": (1, 1, 0, 0, 0, 0, 0),
    "cut_triangle": (1, 0, 0),
    "cut_forward": (1, 1, 0),
    "cut_hgg": (1, 0, 0, 1, 1, 0, 0),
    "static": (1, 1, 0),
}
CONE = """\
name: cone
loop_momenta: [l]
external_momenta: [n, p]
invariants: [s, m2]
scalar_products: {n.n: 0, p.p: 0, n.p: s}
"""


def formal_warnings(call):
    with warnings.catch_warnings(record=True, action="always") as said:
        result = call()
    return result, [text for warning in said if "is only formal" in (text := str(warning.message))]


@pytest.fixture
def cone(tmp_path):
    (tmp_path / "cone.yaml").write_text(CONE + "propagators: [l^2-m2, l.n, (l+p)^2]")
    return load_topology(tmp_path / "cone.yaml")


@pytest.mark.parametrize(("name", "integral"), SURVIVORS.items())
def test_an_integral_below_keeps_its_value(name, integral):
    result, said = formal_warnings(
        lambda: reduce(ZEROS / f"{name}.yaml", [integral], certificate=True)
    )
    assert result[0].terms == {integral: 1} and not said
    verdict = verify(result.certificate)
    assert verdict and "regulator" not in verdict.message


def test_another_family_keeps_its_terms():
    path, target = ZEROS / "two_cones_project.yaml", "sun[2,1,1,0,0,0,0]"
    (found,) = reduce(path, target)
    assert found.terms == reduce(load_topology(path, "sun"), target)[0].terms
    assert same(found.terms[1, 1, 0, 0, 0, 0, 0], formula("(eps-1)/(m2*(s-4*m2))"))


def test_a_master_that_diverges_at_the_fixed_values_is_refused(cli, tmp_path):
    (tmp_path / "masters").write_text("[1,1,0]")
    (tmp_path / "in.frm").write_text("tri(1,0,0)")
    options = "--masters", tmp_path / "masters", "--at", "w=0"
    for command, *arguments in (
        ("reduce", "[1,0,0]", "[1,1,0]"),
        ("apply", tmp_path / "in.frm"),
        ("dimension-shift", "[1,0,0]", "--by", 2),
    ):
        result = cli(command, ZEROS / "cone_w.yaml", *arguments, *options)
        assert refused(result, "needs the master [1,1,0], but at w=0", "out of --masters")
    assert reduce(ZEROS / "cone_w.yaml", "[1,0,0]", at="w=0")[0].terms == {(1, 0, 0): 1}
    assert reduce(ZEROS / "cone_w.yaml", "[1,0,0]", masters=["[1,1,0]"], at="w=2")[0].terms == {
        (1, 1, 0): 2
    }


@pytest.mark.filterwarnings("ignore:.*is only formal")
def test_a_formal_result_is_the_same_on_every_route_and_always_says_so(tmp_path):
    path, target = ZEROS / "two_routes.yaml", "[1,1,1,2,0,0,-1]"
    routes = [{}, {}, {"identities": "vectors"}, {"symmetries": False}, {"engine": "python"}]
    results = []
    for route in routes:
        result, said = formal_warnings(lambda r=route: reduce(path, target, cache=tmp_path, **r))
        assert "in D4" in said[0] and "remove the masters '[1,0,1,0,0,0,0]'" in said[0]
        results.append(result[0].terms)
    assert results[0] and all(terms == results[0] for terms in results)
    assert reduce(path, [target, "[1,2,1,1,0,0,0]", "[2,0,1,0,0,0,0]"])[0].terms == results[0]


@pytest.mark.filterwarnings("ignore:.*is only formal")
def test_every_output_marks_just_the_formal_results(cone, tmp_path):
    targets = ["[2,0,0]", "[2,1,1]", "[1,1,2]"]
    for _ in range(2):
        found = reduce(cone, targets, cache=tmp_path)
        assert [result.formal for result in found] == [False, True, False]
        entries = json.loads(found.format("json"))["reductions"]
        assert [entry.get("formal") for entry in entries] == [None, True, None]
        assert ["only formal" in str(result) for result in found] == [False, True, False]
        assert all("[2,1,1]: only formal" in found.format(k) for k in ("form", "mathematica"))
    assert "unchecked" not in verify(reduce(cone, targets, certificate=True).certificate).message
    shifted = dimension_shift(cone, targets[:2], -4)
    assert [result.formal for result in shifted] == [False, True]
    masters = find_masters(cone)
    assert json.loads(masters.format("json"))["formal"] == [[1, 1, 1]]
    assert "cone[1,1,1]  # it does not exist" in masters.format()


def test_a_sum_keeps_its_true_part(cone):
    result, said = formal_warnings(lambda: reduce(cone, "3*D2*D3 + D3", certificate=True))
    assert result[0].terms == {(1, 0, 0): 3} and said
    assert "if an analytic regulator tames the lines D2" in verify(result.certificate).message


def test_an_integral_that_converges_has_its_true_value(cone):
    """Its three Feynman parameters integrate to powers, and leave Gamma(eps)."""
    result, said = formal_warnings(lambda: reduce(cone, "[1,1,2]", certificate=True))
    expected = formula("(eps-1)/(s*m2^2)")
    assert not said and same_terms(result[0].terms, {(1, 0, 0): expected})
    assert verify(result.certificate).message == "proved 1 reduction of cone"


@pytest.mark.filterwarnings("ignore:.*is only formal")
def test_chosen_masters_in_a_singular_sector(cone):
    targets = ["[1,1,1]", "[1,0,1]", "[1,1,2]"]
    default = reduce(cone, targets)
    chosen = reduce(cone, targets, masters=["[2,1,1]"], certificate=True)
    assert chosen.masters == [(2, 1, 1), (1, 0, 0)] and verify(chosen.certificate)
    assert [result.terms for result in chosen[1:]] == [result.terms for result in default[1:]]
    ratio = reduce(cone, "[2,1,1]")[0].terms[1, 1, 1]
    assert same_terms(chosen[0].terms, {(2, 1, 1): 1 / ratio})
    (tadpole,) = reduce(cone, "[1,0,0]", masters=["[1,1,2]"])
    assert same_terms(tadpole.terms, {(1, 1, 2): 1 / default[2].terms[1, 0, 0]})
    with pytest.raises(InputError, match=r"\[2,1,0\] is formally 0, but cannot stand for"):
        reduce(cone, targets, masters=["[2,1,0]"])


def test_differential_equations_leave_out_what_would_contradict_them():
    path = ZEROS / "two_routes.yaml"
    masters = list(find_masters(path))
    with pytest.warns(ReductionWarning, match=r"\[1,1,1,1,0,0,0\].* are left out"):
        true = differential_equations(path, certificate=True)
    assert true.masters == masters[:2] and "regulator" not in verify(true.certificate).message
    every, said = formal_warnings(lambda: differential_equations(path, masters=masters))
    assert every.masters == masters and said
    assert all(every.matrices[name][:2, :2] == true.matrices[name] for name in true.matrices)


def test_shifts_and_recurrences_say_so_too(tmp_path):
    assert formal_warnings(lambda: dimension_shift(ZEROS / "static.yaml", "[1,1,1]", -2))[1]
    with pytest.warns(ReductionWarning, match="with --at: .* has a rapidity divergence in D2"):
        found = recurrence(ZEROS / "cone_w.yaml", "a^k", at="w=0", certificate=True)
    assert "if an analytic regulator tames the lines D2" in verify(found.certificate).message


def test_apply_warns_of_the_families_that_it_finds(cli, tmp_path):
    (tmp_path / "cone.yaml").write_text(CONE)
    (tmp_path / "in.frm").write_text("x*prop(l,m2)*den(l.n) + y*prop(l,m2)")
    files = tmp_path / "cone.yaml", tmp_path / "in.frm", "--write-families", tmp_path / "f.yaml"
    for _ in range(2):
        result = cli("apply", *files)
        assert "is only formal" in result.err and "has a rapidity divergence" in result.err
        assert same_terms(by_master(result.out, "cone1"), {(1, 0, 0): sympy.Symbol("y")})


def test_a_job_warns_of_a_sector_above_its_family(cli, tmp_path):
    project = KiraProject(tmp_path, cli)
    project.write(
        "config/integralfamilies.yaml",
        """integralfamilies: [{name: f, loop_momenta: [l], top_level_sectors: [5],
            propagators: [["l", m2], ["l*n", 0], ["l+p", 0]]}]""",
    )
    project.write(
        "config/kinematics.yaml",
        """kinematics: {incoming_momenta: [n, p], kinematic_invariants: [[s, 2], [m2, 2]],
            scalarproduct_rules: [[[n,n], 0], [[p,p], 0], [[n,p], s]]}""",
    )
    project.write("list", "f[2,0,0]\nf[1,2,1]")
    jobs = """
    - reduce_sectors:
        reduce: [{sectors: [7], r: 4, s: 1}]
        select_integrals: {select_mandatory_list: [[f, list]]}
    - kira2math: {target: [[f, list]]}
    """
    for _ in range(2):
        assert "[1,1,0] has a rapidity divergence in D2" in project.run(jobs).err
        assert "f[1,0,0]*" in (project.results / "f" / "kira_list.m").read_text()


@pytest.mark.parametrize("name", ["two_cones", "cut_triangle", "static", "cone_w"])
def test_a_released_proof_of_a_false_zero_is_refused(name):
    certificate = RELEASED["certificates"][name]
    assert certificate["reductions"][0]["terms"] == []
    verdict = verify(certificate)
    assert not verdict and "exists, but its proof uses integrals that do not" in verdict.message


def test_a_released_proof_of_a_formal_result_passes_with_its_assumption():
    verdict = verify(RELEASED["certificates"]["two_routes"])
    assert verdict and "if an analytic regulator tames the lines D4" in verdict.message


def test_a_released_cache_brings_back_no_false_zero(tmp_path):
    for name, text in RELEASED["entries"].items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode())
    before = set(tmp_path.iterdir())
    for name in ("two_cones", "cut_triangle", "static"):
        (found,) = reduce(ZEROS / f"{name}.yaml", str(list(SURVIVORS[name])), cache=tmp_path)
        assert found.terms == {SURVIVORS[name]: 1}
    with pytest.raises(InputError, match="needs the master"):
        reduce(ZEROS / "cone_w.yaml", "[1,0,0]", masters=["[1,1,0]"], at="w=0", cache=tmp_path)
    assert set(tmp_path.iterdir()) == before
