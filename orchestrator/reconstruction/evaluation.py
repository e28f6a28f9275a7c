"""The exact outputs of a program: by FLINT's fractions, or by sampling and reconstruction.

Neither is always faster. The cost of sampling is known once the degrees are, but that of fractions
shows only on the way. So "auto" lets the fractions run for a part of the time that sampling would
take, and samples if they have not finished. Time is counted in work, never read from a clock, so
that a job takes the same route on every machine.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.table import FractionTable
from ..errors import ComputationError, Unlucky
from ..kernels.language import Ints
from ..programs.program import Program
from ..runtime.progress import silent
from .crew import Crew
from .exact_run import ExactRun
from .grids import OutOfReach
from .reconstruction import reconstruct
from .variables import Variables


class _Overtaken(Exception):
    """The fractions have finished first."""


def candidates(
    program: Program, fixed: Mapping[int, fmpq], weights: Sequence[int] | None
) -> Iterator[list[Frac]]:
    """Yield the outputs as `results` does, each time as a plain list."""
    return map(list, results(program, Variables(fixed, weights)))


def results(
    program: Program,
    variables: Variables,
    arithmetic: str = "auto",
    crew: Crew | None = None,
    kinship: Ints | None = None,
) -> Iterator[Sequence[Frac]]:
    """Yield the outputs, and again from other samples each time the caller does not accept them.

    Many or long ones may come as a `FractionTable`. Raises ZeroDivisionError if a pivot vanishes
    at the fixed values.
    """
    exact = ExactRun(program, variables, crew.progress if crew else silent)
    auto = arithmetic == "auto"

    def forecast(seconds: float) -> None:
        if (
            auto
            and seconds > tuning.QUICK_SAMPLING_SECONDS
            and exact.within(min(tuning.EXACT_SHARE * seconds, tuning.EXACT_LAST_TRY_SECONDS))
        ):
            raise _Overtaken

    crew = replace(crew or Crew(), forecast=forecast)
    if arithmetic != "exact" and len(program.outputs) and not (auto and _is_quick(exact)):
        try:
            for attempt in range(tuning.SAMPLING_ATTEMPTS):
                last = attempt == tuning.SAMPLING_ATTEMPTS - 1
                with contextlib.suppress(*() if last else (Unlucky, ZeroDivisionError)):
                    yield _plain(reconstruct(program, variables, attempt, crew, kinship))
            return
        except _Overtaken:
            pass
        except (OutOfReach, Unlucky) as error:
            if not (auto and exact.within(tuning.EXACT_LAST_TRY_SECONDS)):
                raise _out_of_reach(error, auto) from None
    yield _plain(exact.finish())


def _is_quick(exact: ExactRun) -> bool:
    """At a numerical point sampling would fill only one lane, for each of many primes."""
    return exact.is_numerical or exact.within(tuning.EXACT_FIRST_TRY_SECONDS)


def _plain(found: Sequence[Frac]) -> Sequence[Frac]:
    """Make a list of a small table, so that it prints the same whichever route found it."""
    if not isinstance(found, FractionTable):
        return found
    is_small = (
        len(found) <= tuning.SMALL_TABLE_FRACTIONS
        and len(found.records) <= tuning.SMALL_TABLE_BYTES
    )
    return list(found) if is_small or not len(found.records) else found


def _out_of_reach(error: ComputationError, tried_exact: bool) -> ComputationError:
    advice = "fix some invariants with --at, or"
    if not tried_exact:
        return ComputationError(f"{error}; {advice} try --arithmetic exact")
    return ComputationError(
        f"neither arithmetic can finish: {error}, and exact fractions would take hours at least; "
        f"{advice} insist with --arithmetic exact"
    )
