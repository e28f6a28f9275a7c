"""Comparing a closed form with the iterated recurrence, in numbers."""

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import mpmath
import sympy
from flint import fmpq

from ..algebra.polynomial import Monomial
from .sequence import PowerSequence

_DIGITS = 120


def _points(count: int, under_roots: Sequence[int]) -> Iterator[dict[int, fmpq]]:
    """List random points. The variables under roots are positive, negative, and so one by one."""
    generator = random.Random(0)
    for negative in dict.fromkeys([(), tuple(under_roots), *((k,) for k in under_roots)]):
        sizes = [fmpq(generator.randrange(10**4, 10**5), 10007) for _ in range(count)]
        yield {k: -size if k in negative else size for k, size in enumerate(sizes)}


def agrees(
    sequence: PowerSequence,
    terms: Mapping[Monomial, sympy.Expr],
    start: int,
    symbols: Sequence[sympy.Expr],
) -> bool:
    """Tell whether `terms` give a sequence from `start` on, to 40 digits and for several signs.

    `symbols` stand for the sequence's variables, with n last.
    """
    count = len(sequence.first) + sequence.order + 3
    powers = set().union(*(value.atoms(sympy.Pow) for value in terms.values()))
    roots = [power for power in powers if power.exp.is_Rational and not power.exp.is_Integer]
    inside = set().union(*(root.free_symbols for root in roots))
    under_roots = [k for k, symbol in enumerate(symbols[:-1]) if symbol.free_symbols & inside]
    with mpmath.workdps(_DIGITS):
        for point in _points(len(symbols) - 1, under_roots):
            values = {}
            for k, symbol in enumerate(symbols[:-1]):  # The first may be eps in terms of d.
                (free,) = symbol.free_symbols
                value = (sympy.Rational(str(point[k])) - symbol.subs(free, 0)) / symbol.diff(free)
                values[free] = mpmath.mpf(value.p) / value.q
            evaluator = _Evaluator(values)
            exact = [
                {master: mpmath.mpf(str(value.number())) for master, value in found.items()}
                for found in sequence.values(count, point)
            ]
            for n in range(start, count):
                # A term that is zero may come from a cancellation among terms of this size.
                near = [abs(v) for found in exact[max(n - 1, 0) : n + 2] for v in found.values()]
                tolerance = max(near, default=1) * mpmath.mpf(10) ** -40
                for master in {*terms, *exact[n]}:
                    try:
                        found = evaluator.number(terms.get(master, sympy.S.Zero), {symbols[-1]: n})
                    except (ArithmeticError, ValueError):
                        return False
                    if not abs(found - exact[n].get(master, 0)) <= tolerance:
                        return False
    return True


class _Evaluator:
    """Evaluates closed forms at one point, many times faster than ``doit`` would."""

    def __init__(self, values: Mapping[sympy.Expr, Any]) -> None:
        self._values = values
        self._symbols: dict[sympy.Expr, frozenset[sympy.Expr]] = {}
        self._known: dict[tuple[Any, ...], Any] = {}

    def number(self, value: sympy.Expr, indices: Mapping[sympy.Expr, int]) -> Any:
        """Evaluate, with integers for n and the summation indices."""
        if value.is_Symbol:
            return mpmath.mpf(indices[value]) if value in indices else self._values[value]
        if value not in self._symbols:
            self._symbols[value] = frozenset(value.free_symbols)
        key = value, *(indices.get(symbol) for symbol in self._symbols[value])
        if key not in self._known:
            self._known[key] = self._compute(value, indices)
        return self._known[key]

    def _compute(self, value: sympy.Expr, indices: Mapping[sympy.Expr, int]) -> Any:
        def numbers(parts: Sequence[sympy.Expr]) -> list[Any]:
            return [self.number(part, indices) for part in parts]

        if value.is_Rational:
            return mpmath.mpf(value.p) / value.q
        if value is sympy.I:
            return mpmath.mpc(0, 1)
        if value.is_Mul:
            # One over a pole is zero, and then the other factors need not even be finite.
            powers = [factor.base for factor in value.args if factor.is_Pow]
            below = [base.args[0] for base in powers if base.func == sympy.factorial]
            return 0 if min(numbers(below), default=0) < 0 else mpmath.fprod(numbers(value.args))
        if isinstance(value, sympy.Sum):
            names, lows, highs = zip(*value.limits)
            ranges = [range(int(a), int(b) + 1) for a, b in zip(numbers(lows), numbers(highs))]
            return mpmath.fsum(
                self.number(value.function, {**indices, **dict(zip(names, ks))})
                for ks in product(*ranges)
                if sum(ks) < ranges[0].stop  # The indices of one sum share out a power up to n.
            )
        if isinstance(value, sympy.hyper):
            place = self.number(value.argument, indices)
            return mpmath.hyper(numbers(value.ap), numbers(value.bq), place, zeroprec=1000)
        arguments = numbers(value.args)
        if value.is_Add:
            return mpmath.fsum(arguments)
        if value.func == sympy.binomial and arguments[1] < 0:  # As in sympy, unlike mpmath.
            return 0
        renamed = {sympy.Pow: "power", sympy.RisingFactorial: "rf"}
        return getattr(mpmath, renamed.get(value.func, value.func.__name__))(*arguments)
