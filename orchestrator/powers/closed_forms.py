"""The n-th term of a sequence in closed form, section VIII of the paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import sympy

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.exact import arbitrary_values
from ..errors import ComputationError
from .derivation import PowerRelation
from .generating import NoClosedForm, Symbols, check_linear, check_regular, first_order
from .numerical import agrees
from .roots import Surd
from .sequence import PowerSequence, at, factors_in_last, in_powers, shifted

Terms = dict[Monomial, sympy.Expr]


class FiniteSum(sympy.Sum):
    """A sum that ``doit`` simply writes out once its limits are integers.

    Sympy's own first multiplies each term out in search of partial fractions, which takes minutes
    for nested sums.
    """

    def doit(self, **hints: object) -> sympy.Expr:
        """Add up the terms."""
        indices, lows, highs = zip(*self.limits)
        if not all(a.is_Integer and b.is_Integer and a <= b for a, b in zip(lows, highs)):
            return super().doit(**hints)
        ranges = [map(sympy.Integer, range(a, b + 1)) for a, b in zip(lows, highs)]
        terms = [self.function.xreplace(dict(zip(indices, values))) for values in product(*ranges)]
        total = sympy.Add(*terms)
        return total.doit(**hints) if hints.get("deep", True) else total


@dataclass(frozen=True)
class Solution:
    """The coefficient of each master in W(n), for n from `start` on."""

    kind: str
    start: int
    terms: Terms


def closed_form_of(relation: PowerRelation, symbols: Symbols) -> Solution:
    """Solve a recurrence in one invariant, in terms of the symbol of its target."""
    try:
        if not relation.is_pure:
            raise NoClosedForm("it has other invariants too")
        found = Solver(symbols).solve(relation.sequence)
    except NoClosedForm as error:
        raise ComputationError(
            f"no closed form for {relation.request.power.text}: its recurrence has order "
            f"{relation.order}, and {error}. The recurrence command gives that recurrence, and "
            "the reduce command any integer power"
        ) from None
    terms = _moved(found.terms, symbols.n, relation.offset)
    return Solution(found.kind, found.start - relation.offset, terms)


def _moved(terms: Terms, n: sympy.Symbol, step: int) -> Terms:
    return {m: value.xreplace({n: n + step}) for m, value in terms.items()} if step else terms


def _make_one_series(first: tuple[Surd, Surd], second: tuple[Surd, Surd]) -> bool:
    """Tell whether to write the coefficients of two factors ``(1 - rate x)^(-exponent)`` as a 2F1.

    Not if it would meet a pole. Nor if the factors cancel in first order, as in ``1 - x^2``:
    sympy fails to evaluate a 2F1 that is exactly zero.
    """
    left, right = first[0] * first[1], -(second[0] * second[1])
    cancel = (left.a, left.b) == (right.a, right.b)
    return not first[1].is_integer and not cancel


def _comes_to_an_end(sequence: PowerSequence) -> bool:
    """Tell whether all terms after the first ones are zero, as they are at some point."""
    point, known = arbitrary_values(sequence.coefficients[0].size - 1), len(sequence.first)
    return not any(sequence.values(known + sequence.order, point)[known:])


class Solver:
    """Tries the kinds of closed form, the simplest first."""

    def __init__(self, symbols: Symbols) -> None:
        self.convert, self.n, self.fresh = symbols.convert, symbols.n, symbols.fresh
        size = len(symbols.names)
        self._variables = [self.convert(Frac.variable(size, k)) for k in range(size)]

    def solve(self, sequence: PowerSequence) -> Solution:
        """Return a closed form that has been checked against the iterated recurrence."""
        if sequence.order > 2 and not _comes_to_an_end(sequence):
            check_linear(sequence)  # At once, since iterating a long recurrence takes minutes.
        failure = ComputationError("a closed form failed its check, and is withheld")
        for start in range(len(sequence.first) + 1):
            try:
                for found in self._candidates(sequence, start):
                    if agrees(sequence, found.terms, found.start, self._variables):
                        return found
            except NoClosedForm as error:
                failure = error
        raise failure

    def _candidates(self, whole: PowerSequence, start: int) -> Iterator[Solution]:
        """Solve for the terms from `start` on, since the first ones may follow no formula."""
        sequence = whole.tail(start)

        def times_first(kind: str, factor: sympy.Expr) -> Solution:
            terms = {m: self.convert(c) * factor for m, c in sequence.first[0].items()}
            return Solution(kind, start, _moved(terms, self.n, -start))

        if not any(sequence.first):
            yield Solution("zero", start, {})
        elif not sequence.order:
            # If only the integral with no power is left, "zero from n = 1" says it best.
            if any(whole.first[1:]):
                yield Solution("gamma", 0, self._with_single_powers({}, whole.first))
        elif sequence.order == 1:
            lead, other = sequence.coefficients
            yield times_first("gamma", self._product(-other / lead))
        else:
            if sequence.order == 2 and (single := self._single(sequence)) is not None:
                yield times_first("hypergeometric", single)
            sums = self._sums(sequence, start)
            yield Solution("sums", 0, self._with_single_powers(sums, whole.first[:start]))

    def _with_single_powers(self, terms: Terms, first: Sequence[Polynomial]) -> Terms:
        """Add the first terms one by one. ``binomial(0, n-k)`` is 1 at n = k, and 0 elsewhere."""
        terms = dict(terms)
        for k, found in enumerate(first):
            for master, value in found.items():
                term = self.convert(value) * sympy.binomial(0, self.n - k)
                terms[master] = terms.get(master, 0) + term
        return terms

    def _product(self, ratio: Frac) -> sympy.Expr:
        """Return the product of a fraction over 1, 2, ..., n, in rising factorials."""
        result = sympy.Integer(1)
        while curved := [(f, p) for f, p in factors_in_last(ratio) if len(in_powers(f)) > 2]:
            # Such a factor must telescope against a shifted copy of itself below the line.
            top, _ = max(curved, key=lambda pair: pair[1])
            partners = {factor for factor, power in curved if power < 0}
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
            if power < 0:
                check_regular(constant / slope + 1)
            ratio = ratio / (factor / slope) ** power
            result *= sympy.RisingFactorial(self._plain(constant / slope + 1), self.n) ** power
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
        n, surd = Frac.variable(c0.size, c0.size - 1), Surd.root_of(1 - k * 4)
        expected = k * (n - 1) * (n - 2 + total) / ((n - 1 + t) * (n - 2 + t))
        if invariant != expected or not t or not (root := surd.a):
            return None
        z = min(((1 - root) / (1 + root), (1 + root) / (1 - root)), key=lambda r: len(r.num))
        b = (t * (z + 1) - total) / (z - 1)
        a = total - b
        if Surd.of(a).is_integer:  # The series would meet a pole.
            return None
        # H(n) / H(n-1), from the first two coefficients of the two recurrences.
        gauge = -c1 / c0 * (n - 1 + a) / ((z + 1) * (n - 1 + t))
        lower = 1 - self.n - self._plain(a)
        series = sympy.hyper([-self.n, self._plain(b)], [lower], self.convert(z))
        try:
            return self._product(gauge) * series
        except NoClosedForm:
            return None

    def _sums(self, sequence: PowerSequence, start: int) -> Terms:
        """Read off a coefficient of the generating function, as in equation 8.46.

        It is that of ``x^(n-start)``, and so zero for lower n.
        """
        equation, n, k = first_order(sequence), self.n, self.fresh("k")
        if equation.offset:
            check_regular(equation.offset)
        outer = [(p.rate, p.outer) for p in equation.singularities]
        inner = [(p.rate, p.inner) for p in equation.singularities]
        terms: Terms = {}
        for m in range(len(sequence.first)):
            if offset := equation.offset + m:
                left = self._series_term(inner, k, "i")
                right = self._series_term(outer, n - start - m - k, "j")
                total = FiniteSum(left * right / (k + self._plain(offset)), (k, 0, n))
                source = sequence.source_in_masters(m)
                weights = {master: value / equation.lead for master, value in source.items()}
            else:  # The equation leaves the first term open; it multiplies the outer factors.
                total = self._series_term(outer, n - start, "j")
                weights = sequence.first[0]
            for master, value in weights.items():
                terms[master] = terms.get(master, 0) + self.convert(value) * total
        return terms

    def _plain(self, value: Frac) -> sympy.Expr:
        """Write an exponent: a polynomial term by term, and anything else in factors."""
        return sympy.expand(self.convert(value)) if value.den.is_one() else self.convert(value)

    def _series_term(
        self, factors: list[tuple[Surd, Surd]], power: sympy.Expr, name: str
    ) -> sympy.Expr:
        """Return a coefficient of the product of ``(1 - rate x)^(-exponent)``.

        Every index may run from 0 to n, because one over a negative factorial is zero.
        """

        def binomial(rate: Surd, exponent: Surd, k: sympy.Expr) -> sympy.Expr:
            a, base = exponent.written(self._plain), rate.written(self.convert)
            if exponent.is_integer and a > 0:  # Sympy takes binomial(-a, k) for infinite.
                return base**k * sympy.binomial(k + a - 1, k)
            if exponent.is_integer:
                return (-rate).written(self.convert) ** k * sympy.binomial(-a, k)
            return base**k * sympy.RisingFactorial(a, k) / sympy.factorial(k)

        kept = sorted((pair for pair in factors if pair[1]), key=lambda pair: pair[1].is_integer)
        if not kept:
            return sympy.binomial(0, power)
        last, *rest = kept
        paired = rest.pop(0) if rest and _make_one_series(last, rest[0]) else None
        indices = [self.fresh(f"{name}{i}") for i in range(1, len(rest) + 1)]
        power -= sum(indices)
        term = binomial(*last, power) * sympy.Mul(*(binomial(*f, i) for f, i in zip(rest, indices)))
        if paired:
            if paired[0].b or last[0].b:
                ratio = paired[0].written(self.convert) / last[0].written(self.convert)
            else:
                ratio = self.convert(paired[0].a / last[0].a)
            upper, lower = (exponent.written(self._plain) for exponent in (paired[1], last[1]))
            term *= sympy.hyper([-power, upper], [1 - power - lower], ratio)
        return FiniteSum(term, *((index, 0, self.n) for index in indices)) if indices else term
