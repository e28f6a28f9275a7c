"""Long integers in kernels, from their residues modulo some primes.

An integer is held in *limbs*, its digits in the base 10^8, the lowest first. Limbs have either
sign and at most half the base in size, so the highest that is not zero gives the integer's sign.

>>> Remainders([10**8 - 1, 2]).table[:, -1].tolist()  # The product is -2 + 2 * 10^8.
[-2, 2, 0]
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import fmpz

from ..kernels.arrays import ints
from ..kernels.kernel import Kernel, Subroutine
from ..kernels.language import Bytes, Ints, Reals

DIGITS = 8
_BASE = 10**DIGITS
_HALF = _BASE // 2
#: Residues are split after so many bits, so that their products with limbs can be added up.
_SPLIT = 25
_ZERO = ord("0")


class Remainders:
    """Chinese remainders for some `primes`, with room to work on one integer at a time.

    The integer is a sum of multiples of the columns of the `table`, which are limbs: the product M
    of the primes last, and before it each M/p twice, the second shifted by `_SPLIT` bits.
    """

    primes: Ints
    reciprocals: Reals
    #: The inverse of each M/p modulo its p.
    weights: Ints
    table: Ints
    width: int
    multiples: Ints
    limbs: Ints
    cofactors: Ints
    #: The residues of a number that multiplies all of a polynomial, and those times the weights.
    scale: Ints
    weighted_scale: Ints
    #: So large a quotient turns up by chance in one of some hundred runs of Euclid's algorithm.
    large: float

    def __init__(self, primes: Sequence[int]) -> None:
        self.primes, count = np.array(primes), len(primes)
        self.reciprocals = 1 / self.primes
        self.weights, self.table = _tables(tuple(primes))
        self.width, self.large = len(self.table), min(3000.0 * count * 4 ** min(count, 9), 2.0**24)
        self.multiples, self.cofactors = ints(2 * count + 1), ints(2 * count)
        self.limbs, self.scale, self.weighted_scale = ints(2 * self.width), ints(count), ints(count)


@lru_cache(4)
def _tables(primes: tuple[int, ...]) -> tuple[Ints, Ints]:
    modulus = math.prod(map(fmpz, primes))
    weights = [pow(int(modulus // prime % prime), -1, prime) for prime in primes]
    numbers = [modulus // prime << shift for prime in primes for shift in (0, _SPLIT)]
    width = len(str(modulus)) // DIGITS + 2
    halves = fmpz(str(_HALF) * width)
    text = "".join(str(number + halves).zfill(DIGITS * width) for number in [*numbers, modulus])
    digits = np.frombuffer(text.encode(), np.uint8).reshape(-1, width, DIGITS) - _ZERO
    limbs = np.einsum("ijk,k->ji", digits, 10 ** np.arange(DIGITS)[::-1]) - _HALF
    return np.array(weights), np.ascontiguousarray(limbs[::-1])


@Kernel
def times(a: int, b: int, crt: Remainders, i: int) -> int:
    """Return ``a * b`` modulo prime i, of either sign. Floats give the quotient nearly."""
    return a * b - int(float(a) * float(b) * crt.reciprocals[i]) * crt.primes[i]


@Kernel
def _nearest(value: float) -> int:
    return int(value + 1073741824.5) - 1073741824


@Kernel
def _carry(value: int) -> int:
    return (value + _HALF) // _BASE


@Subroutine
def combine(crt: Remainders, residues: Ints, at: int, stride: int, factors: Ints) -> float:
    """Find the `multiples` that give the least integer with some residues times their `factors`.

    The factors include the `weights`. Returns the integer divided by M, roughly.
    """
    total, count = 0.0, len(crt.primes)
    for i in range(count):
        multiple = times(residues[at + i * stride], factors[i], crt, i)
        crt.multiples[2 * i] = multiple & ((1 << _SPLIT) - 1)
        crt.multiples[2 * i + 1] = multiple >> _SPLIT
        total += float(multiple) * crt.reciprocals[i]
    crt.multiples[2 * count] = -_nearest(total)
    return total + float(crt.multiples[2 * count])


@Subroutine
def to_limbs(crt: Remainders) -> int:
    """Add up what `combine` found, and return the sign."""
    carry, sign, columns = 0, 1, len(crt.multiples)
    for j in range(crt.width):
        total = carry
        for i in range(columns):
            total += crt.multiples[i] * crt.table[j * columns + i]
        carry = _carry(total)
        crt.limbs[j] = total - carry * _BASE
        if crt.limbs[j]:
            sign = (crt.limbs[j] >> 63) | 1
    return sign


@Kernel
def denominator(crt: Remainders) -> int:
    """Run Euclid's algorithm on M and the limbs, until a quotient is `large`.

    The residues of the denominator are then in `cofactors`; returns where, or -1 if none is.
    """
    count, top = len(crt.primes), crt.width - 1
    # The two remainders are the halves of `limbs`, and their cofactors the halves of `cofactors`.
    previous, remainder, older, newer = crt.width, 0, count, 0
    for j in range(crt.width):
        crt.limbs[previous + j] = crt.table[(j + 1) * (2 * count + 1) - 1]
    for i in range(count):
        crt.cofactors[older + i], crt.cofactors[newer + i] = 0, 1
    while 1:
        while top and crt.limbs[previous + top] == 0:
            top -= 1
        above, below = 0.0, 0.0
        for j in range(top, max(top - 3, -1), -1):
            above = above * float(_BASE) + float(crt.limbs[previous + j])
            below = below * float(_BASE) + float(crt.limbs[remainder + j])
        if above * above <= crt.large * crt.large:
            break
        if above * above > below * below * crt.large * crt.large:
            return newer
        quotient, carry = _nearest(above / below), 0
        for j in range(top + 1):
            total = crt.limbs[previous + j] - quotient * crt.limbs[remainder + j] + carry
            carry = _carry(total)
            crt.limbs[previous + j] = total - carry * _BASE
        for i in range(count):
            rest = crt.cofactors[older + i] - times(quotient, crt.cofactors[newer + i], crt, i)
            crt.cofactors[older + i] = times(rest, 1, crt, i)
        previous, remainder, older, newer = remainder, previous, newer, older
    return -1


@Kernel
def write_digits(limbs: Ints, width: int, sign: int, text: Bytes, at: int) -> int:
    """Write the size of an integer with a known sign, and return where the text ends."""
    borrow, top = 0, 0
    for j in range(width):
        limb = limbs[j] * sign + borrow
        borrow = limb >> 63
        limbs[j] = limb + (_BASE & borrow)
        if limbs[j]:
            top = j
    length, limit = 1, 10
    while limbs[top] >= limit:
        length, limit = length + 1, limit * 10
    for j in range(top, -1, -1):
        limb = limbs[j]
        for place in range(at + length - 1, at - 1, -1):
            rest = (limb * 3435973837) >> 35  # A tenth.
            text[place], limb = _ZERO + limb - 10 * rest, rest
        at, length = at + length, DIGITS
    return at
