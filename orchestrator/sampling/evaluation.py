"""The exact outputs of a program: by FLINT's fractions, or by sampling and reconstruction.

Neither is always faster. The cost of sampling is known once the degrees are, but that of fractions
shows only on the way. So "auto" lets the fractions run for a part of the time that sampling would
take, and samples if they have not finished. Time is counted in work, never read from a clock, so
that a job takes the same route on every machine.
"""

from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.table import FractionTable
from ..errors import ComputationError
from ..kernels.language import Ints
from .crew import Crew
from .exact_run import ExactRun
from .grids import TooManyPoints
from .interpolation import Unlucky
from .program import Program
from .reconstruction import reconstruct
from .variables import Variables

_ATTEMPTS = 3
#: Up to this length an exact run may end before sampling has even found the degrees.
_SHORT_PROGRAM = 400
#: The seconds that such a run gets.
_FIRST_TRY = 0.02
#: The part of sampling's time that the fractions get, and so the most that "auto" wastes.
_RIVAL_SHARE = 0.1
#: Sampling that is over within so many seconds has no rival.
_QUICK = 1.0
#: The seconds for which the fractions run if sampling is out of reach.
_LAST_TRY = 20_000.0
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
    exact, auto = ExactRun(program, variables.fixed), arithmetic == "auto"
    if arithmetic == "exact" or not len(program.outputs) or (auto and exact.is_numerical):
        yield exact.finish()
        return
    if auto and len(program) <= _SHORT_PROGRAM and (outputs := exact.within(_FIRST_TRY)):
        yield outputs
        return

    def rival(seconds: float) -> None:
        if auto and seconds > _QUICK and exact.within(min(_RIVAL_SHARE * seconds, _LAST_TRY)):
            raise _Overtaken

    for attempt in range(_ATTEMPTS):
        try:
            found = reconstruct(program, variables, attempt, crew, kinship, rival)
        except (Unlucky, ZeroDivisionError):
            if attempt == _ATTEMPTS - 1:
                raise
            continue
        except _Overtaken:
            yield exact.finish()
            return
        except TooManyPoints as error:
            yield _last_resort(exact if auto else None, error)
            return
        yield list(found) if _is_small(found) else found


def _is_small(found: Sequence[Frac]) -> bool:
    return not isinstance(found, FractionTable) or (
        len(found) <= _SMALL_COUNT and len(found.records) <= _SMALL_TEXT
    )


def _last_resort(exact: ExactRun | None, error: TooManyPoints) -> list[Frac]:
    advice = "fix some invariants with --at"
    if exact is None:
        raise TooManyPoints(f"{error}; {advice}, or try --arithmetic exact")
    if (outputs := exact.within(_LAST_TRY)) is None:
        raise ComputationError(
            f"neither arithmetic can finish: {error}, and exact fractions would take many hours; "
            f"{advice}, or insist with --arithmetic exact"
        )
    return outputs
