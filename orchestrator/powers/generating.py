"""The generating function ``f(x) = sum of W(n) x^n`` and its equations, section VIII B."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath
import sympy

from ..algebra.fraction import Frac, total
from ..errors import ComputationError
from .sequence import PowerSequence, at, degree_in_last, factors_in_last, in_powers, shifted

Convert = Callable[[Frac], sympy.Expr]


class NoClosedForm(ComputationError):
    """A recurrence is of no kind that can be solved; the message says why."""


class LauricellaD(sympy.Function):
    """``F_D(a; b1..br; c; x1..xr)``, with the arguments in this order; Appell's F1 for r = 2."""

    def _eval_evalf(self, precision: int) -> sympy.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        with mpmath.workprec(precision + 40):
            a, *rest = (argument._to_mpmath(precision + 40) for argument in self.args)
            count = len(rest) // 2
            pairs, c = list(zip(rest[:count], rest[count + 1 :])), rest[count]
            radius = max(abs(x) for _, x in pairs)
            if radius >= 0.99:
                return None
            # Terms of one total degree are the coefficients of the product of (1 - x t)^(-b).
            length = int((precision + 40) / -mpmath.log(radius + 1e-30, 2)) + 20
            sums = [sum(b * x**k for b, x in pairs) for k in range(length)]
            series, value, weight = [mpmath.mpf(1)], mpmath.mpf(1), mpmath.mpf(1)
            for n in range(1, length):
                series.append(mpmath.fdot(sums[1 : n + 1], series[::-1]) / n)
                weight *= (a + n - 1) / (c + n - 1)
                value += weight * series[n]
        return sympy.Expr._from_mpmath(value, precision)


def differential_operator(sequence: PowerSequence) -> list[Frac]:
    """Return the coefficients of f, f', f'', ..., with x in the place of n as the last variable.

    Multiplying by n becomes ``x d/dx``, and falling factorials of that are ``x^k (d/dx)^k``.
    """
    size = sequence.coefficients[0].size
    x = Frac.variable(size, size - 1)
    differences = [shifted(value, j) for j, value in enumerate(sequence.coefficients)]
    operator = []
    for k in range(max(map(degree_in_last, differences)) + 1):
        operator.append(total(at(value, 0) * x ** (j + k) for j, value in enumerate(differences)))
        differences = [(shifted(value, 1) - value) / (k + 1) for value in differences]
    return operator


def differentiated(operator: list[Frac], times: int) -> list[Frac]:
    """Return the operator that gives a higher derivative of what `operator` gives."""
    zero = operator[0] * 0
    for _ in range(times):
        operator = [
            a.derivative(a.size - 1) + b for a, b in zip([*operator, zero], [zero, *operator])
        ]
    return operator


@dataclass(frozen=True)
class Singularity:
    """A point ``x = 1/rate`` with the factors ``(1 - rate x)^(-exponent)`` that belong to it."""

    rate: sympy.Expr
    #: In the solution of the homogeneous equation, and in the integrand of the inhomogeneous one.
    outer: sympy.Expr
    inner: sympy.Expr


@dataclass(frozen=True)
class FirstOrder:
    """The equation ``x A f' + B f = q`` of a recurrence that is linear in n.

    Its homogeneous solution is ``x^(-offset)`` times the outer factors, and `lead` is A(0).
    """

    lead: sympy.Expr
    offset: sympy.Expr
    singularities: list[Singularity]


def _roots(factor: Frac, convert: Convert) -> list[sympy.Expr]:
    """Return the reciprocals of the roots of a factor of degree one or two in x."""
    coefficients = in_powers(factor / at(factor, 0))
    if len(coefficients) == 2:
        return [convert(-coefficients[1])]
    if len(coefficients) > 3:
        raise NoClosedForm(
            f"its singular points are roots of a polynomial of degree {len(coefficients) - 1}"
        )
    half = coefficients[1] / 2
    return [
        convert(-half) + sign * sympy.sqrt(convert(half * half - coefficients[2]))
        for sign in (1, -1)
    ]


def first_order(sequence: PowerSequence, convert: Convert) -> FirstOrder:
    """Find the singular points and their exponents, or raise `NoClosedForm`."""
    operator = differential_operator(sequence)
    if len(operator) != 2:
        raise NoClosedForm(f"its coefficients have degree {len(operator) - 1} in the power, not 1")
    b, x_a = operator
    x = Frac.variable(b.size, b.size - 1)
    a, slope = x_a / x, b / x_a
    multiple = any(power < -1 for _, power in factors_in_last(slope)) if slope else False
    if not at(a, 0) or multiple or degree_in_last(b) > degree_in_last(a):
        raise NoClosedForm("its differential equation has an irregular singular point")
    singularities = []
    for factor, power in factors_in_last(a):
        residue = slope * factor / factor.derivative(b.size - 1)
        top, bottom = (in_powers(Frac(side)) for side in (residue.num, residue.den))
        for rate in _roots(factor, convert):
            values = [
                sum(convert(c) / rate**k for k, c in enumerate(side)) for side in (top, bottom)
            ]
            exponent = sympy.factor(sympy.radsimp(sympy.cancel(values[0] / values[1])))
            singularities.append(Singularity(rate, exponent, power - exponent))
    return FirstOrder(convert(at(a, 0)), convert(at(b, 0) / at(a, 0)), singularities)


def integral_term(equation: FirstOrder, m: int, x: sympy.Symbol) -> sympy.Expr:
    """Return the solution that is regular at 0 for the right side ``x^m``."""
    a, points = equation.offset + m, equation.singularities
    if a.is_integer and a <= 0:
        raise NoClosedForm("its leading coefficient vanishes at an integer power")
    outer = sympy.Mul(*((1 - point.rate * x) ** -point.outer for point in points))
    kept = [point for point in points if point.inner != 0]
    exponents, places = [p.inner for p in kept], [p.rate * x for p in kept]
    if len(kept) < 2:
        series = sympy.hyper([a, *exponents], [a + 1], *places) if kept else 1
    else:
        series = (sympy.appellf1 if len(kept) == 2 else LauricellaD)(a, *exponents, a + 1, *places)
    return x**m * outer * series / (equation.lead * a)
