"""Exact arithmetic with one square root.

Sympy would rewrite roots by rules that hold for positive numbers only, and slowly. Here the root
is a symbol whose square is known, so a result is true for either sign of it.

>>> x = Frac.variable(1, 0)
>>> root = Surd.root_of(x**3 * 4)
>>> (root.b, root.radicand) == (x * 2, x), (root * root).a == x**3 * 4
(True, True)
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from ..algebra.fraction import Frac

Convert = Callable[[Frac], sympy.Expr]


@dataclass(frozen=True)
class Surd:
    """``a + b sqrt(radicand)``. If both operands have a root, it must be the same."""

    a: Frac
    b: Frac
    radicand: Frac

    @staticmethod
    def of(value: Frac) -> Surd:
        """Return a fraction with no root."""
        return Surd(value, value * 0, value * 0)

    @staticmethod
    def root_of(value: Frac) -> Surd:
        """Return one of the two roots of a fraction, with all square factors outside."""
        zero = value * 0
        if not value:
            return Surd.of(zero)
        number, factors = (value.num * value.den).factor()
        outside, inside = 1 / Frac(value.den) / number.q, zero + number.p * number.q
        for factor, power in factors:
            outside *= Frac(factor) ** (power // 2)
            inside *= Frac(factor) ** (power % 2)
        whole = abs(number.p * number.q)
        if whole.is_square():
            outside, inside = outside * whole.isqrt(), inside / whole
        return Surd.of(outside) if inside == 1 else Surd(zero, outside, inside)

    @property
    def is_integer(self) -> bool:
        """Whether this is a whole number."""
        return not self.b and self.a.is_number() and self.a.number().q == 1

    def __bool__(self) -> bool:
        return bool(self.a or self.b)

    def __neg__(self) -> Surd:
        return Surd(-self.a, -self.b, self.radicand)

    def __add__(self, other: Frac | int) -> Surd:
        return Surd(self.a + other, self.b, self.radicand)

    def __mul__(self, other: Surd) -> Surd:
        radicand = self.radicand or other.radicand
        a = self.a * other.a + self.b * other.b * radicand
        return Surd(a, self.a * other.b + self.b * other.a, radicand)

    def inverse(self) -> Surd:
        """Return one over this, with no root below the line."""
        norm = self.a**2 - self.b**2 * self.radicand
        return Surd(self.a / norm, -self.b / norm, self.radicand)

    def written(self, convert: Convert) -> sympy.Expr:
        """Return the sympy expression, which must not be simplified further."""
        return convert(self.a) + convert(self.b) * sympy.sqrt(convert(self.radicand))
