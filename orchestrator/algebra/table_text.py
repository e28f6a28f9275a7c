"""Writing the fractions of a table as they were found: nothing is multiplied out or factored.

>>> import numpy as np
>>> from .fraction import context
>>> from .table_records import Records
>>> x, records = context(1).gen(0), Records(b"2*\\x80^2-1 3 -5 ")
>>> powers, spans, rows = np.array([[-1, 2]]), np.array([[0, 14]]), np.array([0])
>>> TableText(FractionTable(1, [x, x + 1], powers, records, spans, rows), ["x"]).text(0)
'-5*x*(2*x^2-1)/(3*(x+1)^2)'
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .. import tuning
from .printing import polynomial_text
from .table import FractionTable
from .table_records import renamer


class TableText:
    """Writes fractions in the syntax of `fraction_text`. A subclass may spell factors otherwise."""

    def __init__(self, table: FractionTable, names: Sequence[str]) -> None:
        self.table, self.names, self.rename = table, names, renamer(names)
        self.factors = [polynomial_text(factor, names) for factor in table.factors]
        self._powers, size = np.ascontiguousarray(table.powers), table.powers.itemsize
        together = tuning.FACTORS_PRINTED_TOGETHER
        firsts = range(0, len(self.factors), together)
        self._slices = [(j, slice(j * size, (j + together) * size)) for j in firsts]
        self._known = lru_cache(1 << 18)(self._products)

    def factor(self, text: str, below: bool) -> str:
        """Write one factor, before its power."""
        return text if text in self.names else f"({text})"

    def _products(self, first: int, powers: bytes) -> tuple[str, str, int]:
        sides, count = ["", ""], 0
        for j, power in enumerate(np.frombuffer(powers, self._powers.dtype).tolist(), first):
            if power:
                text = self.factor(self.factors[j], power > 0)
                sides[power > 0] += f"*{text}^{abs(power)}" if abs(power) > 1 else f"*{text}"
                count += power > 0
        return sides[0], sides[1], count

    def products(self, row: int) -> tuple[str, str, int]:
        """Write the factors above and below the line, each after a star; count those below."""
        above, below, count, powers = "", "", 0, self._powers[row].tobytes()
        for first, part in self._slices:
            more = self._known(first, powers[part])
            above, below, count = above + more[0], below + more[1], count + more[2]
        return above, below, count

    def text(self, row: int) -> str:
        """Write the fraction in one of the table's distinct rows."""
        polynomial, divisor, number = self.table.record(row)
        above, below, count = self.products(row)
        if polynomial != b"1":
            above = f"{above}*({self.rename(polynomial)})"
        top = above[1:] if above and number[1:] == "1" else number[1:] + above
        top = f"-{top}" if number[0] == "-" else top
        below, count = (below[1:], count) if divisor == "1" else (divisor + below, count + 1)
        if count > 1:
            return f"{top}/({below})"
        return f"{top}/{below}" if count else top
