"""What a job file may say, what is refused, and what draws a warning. Nothing is reduced here."""

import pytest
from support import ROOT

from orchestrator import InputError, ReductionWarning
from orchestrator.jobs.agenda import Agenda
from orchestrator.jobs.flags import Flags
from orchestrator.jobs.job_file import LACKING

JOB = """\
jobs:
  - reduce_sectors:
      reduce:
        - {topologies: [sun], sectors: [7], r: 4, s: 1}
      select_integrals:
        select_mandatory_list:
          - [sun, list]
      conditional: true
  - kira2math:
      target:
        - [sun, list]
"""
KEY = "conditional: true"


@pytest.fixture
def agenda(project):
    def read(old=KEY, new=KEY):
        assert old in JOB
        project.write("list", "sun[2,1,1,0,0]\n")
        project.write("jobs.yaml", JOB.replace(old, new, 1))
        return Agenda(project.folder / "jobs.yaml", None, Flags())

    return read


def selected(agenda):
    return agenda.tasks[0].reduction.selected(agenda.configuration, "")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (KEY, "conditional:\ttrue\t# a tab\n\t\n\t# and more"),
        (", r: 4", ",\n\t\tr:\t4"),
        ("- [sun, list]", "-\t[sun,list]"),
        (KEY, "truncate_sp: [{l: 4, topologies: [sun]}]"),
        (KEY, "insert_prefactors: [factors]\n      run_firefly: true"),
        (KEY, "generate_input: false\n      iterative_reduction: sectorwise"),
        (KEY, "select_masters_reduction:\n      lorenz_invariance: false"),
    ],
)
def test_what_kira_reads_and_changes_nothing(agenda, old, new):
    expected, found = agenda(), agenda(old, new)
    assert selected(found) == selected(expected) == {"sun": [("sun", (-2, -1, -1, 0, 0))]}
    assert found.tasks[0].reduction.setup == expected.tasks[0].reduction.setup


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("- [sun, list]", "- list", ":7: select_mandatory_list: 'list' is ignored"),
        (f"  {KEY}", "run_initiate: true", ":8: run_initiate is ignored"),
        ("kira2math", "kira2maths", ":9: the job 'kira2maths' is ignored.*mean 'kira2math'"),
        ("[sun], s", "[sun, sum], s", ":4: the family 'sum' is skipped"),
        ("[7]", "7", r":4: sectors: '7' is ignored, as in Kira; write \[7\]"),
        ("s: 1}", "s: 1, dots: 1}", ":4: reduce: the key 'dots' is ignored"),
        (KEY, f"{KEY}\n      {KEY}", ":9: conditional is given twice"),
        (KEY, "  check_masters: true", ":8: check_masters is ignored here"),
        (KEY, "  select_optional_list: [[sun, list]]", ":8: select_optional_list is ignored"),
        (KEY, "run_initiate: true", ":9: kira2math writes nothing"),
        ("target:\n", "target:\n        - [twin, 28, 0, 0]\n", ":11: twin is skipped"),
        ("target:\n", "target:\n        - [sun, 7, 2, 0]\n", "no rule for integrals that were not"),
    ],
)
def test_what_kira_ignores_draws_a_warning(agenda, old, new, message):
    with pytest.warns(ReductionWarning, match=message):
        agenda(old, new)


def test_an_ignored_list_leaves_all_seeds_selected(agenda):
    with pytest.warns(ReductionWarning):
        found = agenda("- [sun, list]", "- list")
    # With up to two dots in each of three tadpoles, and one in the sunrise; then the numerators.
    assert len(selected(found)["sun"]) == 3 * 6 * 4 + 4 * 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("reduce_sectors", "reduce_user_defined_system", ":2: .* .input_system. is missing"),
        (KEY, "select_masters_reduction: [[sun, [0]]]", ":8: .* are counted from 1"),
        (KEY, "set_zero_sectors: {files: [absent]}", ":8: .absent.: no such file"),
        (KEY, "generate_input: {level: -1}", ":8: level: -1 is not between"),
        (KEY, "create_denominator_database: [list]", ":8: create_denominator_database is not supp"),
        ("kira2math", "merge", ":9: merge is not supported"),
        (KEY, "run_initate: true", ":8: unknown key 'run_initate'; did you mean 'run_initiate'"),
        (KEY, "run_firefly: maybe", ":8: run_firefly: 'maybe' is not one of true, false, back"),
        (KEY, "check_masters: true", ":8: check_masters: needs preferred_masters"),
        (KEY, "integral_ordering: 9", ":8: integral_ordering: must be 1 to 8"),
        (KEY, "preferred_masters: basis", ":8: 'basis': no such file"),
        (KEY, "numerical_points: {points_per_output_file: 3}", ":8: .*'file' is missing"),
        ("r: 4, ", "", ":4: reduce: the key 'r' is missing"),
        ("sectors: [7], r: 4", "r: 2", ":4: r: 2 is less than the 3 lines of sector 7"),
        ("r: 4", "r: 2", ":4: r: 2 is less than the 3 lines"),
        ("s: 1", "s: -1", ":4: s: -1 is not between"),
        ("[7]", "[b111]", ":4: sectors: 'b111' needs one digit for each of 5 lines"),
        ("- [sun, list]\n", "- [sun, jobs.yaml]\n", ":1: 'jobs:': expected one integral"),
        ("target:\n", "target:\n        - {r: 999, s: 999}\n", "more integrals than the limit"),
        ("jobs", "job", "the key 'jobs' is missing"),
    ],
)
def test_a_fault_is_named_with_its_line(agenda, old, new, message):
    with pytest.raises(InputError, match=message):
        agenda(old, new)


def test_the_manual_lists_each_key_that_we_lack():
    manual = (ROOT / "docs" / "kira.md").read_text()
    section = manual.partition("## Keys that we lack")[2].partition("\n## ")[0]
    assert all(f"`{key}`" in section for key in LACKING)
