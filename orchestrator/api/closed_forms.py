"""The results that are sympy throughout: generating functions and closed forms."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import sympy

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..algebra.printing import to_sympy
from ..errors import ComputationError
from ..formats import latex
from ..formats.notation import Notation
from ..formats.reports.view import header
from ..powers.closed_forms import Solver
from ..powers.generating import (
    NoClosedForm,
    differential_operator,
    differentiated,
    first_order,
    integral_term,
)
from ..powers.sequence import PowerSequence
from .report import Integral, SelfWritten, integral_of

if TYPE_CHECKING:
    from .powers import Recurrence


def _fresh(notation: Notation, name: str) -> sympy.Symbol:
    while name in notation.names:
        name += "_"
    return sympy.Symbol(name)


def _latex(notation: Notation, expression: sympy.Basic) -> str:
    return str(
        sympy.latex(
            expression, symbol_names={sympy.Symbol(n): latex.symbol(n) for n in notation.names}
        )
    )


class GeneratingFunction(SelfWritten):
    """The function `f` of `x` whose n-th coefficient is the integral with the power n.

    `initial` gives the integral that each of the symbols w0, w1, ... stands for. Both equations
    are expressions that equal zero.
    """

    def __init__(
        self, notation: Notation, sequence: PowerSequence, member: Callable[[int], Monomial]
    ) -> None:
        self._notation, self._sequence = notation, sequence
        self.x = _fresh(notation, "x")
        self.f = sympy.Function(_fresh(notation, "f").name)(self.x)
        plain = Notation(notation.topology)
        first = range(len(sequence.first))
        self.initial: dict[sympy.Symbol, Integral] = {
            _fresh(notation, f"w{n}"): integral_of(plain, member(n)) for n in first
        }
        w = list(self.initial)
        self._sources = [
            sum(notation.sympy(c) * w[k] for k, c in sequence.source(n).items()) for n in first
        ]
        operator = differential_operator(sequence)
        self.inhomogeneous = self._applied(operator) - sum(
            q * self.x**n for n, q in enumerate(self._sources)
        )
        self.homogeneous = self._applied(differentiated(operator, len(first)))

    def _applied(self, operator: list[Frac]) -> sympy.Expr:
        names = [*self._notation.names[:-1], self.x.name]
        coefficients = (to_sympy(self._notation.convert(value), names) for value in operator)
        return sympy.Add(*(value * self.f.diff(self.x, k) for k, value in enumerate(coefficients)))

    @cached_property
    def _solved(self) -> sympy.Expr | str:
        w, sympy_of = list(self.initial), self._notation.sympy
        related = {
            w[max(relation)]: -sum(
                sympy_of(c) * w[k] for k, c in relation.items() if k != max(relation)
            )
            for relation in self._sequence.boundary_relations()
        }
        sources = [sympy.factor(sympy.S(q).subs(related)) for q in self._sources]
        try:
            if not self._sequence.order:
                return sympy.Add(*(symbol * self.x**n for n, symbol in enumerate(w))).subs(related)
            equation = first_order(self._sequence, sympy_of)
            return sympy.Add(
                *(q * integral_term(equation, n, self.x) for n, q in enumerate(sources) if q)
            )
        except NoClosedForm as error:
            return f"not solved: {error}"

    @property
    def solution(self) -> sympy.Expr | None:
        """f as powers times 2F1, Appell F1 or Lauricella F_D, if the recurrence is linear in n."""
        return None if isinstance(self._solved, str) else self._solved

    def text(self) -> str:
        initial = "".join(f"\n  {symbol} = {integral}" for symbol, integral in self.initial.items())
        n = self._notation.names[-1]
        return (
            f"generating function {self.f} = sum of w({n})*{self.x}^{n}, with{initial}\n"
            f"differential equation:\n  0 = {self.inhomogeneous}\n"
            f"homogeneous equation:\n  0 = {self.homogeneous}\n"
            f"solution:\n  {self._solved}"
        )

    def data(self) -> dict[str, object]:
        return {
            "function": str(self.f),
            "initial": {str(symbol): list(integral) for symbol, integral in self.initial.items()},
            "inhomogeneous": str(self.inhomogeneous),
            "homogeneous": str(self.homogeneous),
            "solution": None if self.solution is None else str(self.solution),
        }

    def equations(self) -> list[str]:
        sides = [(0, self.inhomogeneous), (0, self.homogeneous), (self.f, self.solution)]
        written = [
            [_latex(self._notation, side) for side in pair] for pair in sides if pair[1] is not None
        ]
        return [" = ".join(pair) for pair in written]


class ClosedForm(SelfWritten):
    """A symbolic power as a sum of the top sector's masters, for integers from `valid_from`.

    `kind` is "gamma", "hypergeometric", "sums" or "zero", and `recurrence` is what was solved.
    """

    def __init__(self, recurrence: Recurrence, steps: bool) -> None:
        self.recurrence, self.target, self._steps = recurrence, recurrence.target, steps
        self._notation = notation = recurrence._notation
        self._plain = Notation(notation.topology)
        size = len(notation.names)
        symbols = [notation.sympy(Frac.variable(size, k)) for k in range(size)]
        solver = Solver(notation.sympy, symbols, lambda name: _fresh(notation, name))
        try:
            solution = solver.solve(recurrence._sequence)
        except NoClosedForm as error:
            raise ComputationError(
                f"no closed form for {self.target}: its recurrence has order {recurrence.order}, "
                f"and {error}. The recurrence command gives that recurrence, and the reduce "
                "command any integer power"
            ) from None
        (line,), n = notation.powers, symbols[-1]
        offset = recurrence._power.integral[line]
        self._terms = {m: value.subs(n, n + offset) for m, value in solution.terms.items()}
        self.kind, self.valid_from = solution.kind, {n.name: solution.start - offset}
        self.terms = {integral_of(self._plain, m): value for m, value in self._terms.items()}

    @property
    def generating_function(self) -> GeneratingFunction:
        """The generating function of the recurrence."""
        return self.recurrence.generating_function

    @property
    def certificate(self) -> dict[str, object] | None:
        """The proof of the recurrence, if it was asked for."""
        return self.recurrence.certificate

    def text(self) -> str:
        ((name, start),) = self.valid_from.items()
        terms = (
            "\n  + ".join(f"({value})*{integral}" for integral, value in self.terms.items()) or "0"
        )
        steps = f"{self.recurrence}\n\n{self.generating_function}\n\n" if self._steps else ""
        return (
            f"{steps}for {name} >= {start}:\n{self.target} =\n    {terms}\n  + simpler topologies"
        )

    def data(self) -> dict[str, object]:
        terms = [
            {"integral": list(m), "coefficient": str(value)} for m, value in self.terms.items()
        ]
        found = {
            "target": self.target,
            "kind": self.kind,
            "valid_from": self.valid_from,
            "terms": terms,
        }
        steps = {"recurrence": self.recurrence, "generating_function": self.generating_function}
        return (
            header(self._notation) | found | {k: v.data() for k, v in steps.items() if self._steps}
        )

    def equations(self) -> list[str]:
        terms = [
            f"+ \\left({_latex(self._notation, value)}\\right) {latex.integral(self._plain, m)}"
            for m, value in self._terms.items()
        ]
        steps = (
            self.recurrence.equations() + self.generating_function.equations()
            if self._steps
            else []
        )
        return [
            *steps,
            latex.equation(latex.top_sector(self._plain, self.target), [*terms, latex.SIMPLER]),
        ]
