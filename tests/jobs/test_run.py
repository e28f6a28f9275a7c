"""Job files from end to end: which integrals, which masters, and which values."""

import itertools
import json

import pytest
import sympy
from kira_projects import FAMILIES, KINEMATICS
from support import combine, formula, refused, same, same_terms

import orchestrator

SEEDS = "reduce: [{topologies: [sun], r: 4, s: 1}]"
LIST = "sun[2,1,1,0,0]\nsun[1,0,0,0,0]  # zero\n[1,1,1,-2,0]\nsun[1,1,1,0,0]\nsun[2,1,1,0,0]\n"
TARGETS = ["sun[2,1,1,0,0]", "sun[1,1,1,-2,0]"]
d, s, m2 = sympy.symbols("d s m2")


def list_job(keys="", export=""):
    return f"""
    - kira2math: {{target: [[sun, list]], {export}}}
    - reduce_sectors:
        {SEEDS}
        select_integrals: {{select_mandatory_list: [[sun, list]]}}
        {keys}
    """


@pytest.fixture(autouse=True)
def with_a_list(project):
    project.write("list", LIST)


def agree(table, expected):
    return all(same_terms(table[integral], terms) for integral, terms in expected.items())


def test_a_list_gives_kiras_files(project):
    result = project.run(list_job())
    files = {"sun/masters", "sun/masters.final", "sun/kira_list.m", "direct-ibp.json"}
    assert project.files() == files and len(result.out.split()) == 4
    assert result.err.count("basis may differ from Kira's") == 1
    table = project.table("sun/kira_list.m")
    assert list(table) == ["sun[1,0,0,0,0]", *TARGETS]
    assert agree(table, project.reduced(table))
    masters = project.masters("sun/masters")
    assert masters == project.masters("sun/masters.final")
    assert list(table[TARGETS[0]]) == masters[::-1]


def test_a_range_has_every_integral_once_and_the_right_values(project):
    project.run("""
    - reduce_sectors:
        reduce: [{topologies: [open], sectors: [b11110], r: 5, s: 1}]
    - kira2math:
        target: [{sectors: [15], r: 5, s: 1, d: 1}, {sectors: [5], r: 3, s: 0, d: 1}]
    """)
    table = project.table("open/kira_open.m")
    indices = itertools.product(*[range(-1, 3)] * 4, (-1, 0))
    inside = [a for a in indices if a.count(2) <= 1 and a.count(-1) <= 1 and max(a) > 0]
    masters = project.masters("open/masters")
    assert {*table, *masters} == {f"open[{','.join(map(str, a))}]" for a in inside}
    assert masters == ["open[1,1,1,1,0]"] and masters[0] not in table
    assert same_terms(table["open[2,1,1,1,0]"], {masters[0]: (3 - d) / s})


def test_the_masters_are_those_that_the_selection_needs(project):
    project.write("list", "sun[2,1,0,0,0]")
    project.run(list_job())
    assert project.masters("sun/masters") == ["sun[1,1,0,0,0]"]
    assert same_terms(
        project.table("sun/kira_list.m")["sun[2,1,0,0,0]"], {"sun[1,1,0,0,0]": d / 2 - 1}
    )


@pytest.mark.parametrize(
    ("seeds", "count"), [("r: 99, s: 99", 3), ("sectors: [3], r: 99, s: 9", 1)]
)
def test_wide_seeds_cost_nothing_unless_they_are_exported(project, seeds, count):
    project.write("list", "sun[2,1,0,0,0]")
    project.run(f"""
    - reduce_sectors: {{reduce: [{{topologies: [sun], {seeds}}}]}}
    - kira2math: {{target: [[sun, list]]}}
    """)
    assert len(project.masters("sun/masters")) == count and project.table("sun/kira_list.m")


@pytest.mark.parametrize(
    ("stages", "files"),
    [
        ("run_initiate: true", {"sun/masters"}),
        ("run_initiate: masters, run_firefly: true", {"sun/masters"}),
        ("run_symmetries: true, run_triangular: sectorwise", {"sun/masters"}),
        ("run_symmetries: true", set()),
        ("run_firefly: back", {"sun/masters", "sun/masters.final", "direct-ibp.json"}),
    ],
)
def test_the_stages_decide_which_files_there_are(project, stages, files):
    project.run(f" [reduce_sectors: {{{SEEDS}, {stages}}}]")
    assert project.files() == files
    assert not files or len(project.masters("sun/masters")) == 3


def test_an_earlier_family_stands_for_a_later_even_if_the_job_does_not_name_it(project):
    project.run("""
    - reduce_sectors:
        sector_selection: {select_recursively: [[twin, 28]]}
        identities: {ibp: [{r: [t, t+1], s: [0, 0]}]}
    - kira2math: {target: [[twin, 28, 1, 0]]}
    """)
    expected = project.reduced(TARGETS)[TARGETS[0]]
    assert same_terms(project.table("twin/kira_28_1_0.m")["twin[0,0,1,2,1]"], expected)
    assert set(project.masters("twin/masters")) == set(expected)
    assert not (project.results / "sun").exists()


def test_a_list_without_a_family_goes_under_the_first(project):
    project.write("in/all.txt", "twin[0,0,2,1,1]\n[2,1,1,0,0]\nopen[1,1,1,1,1]\n")
    result = project.run("""
    - reduce_sectors:
        reduce: [{topologies: [twin, sun], r: 4, s: 0}]
        select_integrals: {select_mandatory_list: [[in/all.txt]]}
    - kira2math: {target: [[in/all.txt]]}
    """)
    table = project.table("sun/kira_inall.txt.m")
    assert list(table) == ["twin[0,0,2,1,1]", TARGETS[0]] and same_terms(*table.values())
    assert "jobs.yaml:4: open: skipped" in result.err and "no rule for open[1,1," in result.err


def test_only_the_named_sectors_are_searched_even_above_the_top(project):
    project.write("list", "sun[1,1,1,2,0]\n")
    project.run(list_job().replace("[sun], r: 4", "[sun], sectors: [15], r: 5"))
    record = json.loads((project.results / "direct-ibp.json").read_text())
    assert record["reductions"][0]["top_sectors"] == {"sun": [15]}
    table = project.table("sun/kira_list.m")
    project.write("config/integralfamilies.yaml", FAMILIES.replace("b11100", "15"))
    assert table and agree(table, project.reduced(table))


def test_seeds_can_be_inferred_from_the_selection(project):
    project.run(list_job("reduce_automatic: true").replace(SEEDS, ""))
    assert agree(project.table("sun/kira_list.m"), project.reduced(TARGETS))


BASIS = """\
sun[2,1,1,0,0]*(s-m2)
sun[1,1,1,0,0]*(d-3)

sun[1,0,0,0,0]*s

twin[0,0,2,2,0]*(1/d)

sun[1,1,1,0,0]
twin[0,0,1,1,1]
"""


@pytest.mark.parametrize("with_mass", [False, True])
def test_preferred_masters_and_combinations(project, with_mass):
    project.write("basis", BASIS)
    keys = "preferred_masters: basis\n        check_masters: true"
    result = project.run(list_job(keys, f"reconstruct_mass: {with_mass}"))
    assert "drop out" in result.err and "may differ" not in result.err
    assert project.masters("sun/masters") == ["sun[1,1,1,0,0]", "BASISLC[1]", "BASISLC[3]"]
    table = project.table("sun/kira_list.m")
    if with_mass:
        project.write("config/kinematics.yaml", KINEMATICS.replace("by_one: m2", "by_one:"))
    plain = project.reduced([*TARGETS, "sun[1,1,1,0,0]", "sun[2,2,0,0,0]"])
    plain["BASISLC[1]"] = combine(
        [(s - (m2 if with_mass else 1), plain[TARGETS[0]]), (d - 3, plain["sun[1,1,1,0,0]"])]
    )
    plain["BASISLC[3]"] = combine([(1 / d, plain["sun[2,2,0,0,0]"])])
    for target in TARGETS:
        assert same_terms(combine((c, plain[m]) for m, c in table[target].items()), plain[target])


def test_check_masters_fails_before_anything_is_written(project):
    project.write("basis", "sun[1,1,1,0,0]\nsun[1,1,2,0,0]\n")
    result = project.attempt(list_job("select_masters: basis\n        check_masters: true"))
    assert result.code == 1 and "basis lacks these masters: sun[1,1,0,0,0]" in result.err
    assert not project.results.exists()


def test_a_later_job_keeps_the_preferred_masters(project):
    project.write("basis", "sun[1,1,2,0,0]\n")
    project.run(list_job("preferred_masters: basis"))
    assert "masters of an earlier job are preferred" in project.run(list_job()).err
    assert project.masters("sun/masters")[0] == "sun[1,1,2,0,0]"


@pytest.mark.parametrize(
    ("ordering", "second"), [(5, "sun[1,1,1,0,-2]"), (2, "sun[1,1,2,0,0]"), (7, "sun[1,1,2,0,0]")]
)
def test_an_ordering_chooses_dots_or_numerators(project, ordering, second):
    project.run(list_job(f"integral_ordering: {ordering}"))
    masters = project.masters("sun/masters")
    assert masters == ["sun[1,1,0,0,0]", "sun[1,1,1,0,0]", second]
    assert agree(project.table("sun/kira_list.m"), project.reduced(TARGETS, masters=masters))


@pytest.mark.parametrize("with_mass", [False, True])
def test_extra_relations_remove_a_master(project, with_mass):
    project.write("more", "sun[2,1,1,0,0]*(s+2)\nsun[1,1,0,0,0]*(-d)\n")
    project.run(list_job("extra_relations: more", f"reconstruct_mass: {with_mass}"))
    assert len(project.masters("sun/masters")) == 2
    mass = m2 if with_mass else 1
    expected = {"sun[1,1,0,0,0]": d / (mass * (s + 2 * mass))}
    assert same_terms(project.table("sun/kira_list.m")[TARGETS[0]], expected)


def test_the_mass_comes_back_by_its_dimension(project):
    project.run(list_job())
    plain = project.table("sun/kira_list.m")
    project.run(" [kira2math: {target: [[sun, list]], reconstruct_mass: true}]")
    for target, terms in project.table("sun/kira_list.m").items():
        assert terms.keys() == plain[target].keys()
        for master, value in terms.items():
            power = sum(formula(master[3:])) - sum(formula(target[3:]))
            assert same(value, plain[target][master].subs(s, s / m2) * m2**power)


@pytest.mark.parametrize("cache", [(), ("--no-cache",)])
def test_an_export_in_a_later_job_file(project, tmp_path, cache):
    options = "--output", tmp_path / "out", *cache
    export = " [kira2math: {target: [{r: 9, s: 1}, [sun, list]], alt_dir: deep/er}]"
    assert refused(project.attempt(export, *options), "jobs.yaml:1", "finds no reduction")
    project.write("basis", "sun[1,1,2,0,0]*s\n")
    keys = f"{SEEDS}, alt_dir: deep/er, preferred_masters: basis"
    project.run(f" [reduce_sectors: {{{keys}}}]", *options)
    (project.folder / "basis").unlink()
    result = project.run(export, *options)
    assert "not selected by a reduction, but exported all the same: sun[1,1,1,-2,0]" in result.err
    assert not project.results.exists()
    project.results = tmp_path / "out" / "deep" / "er" / "results"
    table = project.table("sun/kira_sun.m")
    assert same_terms(table[TARGETS[0]], {"BASISLC[1]": 1 / s})
    assert table["sun[0,0,0,1,1]"] == {} and "sun[3,1,1,0,0]" not in table
    assert "BASISLC[1]" in project.table("sun/kira_list.m")[TARGETS[1]]


def test_a_later_export_takes_its_coefficients_from_the_cache(project, monkeypatch):
    selection = "select_integrals: {select_mandatory_recursively: [[sun, 7, 1, 1]]}"
    project.run(f" [reduce_sectors: {{{SEEDS}, {selection}}}]")
    monkeypatch.delattr("orchestrator.reduction.attempts.reduce_in")
    project.run(" [kira2math: {target: [[sun, 3, 1, 0]]}]")
    assert project.table("sun/kira_3_1_0.m")["sun[2,1,0,0,0]"]


def test_a_later_export_keeps_the_masters_on_record(project):
    project.run(list_job())
    path = project.results / "direct-ibp.json"
    path.write_text(path.read_text().replace("[1,1,1,0,-2]", "[1,1,2,0,0]"))
    project.run(" [kira2math: {target: [[sun, list]]}]")
    assert project.table("sun/kira_list.m")[TARGETS[0]] == {"sun[1,1,2,0,0]": 1}


@pytest.mark.parametrize(
    ("old", "new"),
    [('"format":1', '"format":2'), ("[1,1,1,0,0]", "[1,1,1,1]"), ("[7]", "[-7]"), ("}]}", "")],
)
def test_a_damaged_record_is_refused(project, old, new):
    project.run(list_job())
    path = project.results / "direct-ibp.json"
    path.write_text(path.read_text().replace(old, new))
    assert refused(project.attempt(" [kira2math: {target: [[list]]}]"), "direct-ibp.json: is dam")


def test_the_record_of_a_changed_family_is_not_used(project):
    project.run(list_job())
    project.write("config/integralfamilies.yaml", FAMILIES.replace("[k, m2]", "[k, 2*m2]"))
    assert refused(project.attempt(" [kira2math: {target: [[list]]}]"), "finds no reduction")


def test_the_function_returns_the_files(project):
    project.write("jobs.yaml", f"jobs: [reduce_sectors: {{{SEEDS}, run_initiate: true}}]")
    with pytest.warns(orchestrator.ReductionWarning, match="may differ"):
        files = orchestrator.run_job(project.folder / "jobs.yaml")
    assert files == [project.results / "sun" / "masters"]
    with pytest.raises(orchestrator.InputError, match="dimension: a job takes no such option"):
        orchestrator.run_job(project.folder / "jobs.yaml", dimension="d")


@pytest.mark.parametrize(
    ("export", "route"), [("list", "from the coefficients"), ("part", "from one point")]
)
def test_the_log_follows_a_job(project, caplog, export, route):
    project.write("part", TARGETS[0])
    with caplog.at_level("INFO", "orchestrator"):
        project.run(list_job().replace("[[sun, list]]", f"[[sun, {export}]]", 1))
    assert f"route: masters {route}, because" in caplog.text
    assert "reductions 1, exports 1" in caplog.text
    assert f"export to kira_{export}.m: " in caplog.text
