"""Dimension shifts: reductions whose left sides are in another dimension."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .reductions import ReductionsView, ReductionView

#: The head with which a rule of a table begins, for FORM or for Mathematica.
_LEFT_HEAD = re.compile(r"\A[,\s]*(?:id )?\w+(?=[(\[])")


@dataclass(frozen=True)
class ShiftView(ReductionView):
    """One target in ``d + by`` dimensions."""

    by: int = 0

    def text(self) -> str:
        right = super().text().removeprefix(self.target)
        return f"{self.target} in d{self.by:+} dimensions{right}"

    def equations(self) -> list[str]:
        (equation,) = super().equations()
        return [equation.replace(" ={}&", f"^{{(d{self.by:+})}} ={{}}&", 1)]


@dataclass(frozen=True)
class ShiftsView(ReductionsView):
    """All targets in ``d + by`` dimensions."""

    by: int = 0

    def each(self) -> Iterator[ReductionView]:
        return (ShiftView(self, position, self.by) for position in range(len(self.outcome.terms)))

    def _head(self) -> dict[str, object]:
        return super()._head() | {"by": self.by}

    def _table_pieces(self, kind: str) -> Iterator[str]:
        """Masters get rules too. Left sides have other heads, so no rule acts on a right side."""
        if not self.by:
            return super()._table_pieces(kind)
        ending = f"{'up' if self.by > 0 else 'down'}{abs(self.by)}"
        note = f"A head that ends in {ending} is the integral in d{self.by:+} dimensions."
        rules = ReductionsView(self.notation, replace(self.outcome, masters=[])).pieces(kind)
        comment = f"* {note}\n" if kind == "form" else f"(* {note} *)\n"
        return iter([comment, *(_LEFT_HEAD.sub(rf"\g<0>{ending}", rule) for rule in rules)])
