"""Square roots as further variables, each with a known square. No branch is ever chosen.

A reduction treats such a variable as any other, so its result holds for either sign. Only at the
end is the square put in. Here r is the root of s:

>>> s, r = Frac.variable(2, 0), Frac.variable(2, 1)
>>> with_squares(r**3 / (r + 1), {1: s}) == (s * s - s * r) / (s - 1)
True
"""

from collections.abc import Mapping

from flint import fmpq_mpoly

from .fraction import Frac, context
from .polynomial import Polynomial

#: The square of each root, by the root's position among the variables. A square has no root.
Roots = Mapping[int, Frac]


def with_squares(value: Frac, roots: Roots) -> Frac:
    """Return the form that has no root below the line, and none squared.

    Raises ZeroDivisionError if the denominator vanishes for some choice of signs.
    """
    for position, square in roots.items():
        if position in value.variables():
            root = Frac.variable(value.size, position)
            a, b = _even_and_odd(value.num, position, square)
            c, e = _even_and_odd(value.den, position, square)
            if e:
                a, b, c = a * c - b * e * square, b * c - a * e, c * c - e * e * square
            if not c:
                raise ZeroDivisionError("a denominator vanishes with the square of a root")
            value = (a + b * root) / c
    return value


def terms_with_squares(terms: Polynomial, roots: Roots) -> Polynomial:
    """Apply `with_squares` to each coefficient of a sum."""
    values = {monomial: with_squares(value, roots) for monomial, value in terms.items()}
    return {monomial: value for monomial, value in values.items() if value}


def _even_and_odd(polynomial: fmpq_mpoly, position: int, square: Frac) -> tuple[Frac, Frac]:
    """Write a polynomial as ``a + b*root``."""
    root, parts, power = context(square.size).gen(position), [square * 0, square * 0], 0
    while not polynomial.is_zero():
        polynomial, lowest = divmod(polynomial, root)
        parts[power % 2] += Frac(lowest) * square ** (power // 2)
        power += 1
    return parts[0], parts[1]


def root_rates(roots: Roots, variable: int) -> dict[int, Frac]:
    """Return the derivative of the logarithm of each root."""
    return {k: square.derivative(variable) / (square * 2) for k, square in roots.items()}


def total_derivative(value: Frac, variable: int, roots: Roots) -> Frac:
    """Differentiate in a variable, on which the roots depend too."""
    result = value.derivative(variable)
    for k, rate in root_rates(roots, variable).items():
        result += value.derivative(k) * Frac.variable(value.size, k) * rate
    return result
