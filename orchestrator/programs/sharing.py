"""Finding the values of a tape that are zero or equal, however they were computed.

Terms cancel all through a reduction, and symmetric sectors repeat each other. Two functions that
agree at two random points modulo the planning prime are taken to be the same one. The result is
confirmed later in any case.

>>> from ..algebra.fraction import Frac
>>> tape = Tape(size=1)
>>> x = tape.fraction(Frac.variable(1, 0))
>>> square = tape.multiply(x, x)
>>> quotient = tape.multiply(square, tape.power(x, -1))
>>> share_equal_values(tape)[[square, quotient]].tolist() == [square, x]
True
"""

import random

import numpy as np

from ..algebra.fraction import rational_residue
from ..kernels.arrays import ints
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Ints, mulmod
from ..kernels.residues import negated_inverse
from .program import CONSTANT, NEGATED_INVERSE
from .tape import Tape


def share_equal_values(tape: Tape) -> Ints:
    """Make a tape use only the first of equal values, and return that one for each value."""
    count, generator = len(tape), random.Random("sharing")
    numbers = np.array([rational_residue(number, PRIME) for number in tape.numbers], np.int64)
    points = np.array([generator.randrange(PRIME) for _ in range(2 * tape.size)], np.int64)
    firsts, table = ints(count), ints(2 << count.bit_length())
    _share(tape.code, count, numbers, points, ints(2 * count), table, len(table) - 1, firsts)
    return firsts


@Kernel
def _share(
    code: Ints, count: int, numbers: Ints, points: Ints, values: Ints,
    table: Ints, mask: int, firsts: Ints,
) -> None:  # fmt: skip
    for i in range(count):
        a, b, c = code[3 * i], code[3 * i + 1], code[3 * i + 2]
        if a >= NEGATED_INVERSE:
            b = firsts[b]
        if a >= 0:
            a, c = firsts[a], firsts[c]
        code[3 * i], code[3 * i + 1], code[3 * i + 2] = a, b, c
        for k in range(2):
            if a >= 0:
                value = mulmod(values[2 * a + k], values[2 * b + k], values[2 * c + k])
            elif a == NEGATED_INVERSE:
                value = negated_inverse(values[2 * b + k])
            elif a == CONSTANT:
                value = numbers[b]
            else:
                value = points[2 * b + k]
            values[2 * i + k] = value
        value = values[2 * i + 1]
        place = (value * 0x1E3779B97F4A7C15 >> 24) & mask
        while table[place]:
            old = table[place] - 1
            if values[2 * old] == values[2 * i] and values[2 * old + 1] == value:
                break
            place = (place + 1) & mask
        if table[place] == 0:
            table[place] = i + 1
        firsts[i] = table[place] - 1
