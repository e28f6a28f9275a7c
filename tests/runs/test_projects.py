"""Several families with one basis."""

import json

import pytest
import sympy
import yaml
from small_projects import FAMILIES, project_file
from support import combine, form_result, formula, refused, same, same_terms

from orchestrator import Integral, Project, find_masters, load_topology, reduce, verify
from orchestrator.formats.topology_file import project_data

TARGETS = ["moon[1,2,1,-1,-1]", "kite[1,1,1,1,2]", "sun[2,1,1,0,-2]", "kite[1,-1,0,2,1]"]


def by_name(terms):
    return {repr(master): value for master, value in terms.items()}


def test_the_earlier_family_stands_for_the_later(tmp_path):
    alone = find_masters(load_topology(project_file(tmp_path, "sun", "moon"), "sun"))
    both = find_masters(project_file(tmp_path, "sun", "moon"))
    assert list(map(repr, both)) == list(map(repr, alone))
    assert {m.family for m in find_masters(project_file(tmp_path, "moon", "sun"))} == {"moon"}
    # Even a subsector of an earlier family stands for a top sector.
    assert {m.family for m in find_masters(project_file(tmp_path, "kite", "sun"))} == {"kite"}
    assert len(find_masters(project_file(tmp_path, "sun", "kite"))) == len(
        find_masters(load_topology(project_file(tmp_path, "kite"), "kite"))
    )


@pytest.mark.parametrize("options", [{}, {"engine": "python", "at": "s=-3,m2=2/7"}])
def test_a_result_is_that_of_its_own_family_with_the_masters_replaced(tmp_path, options):
    path = project_file(tmp_path, "sun", "moon", "kite")
    together = reduce(path, TARGETS, certificate=True, **options)
    assert verify(together.certificate).message.startswith(
        "proved 4 reductions of self_energy, with the families sun moon kite"
    )
    for target, result in zip(TARGETS, together):
        own = reduce(load_topology(path, target.partition("[")[0]), target, **options)[0].terms
        masters = reduce(path, list(own), **options)
        assert same_terms(combine(zip(own.values(), (r.terms for r in masters))), result.terms)


def test_a_change_of_sign_shows_in_the_coefficient(tmp_path):
    results = reduce(project_file(tmp_path, "sun", "moon"), ["moon[1,1,1,0,0]", "sun[1,1,1,0,0]"])
    assert [by_name(r.terms) for r in results] == [{"sun[1,1,1,0,0]": c} for c in (-1, 1)]


def test_equal_indices_of_two_families_are_two_keys(tmp_path):
    masters = find_masters(project_file(tmp_path, "sun", "massless"))
    values = {master: master.family for master in masters}
    assert len(values) == len(masters) and masters.count((1, 1, 1, 0, 0)) == 2
    assert values[Integral((1, 1, 1, 0, 0), "massless")] == "massless"


def test_without_symmetries_families_stay_apart(tmp_path):
    path = project_file(tmp_path, "sun", "moon")
    terms = reduce(path, "moon[1,2,1,0,0]", symmetries=False)[0].terms
    assert {master.family for master in terms} == {"moon"}


@pytest.mark.parametrize("declared", [{"cut_propagators": [1]}, {"zero_sectors": [3]}])
def test_what_one_family_declares_neither_spreads_nor_is_lost(tmp_path, declared):
    for order in (("sun", "copy"), ("copy", "sun")):
        path = project_file(tmp_path, *order, copy=FAMILIES["sun"] | declared)
        for name in order:
            together = reduce(path, f"{name}[2,1,1,0,0]")[0].terms
            alone = reduce(load_topology(path, name), "[2,1,1,0,0]")[0].terms
            assert same_terms(by_name(together), by_name(alone))


def test_sectors_without_a_momentum_map_are_equal_too(tmp_path):
    """The lightlike momentum q drops out of the second family's integrals without numerators."""
    data = {
        "name": "bubbles",
        "loop_momenta": ["l"],
        "external_momenta": ["p", "q"],
        "invariants": ["s", "x", "y"],
        "scalar_products": {"p.p": 0, "q.q": 0, "p.q": "s/2"},
        "families": {
            "one": {"propagators": ["l^2-x", "(l+p)^2-y"], "numerators": {"n": "l.q"}},
            "two": {"propagators": ["l^2-y", "(l+3*q)^2-x"], "numerators": {"n": "l.p"}},
        },
    }
    (path := tmp_path / "bubbles.yaml").write_text(yaml.safe_dump(data))
    results = reduce(path, ["one[2,1,0]", "two[1,2,0]", "two[1,1,-2]"], certificate=True)
    assert same_terms(results[0].terms, results[1].terms) and verify(results.certificate)
    assert {master.family for master in results.masters} == {"one"}


def test_a_routing_may_have_other_coefficients_than_one(tmp_path):
    lines = {"plain": ["k", "l", "(k+l)"], "other": ["k", "(2*k-l)", "(3*k-l)"]}
    families = {name: {"propagators": [f"{q}^2-x" for q in lines[name]]} for name in lines}
    data = {"name": "two", "loop_momenta": ["k", "l"], "invariants": ["x"], "families": families}
    (path := tmp_path / "two.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    results = reduce(path, ["plain[2,1,1]", "other[1,1,2]"], certificate=True)
    assert len(results.masters) == 2 and verify(results.certificate)
    assert same_terms(results[0].terms, results[1].terms)


def test_json_names_the_families(cli, tmp_path):
    path = project_file(tmp_path, "sun", "kite")
    data = json.loads(cli("reduce", path, "kite[1,1,1,1,2]", "--format", "json").out)
    listed = json.loads(cli("masters", path, "--format", "json").out)
    masters = list(zip(data["master_families"], data["masters"]))
    assert masters == list(zip(listed["master_families"], listed["masters"]))
    terms = data["reductions"][0]["terms"]
    assert all((term["family"], term["integral"]) in masters for term in terms)
    assert {term["family"] for term in terms} == {"sun", "kite"}
    alone = json.loads(cli("masters", path, "--family", "sun", "--format", "json").out)
    assert "master_families" not in alone and alone["topology"] == "sun"


def test_form_reads_the_table(cli, tmp_path):
    path = project_file(tmp_path, "sun", "moon")
    table = cli("reduce", path, "moon[2,1,1,0,0]", "--format", "form").out
    program = (
        "S eps,s,m2,a,b,c; CF sun,moon,num,den; L F = moon(2,1,1,0,0);\n"
        f"{table}id sun(1,1,1,0,0) = a; id sun(?x) = 0; Print; .end\n"
    )
    expected = reduce(path, "moon[2,1,1,0,0]")[0].terms[Integral((1, 1, 1, 0, 0), "sun")]
    assert same(formula(form_result(tmp_path, program)), expected * sympy.Symbol("a"))


@pytest.mark.usefixtures("as_tables")
def test_a_range_covers_all_families_and_comes_back_from_the_cache(tmp_path, monkeypatch):
    path, options = project_file(tmp_path, "sun", "moon"), {"cache": tmp_path / "cache"}
    table = reduce(path, range="r=4,s=1", **options)
    single = reduce(path, "moon[2,1,1,-1,0]")[0]
    assert same_terms(next(r for r in table if r.target == single.target).terms, single.terms)
    assert sum(r.target.startswith("sun") for r in table) * 2 == len(table)
    monkeypatch.setenv("FORM", "no-such-form")
    assert reduce(path, range="r=4,s=1", **options).format("json") == table.format("json")


def test_needed_sectors_leave_out_a_family_with_no_target(tmp_path):
    path = project_file(tmp_path, "kite", "sun", "moon")
    result = reduce(path, ["moon[2,1,1,0,0]", "sun[1,1,2,0,0]"], needed_sectors=True)
    assert {master.family for master in result.masters} == {"sun"}


def test_other_processes_give_the_same_result(tmp_path, monkeypatch):
    monkeypatch.setattr("orchestrator.tuning.LEAST_PARALLEL_PLAN", 0)
    path, targets = project_file(tmp_path, "sun", "kite", "moon"), ["kite[2,2,1,2,2]", *TARGETS]
    serial, parallel = (reduce(path, targets, cache=False, jobs=jobs) for jobs in (1, 3))
    assert serial.format("json") == parallel.format("json")


def test_a_written_project_is_the_same_project(tmp_path):
    project = load_topology(project_file(tmp_path, "sun", "moon", moon={"top_sectors": [6]}))
    (copy := tmp_path / "copy.yaml").write_text(json.dumps(project_data(project)))
    assert isinstance(project, Project) and load_topology(copy).fingerprint == project.fingerprint


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["reduce", "[1,1,1,0,0]"], "several families, so name one, as in sun[1,1,1,0,0]"),
        (["reduce", "kp^2"], "several families, so name one"),
        (["reduce", "star[1,1,1,0,0]"], "family 'star', not one of 'sun, moon'"),
        (["reduce", "moon[1,1,1,1,0]"], "lies under no top sector"),
        (["masters", "--family", "star"], "not 'star'"),
        (["masters", "--family", "sun", "--all-families"], "exclude each other"),
        (["recurrence", "kp^n"], "pick one with --family: sun, moon"),
    ],
)
def test_bad_requests_are_named(cli, tmp_path, arguments, message):
    assert refused(
        cli(arguments[0], project_file(tmp_path, "sun", "moon"), *arguments[1:]), message
    )


def test_bad_files_are_named(cli, tmp_path):
    assert refused(cli("masters", project_file(tmp_path)), "has no family")
    path = project_file(tmp_path, "sun", sun={"invariants": ["s"]})
    assert refused(cli("masters", path), "sun.yaml:", "unknown key 'invariants'")
    path = project_file(tmp_path, "sun", "moon", moon={"propagators": ["k^2", "2*k^2"]})
    assert refused(cli("masters", path), "sun_moon.yaml:", "linearly dependent")
    path.write_text(path.read_text() + "propagators: [k^2]\n")
    assert refused(cli("masters", path), "belongs to each of them")


@pytest.fixture
def kira_folder(tmp_path):
    """A massive tadpole with its mass on either line, and with other names for the momentum."""
    families = [
        {"name": "even", "loop_momenta": ["l"], "propagators": [["l", "w"], ["l+P", 0]]},
        {"name": "odd", "loop_momenta": ["k"], "propagators": [["k", 0], ["k-P", "w"]]},
    ]
    kinematics = {
        "incoming_momenta": ["P"],
        "kinematic_invariants": [["s", 2], ["w", 2]],
        "scalarproduct_rules": [[["P", "P"], "s"]],
    }
    (tmp_path / "integralfamilies.yaml").write_text(json.dumps({"integralfamilies": families}))
    (tmp_path / "kinematics.yaml").write_text(json.dumps({"kinematics": kinematics}))
    return tmp_path


def test_the_targets_tell_which_families_of_a_kira_folder_are_meant(cli, kira_folder):
    for result in reduce(kira_folder, ["even[2,0]", "odd[0,2]"]):
        assert same_terms(by_name(result.terms), {"even[1,0]": formula("(1-eps)/w")})
    assert "*odd[0,1]" in cli("reduce", kira_folder, "odd[0,2]").out
    assert "*even[1,0]" in cli("reduce", kira_folder, "odd[0,2]", "--all-families").out
    assert list(map(repr, find_masters(kira_folder))) == ["even[1,0]", "even[1,1]"]
    assert refused(cli("reduce", kira_folder, "[0,2]"), "pick one with --family")


@pytest.mark.slow
def test_the_four_families_of_higgs_production(tmp_path):
    """They are those of pySecDec's example ggh. The tests' own Laporta solver counts 30 too."""
    heavy = {
        "F4": "l1-l2 l2 l2+q1 l2+q1+q2",
        "F3": "l1 l1+q1 l2+q1 l1+q1+q2 l2+q1+q2",
        "F2": "l1 l1+q2 l2+q2 l1+q1+q2 l2+q1+q2",
        "F1": "l1 l2 l1+q2 l2+q2 l1+q1+q2 l2+q1+q2",
    }
    light = {
        "F4": "l1 l1+q1 l1+q1+q2",
        "F3": "l1-l2 l1-l2-q1",
        "F2": "l1-l2 l1-l2-q2",
        "F1": "l1-l2",
    }
    data = {
        "name": "higgs",
        "loop_momenta": ["l1", "l2"],
        "external_momenta": ["q1", "q2"],
        "invariants": ["s", "m2"],
        "scalar_products": {"q1.q1": 0, "q2.q2": 0, "q1.q2": "s/2"},
        "families": {
            name: {
                "propagators": [f"({q})^2" for q in light[name].split()]
                + [f"({q})^2-m2" for q in heavy[name].split()]
            }
            for name in heavy
        },
    }
    (path := tmp_path / "higgs.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    targets = ["F1[1,1,1,1,1,1,1]", "F2[1,1,1,1,1,1,-1]", "F3[1,1,1,1,1,1,1]"]
    results = reduce(path, targets, at="m2=1", certificate=True)
    assert len(results.masters) == 30 and "F2" not in {m.family for m in results.masters}
    forged = results.certificate
    assert verify(forged)
    crossing = next(entry for entry in forged["proof"]["conjugates"][1] if "into" in entry)
    forged["proof"]["maps"][crossing["map"]]["l1"] += " + q1"
    assert not verify(forged)
