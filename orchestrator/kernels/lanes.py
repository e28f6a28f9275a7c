"""Arithmetic modulo a 50-bit prime on many values at once.

Residues are floats of either sign and less than the prime in size. A fused multiply-add gives the
rounding error of a product exactly, so six operations make an exact modular multiplication.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpz

from .kernel import Kernel
from .language import LANES, Ints, LaneArray, Lanes, Reals, fma, rint


def sampling_primes() -> Iterator[int]:
    """Yield the primes just above 2^49. Having few set bits, they make inversion cheap."""
    candidate = 2**49 + 1
    while True:
        candidate += 2
        if fmpz(candidate).is_prime():
            yield candidate


def aligned(count: int) -> LaneArray:
    """Return `count` rows of zero lanes that start on a cache line."""
    memory = np.zeros(count * LANES + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * LANES].reshape(count, LANES)


def to_lanes(columns: Ints) -> LaneArray:
    """Cut a matrix into groups of `LANES` columns; the last group repeats the last column."""
    height, width = columns.shape
    padded = np.pad(columns, ((0, 0), (0, -width % LANES)), "edge") if height else columns
    groups = padded.reshape(height, -(-width // LANES), LANES)
    return np.ascontiguousarray(groups.transpose(1, 0, 2), np.float64)


def from_lanes(groups: LaneArray, width: int, prime: int) -> Ints:
    """Undo `to_lanes`, with residues from 0 to the prime."""
    count, height, _ = groups.shape
    joined = groups.transpose(1, 0, 2).reshape(height, count * LANES)
    return joined[:, :width].astype(np.int64) % prime


def multiply(left: Ints, right: Ints, prime: int) -> Ints:
    """Multiply two arrays of residues, entry by entry."""
    a, b = to_lanes(left.reshape(1, -1)), to_lanes(right.reshape(1, -1))
    _multiply(a, b, len(a), prime, 1 / prime)
    return from_lanes(a, left.size, prime).reshape(left.shape)


def along_lines(values: Ints, start: int, prime: int, to_powers: bool) -> Ints:
    """Do one of the two steps of Newton's interpolation down every column.

    Row i belongs to the node ``start + i``. The first step takes values to divided differences,
    and the second takes those to the coefficients of powers.
    """
    height, width = values.shape
    groups = to_lanes(values)
    if to_powers:
        nodes = -((start + np.arange(height)) % prime).astype(np.float64)
        _to_powers(groups, len(groups), height, nodes, prime, 1 / prime)
    else:
        inverses = np.array([0, *(pow(i, -1, prime) for i in range(1, height))], np.float64)
        _divided_differences(groups, len(groups), height, inverses, prime, 1 / prime)
    return from_lanes(groups, width, prime)


@Kernel
def multiply_add(a: Lanes, b: Lanes, c: Lanes, prime: float, reciprocal: float) -> Lanes:
    """Return ``a * b + c``, reduced."""
    high = a * b
    quotient = rint(fma(a, b, c) * reciprocal)
    return fma(quotient, -prime, high) + (fma(a, b, -high) + c)


@Kernel
def _multiply(a: LaneArray, b: LaneArray, count: int, prime: float, reciprocal: float) -> None:
    for i in range(count):
        a[i] = multiply_add(a[i], b[i], 0.0, prime, reciprocal)


@Kernel
def _divided_differences(
    values: LaneArray, groups: int, height: int, inverses: Reals, prime: float, reciprocal: float
) -> None:
    for group in range(groups):
        first = group * height
        for level in range(1, height):
            for i in range(first + height - 1, first + level - 1, -1):
                step = values[i] - values[i - 1]
                values[i] = multiply_add(step, inverses[level], 0.0, prime, reciprocal)


@Kernel
def _to_powers(
    values: LaneArray, groups: int, height: int, nodes: Reals, prime: float, reciprocal: float
) -> None:
    for group in range(groups):
        first = group * height
        for level in range(height - 2, -1, -1):
            for i in range(first + level, first + height - 1):
                values[i] = multiply_add(values[i + 1], nodes[level], values[i], prime, reciprocal)
