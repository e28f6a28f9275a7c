"""The results that are sympy throughout: generating functions and closed forms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy

from ...algebra.polynomial import Monomial
from ...powers.closed_forms import Solution
from ...powers.generating import GeneratingEquations, NoClosedForm
from ...topology.model import indices_of
from .. import latex
from ..json_data import values_data
from ..notation import Notation
from .recurrences import RecurrenceView
from .view import SIMPLER, View, header


class _Printer(sympy.StrPrinter):
    def _print_ImaginaryUnit(self, _: sympy.Expr) -> str:
        return "sqrt(-1)"  # I may be the name of an invariant.


_text = _Printer().doprint


def _latex(notation: Notation, expression: sympy.Basic) -> str:
    names = {sympy.Symbol(name): latex.symbol(name) for name in notation.names}
    return str(sympy.latex(expression, symbol_names=names))


@dataclass(frozen=True)
class GeneratingView(View):
    """A generating function, whose first coefficients are the integrals `first`."""

    notation: Notation
    function: GeneratingEquations
    first: Sequence[Monomial]

    @cached_property
    def _solved(self) -> sympy.Expr | str:
        try:
            return self.function.solution()
        except NoClosedForm as error:
            return f"not solved: {error}"

    @property
    def solution(self) -> sympy.Expr | None:
        """The solution of the equations, if they are of a kind that has one."""
        return None if isinstance(self._solved, str) else self._solved

    def text(self) -> str:
        function, plain = self.function, Notation(self.notation.topology)
        initial = "".join(
            f"\n  {w} = {plain.integral(m)}" for w, m in zip(function.first, self.first)
        )
        n = self.notation.names[-1]
        return (
            f"generating function {function.f} = sum of w({n})*{function.x}^{n}, with{initial}\n"
            f"differential equation:\n  0 = {function.inhomogeneous}\n"
            f"homogeneous equation:\n  0 = {function.homogeneous}\n"
            f"solution:\n  {_text(self._solved)}"
        )

    def data(self) -> dict[str, object]:
        function = self.function
        return {
            "function": str(function.f),
            "initial": {str(w): list(indices_of(m)) for w, m in zip(function.first, self.first)},
            "inhomogeneous": str(function.inhomogeneous),
            "homogeneous": str(function.homogeneous),
            "solution": None if self.solution is None else _text(self.solution),
        }

    def equations(self) -> list[str]:
        function = self.function
        sides = [(0, function.inhomogeneous), (0, function.homogeneous)]
        sides += [] if self.solution is None else [(function.f, self.solution)]
        return [" = ".join(_latex(self.notation, side) for side in pair) for pair in sides]


@dataclass(frozen=True)
class ClosedFormView(View):
    """The solution of a recurrence. With its generating function as `steps`, both are shown."""

    recurrence: RecurrenceView
    solution: Solution
    steps: GeneratingView | None

    @property
    def target(self) -> str:
        """The target as it was given."""
        return self.recurrence.relation.request.power.text

    @property
    def valid_from(self) -> dict[str, int]:
        """The least power."""
        return {self.recurrence.notation.names[-1]: self.solution.start}

    def text(self) -> str:
        ((name, start),), plain = self.valid_from.items(), self.recurrence.plain
        terms = [
            f"({_text(value)})*{plain.integral(m)}" for m, value in self.solution.terms.items()
        ]
        total = "\n  + ".join(terms) or "0"
        steps = f"{self.recurrence.text()}\n\n{self.steps.text()}\n\n" if self.steps else ""
        return f"{steps}for {name} >= {start}:\n{self.target} =\n    {total}{SIMPLER}"

    def data(self) -> dict[str, object]:
        notation = self.recurrence.notation
        data = header(notation) | {
            "target": self.target,
            "at": values_data(notation.topology, self.recurrence.relation.request.at),
            "kind": self.solution.kind,
            "valid_from": self.valid_from,
            "terms": [
                {"integral": list(indices_of(m)), "coefficient": _text(value)}
                for m, value in self.solution.terms.items()
            ],
        }
        if self.steps:
            data |= {"recurrence": self.recurrence.data(), "generating_function": self.steps.data()}
        return data

    def equations(self) -> list[str]:
        notation, plain = self.recurrence.notation, self.recurrence.plain
        terms = [
            f"+ \\left({_latex(notation, value)}\\right) {latex.integral(plain, m)}"
            for m, value in self.solution.terms.items()
        ]
        ((name, start),) = self.valid_from.items()
        steps = self.recurrence.equations() + self.steps.equations() if self.steps else []
        result = latex.equation(latex.top_sector(plain, self.target), terms, simpler=True)
        return [*steps, f"{result}\\qquad {latex.symbol(name)} \\ge {start}"]
