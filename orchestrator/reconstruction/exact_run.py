"""Running a program on exact fractions, for a limited amount of work at a time.

>>> from ..programs.derived import program_of
>>> run = ExactRun(program_of([1 / (Frac.variable(1, 0) + 1)], 1), Variables({}))
>>> run.within(0.0), run.within(1.0), run.finish()[0]
(False, True, Frac('1|x0 + 1'))
"""

import math
from contextlib import suppress

from flint import fmpq

from .. import log, tuning
from ..algebra.factored import Factored, FactoredField
from ..algebra.fraction import Frac, context
from ..algebra.table import FractionList, Fractions
from ..errors import VanishedPivot
from ..programs.program import Interpreter, Program
from ..runtime.progress import Progress, silent
from .variables import Variables


class _OutOfTime(Exception):
    """The next instruction would cost more than is allowed."""


class ExactRun(Interpreter):
    """A run that counts its seconds, and can be taken up again where it stopped."""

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

    def finish(self) -> Fractions:
        """Run to the end, and return the outputs."""
        size = self.program.size
        if self.is_numerical:
            numbers = self.program.run([self._fixed[k] for k in range(size)], fmpq)
            return FractionList(Frac.constant(size, number) for number in numbers)
        self.within(math.inf)
        return self._field.table(self.outputs(), size, self._in_d)

    def within(self, seconds: float) -> bool:
        """Go on, and tell whether the whole run took no more than so many counted seconds."""
        self._allowed = seconds - tuning.EXACT_INSTRUCTION_SECONDS * self._count
        if self._allowed >= 0 and self.done < self._count:
            with log.step("exact fractions") as counts:
                with suppress(_OutOfTime):
                    self.outputs()
                counts.update(instructions=self._count, done=self.done)
        return self.done == self._count

    def _spend(self, seconds: float) -> None:
        spent, heading = self._spent + seconds, self._spent * self._count / (self.done + 1)
        if spent > self._allowed or heading > tuning.EXACT_OVERRUN * self._allowed:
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
