"""Formulas that are checked but not yet multiplied out, with a bound on their expansion."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from .. import limits
from . import polynomial
from .fraction import Frac, total
from .polynomial import Polynomial


class TooLarge(ArithmeticError):
    """Multiplying out would pass one of the limits."""


@dataclass(frozen=True)
class Leaf:
    """An indeterminate, which stands for a sum of at most `terms` terms of degree one."""

    label: Hashable
    terms: int = 1
    degree: int = 1


@dataclass(frozen=True)
class Branch:
    """A "sum" or a "product" of its parts, or the "power" of its only part.

    The ``repr`` of a formula names a target in the cache, so these classes must keep their names.
    """

    kind: str
    parts: tuple[Formula, ...]
    terms: int
    degree: int
    exponent: int = 1


Formula = Frac | Leaf | Branch


def term_count(formula: Formula) -> int:
    """Bound the number of terms of the expansion."""
    return max(len(formula.num), 1) if isinstance(formula, Frac) else formula.terms


def degree(formula: Formula) -> int:
    """Bound the degree in the indeterminates."""
    return 0 if isinstance(formula, Frac) else formula.degree


def _branch(kind: str, parts: Sequence[Formula], terms: int, top: int, exponent: int = 1) -> Branch:
    if top > limits.EXPONENT:
        raise TooLarge(f"its degree exceeds the limit of {limits.EXPONENT}")
    if terms > limits.EXPANDED_TERMS:
        raise TooLarge(f"it would expand to more than {limits.EXPANDED_TERMS} terms")
    return Branch(kind, tuple(parts), terms, top, exponent)


def _check_product(factors: Sequence[tuple[Frac, int]]) -> None:
    """Refuse a product of powers of fractions if it would not fit the limits."""
    polynomials = [(p, n) for value, n in factors for p in (value.num, value.den) if p]
    if sum(n * p.total_degree() for p, n in polynomials) > 10 * limits.EXPONENT:
        raise TooLarge(f"its degree exceeds the limit of {10 * limits.EXPONENT}")
    bits = 1
    for p, n in polynomials:
        bits += n * (max(c.height_bits() for c in p.coeffs()) - 1 + (len(p) - 1).bit_length())
    for side in ([(v.num, n) for v, n in factors if v], [(v.den, n) for v, n in factors]):
        sparse = math.prod(math.comb(len(p) + n - 1, n) for p, n in side)
        spans = zip(*([n * int(d) for d in p.degrees()] for p, n in side))
        dense = math.prod(1 + sum(span) for span in spans)
        if min(sparse, dense) * max(bits, 64) > limits.COEFFICIENT_BITS:
            raise TooLarge("it would expand to a coefficient above the size limit")


def add(parts: Sequence[Formula]) -> Formula:
    """Add one or more formulas."""
    numbers = [part for part in parts if isinstance(part, Frac)]
    rest: list[Formula] = [part for part in parts if not isinstance(part, Frac)]
    if numbers:
        denominators = {str(v.den): Frac(v.den) for v in numbers if not v.den.is_one()}
        if len(denominators) > 1:
            _check_product([(value, 1) for value in denominators.values()])
        constant = total(numbers)
        if constant or not rest:
            rest.append(constant)
    if len(rest) == 1:
        return rest[0]
    return _branch("sum", rest, sum(map(term_count, rest)), max(map(degree, rest)))


def multiply(parts: Sequence[Formula]) -> Formula:
    """Multiply one or more formulas."""
    numbers = [part for part in parts if isinstance(part, Frac)]
    rest: list[Formula] = [part for part in parts if not isinstance(part, Frac)]
    if numbers:
        if sum(len(value.num) + len(value.den) > 2 for value in numbers) > 1 or len(numbers) > 20:
            _check_product([(value, 1) for value in numbers])
        constant = reduce(Frac.__mul__, numbers)
        if not constant or not rest:
            return constant
        if constant != 1:
            rest.insert(0, constant)
    if len(rest) == 1:
        return rest[0]
    return _branch("product", rest, math.prod(map(term_count, rest)), sum(map(degree, rest)))


def raise_to(base: Formula, exponent: int) -> Formula:
    """Raise to a power, which may be negative for a fraction or a single indeterminate."""
    if abs(exponent) > limits.EXPONENT:
        raise TooLarge(f"the exponent exceeds the limit of {limits.EXPONENT}")
    if isinstance(base, Frac):
        _check_product([(base, abs(exponent))])
        return base**exponent
    terms = math.comb(base.terms + abs(exponent) - 1, abs(exponent))
    return _branch("power", [base], terms, abs(exponent) * base.degree, exponent)


def expand(formula: Formula, image: Callable[[Hashable], Polynomial], size: int) -> Polynomial:
    """Multiply out, with each indeterminate replaced by a polynomial in `size` variables."""
    if isinstance(formula, Frac):
        return {polynomial.unit_monomial(size): formula} if formula else {}
    if isinstance(formula, Leaf):
        return image(formula.label)
    parts = [expand(part, image, size) for part in formula.parts]
    if formula.kind == "sum":
        return polynomial.sum_of(parts)
    if formula.kind == "product":
        return reduce(polynomial.product, parts)
    return polynomial.power(parts[0], formula.exponent)


def map_coefficients(formula: Formula, change: Callable[[Frac], Frac]) -> Formula:
    """Apply a function to every fraction in a formula."""
    if isinstance(formula, Frac):
        return change(formula)
    if isinstance(formula, Leaf):
        return formula
    parts = tuple(map_coefficients(part, change) for part in formula.parts)
    return replace(formula, parts=parts)
