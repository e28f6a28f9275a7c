"""Coefficients as Kira writes them: one expanded polynomial over another, with integers.

The programs that drive Kira read no other shape.

>>> d, s = Frac.variable(2, 0), Frac.variable(2, 1)
>>> expanded_text((2 - d) / (s * (s - 4) * 2), ["d", "s"])
'(-d+2)/(2*s^2-8*s)'
"""

from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly, fmpz

from .. import tuning
from ..algebra.fraction import Frac, context, primitive
from ..algebra.printing import polynomial_text
from ..algebra.table import TableText, assembled
from ..algebra.table_records import renamer
from .tables import form_coefficient


def _sides(value: Frac, names: Sequence[str]) -> tuple[str, str]:
    (above, top), (below, bottom) = primitive(value.num), primitive(value.den)
    number = above / below
    return polynomial_text(top * number.p, names), polynomial_text(bottom * number.q, names)


def expanded_text(value: Frac, names: Sequence[str]) -> str:
    """Write a fraction that is not zero. A polynomial with integer coefficients stays bare."""
    top, bottom = _sides(value, names)
    return top if bottom == "1" else f"({top})/({bottom})"


def expanded_for_form(value: Frac, names: Sequence[str]) -> str:
    """Write one ``num`` and one ``den``, unless they would overflow a term of FORM."""
    if value.weight > tuning.EXPANDED_FORM_TERMS:
        return form_coefficient(value, names)
    top, bottom = _sides(value, names)
    return top if bottom == "1" else f"num({top})*den({bottom})"


class ExpandedTableText(TableText):
    """Writes as `expanded_text` does."""

    def text(self, row: int) -> str:
        table, ring = self.table, context(self.table.size)
        polynomial, below, above = table.record(row)
        number = fmpq(fmpz(above.lstrip("+")), fmpz(below))
        top = fmpq_mpoly(renamer(ring.names())(polynomial), ring) * number
        return expanded_text(assembled(top, table.factors, table.powers[row], False), self.names)
