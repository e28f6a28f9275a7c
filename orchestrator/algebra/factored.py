"""Fractions whose denominators stay factored, so that no greatest common divisor is ever needed.

Whatever is inverted is factored, once. After that, cancelling is a few trial divisions by short
polynomials, and a denominator is never multiplied out.

>>> field = FactoredField()
>>> x = context(1).gen(0)
>>> a, b = field.inverse(Factored(x * x - 1, {})), field.inverse(Factored(2 * x + 2, {}))
>>> total = field.add(a, b)
>>> total.top, [(field.factors[j], power) for j, power in total.powers.items() if power]
(1/2, [(x0 - 1, 1)])
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly
from flint.utils.flint_exceptions import DomainError

from .. import tuning
from .fraction import Frac, context
from .polynomial import laurent_series
from .table import FractionTable
from .table_records import FIRST_SYMBOL, Records

#: A denominator: the numbers of some factors in their order, each with its power.
Below = tuple[tuple[int, int], ...]


class Factored(NamedTuple):
    """A polynomial over factors, by their numbers, to `powers`. None below the line divides it."""

    top: fmpq_mpoly
    powers: dict[int, int]


def common_powers(values: Iterable[Factored]) -> dict[int, int]:
    """Return the least common denominator of some values."""
    common: dict[int, int] = {}
    for value in values:
        common |= {j: max(power, common.get(j, 0)) for j, power in value.powers.items()}
    return common


class FactoredField:
    """Arithmetic on `Factored` values, and the irreducible `factors` that it has met."""

    def __init__(self) -> None:
        self.factors: list[fmpq_mpoly] = []
        self._numbers: dict[str, int] = {}

    def _number(self, factor: fmpq_mpoly) -> int:
        j = self._numbers.setdefault(str(factor), len(self.factors))
        if j == len(self.factors):
            self.factors.append(factor)
        return j

    def inverse(self, value: Factored) -> Factored:
        """Return one over a value. Raises ZeroDivisionError for zero."""
        if value.top.is_zero():
            raise ZeroDivisionError("division by zero")
        powers = {j: -power for j, power in value.powers.items()}
        number, found = value.top.factor()
        for factor, power in found:
            j = self._number(factor)
            powers[j] = powers.get(j, 0) + power
        return Factored(value.top.context().constant(1 / number), powers)

    def _cancel(self, top: fmpq_mpoly, j: int, power: int) -> tuple[fmpq_mpoly, int]:
        """Divide by a factor as often as possible, while its power is positive."""
        try:
            while power > 0 and len(top) >= 1 + (len(self.factors[j]) > 1):
                top, power = top / self.factors[j], power - 1
        except DomainError:
            pass
        return top, power

    def multiply(self, a: Factored, b: Factored) -> Factored:
        """Return a product."""
        left, right, powers = a.top, b.top, {}
        if left.is_zero() or right.is_zero():
            return Factored(left * 0, {})
        for j in a.powers | b.powers:
            p, q = a.powers.get(j, 0), b.powers.get(j, 0)
            power = p + q
            if power > 0 >= p and not left.is_constant():
                left, power = self._cancel(left, j, power)
            elif power > 0 >= q and not right.is_constant():
                right, power = self._cancel(right, j, power)
            if power:
                powers[j] = power
        return Factored(left * right, powers)

    def add(self, a: Factored, b: Factored) -> Factored:
        """Return a sum. Only a factor with the same power in both parts can cancel."""
        if a.top.is_zero() or b.top.is_zero():
            return a if b.top.is_zero() else b
        tops, powers, equal = [a.top, b.top], {}, []
        for j in a.powers | b.powers:
            p, q = a.powers.get(j, 0), b.powers.get(j, 0)
            powers[j] = max(p, q)
            if p == q:
                equal.append(j)
            else:
                lacking = 1 if p > q else 0
                tops[lacking] *= self.factors[j] ** abs(p - q)
        if (top := tops[0] + tops[1]).is_zero():
            return Factored(top, {})
        for j in equal:
            top, powers[j] = self._cancel(top, j, powers[j])
        return Factored(top, powers)

    def table(self, values: Sequence[Factored], size: int, in_d: bool) -> FractionTable:
        """Write values in `size` variables as text."""
        distinct = {id(value): value for value in values if not value.top.is_zero()}
        used = {j for value in distinct.values() for j, power in value.powers.items() if power}
        columns = sorted(used, key=lambda j: (len(self.factors[j]), str(self.factors[j])))
        records, ends = Records(), [0]
        for value in distinct.values():
            _write(value.top, records)
            ends.append(len(records))
        powers = np.zeros((len(distinct), len(columns)), np.int32)
        for row, value in zip(powers, distinct.values()):
            row[:] = [value.powers.get(j, 0) for j in columns]
        positions = {key: row for row, key in enumerate(distinct)}
        rows = np.array([positions.get(id(value), -1) for value in values], np.int64)
        spans = np.array([ends[:-1], ends[1:]], np.int64).T
        factors = [self.factors[j] for j in columns]
        return FractionTable(size, factors, powers, records, spans, rows, in_d)


class LongSums(FactoredField):
    """The field in `size` variables, for sums of many terms over a few recurring denominators.

    Such a sum is cancelled only once, at its end. The first factors are the variables themselves.
    """

    def __init__(self, size: int) -> None:
        super().__init__()
        self.size = size
        for variable in context(size).gens():
            self._number(variable)
        self._split: dict[str, tuple[fmpq, Below]] = {}
        self._common = lru_cache(1 << 16)(_least_common_multiple)
        self.product = lru_cache(1 << 12)(self._product)

    def split(self, polynomial: fmpq_mpoly) -> tuple[fmpq, Below]:
        """Factorise a denominator into a number and powers."""
        if (key := str(polynomial)) not in self._split:
            powers = []
            if len(polynomial) > tuning.TERMS_FOR_TRIAL_DIVISION:
                for j in range(len(self.factors)):
                    most = int(polynomial.total_degree())
                    polynomial, left = self._cancel(polynomial, j, most)
                    if left < most:
                        powers.append((j, most - left))
            number, factors = polynomial.factor()
            powers += [(self._number(factor), int(power)) for factor, power in factors]
            self._split[key] = number, tuple(sorted(powers))
        return self._split[key]

    def of(self, value: Frac) -> Factored:
        """Factorise the denominator of a fraction."""
        number, below = self.split(value.den)
        return Factored(value.num / number, dict(below))

    def fraction(self, value: Factored) -> Frac:
        """Multiply the denominator out."""
        return Frac.coprime(value.top, self.product(tuple(value.powers.items())))

    def series(self, value: Factored, order: int) -> dict[int, Factored]:
        """Expand in the first variable, up to an order. Factors without it stay as they are."""
        own = {j: power for j, power in value.powers.items() if self.factors[j].degrees()[0]}
        others = {j: power for j, power in value.powers.items() if j not in own}
        rest = Factored(context(self.size).constant(1), others)
        series = laurent_series(self.fraction(Factored(value.top, own)), order)
        return {k: self.multiply(self.of(term), rest) for k, term in series.items()}

    def _product(self, powers: Below) -> fmpq_mpoly:
        result = context(self.size).constant(1)
        for j, power in powers:
            result = result * self.factors[j] ** power
        return result

    def total(self, terms: Mapping[Below, fmpq_mpoly]) -> tuple[Below, fmpq_mpoly]:
        """Add polynomials over their denominators, in a tree whose neighbours are much alike."""
        level = [(below, terms[below]) for below in sorted(terms)]
        while len(level) > 1:
            paired = []
            for (first, a), (second, b) in zip(level[::2], level[1::2]):
                both, left, right = self._common(first, second)
                a = a * self.product(left) if left else a
                b = b * self.product(right) if right else b
                paired.append((both, a + b))
            level = paired + level[2 * len(paired) :]
        return level[0]

    def cancelled(self, top: fmpq_mpoly, below: Below) -> Factored:
        """Cancel a fraction that is not zero. The variables go in one division."""
        (shared,) = top.term_content().monoms()
        common = {j: min(power, int(shared[j])) for j, power in below if j < self.size}
        top, powers = top / self.product(tuple(common.items())), {}
        for j, power in below:
            if j in common:
                power -= common[j]
            else:
                top, power = self._cancel(top, j, power)
            if power:
                powers[j] = power
        return Factored(top, powers)


def _least_common_multiple(first: Below, second: Below) -> tuple[Below, Below, Below]:
    """Return it, and what each of the two lacks of it."""
    left, right = dict(first), dict(second)
    both = tuple((j, max(left.get(j, 0), right.get(j, 0))) for j in sorted(left | right))

    def lacking(own: dict[int, int]) -> Below:
        return tuple((j, power - own.get(j, 0)) for j, power in both if power > own.get(j, 0))

    return both, lacking(left), lacking(right)


def _pieces(polynomial: fmpq_mpoly) -> Iterator[fmpq_mpoly]:
    """Cut a polynomial into sums of few terms, by the powers of its variables."""
    if len(polynomial) <= tuning.TERMS_WRITTEN_AT_ONCE:
        yield polynomial
        return
    lowest = polynomial.term_content().degrees()
    spans = [high - low for high, low in zip(polynomial.degrees(), lowest)]
    k = spans.index(max(spans))
    low = polynomial % polynomial.context().gen(k) ** int(lowest[k] + (spans[k] + 3) // 4)
    yield from _pieces(polynomial - low)
    yield from _pieces(low)


def _write(polynomial: fmpq_mpoly, records: Records) -> None:
    """Append a record. It goes in pieces, since text takes many times the memory of terms."""
    pieces, names = list(_pieces(polynomial)), polynomial.context().names()
    number = reduce(fmpq.gcd, (c for piece in pieces for c in piece.coeffs()), fmpq(0))
    number = number if pieces[0].leading_coefficient() > 0 else -number
    for i, piece in enumerate(pieces):
        text = str(piece / number).encode().replace(b" ", b"")
        for k, name in reversed(list(enumerate(names))):
            text = text.replace(name.encode(), bytes([FIRST_SYMBOL + k]))
        records.append(b"+" + text if i and text[:1] != b"-" else text)
    sign = "+" if number > 0 else ""
    records.append(f" {number.q} {sign}{number.p} ".encode())
