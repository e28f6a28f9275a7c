"""Arithmetic modulo a prime: on single residues, and below 2^49 on many at once.

A value of *lanes* is a row of `LANES` residues, on which the processor's vector instructions work
side by side: the same number at different points, or different numbers at the same point.

There residues are floats of either sign, less than the prime in size. A fused multiply-add gives
the rounding error of a product exactly, so seven operations make an exact modular multiply-add.
"""

from collections.abc import Iterator
from itertools import accumulate, repeat

import numpy as np
from flint import fmpz

from .kernel import Kernel
from .language import LANES, PRIME, Ints, LaneArray, Lanes, fma, mulhigh, mulmod

#: Adding this to a float rounds it to an integer, in the same operation as a multiplication.
_ROUNDER = 1.5 * 2**52


def sampling_primes(series: int = 0) -> Iterator[int]:
    """Yield primes of 49 bits, from one of a few series that lie far apart.

    None is near a round number, which would then pass for a small one.
    """
    candidate = 514_229_271_828_183 + series * 3_141_592_653_590
    while True:
        candidate += 2
        if fmpz(candidate).is_prime():
            yield candidate


def progression(first: int, ratio: int, count: int, prime: int) -> list[int]:
    """Return one or more terms of a geometric progression."""
    return list(accumulate(repeat(ratio, count - 1), lambda a, b: a * b % prime, initial=first))


@Kernel
def euclid_inverse(value: int, prime: int) -> int:
    """Return one over a residue, of either sign, by Euclid's algorithm."""
    previous, older, cofactor = prime, 0, 1
    while value:
        quotient = previous // value
        previous, value = value, previous - quotient * value
        older, cofactor = cofactor, older - quotient * cofactor
    return older * previous


@Kernel
def montgomery(a: int, b: int, prime: int, unit: int) -> int:
    """Return ``a * b / 2^64`` modulo a prime, whose inverse modulo 2^64 is `unit`."""
    value = mulhigh(a, b) - mulhigh(a * b * unit, prime)
    return value + (prime & (value >> 63))


class Field:
    """A prime below 2^63, with what Montgomery's product needs."""

    prime: int
    unit: int
    #: The powers of 2^64, from the first to the third.
    one: int
    square: int
    cube: int

    def __init__(self, prime: int) -> None:
        self.prime = prime
        self.unit = (pow(prime, -1, 1 << 64) + (1 << 63)) % (1 << 64) - (1 << 63)
        self.one, self.square, self.cube = (pow(2, 64 * k, prime) for k in (1, 2, 3))


#: Where all choices are made.
PLANNING = Field(PRIME)


@Kernel
def sum_modulo(a: int, b: int, prime: int) -> int:
    """Add two residues modulo a prime below 2^63."""
    value = a + b - prime
    return value + (prime & (value >> 63))


@Kernel
def as_factor(a: int, field: Field) -> int:
    """Get a residue ready for `add_scaled`, which then takes half the work of a product."""
    if field.prime == PRIME:
        return a
    return montgomery(a, field.square, field.prime, field.unit)


@Kernel
def add_scaled(factor: int, b: int, c: int, field: Field) -> int:
    """Return ``a * b + c`` in a field, given ``as_factor(a)``. The planning prime is quickest."""
    if field.prime == PRIME:
        return mulmod(factor, b, c)
    return sum_modulo(montgomery(factor, b, field.prime, field.unit), c, field.prime)


@Kernel
def add_product(a: int, b: int, c: int, field: Field) -> int:
    """Return ``a * b + c`` in a field."""
    return add_scaled(as_factor(a, field), b, c, field)


@Kernel
def negated_inverse(value: int) -> int:
    """Return minus one over a residue modulo the planning prime."""
    return -euclid_inverse(value, PRIME) % PRIME


class Modulus:
    """A prime in the forms that the kernels need."""

    integer: int
    prime: float
    reciprocal: float

    def __init__(self, prime: int) -> None:
        self.integer, self.prime, self.reciprocal = prime, float(prime), 1 / prime


def aligned(count: int) -> LaneArray:
    """Return `count` rows of zero lanes that start on a cache line."""
    memory = np.zeros(count * LANES + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * LANES].reshape(count, LANES)


def in_groups(items: Ints) -> Ints:
    """Arrange items in rows of `LANES`; the last row repeats the last item."""
    return np.append(items, items[-1:].repeat(-len(items) % LANES)).reshape(-1, LANES)


def to_lanes(rows: Ints) -> LaneArray:
    """Cut a matrix into groups of `LANES` rows, and put each group's columns into lanes.

    The last group repeats the last row.

    >>> to_lanes(np.array([[1, 2], [3, 4]]))[0, :, :3].tolist()
    [[1.0, 3.0, 3.0], [2.0, 4.0, 4.0]]
    """
    chosen = in_groups(np.arange(len(rows)))
    return np.ascontiguousarray(rows[chosen].transpose(0, 2, 1), np.float64)


def to_residues(values: LaneArray, prime: int) -> Ints:
    """Return floats as residues from 0 to the prime."""
    return values.astype(np.int64) % prime


@Kernel
def multiply_add(a: Lanes, b: Lanes, c: Lanes, modulus: Modulus) -> Lanes:
    """Return ``a * b + c``, reduced."""
    high = fma(a, b, c)
    quotient = fma(high, modulus.reciprocal, _ROUNDER) - _ROUNDER
    return fma(quotient, -modulus.prime, high) + (fma(a, b, -high) + c)


@Kernel
def reduced(a: Lanes, modulus: Modulus) -> Lanes:
    """Reduce integers below 2^53."""
    return fma(fma(a, modulus.reciprocal, _ROUNDER) - _ROUNDER, -modulus.prime, a)


@Kernel
def inverse(a: Lanes, modulus: Modulus) -> Lanes:
    """Return ``a`` to the power ``prime - 2``, which is its inverse unless it is 0."""
    result, exponent = a, (modulus.integer - 2) >> 1
    while exponent:
        a = multiply_add(a, a, 0.0, modulus)
        if exponent & 1:
            result = multiply_add(result, a, 0.0, modulus)
        exponent >>= 1
    return result
