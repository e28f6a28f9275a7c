"""Long integers in kernels, from their residues modulo some primes.

An integer is held in *limbs*, its digits in the base 10^8, the lowest first. Limbs have either
sign and at most half the base in size, so the highest that is not zero gives the integer's sign.

>>> limb_table([10**8 - 1, 3])[:, -1].tolist()  # The product of the primes is -3 + 3 * 10^8.
[-3, 3, 0]
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpz

from ..kernels.kernel import Kernel, Subroutine
from ..kernels.language import Bytes, Ints, Reals

DIGITS = 8
_BASE = 10**DIGITS
_HALF = _BASE // 2
#: Residues are split after so many bits, so that their products with limbs can be added up.
_SPLIT = 25
_ZERO = ord("0")


def limb_table(primes: Sequence[int]) -> Ints:
    """Return columns of limbs: the product M of the primes last, and before it each M/p twice.

    The second of those is shifted, for the upper half of a residue.
    """
    modulus = math.prod(map(fmpz, primes))
    numbers = [modulus // prime << shift for prime in primes for shift in (0, _SPLIT)]
    width = len(str(modulus)) // DIGITS + 2
    halves = fmpz(str(_HALF) * width)
    text = "".join(str(number + halves).zfill(DIGITS * width) for number in [*numbers, modulus])
    digits = np.frombuffer(text.encode(), np.uint8).reshape(-1, width, DIGITS) - _ZERO
    limbs = np.einsum("ijk,k->ji", digits, 10 ** np.arange(DIGITS)[::-1]) - _HALF
    return np.ascontiguousarray(limbs[::-1])


@Kernel
def times(a: int, b: int, prime: int, reciprocal: float) -> int:
    """Return a residue of ``a * b``, of either sign. Floats give the quotient nearly."""
    return a * b - int(float(a) * float(b) * reciprocal) * prime


@Kernel
def _nearest(value: float) -> int:
    return int(value + 1073741824.5) - 1073741824


@Kernel
def _carry(value: int) -> int:
    return (value + _HALF + (_BASE << 35)) // _BASE - (1 << 35)


@Subroutine
def combine(
    source: Ints, at: int, stride: int, factors: Ints, count: int, primes: Ints,
    reciprocals: Reals, halves: Ints,
) -> float:  # fmt: skip
    """Find the multiples of the table's columns whose sum is the least integer with some residues.

    The `factors` include the inverse of M/p. Returns the integer divided by M, roughly.
    """
    total = 0.0
    for i in range(count):
        multiple = times(source[at + i * stride], factors[i], primes[i], reciprocals[i])
        halves[2 * i], halves[2 * i + 1] = multiple & ((1 << _SPLIT) - 1), multiple >> _SPLIT
        total += float(multiple) * reciprocals[i]
    halves[2 * count] = -_nearest(total)
    return total + float(halves[2 * count])


@Subroutine
def to_limbs(halves: Ints, count: int, table: Ints, width: int, limbs: Ints) -> int:
    """Add up what `combine` found, and return the sign."""
    carry, sign, columns = 0, 1, 2 * count + 1
    for j in range(width):
        total = carry
        for i in range(columns):
            total += halves[i] * table[j * columns + i]
        carry = _carry(total)
        limbs[j] = total - carry * _BASE
        if limbs[j]:
            sign = (limbs[j] >> 63) | 1
    return sign


@Kernel
def denominator(
    limbs: Ints, table: Ints, width: int, count: int, primes: Ints, reciprocals: Reals,
    cofactors: Ints, least: float,
) -> int:  # fmt: skip
    """Run Euclid's algorithm on M and `limbs`, until a quotient is larger than `least`.

    The residues of the denominator are then in `cofactors`; returns where, or -1 if none is.
    """
    previous, remainder, older, newer, top = width, 0, count, 0, width - 1
    for j in range(width):
        limbs[previous + j] = table[(j + 1) * (2 * count + 1) - 1]
    for i in range(count):
        cofactors[older + i], cofactors[newer + i] = 0, 1
    while 1:
        while top and limbs[previous + top] == 0:
            top -= 1
        above, below, j = 0.0, 0.0, top
        while j >= 0 and j > top - 3:
            above = above * float(_BASE) + float(limbs[previous + j])
            below = below * float(_BASE) + float(limbs[remainder + j])
            j -= 1
        if above * above <= least * least:
            break
        if above * above > below * below * least * least:
            return newer
        quotient, carry = _nearest(above / below), 0
        for j in range(top + 1):
            total = limbs[previous + j] - quotient * limbs[remainder + j] + carry
            carry = _carry(total)
            limbs[previous + j] = total - carry * _BASE
        for i in range(count):
            rest = cofactors[older + i] - times(
                quotient, cofactors[newer + i], primes[i], reciprocals[i]
            )
            cofactors[older + i] = times(rest, 1, primes[i], reciprocals[i])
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
