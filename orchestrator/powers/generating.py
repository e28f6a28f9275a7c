"""The generating function ``f(x) = sum of W(n) x^n`` and its equations, section VIII B."""

from collections.abc import Sequence
from dataclasses import dataclass

import mpmath
import sympy

from ..algebra.fraction import Frac, total
from ..algebra.polynomial import add_multiple
from ..errors import ComputationError
from .roots import Convert, Surd
from .sequence import PowerSequence, at, degree_in_last, factors_in_last, in_powers, shifted


@dataclass(frozen=True)
class Symbols:
    """How fractions become sympy. `names` are those of their variables, with the power last."""

    convert: Convert
    names: Sequence[str]

    @property
    def n(self) -> sympy.Symbol:
        """The power."""
        return sympy.Symbol(self.names[-1])

    def fresh(self, name: str) -> sympy.Symbol:
        """Return a symbol that is none of the variables."""
        while name in self.names:
            name += "_"
        return sympy.Symbol(name)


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
class SingularPoint:
    """A point ``x = 1/rate`` with the factors ``(1 - rate x)^(-exponent)`` that belong to it."""

    rate: Surd
    #: In the solution of the homogeneous equation, and in the integrand of the inhomogeneous one.
    outer: Surd
    inner: Surd


@dataclass(frozen=True)
class FirstOrder:
    """The equation ``x A f' + B f = q`` of a recurrence that is linear in n.

    Its homogeneous solution is ``x^(-offset)`` times the outer factors, and `lead` is A(0).
    """

    lead: Frac
    offset: Frac
    singularities: list[SingularPoint]


def _roots(factor: Frac) -> list[Surd]:
    """Return the reciprocals of the roots of a factor of degree one or two in x."""
    coefficients = in_powers(factor / at(factor, 0))
    if len(coefficients) == 2:
        return [Surd.of(-coefficients[1])]
    if len(coefficients) > 3:
        raise NoClosedForm(
            f"its singular points are roots of a polynomial of degree {len(coefficients) - 1}"
        )
    half = coefficients[1] / 2
    root = Surd.root_of(half * half - coefficients[2])
    return [root + -half, -root + -half]


def _value(polynomial: Frac, x: Surd) -> Surd:
    """Give the last variable of a polynomial a value."""
    result = Surd.of(polynomial * 0)
    for coefficient in reversed(in_powers(polynomial)):
        result = result * x + coefficient
    return result


def check_linear(sequence: PowerSequence) -> None:
    """Raise `NoClosedForm` unless the equation of the generating function has first order."""
    if (degree := max(map(degree_in_last, sequence.coefficients))) != 1:
        raise NoClosedForm(f"its coefficients have degree {degree} in the power, not 1")


def first_order(sequence: PowerSequence) -> FirstOrder:
    """Find the singular points and their exponents, or raise `NoClosedForm`."""
    check_linear(sequence)
    b, x_a = differential_operator(sequence)
    x = Frac.variable(b.size, b.size - 1)
    a, slope = x_a / x, b / x_a
    multiple = any(power < -1 for _, power in factors_in_last(slope)) if slope else False
    if not at(a, 0) or multiple or degree_in_last(b) > degree_in_last(a):
        raise NoClosedForm("its differential equation has an irregular singular point")
    singularities = []
    for factor, power in factors_in_last(a):
        residue = slope * factor / factor.derivative(b.size - 1)
        for rate in _roots(factor):
            top, bottom = (_value(Frac(p), rate.inverse()) for p in (residue.num, residue.den))
            exponent = top * bottom.inverse()
            singularities.append(SingularPoint(rate, exponent, -exponent + power))
    return FirstOrder(at(a, 0), at(b, 0) / at(a, 0), singularities)


def check_regular(offset: Frac) -> None:
    """Raise `NoClosedForm` if ``k + offset`` vanishes for some k >= 0."""
    if Surd.of(offset).is_integer and offset.number() <= 0:
        raise NoClosedForm("its leading coefficient vanishes at an integer power")


def _outer_factors(equation: FirstOrder, x: sympy.Symbol, convert: Convert) -> sympy.Expr:
    points = equation.singularities
    return sympy.Mul(
        *((1 - p.rate.written(convert) * x) ** (-p.outer).written(convert) for p in points)
    )


def _integral_term(equation: FirstOrder, m: int, x: sympy.Symbol, convert: Convert) -> sympy.Expr:
    """Return the solution that is regular at 0 for the right side ``x^m``."""
    check_regular(equation.offset + m)
    a, points = convert(equation.offset + m), equation.singularities
    exponents = [p.inner.written(convert) for p in points if p.inner]
    places = [p.rate.written(convert) * x for p in points if p.inner]
    c = convert(equation.offset + m + 1)
    if len(places) < 2:
        series = sympy.hyper([a, *exponents], [c], *places) if places else 1
    else:
        series = (sympy.appellf1 if len(places) == 2 else LauricellaD)(a, *exponents, c, *places)
    return x**m * _outer_factors(equation, x, convert) * series / (convert(equation.lead) * a)


class GeneratingEquations:
    """The equations of `f` of `x`, as expressions that are zero. `first` stand for W(0), ..."""

    def __init__(self, sequence: PowerSequence, symbols: Symbols) -> None:
        self._sequence, self._symbols = sequence, symbols
        self.x = symbols.fresh("x")
        self.f = sympy.Function(symbols.fresh("f").name)(self.x)
        self.first = [symbols.fresh(f"w{n}") for n in range(len(sequence.first))]
        operator, powers = differential_operator(sequence), range(len(self.first))
        right = sum(self._in_first(sequence.source(n)) * self.x**n for n in powers)
        self.inhomogeneous = self._applied(operator) - right
        self.homogeneous = self._applied(differentiated(operator, len(powers)))

    def _in_first(self, weights: dict[int, Frac]) -> sympy.Expr:
        return sympy.Add(*(self._symbols.convert(c) * self.first[k] for k, c in weights.items()))

    def _applied(self, operator: list[Frac]) -> sympy.Expr:
        convert, n = self._symbols.convert, self._symbols.n
        coefficients = (convert(value).xreplace({n: self.x}) for value in operator)
        return sympy.Add(*(value * self.f.diff(self.x, k) for k, value in enumerate(coefficients)))

    def solution(self) -> sympy.Expr:
        """Return f, in those first terms that are independent; or raise `NoClosedForm`."""
        sequence, x = self._sequence, self.x
        relations, powers = sequence.boundary_relations(), range(len(self.first))

        def independent(weights: dict[int, Frac]) -> sympy.Expr:
            weights = {k: c for k, c in weights.items() if c}
            for relation in relations:
                add_multiple(weights, relation, -weights.get(max(relation), 0))
            return self._in_first(weights)

        one = sequence.coefficients[0] * 0 + 1
        if not sequence.order:
            return sympy.Add(*(independent({n: one}) * x**n for n in powers))
        equation, convert = first_order(sequence), self._symbols.convert
        sources = [independent(sequence.source(n)) for n in powers]
        terms = [
            q * _integral_term(equation, n, x, convert) for n, q in enumerate(sources) if q != 0
        ]
        # Where the leading coefficient vanishes, the equation leaves that term of f open.
        for n in powers:
            if not equation.offset + n:
                terms.append(independent({n: one}) * x**n * _outer_factors(equation, x, convert))
        return sympy.Add(*terms)
