"""Rational functions over the rationals, on FLINT's multivariate polynomials.

Variables have positions and no names: FLINT knows them as ``x0, x1, ...``, and users' names
are put in only when a fraction is printed. A larger ring extends a smaller one at the end.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx


@cache
def context(size: int) -> fmpq_mpoly_ctx:
    """Return the polynomial ring in `size` variables."""
    return fmpq_mpoly_ctx.get(tuple(f"x{i}" for i in range(size)), "deglex")


@cache
def _unit(size: int) -> fmpq_mpoly:
    return context(size).constant(1)


class Frac:
    """An immutable quotient of coprime polynomials whose denominator is monic."""

    __slots__ = ("_key", "den", "num")

    def __init__(self, num: fmpq_mpoly, den: fmpq_mpoly | None = None) -> None:
        """Wrap a pair that is already normalised; `quotient` normalises."""
        self.num = num
        self.den = _unit(num.context().nvars()) if den is None else den
        self._key: str | None = None

    @staticmethod
    def quotient(num: fmpq_mpoly, den: fmpq_mpoly) -> Frac:
        """Divide two polynomials."""
        if den.is_zero():
            raise ZeroDivisionError("division by zero")
        common = num.gcd(den)
        if not common.is_one():
            num, den = num / common, den / common
        return Frac.coprime(num, den)

    @staticmethod
    def coprime(num: fmpq_mpoly, den: fmpq_mpoly) -> Frac:
        """Divide two polynomials that are known to share no factor."""
        lead = den.leading_coefficient()
        return Frac(num, den) if lead == 1 else Frac(num / lead, den / lead)

    @staticmethod
    def constant(size: int, value: int | fmpq) -> Frac:
        """Return a number as an element of the field in `size` variables."""
        return Frac(context(size).constant(value), _unit(size))

    @staticmethod
    def variable(size: int, position: int) -> Frac:
        """Return one variable of the field in `size` variables."""
        return Frac(context(size).gen(position), _unit(size))

    @staticmethod
    def from_key(size: int, key: str) -> Frac:
        """Invert `key`. Only for text that this program wrote."""
        num, _, den = key.partition("|")
        ring = context(size)
        return Frac(fmpq_mpoly(num, ring), fmpq_mpoly(den, ring) if den else _unit(size))

    @property
    def key(self) -> str:
        """A canonical text, equal exactly for equal fractions."""
        if self._key is None:
            self._key = str(self.num) if self.den.is_one() else f"{self.num}|{self.den}"
        return self._key

    @property
    def size(self) -> int:
        """The number of variables of the field."""
        return int(self.num.context().nvars())

    @property
    def weight(self) -> int:
        """A measure of complexity, zero for a number."""
        return 0 if self.is_number() else len(self.num) + len(self.den)

    def is_number(self) -> bool:
        """Tell whether no variable occurs."""
        return bool(self.num.is_constant() and self.den.is_one())

    def number(self) -> fmpq:
        """Return the value of a fraction in which no variable occurs."""
        return self.num.leading_coefficient() if self else fmpq(0)

    def variables(self) -> set[int]:
        """Return the positions of the variables that occur."""
        degrees = zip(self.num.degrees(), self.den.degrees())
        return {i for i, (top, bottom) in enumerate(degrees) if top > 0 or bottom > 0}

    def embed(self, size: int) -> Frac:
        """Move to the field in `size` variables, which must hold all that occur."""
        ring = context(size)
        return Frac(self.num.project_to_context(ring), self.den.project_to_context(ring))

    def substitute(self, values: Mapping[int, fmpq | int]) -> Frac:
        """Give some variables rational values. Raises ZeroDivisionError on a pole."""
        if not values:
            return self
        named = {f"x{i}": fmpq(value) for i, value in values.items()}
        return Frac.quotient(self.num.subs(named), self.den.subs(named))

    def compose(self, images: Sequence[fmpq_mpoly]) -> Frac:
        """Replace every variable by a polynomial."""
        return Frac.quotient(self.num.compose(*images), self.den.compose(*images))

    def derivative(self, position: int) -> Frac:
        """Differentiate by one variable."""
        num, den = self.num, self.den
        return Frac.quotient(
            num.derivative(position) * den - num * den.derivative(position), den**2
        )

    def residue(self, point: Sequence[int], prime: int) -> int:
        """Return the value at a point, modulo a prime. Raises ZeroDivisionError on a pole."""
        value = polynomial_residue(self.num, point, prime)
        if self.den.is_one():
            return value
        return value * _invert(polynomial_residue(self.den, point, prime), prime) % prime

    def inverse(self) -> Frac:
        """Return one over this fraction."""
        if not self:
            raise ZeroDivisionError("division by zero")
        return Frac.coprime(self.den, self.num)

    def __add__(self, other: Frac | int | fmpq) -> Frac:
        if not isinstance(other, Frac):
            return Frac(self.num + self.den * other, self.den)
        if other.den.is_one():
            scaled = other.num if self.den.is_one() else other.num * self.den
            return Frac(self.num + scaled, self.den)
        if self.den.is_one():
            return Frac(self.num * other.den + other.num, other.den)
        # Only the common factor of the denominators can cancel (Knuth, TAOCP 4.5.1).
        common = self.den.gcd(other.den)
        left, right = self.den / common, other.den / common
        num = self.num * right + other.num * left
        if num.is_zero():
            return Frac(num)
        cancelled = num.gcd(common)
        return Frac.coprime(num / cancelled, left * (other.den / cancelled))

    def __mul__(self, other: Frac | int | fmpq) -> Frac:
        if not isinstance(other, Frac):
            return Frac(self.num * other, self.den if other else None)
        if self.den.is_one() and other.den.is_one():
            return Frac(self.num * other.num, self.den)
        if not self or not other:
            return Frac(self.num * 0)
        first, second = self.num.gcd(other.den), other.num.gcd(self.den)
        return Frac.coprime(
            (self.num / first) * (other.num / second), (self.den / second) * (other.den / first)
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Frac:
        return Frac(-self.num, self.den)

    def __sub__(self, other: Frac | int | fmpq) -> Frac:
        return self + (-other)

    def __rsub__(self, other: int | fmpq) -> Frac:
        return -self + other

    def __truediv__(self, other: Frac | int | fmpq) -> Frac:
        return self * (other.inverse() if isinstance(other, Frac) else 1 / fmpq(other))

    def __rtruediv__(self, other: int | fmpq) -> Frac:
        return self.inverse() * other

    def __pow__(self, power: int) -> Frac:
        base = self if power >= 0 else self.inverse()
        return Frac(base.num ** abs(power), base.den ** abs(power))

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Frac):
            return bool(self.num == other.num and self.den == other.den)
        return bool(self.den.is_one() and self.num == other)

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Frac.from_key, (self.size, self.key)

    def __repr__(self) -> str:
        return f"Frac({self.key!r})"


def _invert(value: int, prime: int) -> int:
    if not value:
        raise ZeroDivisionError("division by zero")
    return pow(value, -1, prime)


def rational_residue(value: fmpq, prime: int) -> int:
    """Return a rational number modulo a prime."""
    top = int(value.p % prime)
    return top if value.q == 1 else top * _invert(int(value.q % prime), prime) % prime


def polynomial_residue(polynomial: fmpq_mpoly, point: Sequence[int], prime: int) -> int:
    """Return the value of a polynomial at a point, modulo a prime."""
    return rational_residue(polynomial(*point), prime)


def primitive(polynomial: fmpq_mpoly) -> tuple[fmpq, fmpq_mpoly]:
    """Split into a number and a polynomial with coprime integer coefficients, the first > 0."""
    content = fmpq(0)
    for coefficient in polynomial.coeffs():
        content = content.gcd(coefficient)
    if polynomial.leading_coefficient() < 0:
        content = -content
    return content, polynomial / content


def total(terms: Iterable[Frac]) -> Frac:
    """Add one or more fractions in a balanced tree, which keeps long sums near linear time."""
    level = list(terms)
    while len(level) > 1:
        paired = [a + b for a, b in zip(level[::2], level[1::2])]
        level = paired + level[2 * len(paired) :]
    return level[0]


def clear_denominators(values: Sequence[Frac]) -> list[Frac]:
    """Scale fractions, not all zero, to polynomials with integer coefficients and no common factor.

    The first that is not zero gets a positive leading coefficient.
    """
    if all(value.is_number() for value in values):
        content = reduce(fmpq.gcd, (value.number() for value in values), fmpq(0))
        scale = 1 / content if next(filter(None, values)).number() > 0 else -1 / content
        return [value * scale for value in values]
    multiple = values[0].den
    for value in values:
        multiple = multiple * (value.den / value.den.gcd(multiple))
    scaled = [value.num * (multiple / value.den) for value in values]
    common, content = multiple * 0, fmpq(0)
    for polynomial in scaled:
        common = common.gcd(polynomial)
    scaled = [polynomial / common for polynomial in scaled]
    for polynomial in filter(None, scaled):
        content = content.gcd(primitive(polynomial)[0])
    if next(filter(None, scaled)).leading_coefficient() < 0:
        content = -content
    return [Frac(polynomial / content) for polynomial in scaled]
