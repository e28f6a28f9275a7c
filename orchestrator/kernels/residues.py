"""Arithmetic on single residues."""

from itertools import accumulate, repeat

from .kernel import Kernel
from .language import PRIME, mulhigh, mulmod


def progression(first: int, ratio: int, count: int, prime: int) -> list[int]:
    """Return one or more terms of a geometric progression."""
    return list(accumulate(repeat(ratio, count - 1), lambda a, b: a * b % prime, initial=first))


@Kernel
def negated_inverse(value: int) -> int:
    """Return minus one over a residue modulo the planning prime, by Fermat's little theorem."""
    result, exponent = PRIME - 1, PRIME - 2
    while exponent:
        if exponent & 1:
            result = mulmod(result, value, 0)
        value, exponent = mulmod(value, value, 0), exponent >> 1
    return result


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
