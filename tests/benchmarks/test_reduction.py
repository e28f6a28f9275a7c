"""The reduction benchmark: the peers' equations, the comparison by value and the report."""

import io
import json
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from flint import nmod

from benchmarks import fire, laporta, ratracer
from benchmarks.cases import CASES
from benchmarks.expressions import evaluate
from benchmarks.family import Family
from benchmarks.measure import Measurement
from benchmarks.problem import Problem
from benchmarks.reduction import main
from benchmarks.report import as_json, as_markdown, from_json
from benchmarks.runs import Run
from benchmarks.selection import PRIME, solve
from benchmarks.settings import Settings
from benchmarks.summary import as_summary
from benchmarks.verdicts import Judge

TOPOLOGIES = Path(__file__).parents[2] / "topologies"
NAMED = {case.name: case for case in CASES}
CASE = NAMED["double_box-2"]
SCALAR, T14, T21 = ((1,) * 7 + numerators for numerators in [(0, 0), (-1, 0), (0, -1)])
# The top sector of t14^2 at s12 = 1, from FIRE 6.5.2.
FIRE_ANSWER = {T14: "(-3*d+12+2*chi)/(4*d-12)", SCALAR: "(d-4)*chi/(8*d-24)"}


@pytest.fixture(scope="module")
def box():
    return Family(TOPOLOGIES / "double_box.yaml", CASE.peer_values)


def test_the_peers_equations_reduce_the_double_box_as_fire_does(box):
    _, masters = solve(box, box.sectors, CASE.target, [1234567, 7654321], timeout=600)
    assert len(masters) == 12
    values = {"d": nmod(1234567, PRIME), "chi": nmod(7654321, PRIME)}
    for master, text in FIRE_ANSWER.items():
        assert evaluate(text, values, lambda n: nmod(n, PRIME)) == masters[master]


def test_plain_equations_are_counted_without_being_written(box):
    sectors = box.sectors[:3]
    text = io.StringIO()
    laporta.write_equations(text, box, sectors, laporta.plain_equations(box, sectors, 3))
    assert text.getvalue().splitlines().count("") == laporta.count_plain_equations(box, sectors, 3)


def test_answers_are_compared_by_value_across_bases():
    def agrees(answer):
        def reducer(problem, integrals, point):
            return {T14: {T21: 1}, SCALAR: {SCALAR: 1}}

        theirs = Run("FIRE", rules=lambda: [(CASE.target, FIRE_ANSWER)])
        judge = Judge(
            Problem(CASE, TOPOLOGIES), lambda: [(CASE.target, answer)], reducer, Random(0)
        )
        judge.check_other(theirs)
        return theirs.agrees

    ours = {T21: "(3*eps*s12+chi*s12)/(2-4*eps)", SCALAR: "-eps*chi*s12^2/(4-8*eps)"}
    assert agrees(ours)
    assert agrees(ours | {SCALAR: "eps*chi/(4-8*eps)"}) is False
    assert agrees({T21: ours[T21]}) is False


def test_the_peers_outputs_are_read():
    assert ratracer.read_answer("CO[target[1],I[1,-1]] =\n  (d+(-4))/2;\n") == {
        (1, -1): "(d+(-4))/2"
    }
    tables = '{ {{7, {{7,"1"}}}, {8, {{7,"3-d"}}}}, {{7,{1,{1,1}}}, {8,{1,{2,1}}}} }'
    assert dict(fire.read_rules(tables)) == {(1, 1): {(1, 1): "1"}, (2, 1): {(1, 1): "3-d"}}


def test_long_sums_are_evaluated_and_code_is_not():
    assert evaluate("+".join(["x^(-1)"] * 20000), {"x": Fraction(2)}, Fraction) == 10000
    with pytest.raises(ValueError, match="unexpected"):
        evaluate("print(1)", {}, Fraction)


def test_the_report_shows_bounds_and_lost_cases(tmp_path):
    runs = [
        Run("ours", Measurement("ok", 2, 2, 10**7)),
        Run("quick", Measurement("ok", 1, 1, 10**7)),
        Run("slow", Measurement("timeout", 10, 10, 10**7)),
    ]
    table = as_markdown([(CASE, runs)], Settings(TOPOLOGIES, tmp_path, tmp_path))
    assert "| 0.50 |" in table
    assert "| > 5.00 |" in table
    assert table.endswith("- double_box-2: quick\n")


def test_the_summary_has_a_row_for_each_case():
    def run(solver, status, seconds, **more):
        return Run(solver, Measurement(status, seconds, seconds, 2 * 10**8), **more)

    ours = run("ours", "ok", 20, masters=6, agrees=True, checked="all rules")
    wrong = run("FIRE", "ok", 50, agrees=False, checked="differs")
    results = [(NAMED["box1l"], [ours, wrong]), (CASE, [ours, run("FIRE", "timeout", 300)])]
    assert as_summary(results).splitlines()[2::4] == [
        "| `box1l` | 6 | 20.0 s | 0.20 GB | 50.0 s (2.5) "
        "| Kira **13.6 s (0.68)** | **FIRE: differs** |",
        "| Rank 2 | 6 | 20.0 s | 0.20 GB | over 300 s | all rules |",
    ]


def test_published_times_are_marked_and_results_are_read_back(tmp_path):
    runs = [Run("ours", Measurement("ok", 56, 99, 10**7), masters=38), Run("peer", note="absent")]
    results, settings = [(NAMED["tth2l_b16"], runs)], Settings(TOPOLOGIES, tmp_path, tmp_path)
    table = as_markdown(results, settings)
    assert "| *Ratracer, published* |  | 112 |  |  | 2.00 |" in table
    assert table.endswith("- tth2l_b16: *Kira, published*\n")
    assert from_json(as_json(results, settings)) == results


@pytest.mark.slow
def test_the_benchmark_runs_against_its_baseline(tmp_path):
    assert main(["--cases", "double_box-2", "--output", str(tmp_path)]) == 0
    cold, cached, baseline = json.loads((tmp_path / "reduction.json").read_text())["runs"]
    assert cold["status"] == "ok"
    assert cold["agrees"]
    assert cached["agrees"]
    assert baseline["agrees"]


@pytest.mark.slow
def test_the_copy_of_a_family_has_the_same_result(tmp_path):
    arguments = ["--cases", "copies-rank_20", "--check-timeout", "1", "--output", str(tmp_path)]
    assert main(arguments) == 0
    _, both = json.loads((tmp_path / "reduction.json").read_text())["runs"]
    assert (both["agrees"], both["masters"]) == (True, 8)
