"""Running a program on exact fractions, for a limited amount of work at a time.

>>> from .derived import program_of
>>> run = ExactRun(program_of([1 / (Frac.variable(1, 0) + 1)], 1), Variables({}))
>>> run.within(0.0), run.within(1.0), run.finish()[0]
(False, True, Frac('1|x0 + 1'))
"""

import math
from collections.abc import Sequence

from flint import fmpq

from .. import tuning
from ..algebra.factored import Factored, FactoredField
from ..algebra.fraction import Frac, context
from ..programs.program import CONSTANT, NEGATED_INVERSE, Program
from ..runtime.progress import Progress, silent
from .variables import Variables


class ExactRun:
    """A run that can be taken up again where it stopped. A pivot of 0 is a ZeroDivisionError."""

    def __init__(self, program: Program, variables: Variables, progress: Progress = silent) -> None:
        self._program, self._in_d, self._progress = program, variables.in_d, progress
        self._fixed = dict.fromkeys(program.unused_variables(), fmpq(1)) | dict(variables.fixed)
        self.is_numerical = len(self._fixed) == program.size
        self._field, self._done, self._spent = FactoredField(), 0, 0.0
        self._registers: dict[int, Factored] = {}

    def finish(self) -> Sequence[Frac]:
        """Run to the end, and return the outputs."""
        program, size = self._program, self._program.size
        if self.is_numerical:
            numbers = program.run([self._fixed[k] for k in range(size)], fmpq)
            return [Frac.constant(size, number) for number in numbers]
        self.within(math.inf)
        outputs = [self._registers[slot] for slot in program.outputs.tolist()]
        return self._field.table(outputs, size, self._in_d)

    def within(self, seconds: float) -> bool:
        """Go on, and tell whether the whole run took no more than so many counted seconds."""
        program, registers, field = self._program, self._registers, self._field
        count, reported = len(program), self._spent
        seconds -= tuning.EXACT_INSTRUCTION_SECONDS * count
        while self._done < count:
            for target, a, b, c in program.code[self._done : self._done + 1024].tolist():
                work = self._work(a, b, c)
                heading = self._spent * count / (self._done + 1)
                if self._spent + work > seconds or heading > tuning.EXACT_OVERRUN * seconds:
                    return False
                if a >= 0:
                    value = field.add(field.multiply(registers[a], registers[b]), registers[c])
                elif a == NEGATED_INVERSE:
                    top, powers = field.inverse(registers[b])
                    value = Factored(-top, powers)
                else:
                    value = self._given(a, b)
                registers[target] = value
                self._done, self._spent = self._done + 1, self._spent + work
                if self._spent > reported + 1:
                    reported = self._spent
                    self._progress("fractions", self._done, count)
        return True

    def _work(self, a: int, b: int, c: int) -> float:
        registers = self._registers
        if a < 0:
            return (
                tuning.EXACT_FACTORING_SECONDS * len(registers[b].top)
                if a == NEGATED_INVERSE
                else 0.0
            )
        i, j, k = len(registers[a].top), len(registers[b].top), len(registers[c].top)
        return tuning.EXACT_TERM_SECONDS * (i + j + k) + tuning.EXACT_PRODUCT_SECONDS * i * j

    def _given(self, kind: int, number: int) -> Factored:
        ring = context(self._program.size)
        if kind == CONSTANT:
            return Factored(ring.constant(self._program.numbers[number]), {})
        if number in self._fixed:
            return Factored(ring.constant(self._fixed[number]), {})
        variable = ring.gen(number)
        return Factored(2 - variable / 2 if number == 0 and self._in_d else variable, {})
