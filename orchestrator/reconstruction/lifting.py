"""From the residues of polynomials to their text, without a Python object for any term.

A polynomial is a rational number times one with coprime integer coefficients. It is divided by its
first coefficient. Whenever a later one is then no small integer, Euclid's algorithm finds the
denominator that it still has, and all are multiplied by that. The rational number comes last, in
the same way. So the primes need little more room than the largest of the coprime integers.

>>> from ..algebra.table_records import renamer
>>> primes = [2**49 + 69, 2**49 + 191]
>>> residues = np.array([[c * pow(7, -1, p) % p for c in (-(10**20), 15)] for p in primes])
>>> images = Images(residues, keys=np.array([2, 0]), starts=np.array([0]), ends=np.array([2]))
>>> monomials = MonomialFormat(positions=[0], weights=[0], scale=None).rows(Packing.up_to([2]))
>>> renamer(["x"])(lift_polynomials(primes, images, monomials)[0].tobytes())
'20000000000000000000*x^2-3 7 -5 '
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.table_records import FIRST_SYMBOL
from ..kernels.arrays import ints
from ..kernels.kernel import Kernel, Subroutine
from ..kernels.language import Bytes, Ints
from ..kernels.modular import euclid_inverse
from .grids import Packing
from .limbs import DIGITS, Remainders, combine, denominator, times, to_limbs, write_digits

_PLUS, _MINUS, _STAR, _CARET, _SPACE, _ZERO = b"+-*^ 0"


@dataclass(frozen=True)
class MonomialFormat:
    """How keys become monomials: their variable k is written as ``positions[k]``.

    The variable at the position `scale` makes up for the `weights` that a term lacks.
    """

    positions: Sequence[int]
    weights: Sequence[int]
    scale: int | None

    def rows(self, packing: Packing) -> Ints:
        """Return the symbol, shift, mask and weight of each variable; the scale has no mask."""
        shifts = packing.shifts.tolist()
        rows = [
            (FIRST_SYMBOL + position, shifts[k + 1], (1 << shifts[k] - shifts[k + 1]) - 1, weight)
            for k, (position, weight) in enumerate(zip(self.positions, self.weights))
        ]
        if self.scale is not None:
            rows.append((FIRST_SYMBOL + self.scale, 0, 0, 0))
        return np.array(sorted(rows), np.int64).reshape(-1, 4)


@dataclass(frozen=True)
class Images:
    """Polynomial i has the terms from ``starts[i]`` to ``ends[i]``, with a row for each prime."""

    residues: Ints
    keys: Ints
    starts: Ints
    ends: Ints


def lift_polynomials(
    primes: Sequence[int], images: Images, monomials: Ints
) -> tuple[Bytes, Ints, Ints]:
    """Guess polynomials, and write them with the rows of a `MonomialFormat`.

    Returns their records; the offsets of those, where an empty record means that more primes are
    needed; and the highest weight of a term in each.
    """
    crt, count = Remainders(primes), len(images.starts)
    numbers = int((images.ends - images.starts).sum()) + 2 * count
    text = np.empty(numbers * (DIGITS * crt.width + 3 + 23 * len(monomials)), np.uint8)
    offsets, tops = ints(count + 1), ints(count)
    _lift(crt, images, monomials, text, offsets, tops)
    return text[: offsets[-1]].copy(), offsets, tops


@Kernel
def _lift(
    crt: Remainders, images: Images, monomials: Ints, text: Bytes, offsets: Ints, tops: Ints
) -> None:
    for output in range(len(tops)):
        first, end, at = images.starts[output], images.ends[output], offsets[output]
        offsets[output + 1], found = at, _find_scale(crt, images, first, end)
        if found < 0:
            continue
        top, sign = _weight(images.keys[first], monomials), 1
        for term in range(first + 1, end):
            top = max(top, _weight(images.keys[term], monomials))
        # After the terms come the denominator and the numerator of the number, one over the scale.
        for term in range(first, end + 2):
            if term < end:
                combine(crt, images.residues, term, len(images.keys), crt.weighted_scale)
            elif term == end:
                combine(crt, crt.scale, 0, 1, crt.weights)
            else:
                combine(crt, crt.cofactors, found, 1, crt.weights)
            own = to_limbs(crt)
            if term == first or term == end:  # noqa: SIM109
                sign *= own
            else:
                text[at], at = _PLUS + 1 - own * sign, at + 1
            begin, at = at, write_digits(crt.limbs, crt.width, own, text, at)
            if term < end:
                at = _write_monomial(images.keys[term], top, monomials, text, begin, at)
            if term >= end - 1:
                text[at], at = _SPACE, at + 1
        offsets[output + 1], tops[output] = at, top


@Kernel
def _find_scale(crt: Remainders, images: Images, first: int, end: int) -> int:
    """Make the terms small integers. Returns what `denominator` does, for the scale itself."""
    found, stride = 0, len(images.keys)
    for i in range(len(crt.primes)):
        crt.scale[i] = euclid_inverse(images.residues[i * stride + first], crt.primes[i])
        crt.weighted_scale[i] = times(crt.scale[i], crt.weights[i], crt, i)
    for term in range(first + 1, end + 1):
        if term < end:
            part = combine(crt, images.residues, term, stride, crt.weighted_scale)
            if part * part < 0.000244:  # Less than a 64th of the modulus.
                continue
        else:
            combine(crt, crt.scale, 0, 1, crt.weights)
        to_limbs(crt)
        found = denominator(crt)
        if found < 0:
            break
        for i in range(len(crt.primes)):
            crt.scale[i] = times(crt.scale[i], crt.cofactors[found + i], crt, i)
            if term < end:
                crt.weighted_scale[i] = times(crt.scale[i], crt.weights[i], crt, i)
    return found


@Subroutine
def _weight(key: int, monomials: Ints) -> int:
    weight = 0
    for row in range(0, len(monomials), 4):
        weight += ((key >> monomials[row + 1]) & monomials[row + 2]) * monomials[row + 3]
    return weight


@Kernel
def _write_monomial(key: int, top: int, monomials: Ints, text: Bytes, begin: int, at: int) -> int:
    """Append to the number from `begin` to `at`, or replace it if it is 1."""
    for row in range(0, len(monomials), 4):
        exponent = (key >> monomials[row + 1]) & monomials[row + 2]
        if monomials[row + 2] == 0:
            exponent = top - _weight(key, monomials)
        if exponent:
            if at == begin + 1 and text[begin] == _ZERO + 1:
                at = begin
            else:
                text[at] = _STAR
                at += 1
            text[at] = monomials[row]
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
