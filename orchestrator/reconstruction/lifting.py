"""From the residues of polynomials to their text, without a Python object for any term.

A polynomial is a rational number times one with coprime integer coefficients. It is divided by its
first coefficient. Whenever a later one is then no small integer, Euclid's algorithm finds the
denominator that it still has, and all are multiplied by that. The rational number comes last, in
the same way. So the primes need little more room than the largest of the coprime integers.

Integers come from their residues as sums of multiples of the products of all primes but one. They
are held in *limbs* of eight decimal digits, so that writing them needs no long division.

>>> from ..algebra.table import renamer
>>> primes = [2**49 + 69, 2**49 + 191]
>>> residues = np.array([[c * pow(7, -1, p) % p for c in (-(10**20), 15)] for p in primes])
>>> layout = Layout(Packing.up_to([2]), positions=(0,), weights=(0,), scale=None)
>>> terms = np.array([0]), np.array([2])
>>> text, _, _ = lift_polynomials(primes, residues, np.array([2, 0]), *terms, layout)
>>> renamer(["x"])(text.tobytes())
'20000000000000000000*x^2-3 7 -5 '
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import fmpz

from ..algebra.table import FIRST_SYMBOL
from ..kernels.arrays import ints
from ..kernels.kernel import Kernel, Rare, Subroutine
from ..kernels.language import Bytes, Ints, Reals
from .grids import Packing
from .limbs import DIGITS, combine, denominator, limb_table, times, to_limbs, write_digits

_PLUS, _MINUS, _STAR, _CARET, _SPACE, _ZERO = b"+-*^ 0"


@dataclass(frozen=True)
class Layout:
    """How keys become monomials: variable k of the `packing` is written as ``positions[k]``.

    The variable at the position `scale` makes up for the `weights` that a term lacks.
    """

    packing: Packing
    positions: Sequence[int]
    weights: Sequence[int]
    scale: int | None

    def rows(self) -> Ints:
        """Return the symbol, shift, mask and weight of each variable; the scale has no mask."""
        shifts = self.packing.shifts.tolist()
        rows = [
            (FIRST_SYMBOL + position, shifts[k + 1], (1 << shifts[k] - shifts[k + 1]) - 1, weight)
            for k, (position, weight) in enumerate(zip(self.positions, self.weights))
        ]
        rows += [] if self.scale is None else [(FIRST_SYMBOL + self.scale, 0, 0, 0)]
        return np.array(sorted(rows), np.int64).reshape(-1, 4)


def lift_polynomials(
    primes: Sequence[int], residues: Ints, keys: Ints, starts: Ints, ends: Ints, layout: Layout
) -> tuple[Bytes, Ints, Ints]:
    """Guess the polynomials whose terms are the columns from `starts` to `ends`.

    Returns their records, as a `FractionTable` has them; the offsets of those, where an empty
    record means that more primes are needed; and the highest weight of a term in each.
    """
    count, rows = len(primes), layout.rows()
    moduli, weights, table = _tables(tuple(primes))
    width = len(table)
    room = (int((ends - starts).sum()) + 2 * len(starts)) * (DIGITS * width + 3 + 23 * len(rows))
    text, offsets, tops = np.empty(room, np.uint8), ints(len(starts) + 1), ints(len(starts))
    # A large quotient turns up by chance in one of some hundred runs of Euclid's algorithm.
    least = min(3000.0 * count * 4 ** min(count, 9), 2.0**24)
    _lift(
        residues, residues.shape[1], keys, starts, ends, len(starts), rows, len(rows),
        moduli, 1 / moduli, weights, count, table, width, least,
        ints(count), ints(count), ints(2 * count), ints(2 * count + 1), ints(2 * width),
        text, offsets, tops,
    )  # fmt: skip
    return text[: offsets[-1]].copy(), offsets, tops


@lru_cache(4)
def _tables(primes: tuple[int, ...]) -> tuple[Ints, Ints, Ints]:
    modulus = math.prod(map(fmpz, primes))
    weights = [pow(int(modulus // prime % prime), -1, prime) for prime in primes]
    return np.array(primes), np.array(weights), limb_table(primes)


@Rare
def _lift(
    residues: Ints, stride: int, keys: Ints, starts: Ints, ends: Ints, outputs: int,
    layout: Ints, variables: int, primes: Ints, reciprocals: Reals, weights: Ints, count: int,
    table: Ints, width: int, least: float, scale: Ints, factors: Ints, cofactors: Ints,
    halves: Ints, limbs: Ints, text: Bytes, offsets: Ints, tops: Ints,
) -> None:  # fmt: skip
    """`scale` multiplies the polynomial, and `factors` are that times the `weights`."""
    at = 0
    for output in range(outputs):
        first, end, found = starts[output], ends[output], 0
        for i in range(count):
            scale[i] = _inverse(residues[i * stride + first], primes[i])
            factors[i] = times(scale[i], weights[i], primes[i], reciprocals[i])
        # After the last term, the scale itself gets its denominator.
        for term in range(first + 1, end + 1):
            if term < end:
                part = combine(residues, term, stride, factors, count, primes, reciprocals, halves)
                if part * part < 0.000244:  # Less than a 64th of the modulus.
                    continue
            else:
                combine(scale, 0, 1, weights, count, primes, reciprocals, halves)
            to_limbs(halves, count, table, width, limbs)
            found = denominator(limbs, table, width, count, primes, reciprocals, cofactors, least)
            if found < 0:
                break
            for i in range(count):
                scale[i] = times(scale[i], cofactors[found + i], primes[i], reciprocals[i])
                if term < end:
                    factors[i] = times(scale[i], weights[i], primes[i], reciprocals[i])
        if found >= 0:
            top, sign = _weight(keys[first], layout, variables), 1
            for term in range(first + 1, end):
                weight = _weight(keys[term], layout, variables)
                if weight > top:
                    top = weight
            for term in range(first, end + 2):
                if term < end:
                    combine(residues, term, stride, factors, count, primes, reciprocals, halves)
                elif term == end:
                    combine(scale, 0, 1, weights, count, primes, reciprocals, halves)
                else:
                    combine(cofactors, found, 1, weights, count, primes, reciprocals, halves)
                own = to_limbs(halves, count, table, width, limbs)
                if term == first or term == end:  # noqa: SIM109
                    sign *= own
                else:
                    text[at] = _PLUS + 1 - own * sign
                    at += 1
                begin = at
                at = write_digits(limbs, width, own, text, at)
                if term < end:
                    at = _write_monomial(keys[term], top, layout, variables, text, begin, at)
                if term >= end - 1:
                    text[at] = _SPACE
                    at += 1
            tops[output] = top
        offsets[output + 1] = at


@Kernel
def _inverse(value: int, prime: int) -> int:
    previous, older, cofactor = prime, 0, 1
    while value:
        quotient = previous // value
        previous, value = value, previous - quotient * value
        older, cofactor = cofactor, older - quotient * cofactor
    return older * previous


@Subroutine
def _weight(key: int, layout: Ints, variables: int) -> int:
    weight = 0
    for row in range(0, 4 * variables, 4):
        weight += ((key >> layout[row + 1]) & layout[row + 2]) * layout[row + 3]
    return weight


@Kernel
def _write_monomial(
    key: int, top: int, layout: Ints, variables: int, text: Bytes, begin: int, at: int
) -> int:
    """Append to the number from `begin` to `at`, or replace it if it is 1."""
    for row in range(0, 4 * variables, 4):
        exponent = (key >> layout[row + 1]) & layout[row + 2]
        if layout[row + 2] == 0:
            exponent = top - _weight(key, layout, variables)
        if exponent:
            if at == begin + 1 and text[begin] == _ZERO + 1:
                at = begin
            else:
                text[at] = _STAR
                at += 1
            text[at] = layout[row]
            at += 1
        if exponent > 1:
            text[at], rest = _CARET, exponent
            while rest:
                at, rest = at + 1, rest // 10
            place = at
            while exponent:
                text[place] = _ZERO + exponent % 10
                place, exponent = place - 1, exponent // 10
            at += 1
    return at
