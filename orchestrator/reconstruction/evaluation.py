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

from ..algebra.fraction import Frac
from ..algebra.table import FractionTable
from ..errors import ComputationError
from ..kernels.language import Ints
from ..programs.program import Program
from ..runtime.progress import silent
from .crew import Crew
from .exact_run import ExactRun
from .grids import OutOfReach
from .interpolation import Unlucky
from .reconstruction import reconstruct
from .variables import Variables

_ATTEMPTS = 3
#: The seconds that the fractions get at first: sampling would not even have found the degrees.
_FIRST_TRY = 0.03
#: The part of sampling's time that they get later, and so the most that "auto" wastes.
_SHARE = 0.25
#: Sampling that is over within so many seconds is not interrupted.
_QUICK = 0.5
#: The most seconds that the fractions get, even if sampling is out of reach.
_LAST_TRY = 3600.0
#: A table of up to so many fractions and bytes is factored for display within half a second.
_SMALL_COUNT, _SMALL_TEXT = 1000, 1 << 20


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
        if auto and seconds > _QUICK and exact.within(min(_SHARE * seconds, _LAST_TRY)):
            raise _Overtaken

    crew = replace(crew or Crew(), forecast=forecast)
    if arithmetic != "exact" and len(program.outputs) and not (auto and _is_quick(exact)):
        try:
            for attempt in range(_ATTEMPTS):
                last = attempt == _ATTEMPTS - 1
                with contextlib.suppress(*() if last else (Unlucky, ZeroDivisionError)):
                    yield _plain(reconstruct(program, variables, attempt, crew, kinship))
            return
        except _Overtaken:
            pass
        except (OutOfReach, Unlucky) as error:
            if not (auto and exact.within(_LAST_TRY)):
                raise _out_of_reach(error, auto) from None
    yield _plain(exact.finish())


def _is_quick(exact: ExactRun) -> bool:
    """At a numerical point sampling would fill only one lane, for each of many primes."""
    return exact.is_numerical or exact.within(_FIRST_TRY)


def _plain(found: Sequence[Frac]) -> Sequence[Frac]:
    """Make a list of a small table, so that it prints the same whichever route found it."""
    if not isinstance(found, FractionTable):
        return found
    is_small = len(found) <= _SMALL_COUNT and len(found.records) <= _SMALL_TEXT
    return list(found) if is_small or not len(found.records) else found


def _out_of_reach(error: ComputationError, tried_exact: bool) -> ComputationError:
    advice = "fix some invariants with --at, or"
    if not tried_exact:
        return ComputationError(f"{error}; {advice} try --arithmetic exact")
    return ComputationError(
        f"neither arithmetic can finish: {error}, and exact fractions would take hours at least; "
        f"{advice} insist with --arithmetic exact"
    )
