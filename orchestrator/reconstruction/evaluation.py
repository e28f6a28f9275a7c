"""The exact outputs of a program: by FLINT's fractions, or by sampling and reconstruction.

Neither is always faster. The cost of sampling is known once the degrees are, but that of fractions
shows only on the way. So "auto" lets the fractions run for a part of the time that sampling would
take, and samples if they have not finished. Time is counted in work, never read from a clock, so
that a job takes the same route on every machine.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from .. import log, tuning
from ..algebra.factored import Factored, FactoredField
from ..algebra.fraction import Frac, context
from ..algebra.table import FractionList, Fractions
from ..errors import ComputationError, Unlucky, VanishedPivot
from ..kernels.language import Ints
from ..programs.program import Interpreter, Program
from ..runtime.progress import Progress, silent
from .grids import OutOfReach
from .sampler import Sampler
from .variables import Variables


class _OutOfTime(Exception):
    """The next instruction would cost more than is allowed."""


class ExactRun(Interpreter):
    """A run on fractions that counts its seconds, and can be taken up again where it stopped.

    >>> from ..programs.derived import program_of
    >>> run = ExactRun(program_of([1 / (Frac.variable(1, 0) + 1)], 1), Variables({}))
    >>> run.within(0.0), run.within(1.0), run.finish()[0]
    (False, True, Frac('1|x0 + 1'))
    """

    def __init__(self, program: Program, variables: Variables, progress: Progress = silent) -> None:
        self._fixed = dict.fromkeys(program.unused_variables(), fmpq(1)) | dict(variables.fixed)
        self.is_numerical = len(self._fixed) == program.size
        ring = context(program.size)
        images = list(ring.gens())
        if variables.in_d:
            images[0] = 2 - images[0] / 2
        for k, value in self._fixed.items():
            images[k] = ring.constant(value)
        given = [Factored(image, {}) for image in images]
        super().__init__(program, given, lambda number: Factored(ring.constant(number), {}))
        self._field, self._in_d, self._progress = FactoredField(), variables.in_d, progress
        self._count, self._spent, self._allowed = len(program), 0.0, 0.0
        self._is_last_try = False

    def finish(self) -> Fractions:
        """Run to the end, and return the outputs."""
        size = self.program.size
        if self.is_numerical:
            numbers = self.program.run([self._fixed[k] for k in range(size)], fmpq)
            return FractionList(Frac.constant(size, number) for number in numbers)
        self.within(math.inf)
        return self._field.table(self.outputs(), size, self._in_d)

    def within(self, seconds: float, is_last_try: bool = False) -> bool:
        """Go on, and tell whether the whole run took no more than so many counted seconds.

        Later instructions tend to cost more, so the run stops once it heads for more than that.
        """
        self._is_last_try = is_last_try
        self._allowed = seconds - tuning.EXACT_INSTRUCTION_SECONDS * self._count
        if self._allowed >= 0 and self.done < self._count:
            with log.step("exact fractions") as counts:
                with suppress(_OutOfTime):
                    self.outputs()
                counts.update(instructions=self._count, done=self.done)
        return self.done == self._count

    def _spend(self, seconds: float) -> None:
        spent, heading = self._spent + seconds, self._spent * self._count / (self.done + 1)
        is_lenient = self._is_last_try or spent < tuning.EXACT_PROBATION_SECONDS
        if spent > self._allowed or heading > self._allowed * (
            tuning.EXACT_OVERRUN if is_lenient else 1
        ):
            raise _OutOfTime
        if int(spent) > self._spent:
            self._progress("fractions", self.done, self._count)
        self._spent = spent

    def multiply_add(self, a: Factored, b: Factored, c: Factored) -> Factored:
        i, j, k = len(a.top), len(b.top), len(c.top)
        self._spend(tuning.EXACT_TERM_SECONDS * (i + j + k) + tuning.EXACT_PRODUCT_SECONDS * i * j)
        return self._field.add(self._field.multiply(a, b), c)

    def negated_inverse(self, pivot: Factored) -> Factored:
        if pivot.top.is_zero():
            raise VanishedPivot
        self._spend(tuning.EXACT_FACTORING_SECONDS * len(pivot.top))
        top, powers = self._field.inverse(pivot)
        return Factored(-top, powers)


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
            if not (auto and exact.within(tuning.EXACT_LAST_TRY_SECONDS, is_last_try=True)):
                raise _out_of_reach(error, auto) from None
            reason = str(error)
    log.choice("exact fractions", reason)
    yield exact.finish().listed_if_small()


def _attempts(
    program: Program, variables: Variables, sampler: Sampler, locality: Ints | None
) -> Iterator[Fractions]:
    from .reconstruction import reconstruct  # A small job does without it, and starts sooner.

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
