"""The generating function of a recurrence. It is sympy throughout, so it is imported late."""

import sympy

from ..formats.notation import Notation
from ..formats.reports.closed_forms import GeneratingView
from ..powers.derivation import PowerRelation
from ..powers.generating import GeneratingEquations, Symbols
from .report import Integral, Report, integral_of


class GeneratingFunction(Report):
    """The function `f` of `x` whose n-th coefficient is the integral with the power n.

    `initial` gives the integral that each of the symbols w0, w1, ... stands for. Both equations
    are expressions that equal zero.
    """

    _view: GeneratingView

    def __init__(self, notation: Notation, relation: PowerRelation) -> None:
        function = GeneratingEquations(relation.sequence, Symbols(notation.sympy, notation.names))
        first = [relation.member(n) for n in range(len(function.first))]
        self._view = GeneratingView(notation, function, first)
        self.x, self.f = function.x, function.f
        self.inhomogeneous, self.homogeneous = function.inhomogeneous, function.homogeneous
        plain = Notation(notation.topology)
        self.initial: dict[sympy.Symbol, Integral] = {
            symbol: integral_of(plain, m) for symbol, m in zip(function.first, first)
        }

    @property
    def solution(self) -> sympy.Expr | None:
        """f as powers times 2F1, Appell F1 or Lauricella F_D, if the recurrence is linear in n."""
        return self._view.solution
