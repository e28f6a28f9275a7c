"""Running a program on FLINT's fractions, for a limited amount of work at a time.

>>> from .derived import program_of
>>> x = Frac.variable(1, 0)
>>> run = ExactRun(program_of([1 / (x + 1)], 1), fixed={})
>>> run.within(0.0), run.within(1.0)
(None, [Frac('1|x0 + 1')])
"""

import math
from collections.abc import Mapping
from typing import Any

from flint import fmpq

from ..algebra.fraction import Frac
from .program import CONSTANT, NEGATED_INVERSE, Program

#: Measured seconds: of any instruction, of each term in it, and of each product of two terms.
_INSTRUCTION, _TERM, _PRODUCT = 8e-6, 1e-6, 1e-8


class ExactRun:
    """A run that can be taken up again where it stopped. A pivot of 0 is a ZeroDivisionError."""

    def __init__(self, program: Program, fixed: Mapping[int, fmpq]) -> None:
        self.program = program
        self.fixed = dict.fromkeys(program.unused_variables(), fmpq(1)) | dict(fixed)
        self.is_numerical = len(self.fixed) == program.size
        self._done, self._spent = 0, 0.0
        self._registers: dict[int, Any] = {}

    def finish(self) -> list[Frac]:
        """Run to the end."""
        program, size = self.program, self.program.size
        if self.is_numerical:
            numbers = program.run([self.fixed[k] for k in range(size)], fmpq)
            return [Frac.constant(size, number) for number in numbers]
        return self.within(math.inf) or []

    def within(self, seconds: float) -> list[Frac] | None:
        """Go on, but give up once it is clear that the whole run takes more than so much work."""
        program, size, registers = self.program, self.program.size, self._registers
        left = seconds - self._spent - _INSTRUCTION * len(program)
        while self._done < len(program):
            for target, a, b, c in program.code[self._done : self._done + 1024].tolist():
                if a >= 0:
                    x, y, z = registers[a], registers[b], registers[c]
                    i, j, k = len(x.num) + len(x.den), len(y.num) + len(y.den), len(z.num)
                    work = _TERM * (i + j + k) + _PRODUCT * (i * j + k * (len(x.den) + len(y.den)))
                    if (left := left - work) < 0:
                        return None
                    self._spent += work
                    registers[target] = x * y + z
                elif left < 0:
                    return None
                elif a == NEGATED_INVERSE:
                    registers[target] = -registers[b].inverse()
                elif a == CONSTANT:
                    registers[target] = Frac.constant(size, program.numbers[b])
                else:
                    registers[target] = Frac.variable(size, b).substitute(self.fixed)
                self._done += 1
        return [registers[slot] for slot in program.outputs.tolist()]
