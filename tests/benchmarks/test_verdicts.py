"""The check of a whole table: it passes a true one, and finds each kind of fault."""

from dataclasses import replace
from random import Random

import pytest
from support import ROOT

from benchmarks.cases import Bounds, Case
from benchmarks.comparison import compare
from benchmarks.problem import Problem
from benchmarks.product import DirectIbp, read_rules
from benchmarks.runs import Run
from benchmarks.settings import Settings
from benchmarks.verdicts import Judge
from orchestrator import reduce

CASE = Case("small", "tables", "diamond2l", bounds=Bounds(6, 1, 1), masters=9, check_timeout=600)
DOTTED = (1, 2, 1, 1, 1)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    problem, path = Problem(CASE, ROOT / "topologies"), tmp_path_factory.mktemp("table") / "json"
    path.write_text(reduce(problem.file, problem.targets).format("json"))
    return dict(read_rules(path))


def verdict(table, case=CASE):
    run = Run("ours")
    Judge(Problem(case, ROOT / "topologies"), table.items, None, Random(0)).check_ours(run)
    return run.agrees, run.checked


def test_a_true_table_passes(table):
    assert verdict(table) == (True, f"all {len(table)} rules")


@pytest.mark.parametrize("seed", range(4))
def test_one_wrong_coefficient_is_found(table, seed):
    random = Random(seed)
    target = random.choice([target for target, answer in table.items() if answer])
    master, text = random.choice(list(table[target].items()))
    spoilt = table | {target: table[target] | {master: f"({text})*(1+eps^9)"}}
    assert verdict(spoilt) == (False, "the identities contradict it")


def test_a_lost_term_a_lost_rule_and_a_false_nonzero_are_found(table):
    assert verdict(table | {DOTTED: dict(list(table[DOTTED].items())[:-1])})[0] is False
    assert verdict({k: v for k, v in table.items() if k != DOTTED}) == (
        False,
        "targets without a rule: 1",
    )
    assert table[0, 1, 0, 1, 0] == {}
    assert verdict(table | {(0, 1, 0, 1, 0): table[DOTTED]})[0] is False


def test_a_master_that_is_set_to_zero_throughout_is_found(table):
    lost = next(iter(table[DOTTED]))
    without = {k: {m: text for m, text in v.items() if m != lost} for k, v in table.items()}
    assert verdict(without) == (False, "9 masters are known")


def test_a_check_without_time_claims_nothing(table):
    assert verdict(table, replace(CASE, check_timeout=-1)) == (None, "too hard for the check")


def test_a_whole_table_is_run_by_its_range_and_checked(tmp_path):
    settings = Settings(ROOT / "topologies", tmp_path, tmp_path)
    ((_, (run,)),) = compare([CASE], DirectIbp("ours", settings), {}, settings)
    count = len(Problem(CASE, settings.topologies).targets)
    assert (run.agrees, run.checked) == (True, f"all {count} rules")
