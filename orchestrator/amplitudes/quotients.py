"""Fractions whose denominators stay factorised.

All denominators of a result come from a few known polynomials. Keeping their powers, a sum needs
no greatest common divisor, and the result no factorisation: trial division cancels it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Monomial

#: Powers of some of the `Factors`, sorted by their numbers.
Below = tuple[tuple[int, int], ...]


class Quotient(NamedTuple):
    """A polynomial over powers of irreducible ones, none of which divides it."""

    above: fmpq_mpoly
    below: list[tuple[fmpq_mpoly, int]]

    @staticmethod
    def of(value: Frac) -> Quotient:
        """Factorise the denominator of a fraction."""
        number, factors = value.den.factor()
        return Quotient(value.num / number, factors)

    def fraction(self) -> Frac:
        """Multiply the denominator out."""
        below = self.above.context().constant(1)
        for factor, power in self.below:
            below *= factor**power
        return Frac.coprime(self.above, below)


@dataclass(frozen=True)
class Piece:
    """A master, or None, times powers of some y and of ``shape``, times a fraction.

    The fraction's variables are the parameters, and then the y that stand in denominators.
    """

    master: Monomial | None
    powers: Mapping[str, int]
    value: Quotient


class Factors:
    """Numbers irreducible polynomials. The first are the variables themselves."""

    def __init__(self, size: int) -> None:
        self.size, self._one = size, context(size).constant(1)
        self.polynomials: list[fmpq_mpoly] = list(context(size).gens())
        self._numbers = {str(variable): k for k, variable in enumerate(self.polynomials)}
        self._split: dict[str, tuple[fmpq, Below]] = {}
        self._common = lru_cache(1 << 16)(self._least_common)
        self.product = lru_cache(1 << 12)(self._product)

    def split(self, polynomial: fmpq_mpoly) -> tuple[fmpq, Below]:
        """Factorise a polynomial in all the variables."""
        if (key := str(polynomial)) not in self._split:
            number, factors = polynomial.factor()
            powers = sorted((self._number(factor), int(power)) for factor, power in factors)
            self._split[key] = number, tuple(powers)
        return self._split[key]

    def _number(self, factor: fmpq_mpoly) -> int:
        number = self._numbers.setdefault(str(factor), len(self.polynomials))
        self.polynomials += [factor] * (number == len(self.polynomials))
        return number

    def _product(self, powers: Below) -> fmpq_mpoly:
        result = self._one
        for number, power in powers:
            result = result * self.polynomials[number] ** power
        return result

    def _least_common(self, first: Below, second: Below) -> tuple[Below, Below, Below]:
        """Return the least common multiple, and what each of the two lacks of it."""
        left, right = dict(first), dict(second)
        both = [(n, max(left.get(n, 0), right.get(n, 0))) for n in sorted(left.keys() | right)]
        a, b = (
            tuple((n, power - own.get(n, 0)) for n, power in both if power > own.get(n, 0))
            for own in (left, right)
        )
        return tuple(both), a, b

    def total(self, terms: Mapping[Below, fmpq_mpoly]) -> tuple[Below, fmpq_mpoly]:
        """Add polynomials over their denominators, in a tree whose neighbours are much alike."""
        level = [(below, terms[below]) for below in sorted(terms)]
        while len(level) > 1:
            paired = []
            for (first, a), (second, b) in zip(level[::2], level[1::2]):
                both, left, right = self._common(first, second)
                a = a * self.product(left) if left else a
                paired.append((both, a + (b * self.product(right) if right else b)))
            level = paired + level[2 * len(paired) :]
        return level[0]

    def cancelled(self, above: fmpq_mpoly, below: Below) -> Quotient:
        """Cancel a fraction that is not zero."""
        (shared,) = above.term_content().monoms()
        common = tuple((n, min(power, int(shared[n]))) for n, power in below if n < self.size)
        above, left = above / self.product(common), []
        for number, power in below:
            factor = self.polynomials[number]
            if number < self.size:
                power -= min(power, int(shared[number]))
            while power and number >= self.size:
                quotient, remainder = divmod(above, factor)
                if not remainder.is_zero():
                    break
                above, power = quotient, power - 1
            left += [(factor, power)] * (power > 0)
        return Quotient(above, left)
