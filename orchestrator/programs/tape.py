"""A record of arithmetic with no decisions left in it, which any field can then run.

Value i of a tape is the triple ``(a, b, c)`` at row i. It means ``a * b + c`` of earlier values,
or, if a is negative, a constant, a variable or minus an inverse, with b as its operand.

>>> tape = Tape(size=1)
>>> x = tape.fraction(Frac.variable(1, 0))
>>> result = tape.multiply(x, x, plus=tape.power(x, -1))
>>> tape.program([result]).run([fmpq(2)], fmpq)
[9/2]
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly

from ..algebra.fraction import Frac
from ..kernels.arrays import grown, ints
from ..kernels.kernel import Kernel
from ..kernels.language import Ints
from .program import CONSTANT, NEGATED_INVERSE, VARIABLE, Program

ZERO, ONE = 0, 1
_NEVER = 1 << 62


class Tape:
    """Collects arithmetic on `size` variables. Each method returns the number of its result."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.code, self.length = ints(3 << 10), ints(1)
        self.numbers: list[fmpq] = []
        self._known: dict[object, int] = {}
        self.number(0)
        self.number(1)

    def __len__(self) -> int:
        return int(self.length[0])

    def reserve(self, count: int) -> None:
        """Make room for more values, before a kernel appends them."""
        self.code = grown(self.code, 3 * (len(self) + count))

    def _append(self, a: int, b: int, c: int = ZERO) -> int:
        if (a, b, c) not in self._known:
            self.reserve(1)
            self._known[a, b, c] = index = len(self)
            self.code[3 * index : 3 * index + 3] = a, b, c
            self.length[0] += 1
        return self._known[a, b, c]

    def number(self, value: int | fmpq) -> int:
        """Record a rational number."""
        key = str(fmpq(value))
        if key not in self._known:
            self._known[key] = self._append(CONSTANT, len(self.numbers))
            self.numbers.append(fmpq(value))
        return self._known[key]

    def multiply(self, a: int, b: int, plus: int = ZERO) -> int:
        """Record ``a * b + plus``."""
        if plus == ZERO and ONE in (a, b):
            return a + b - ONE
        return self._append(a, b, plus)

    def power(self, base: int, exponent: int) -> int:
        """Record a power of either sign."""
        if exponent < 0:
            inverse = self.multiply(self.number(-1), self._append(NEGATED_INVERSE, base))
            return self.power(inverse, -exponent)
        if exponent < 2:
            return base if exponent else ONE
        half = self.power(base, exponent // 2)
        return self.multiply(self.multiply(half, half), base if exponent % 2 else ONE)

    def polynomial(self, value: fmpq_mpoly) -> int:
        """Record a polynomial in the variables."""
        result = ZERO
        for exponents, coefficient in value.terms():
            if ("power", exponents) not in self._known:
                term = ONE
                for position, exponent in enumerate(exponents):
                    factor = self.power(self._append(VARIABLE, position), int(exponent))
                    term = self.multiply(term, factor)
                self._known["power", exponents] = term
            result = self.multiply(
                self.number(coefficient), self._known["power", exponents], result
            )
        return result

    def fraction(self, value: Frac) -> int:
        """Record a fraction in the variables."""
        key = "fraction", value.key
        if key not in self._known:
            below = ONE if value.den.is_one() else self.power(self.polynomial(value.den), -1)
            self._known[key] = self.multiply(self.polynomial(value.num), below)
        return self._known[key]

    def program(self, outputs: Sequence[int] | Ints, settled: int = 0) -> Program:
        """Drop what the outputs do not need, and reuse registers so that they stay in the cache.

        Values before `settled` are put off until just before their first use after it.
        """
        count, wanted = len(self), np.array(outputs, np.int64)
        needed = ints(count, _NEVER)
        needed[wanted] = count
        _first_uses(self.code, count, settled, needed)
        live = np.flatnonzero(needed < _NEVER)
        order = live[np.argsort(needed[live], kind="stable")]
        code = np.empty((len(order), 4), np.int32)
        code[:, 0], code[:, 1:] = order, self.code[: 3 * count].reshape(-1, 3)[order]
        return Program(self.size, code, list(self.numbers), count, wanted).pruned()


@Kernel
def emit(code: Ints, length: Ints, a: int, b: int, c: int) -> int:
    """Append a triple to a tape that has room for it, unless its result is already there."""
    if a == ZERO or (b == ZERO and a >= 0):
        return c
    if c == ZERO and (a == ONE or (b == ONE and a >= 0)):
        return a + b - ONE
    index = length[0]
    code[3 * index], code[3 * index + 1], code[3 * index + 2] = a, b, c
    length[0] = index + 1
    return index


@Kernel
def _reads(kind: int, k: int) -> int:
    """Tell whether entry k of a triple is an earlier value."""
    if kind >= 0 or (k == 1 and kind == NEGATED_INVERSE):
        return 1
    return 0


@Kernel
def _first_uses(code: Ints, count: int, settled: int, needed: Ints) -> None:
    for i in range(count - 1, -1, -1):
        if needed[i] < _NEVER:
            if i >= settled:
                needed[i] = i
            for k in range(3):
                if _reads(code[3 * i], k) and needed[i] < needed[code[3 * i + k]]:
                    needed[code[3 * i + k]] = needed[i]
