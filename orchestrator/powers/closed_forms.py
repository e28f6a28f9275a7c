"""The n-th term of a sequence in closed form, section VIII of the paper."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import mpmath
import sympy
from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..errors import ComputationError
from .generating import Convert, NoClosedForm, first_order
from .sequence import PowerSequence, at, factors_in_last, in_powers, shifted

Terms = dict[Monomial, sympy.Expr]


@dataclass(frozen=True)
class Solution:
    """The coefficient of each master in W(n), for n from `start` on."""

    kind: str
    start: int
    terms: Terms


class Solver:
    """Tries the kinds of closed form, the simplest first.

    `convert` turns fractions into sympy, `symbols` are their variables with n last, and `fresh`
    makes summation indices.
    """

    def __init__(
        self, convert: Convert, symbols: Sequence[sympy.Expr], fresh: Callable[[str], sympy.Symbol]
    ) -> None:
        self.convert, self.symbols, self.n, self.fresh = convert, symbols, symbols[-1], fresh

    def solve(self, sequence: PowerSequence) -> Solution:
        """Return a closed form that has been checked against the iterated recurrence."""
        failure: ComputationError = ComputationError(
            "a closed form failed its check, and is withheld"
        )
        for start in range(len(sequence.first) + 1):
            try:
                for kind, terms in self._candidates(sequence.tail(start)):
                    moved = {m: value.subs(self.n, self.n - start) for m, value in terms.items()}
                    if self._agrees(sequence, found := Solution(kind, start, moved)):
                        return found
            except NoClosedForm as error:
                failure = error
        raise failure

    def _candidates(self, sequence: PowerSequence) -> Iterator[tuple[str, Terms]]:
        if not any(sequence.first) or not sequence.order:
            yield "zero", {}
            return
        if sequence.order == 1:
            factor = self._product(-sequence.coefficients[1] / sequence.coefficients[0])
            yield "gamma", {m: self.convert(c) * factor for m, c in sequence.first[0].items()}
            return
        if sequence.order == 2 and (single := self._single(sequence)) is not None:
            yield (
                "hypergeometric",
                {m: self.convert(c) * single for m, c in sequence.first[0].items()},
            )
        yield "sums", self._sums(sequence)

    def _product(self, ratio: Frac) -> sympy.Expr:
        """Return the product of a fraction over 1, 2, ..., n, in rising factorials."""
        result = sympy.Integer(1)
        while curved := [(f, p) for f, p in factors_in_last(ratio) if len(in_powers(f)) > 2]:
            # Such a factor must telescope against a shifted copy of itself below the line.
            top, partners = (
                max(curved, key=lambda pair: pair[1])[0],
                {f for f, p in curved if p < 0},
            )
            step = next((k for k in range(-20, 21) if k and shifted(top, k) in partners), None)
            if step is None or not at(top, 0):
                raise NoClosedForm(
                    "the ratio of successive terms does not split into linear factors"
                )
            ratio = ratio * shifted(top, step) / top
            for k in range(min(step, 0) + 1, max(step, 0) + 1):
                result *= self.convert(shifted(top, k) / at(top, k)) ** (1 if step < 0 else -1)
        for factor, power in factors_in_last(ratio):
            constant, slope = in_powers(factor)
            ratio = ratio / (factor / slope) ** power
            result *= (
                sympy.RisingFactorial(sympy.expand(self.convert(constant / slope + 1)), self.n)
                ** power
            )
        return result * self.convert(ratio) ** self.n

    def _single(self, sequence: PowerSequence) -> sympy.Expr | None:
        """Match ``H(n) 2F1(-n, b; 1-n-a; z)``, equation 8.37, with H a product as in `_product`.

        Up to such an H that is the n-th coefficient g of ``(1-x)^(-a) (1-zx)^(-b)``. The quantity
        `invariant` does not depend on H, and for g it is ``k (n-1)(n-2+a+b) / ((n-1+t)(n-2+t))``
        with ``k = z/(1+z)^2`` and ``t = (a+bz)/(1+z)``.
        """
        c0, c1, c2 = sequence.coefficients
        if not c1:
            return None
        invariant = c2 * shifted(c0, -1) / (c1 * shifted(c1, -1))
        top, bottom = in_powers(Frac(invariant.num)), in_powers(Frac(invariant.den))
        if len(top) != 3 or len(bottom) != 3 or at(Frac(invariant.num), 1):
            return None
        k, total, t = top[2] / bottom[2], top[1] / top[2] + 3, (bottom[1] / bottom[2] + 3) / 2
        root = _square_root(1 - k * 4)
        if not root:
            return None
        z = min(((1 - root) / (1 + root), (1 + root) / (1 - root)), key=lambda r: len(r.num))
        b = (t * (z + 1) - total) / (z - 1)
        a, n = total - b, Frac.variable(c0.size, c0.size - 1)
        if a.is_number() and a.number().q == 1:  # The series would meet a pole.
            return None
        # H(n) / H(n-1), from the first two coefficients of the two recurrences.
        gauge = -c1 / c0 * (n - 1 + a) / ((z + 1) * (n - 1 + t))
        lower = 1 - self.n - sympy.expand(self.convert(a))
        series = sympy.hyper([-self.n, sympy.expand(self.convert(b))], [lower], self.convert(z))
        try:
            return self._product(gauge) * series
        except NoClosedForm:
            return None

    def _sums(self, sequence: PowerSequence) -> Terms:
        """Read off the n-th coefficient of the generating function, as in equation 8.46."""
        equation, n, k = first_order(sequence, self.convert), self.n, self.fresh("k")
        if equation.offset.is_integer and equation.offset <= 0:
            raise NoClosedForm("its leading coefficient vanishes at an integer power")
        outer = [(p.rate, p.outer) for p in equation.singularities]
        inner = [(p.rate, p.inner) for p in equation.singularities]
        terms: Terms = {}
        for m in range(len(sequence.first)):
            left, first = self._series_term(inner, k, "i")
            right, second = self._series_term(outer, n - m - k, "j")
            limits = [(index, 0, n) for index in (*first, *second, k)]
            total = sympy.Sum(left * right / (k + m + equation.offset), *limits)
            for master, value in sequence.source_in_masters(m).items():
                weight = sympy.factor(self.convert(value) / equation.lead)
                terms[master] = terms.get(master, 0) + weight * total
        return terms

    def _series_term(
        self, factors: list[tuple[sympy.Expr, sympy.Expr]], power: sympy.Expr, name: str
    ) -> tuple[sympy.Expr, list[sympy.Symbol]]:
        """Return a coefficient of the product of ``(1 - rate x)^(-exponent)``, and indices to sum.

        Every index may run from 0 to n, because one over a negative factorial is zero.
        """

        def binomial(rate: sympy.Expr, exponent: sympy.Expr, k: sympy.Expr) -> sympy.Expr:
            if exponent.is_integer:
                return (-rate) ** k * sympy.binomial(-exponent, k)
            return rate**k * sympy.RisingFactorial(exponent, k) / sympy.factorial(k)

        kept = [(rate, sympy.expand(e)) for rate, e in factors if e != 0]
        last, *rest = sorted(kept, key=lambda pair: bool(pair[1].is_integer)) or [(1, sympy.S.Zero)]
        paired = rest.pop(0) if rest and not last[1].is_integer else None
        indices = [self.fresh(f"{name}{i}") for i in range(1, len(rest) + 1)]
        power -= sum(indices)
        term = binomial(*last, power) * sympy.Mul(*(binomial(*f, i) for f, i in zip(rest, indices)))
        if paired:
            ratio = sympy.factor(paired[0] / last[0])
            term *= sympy.hyper([-power, paired[1]], [1 - power - last[1]], ratio)
        return term, indices

    def _agrees(self, sequence: PowerSequence, solution: Solution) -> bool:
        """Compare with the iterated recurrence at a random point, to 40 digits."""
        generator = random.Random(0)
        point = {
            i: fmpq(generator.randrange(10**4, 10**5), 10007) for i in range(len(self.symbols) - 1)
        }
        values = {}
        for i, symbol in enumerate(self.symbols[:-1]):  # The first may be eps in terms of d.
            (free,) = symbol.free_symbols
            values[free] = (sympy.Rational(str(point[i])) - symbol.subs(free, 0)) / symbol.diff(
                free
            )
        terms = {master: value.xreplace(values) for master, value in solution.terms.items()}
        count = len(sequence.first) + sequence.order + 3
        with mpmath.workdps(70):
            for n, expected in list(enumerate(sequence.values(count, point)))[solution.start :]:
                for master in {*terms, *expected}:
                    wanted = mpmath.mpf(str(expected[master].number()) if master in expected else 0)
                    try:
                        found = _number(terms.get(master, sympy.S.Zero), {self.n: mpmath.mpf(n)})
                    except (ArithmeticError, ValueError):
                        return False
                    if not mpmath.almosteq(found, wanted, 1e-40):
                        return False
        return True


def _number(value: sympy.Expr, indices: dict[sympy.Symbol, Any]) -> Any:
    """Evaluate a closed form, many times faster than ``doit`` would."""
    if value.is_Symbol:
        return indices[value]
    if value.is_Rational:
        return mpmath.mpf(value.p) / value.q
    if value.is_Mul:
        # One over a pole is zero, and then the other factors need not even be finite.
        below = [f.base.args[0] for f in value.args if f.is_Pow and f.base.func == sympy.factorial]
        if any(_number(argument, indices) < 0 for argument in below):
            return 0
        return mpmath.fprod(_number(factor, indices) for factor in value.args)
    if isinstance(value, sympy.Sum):
        names = [limit[0] for limit in value.limits]
        ranges = [
            mpmath.arange(_number(low, indices), _number(high, indices) + 1)
            for _, low, high in value.limits
        ]
        return mpmath.fsum(
            _number(value.function, indices | dict(zip(names, ks))) for ks in product(*ranges)
        )
    if isinstance(value, sympy.hyper):
        upper, lower = ([_number(a, indices) for a in side] for side in (value.ap, value.bq))
        return mpmath.hyper(upper, lower, _number(value.argument, indices), zeroprec=400)
    arguments = [_number(argument, indices) for argument in value.args]
    if value.is_Add:
        return mpmath.fsum(arguments)
    renamed = {sympy.Pow: "power", sympy.RisingFactorial: "rf", type(sympy.I): "mpc"}
    return getattr(mpmath, renamed.get(value.func, value.func.__name__))(*(arguments or (0, 1)))


def _square_root(value: Frac) -> Frac | None:
    number, factors = (value.num * value.den).factor()
    if number <= 0 or any(power % 2 for _, power in factors):
        return None
    if not (number.p.is_square() and number.q.is_square()):
        return None
    return Frac.quotient((value.num * value.den).sqrt(), value.den)
