"""A record of arithmetic with no decisions left in it, which any field can then run.

A tape is a `Program` in the making, in which instruction i writes register i: its *value* i.

>>> tape = Tape(size=1)
>>> x = tape.fraction(Frac.variable(1, 0))
>>> result = tape.multiply(x, x, plus=tape.power(x, -1))
>>> tape.program([result]).run([fmpq(2)], fmpq)
[9/2]
"""

import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq, fmpq_mpoly

from ..algebra.fraction import Frac
from ..kernels.arrays import first_equal, grown, ints
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Ints, Words
from .program import CONSTANT, NEGATED_INVERSE, VARIABLE, Program, reads

ZERO, ONE = 0, 1
_NEVER = 1 << 62


class Tape:
    """Collects arithmetic on `size` variables. Each method returns the number of its result."""

    code: Words
    length: Ints

    def __init__(self, size: int) -> None:
        self.size = size
        self.code, self.length = np.zeros(4 << 10, np.int32), ints(1)
        self.numbers: list[fmpq] = []
        self._known: dict[object, int] = {}
        self.number(0)
        self.number(1)

    def __len__(self) -> int:
        return int(self.length[0])

    def reserve(self, count: int) -> None:
        """Make room for more values, before a kernel appends them."""
        self.code = grown(self.code, 4 * (len(self) + count))

    def _append(self, a: int, b: int, c: int = ZERO) -> int:
        if (a, b, c) not in self._known:
            self.reserve(1)
            self._known[a, b, c] = index = len(self)
            self.code[4 * index : 4 * index + 4] = index, a, b, c
            self.length[0] += 1
        return self._known[a, b, c]

    def number(self, value: int | fmpq) -> int:
        """Record a rational number."""
        key = str(fmpq(value))
        if key not in self._known:
            self._known[key] = self._append(CONSTANT, len(self.numbers))
            self.numbers.append(fmpq(value))
        return self._known[key]

    def variable(self, position: int) -> int:
        """Record a variable."""
        return self._append(VARIABLE, position)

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
                    factor = self.power(self.variable(position), int(exponent))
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

    def extend(self, a: Ints | int, b: Ints, c: Ints | int = ZERO) -> Ints:
        """Record one instruction for each entry of `b`."""
        self.reserve(len(b))
        values = len(self) + np.arange(len(b))
        self.length[0] += len(b)
        rows = self.rows()[len(self) - len(b) :]
        rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = values, a, b, c
        return values

    def include(self, program: Program, variables: Ints | None = None) -> Ints:
        """Record a program, with some values as its `variables`; return those of its outputs."""
        start, values = len(self), self.extend(*program.code[:, 1:].T)
        rows, kinds = self.rows()[start:], program.code[:, 1]
        rows[kinds == CONSTANT, 2] += len(self.numbers)
        self.numbers += program.numbers
        if variables is not None:
            values[kinds == VARIABLE] = variables[rows[kinds == VARIABLE, 2]]
        names = ints(program.registers)
        _rename(program.code, values, names, rows)
        return names[program.outputs]

    def rows(self) -> Words:
        """Return a view of the instructions."""
        return self.code[: 4 * len(self)].reshape(-1, 4)

    def _whole(self, outputs: Ints) -> Program:
        if len(self) >= 2**31:
            raise MemoryError("the registers of a program are numbered in 32 bits")
        return Program(self.size, self.rows(), list(self.numbers), len(self), outputs)

    def share_equal_values(self) -> Ints:
        """Use only the first of equal values, and return that one for each value.

        Terms cancel all through a reduction, and symmetric sectors repeat each other. Values that
        agree at two random points are taken to be equal. The result is confirmed in any case.
        """
        generator, whole = random.Random("sharing"), self._whole(np.arange(len(self)))
        values = np.empty((len(self), 2), np.int64)
        for column in values.T:
            point = [generator.randrange(PRIME) for _ in range(self.size)]
            column[:] = whole.residues(PRIME, point)
        firsts = first_equal(values)
        _rename(self.code, firsts, firsts, self.code)
        return firsts

    def program(self, outputs: Sequence[int] | Ints, settled: int = 0) -> Program:
        """Drop what the outputs do not need, and reuse registers so that they stay in the cache.

        Values before `settled` are put off until just before their first use after it.
        """
        whole = self._whole(np.array(outputs, np.int64))
        if not settled:
            return whole.pruned()
        needed = ints(len(self), _NEVER)
        needed[whole.outputs] = len(self)
        _first_uses(self.code, settled, needed)
        live = np.flatnonzero(needed < _NEVER)
        order = live[np.argsort(needed[live], kind="stable")]
        return replace(whole, code=whole.code.take(order, axis=0)).pruned()


@Kernel
def emit(tape: Tape, a: int, b: int, c: int) -> int:
    """Append an instruction to a tape that has room for it, unless its result is already there."""
    if a == ZERO or (b == ZERO and a >= 0):
        return c
    if c == ZERO and (a == ONE or (b == ONE and a >= 0)):
        return a + b - ONE
    index = tape.length[0]
    tape.code[4 * index], tape.code[4 * index + 1] = index, a
    tape.code[4 * index + 2], tape.code[4 * index + 3] = b, c
    tape.length[0] = index + 1
    return index


@Kernel
def _rename(code: Words, values: Ints, names: Ints, out: Words) -> None:
    """Make instructions read ``values[i]`` instead of the register that instruction i wrote."""
    for i in range(len(values)):
        for k in range(1, 4):
            if reads(code[4 * i + 1], k):
                out[4 * i + k] = names[code[4 * i + k]]
        names[code[4 * i]] = values[i]


@Kernel
def _first_uses(code: Words, settled: int, needed: Ints) -> None:
    """Find for each value the first one from `settled` on that needs it."""
    for i in range(len(needed) - 1, -1, -1):
        if needed[i] < _NEVER:
            if i >= settled:
                needed[i] = i
            for k in range(1, 4):
                if reads(code[4 * i + 1], k):
                    needed[code[4 * i + k]] = min(needed[code[4 * i + k]], needed[i])
