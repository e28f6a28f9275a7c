"""Run every solver on each case, and have the results checked."""

import shutil
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from random import Random

from benchmarks.cases import Case
from benchmarks.problem import Problem
from benchmarks.product import DirectIbp
from benchmarks.runs import Run, Solver
from benchmarks.settings import Settings
from benchmarks.verdicts import Judge, check_count


def compare(
    cases: Sequence[Case], ours: DirectIbp, rivals: Mapping[str, Solver], settings: Settings
) -> Iterator[tuple[Case, list[Run]]]:
    """Yield the runs of each case, ours first.

    A solver that has passed a limit is spared the higher ranks of the same series.
    """
    stopped_at: dict[tuple[str, str], str] = {}
    for case in cases:
        problem, runs = Problem(case, settings.topologies), []
        for solver in (ours, *(rivals[name] for name in case.rivals if name in rivals)):
            if (solver.name, case.series) in stopped_at:
                run = Run(solver.name, note=f"see {stopped_at[solver.name, case.series]}")
            else:
                run = solver.run(problem)
                if run.passed_limit and case.series:
                    stopped_at[solver.name, case.series] = case.name
            print(f"{case.name}: {solver.name}: {_outcome(run)}", file=sys.stderr)
            runs.append(run)
        _check(problem, runs, ours)
        for folder in settings.scratch.iterdir():
            shutil.rmtree(folder)
        yield case, runs


def _check(problem: Problem, runs: Sequence[Run], ours: DirectIbp) -> None:
    start, (first, *others) = time.perf_counter(), runs
    if first.rules is None:
        for run in runs:
            check_count(problem, run)
        return
    judge = Judge(problem, first.rules, ours.reduce_at, Random())
    judge.check_ours(first)
    for run in others:
        judge.check_other(run)
    verdicts = "; ".join(f"{run.solver}: {run.checked}" for run in runs if run.checked)
    seconds = time.perf_counter() - start
    print(f"{problem.case.name}: checked in {seconds:.0f} s: {verdicts}", file=sys.stderr)


def _outcome(run: Run) -> str:
    if run.measurement is None:
        return f"not run: {run.note}"
    measurement = run.measurement
    return (
        f"{measurement.status} after {measurement.wall_seconds:.2f} s {measurement.error}".strip()
    )
