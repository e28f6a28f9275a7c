"""Sparse Laurent polynomials with fractions as coefficients, held as plain dictionaries."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement
from operator import add
from typing import TypeVar

from flint import fmpq, fmpq_mpoly

from .fraction import Frac, context, total

Monomial = tuple[int, ...]
Polynomial = dict[Monomial, Frac]
Key = TypeVar("Key")


def unit_monomial(size: int, position: int | None = None, power: int = 1) -> Monomial:
    """Return the exponents of one variable to a power, or of 1 without a position."""
    return tuple(power if i == position else 0 for i in range(size))


def times(left: Monomial, right: Monomial) -> Monomial:
    """Multiply two monomials."""
    return tuple(map(add, left, right))


def accumulate(into: dict[Key, Frac], key: Key, value: Frac) -> None:
    """Add a value to one entry of a sparse vector, which never keeps a zero."""
    old = into.get(key)
    new = value if old is None else old + value
    if new:
        into[key] = new
    elif old is not None:
        del into[key]


def add_multiple(into: dict[Key, Frac], other: Mapping[Key, Frac], factor: Frac | int) -> None:
    """Add a multiple of one sparse vector to another, in place."""
    for key, value in other.items():
        accumulate(into, key, value * factor)


def specialised(vector: Mapping[Key, Frac], values: Mapping[int, fmpq]) -> dict[Key, Frac]:
    """Give some variables of the coefficients values. Raises ZeroDivisionError on a pole."""
    return {key: new for key, old in vector.items() if (new := old.substitute(values))}


def collected(value: Frac, first: int) -> Polynomial:
    """Take the variables from `first` on, which the denominator lacks, as those of a polynomial."""
    ring = context(first)
    grouped: dict[Monomial, dict[Monomial, object]] = {}
    for exponents, number in value.num.terms():
        grouped.setdefault(tuple(map(int, exponents[first:])), {})[exponents[:first]] = number
    below = Frac(ring.from_dict({exponents[:first]: c for exponents, c in value.den.terms()}))
    return {monomial: Frac(ring.from_dict(terms)) / below for monomial, terms in grouped.items()}


def sum_of(polynomials: Iterable[Mapping[Key, Frac]]) -> dict[Key, Frac]:
    """Add polynomials, or any sparse vectors."""
    result: dict[Key, Frac] = {}
    for polynomial in polynomials:
        for monomial, value in polynomial.items():
            accumulate(result, monomial, value)
    return result


def product(left: Polynomial, right: Polynomial) -> Polynomial:
    """Multiply two polynomials."""
    result: Polynomial = {}
    for first, a in left.items():
        for second, b in right.items():
            accumulate(result, times(first, second), a * b)
    return result


def power(base: Polynomial, exponent: int) -> Polynomial:
    """Raise to a positive power; a single term may have any power."""
    if len(base) == 1:
        ((monomial, value),) = base.items()
        return {tuple(exponent * e for e in monomial): value**exponent}
    result = base
    for _ in range(exponent - 1):
        result = product(result, base)
    return result


def substitute(polynomial: Polynomial, images: Sequence[Polynomial], size: int) -> Polynomial:
    """Replace each variable by a polynomial in `size` variables."""
    powers = cache(lambda position, exponent: power(images[position], exponent))

    def terms() -> Iterator[Polynomial]:
        for monomial, value in polynomial.items():
            term = {unit_monomial(size): value}
            for position, exponent in enumerate(monomial):
                if exponent:
                    term = product(term, powers(position, exponent))
            yield term

    return sum_of(terms())


def derivative(polynomial: Polynomial, position: int) -> Polynomial:
    """Differentiate by one variable."""
    return {
        times(monomial, unit_monomial(len(monomial), position, -1)): value * monomial[position]
        for monomial, value in polynomial.items()
        if monomial[position]
    }


def monomials_of_degree(size: int, positions: Sequence[int], degree: int) -> list[Monomial]:
    """List the monomials of one degree in some of `size` variables, earlier variables first."""
    if degree < 0:
        return []
    return [
        tuple(map(choice.count, range(size)))
        for choice in combinations_with_replacement(positions, degree)
    ]


def _by_power(polynomial: fmpq_mpoly) -> dict[int, Frac]:
    """Return the coefficient of each power of the first variable that occurs."""
    variable, found = polynomial.context().gen(0), {}
    for exponent in range(int(polynomial.degrees()[0]) + 1):
        polynomial, rest = divmod(polynomial, variable)
        if not rest.is_zero():
            found[exponent] = Frac(rest)
    return found


def laurent_series(value: Frac, order: int) -> dict[int, Frac]:
    """Expand a fraction in its first variable: return the coefficient of each power to `order`."""
    top, bottom = _by_power(value.num), _by_power(value.den)
    pole = min(bottom)
    series: dict[int, Frac] = {}
    # Each coefficient follows from one power of eps in top = bottom * series.
    for k in range(min(top, default=order + pole + 1) - pole, order + 1):
        known = [-c * series[k + pole - j] for j, c in bottom.items() if k + pole - j in series]
        series[k] = total([top.get(k + pole, value * 0), *known]) / bottom[pole]
    return series
