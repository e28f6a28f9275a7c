"""Each target's sum of masters as texts, one target at a time, so that a table can be streamed."""

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import fraction_text, joined, monomial_text
from ..algebra.table import TableText
from ..reduction.tabled_terms import TabledTerms
from .notation import Notation

#: FORM's layout leaves a polynomial without brackets.
_BARE_SUM = re.compile(r"-?+[^-+(]++[-+]")


class Sums:
    """Writes coefficients under some `names`, and each master through the function `master`.

    A coefficient is written by `fraction`, or by a `table_text` if it is still text. With
    `orders`, the `terms` are those of a series, as an `Outcome` holds them.
    """

    def __init__(
        self,
        notation: Notation,
        terms: Sequence[Polynomial],
        master: Callable[[Monomial], str],
        names: Sequence[str] | None = None,
        fraction: Callable[[Frac, Sequence[str]], str] = fraction_text,
        table_text: type[TableText] = TableText,
        orders: range | None = None,
    ) -> None:
        tabled, names = TabledTerms.of([], terms), names or notation.names
        self._orders, self._eps = orders, names[0]
        self._masters = list(map(master, tabled.masters))
        self._starts, self._columns = tabled.starts.tolist(), tabled.columns
        # Term i has the coefficient ``_write(_rows[i])``.
        self._write: Callable[[int], str]
        self.table: TableText | None = None
        if (stored := tabled.as_text(in_d=notation.dimension == "d")) is not None:
            self.table = table_text(stored, names)
            self._rows, self._write = stored.rows, self.table.text
        else:
            self._rows = np.arange(len(tabled.columns))
            # A table for FORM is read twice, first for the size of its terms.
            self._write = cache(lambda i: fraction(notation.convert(tabled.coefficients[i]), names))

    def is_zero(self, target: int) -> bool:
        """Tell whether a target has no terms."""
        rows = len(self._orders) if self._orders else 1
        return bool(self._starts[target * rows] == self._starts[(target + 1) * rows])

    def of(self, target: int) -> list[tuple[str, str]]:
        """List the master and the coefficient of each of a target's terms."""
        if self._orders is None:
            return self._row(target)
        # The highest order has the most masters, so it is taken first and gives their sequence.
        series: dict[str, list[tuple[str, str]]] = {}
        for row, order in reversed(list(enumerate(self._orders, target * len(self._orders)))):
            power = monomial_text([order], [self._eps])
            for master, text in self._row(row):
                factor = f"({text})" if _BARE_SUM.match(text) else text
                series.setdefault(master, []).insert(0, (power, factor))
        return [(master, f"({joined(terms)})") for master, terms in series.items()]

    def _row(self, row: int) -> list[tuple[str, str]]:
        first, end = self._starts[row : row + 2]
        if first == end:
            return []
        masters, write = self._masters, self._write
        pairs = zip(self._columns[first:end].tolist(), self._rows[first:end].tolist())
        return [(masters[column], write(row)) for column, row in pairs]
