"""The exact outputs of a program: by FLINT's fractions, or by sampling and reconstruction.

Neither is always faster. The cost of sampling is known once the degrees are, but that of fractions
shows only on the way. So "auto" lets the fractions run for a part of the time that sampling would
take, and samples if they have not finished. Time is counted in work, never read from a clock, so
that a job takes the same route on every machine.
"""

from collections.abc import Iterator
from dataclasses import replace

from .. import log, tuning
from ..algebra.table import Fractions
from ..errors import ComputationError, Unlucky, VanishedPivot
from ..kernels.language import Ints
from ..programs.program import Program
from .exact_run import ExactRun
from .grids import OutOfReach
from .reconstruction import reconstruct
from .sampler import Sampler
from .variables import Variables


class _Overtaken(Exception):
    """The fractions have finished first."""


def results(
    program: Program,
    variables: Variables,
    arithmetic: str = "auto",
    sampler: Sampler | None = None,
    locality: Ints | None = None,
) -> Iterator[Fractions]:
    """Yield the outputs, and again from other samples each time the caller does not accept them.

    Raises `VanishedPivot` if a pivot is zero at the fixed values.
    """
    sampler, auto = sampler or Sampler(), arithmetic == "auto"
    exact = ExactRun(program, variables, sampler.progress)

    def forecast(seconds: float) -> None:
        share = min(tuning.EXACT_SHARE * seconds, tuning.EXACT_LAST_TRY_SECONDS)
        if auto and seconds > tuning.QUICK_SAMPLING_SECONDS and exact.within(share):
            raise _Overtaken(f"sampling would take longer, about {seconds:.2g} s")

    if arithmetic == "exact" or not len(program.outputs):
        reason = "they were asked for" if len(program.outputs) else "there is no output"
    elif auto and exact.is_numerical:
        reason = "at one point sampling would fill one lane, for each of many primes"
    elif auto and exact.within(tuning.EXACT_FIRST_TRY_SECONDS):
        reason = "they were done before sampling could begin"
    else:
        log.choice("sampling", "exact fractions take a while" if auto else "it was asked for")
        try:
            yield from _attempts(program, variables, replace(sampler, forecast=forecast), locality)
            return
        except VanishedPivot:
            raise
        except (_Overtaken, OutOfReach, Unlucky) as error:
            if not (auto and exact.within(tuning.EXACT_LAST_TRY_SECONDS)):
                raise _out_of_reach(error, auto) from None
            reason = str(error)
    log.choice("exact fractions", reason)
    yield exact.finish().listed_if_small()


def _attempts(
    program: Program, variables: Variables, sampler: Sampler, locality: Ints | None
) -> Iterator[Fractions]:
    cause: object = None
    for attempt in range(tuning.SAMPLING_ATTEMPTS):
        if attempt:
            log.retry("other primes and points", cause)
        try:
            yield reconstruct(program, variables, attempt, sampler, locality).listed_if_small()
            cause = "the result failed its check"
        except Unlucky as unlucky:
            if attempt == tuning.SAMPLING_ATTEMPTS - 1:
                raise
            cause = str(unlucky)


def _out_of_reach(error: Exception, tried_exact: bool) -> ComputationError:
    advice = "fix some invariants with --at, or"
    if not tried_exact:
        return ComputationError(f"{error}; {advice} try --arithmetic exact")
    return ComputationError(
        f"neither arithmetic can finish: {error}, and exact fractions would take hours at least; "
        f"{advice} insist with --arithmetic exact"
    )
