"""The layouts of the exports, and how files reach their places."""

import re

import pytest
from kira_projects import FAMILIES, INTEGRAL
from support import by_master, form_result, formula, refused, same_terms

JOBS = """
- reduce_sectors:
    reduce: [{sectors: [7], r: 4, s: 1, topologies: [sun]}]
    preferred_masters: basis
- {kira2math: &all {target: [[sun, list]]}, kira2form: *all, kira2formfill: *all, kira2file: *all}
"""
TARGETS = "sun[1,1,1,-1,0]", "sun[2,1,1,-1,0]", "sun[0,0,1,0,0]"


@pytest.fixture(autouse=True)
def with_files(project):
    project.write("list", "\n".join(TARGETS))
    project.write("basis", "sun[1,1,2,0,0]*(s-1)\n")


@pytest.mark.parametrize("large", [False, True])
def test_the_four_exports_agree_and_run_in_form(project, request, large):
    if large:
        request.getfixturevalue("as_tables")
    project.run(JOBS, "--no-cache")
    table, folder = project.table("sun/kira_list.m"), project.results / "sun"
    equations = (folder / "kira_list.kira").read_text().split("\n\n")
    assert equations.pop() == "" and equations[0] == f"{TARGETS[2]}*(-1)"
    for equation, (target, terms) in zip(equations, table.items(), strict=True):
        found = {m: formula(c) for m, c in re.findall(rf"^({INTEGRAL})\*(.*)$", equation, re.M)}
        assert same_terms(found, {target: -1, **terms})
    total = "+".join(f"x^{i}*sun({target[4:-1]})" for i, target in enumerate(TARGETS))
    expected = {}
    for i, target in enumerate(TARGETS):
        for master, value in table[target].items():
            indices = tuple(formula(master[master.index("[") :]))
            expected[indices] = expected.get(indices, 0) + value * formula("x") ** i
    for above, below in (
        ("CFunction sun;", "#include kira_list.inc"),
        ("CTable,sparse,sun(5);\n#include kira_list.h", ""),
    ):
        program = (
            f"Symbols d,s,x,y;\nCFunctions num,den,BASISLC,m;\n{above}\nLocal F = {total};\n"
            f"{below}\nrepeat id num(y?) = y;\nid sun(?a) = m(?a);\nid BASISLC(?a) = m(?a);\n"
            "Print;\n.end\n"
        )
        assert same_terms(by_master(form_result(folder, program), "m"), expected)
    assert (1,) in expected


def test_names_stay_as_they_are_except_for_form(project):
    project.write("config/integralfamilies.yaml", FAMILIES.replace("sun", "s_n"))
    project.write("list", "s_n[2,1,0,0,0]")
    project.write("basis", "s_n[1,1,0,0,0]")
    project.run(JOBS.replace("sun", "s_n"))
    assert list(project.table("s_n/kira_list.m")) == ["s_n[2,1,0,0,0]"]
    assert (project.results / "s_n" / "kira_list.inc").read_text().startswith("id sn(2,1,0,0,0)")


def test_a_failed_run_leaves_the_old_files(project, monkeypatch):
    project.run(JOBS)
    before = {name: (project.results / name).read_text() for name in project.files()}
    project.write("basis", "sun[1,1,2,0,0]\n")

    def full_disk(*_):
        yield "{\n"
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("orchestrator.jobs.run.export_pieces", full_disk)
    result = project.attempt(JOBS)
    assert (result.code, result.out) == (1, "") and "No space left" in result.err
    assert before == {name: (project.results / name).read_text() for name in project.files()}


def test_a_link_among_the_results_is_replaced_and_not_followed(project, tmp_path):
    (outside := tmp_path / "outside").write_text("mine")
    (project.results / "sun").mkdir(parents=True)
    (project.results / "sun" / "masters").symlink_to(outside)
    project.run(JOBS)
    assert outside.read_text() == "mine" and project.masters("sun/masters")


def test_a_place_that_cannot_take_a_result_is_refused_at_once(project):
    project.results.write_text("a file")
    assert refused(project.attempt(JOBS), "results: is no folder")
    project.results.unlink()
    (project.results / "sun" / "kira_list.h").mkdir(parents=True)
    assert refused(project.attempt(JOBS), "kira_list.h: is a folder")
