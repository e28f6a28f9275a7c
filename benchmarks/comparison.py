"""Run every solver on each case, and check its answer against our cold run."""

import sys
from collections.abc import Iterator, Sequence

from benchmarks.agreement import agree
from benchmarks.cases import Case, Run, Solver
from benchmarks.product import DirectIbp
from benchmarks.settings import Settings


def compare(
    cases: Sequence[Case], ours: DirectIbp, others: Sequence[Solver], settings: Settings
) -> Iterator[tuple[Case, list[Run]]]:
    """Yield the runs of each case, ours first.

    A solver that has passed a limit is spared the higher ranks of the same series.
    """
    limit_rank: dict[tuple[str, str], int] = {}
    for case in cases:
        runs = []
        for solver in (ours, *others):
            limit = limit_rank.get((solver.name, case.series))
            if limit is not None and case.rank > limit:
                run = Run(solver.name, note=f"see rank {limit}")
            else:
                run = solver.run(case)
                if run.passed_limit:
                    limit_rank[solver.name, case.series] = case.rank
            print(f"{case.name}: {solver.name}: {_outcome(run)}", file=sys.stderr)
            runs.append(run)
        _check_answers(case, runs, ours, settings)
        yield case, runs


def _check_answers(case: Case, runs: list[Run], ours: DirectIbp, settings: Settings) -> None:
    reference = runs[0].answer
    if reference is None:
        return
    basis = {master: {master: "1"} for master in reference}
    foreign = sorted({master for run in runs for master in run.answer or ()} - set(basis))
    if foreign:
        measurement, answers = ours.reduce(case, foreign)
        if not answers:
            reason = f"{measurement.status} {measurement.error}"
            print(f"{case.name}: could not reduce the others' masters: {reason}", file=sys.stderr)
        basis.update(zip(foreign, answers))
    family = settings.family(case)
    for run in runs[1:]:
        if run.answer is not None and set(run.answer) <= set(basis):
            run.agrees = agree(case, family, reference, run.answer, basis)


def _outcome(run: Run) -> str:
    if run.measurement is None:
        return f"not run: {run.note}"
    measurement = run.measurement
    return (
        f"{measurement.status} after {measurement.wall_seconds:.2f} s {measurement.error}".strip()
    )
