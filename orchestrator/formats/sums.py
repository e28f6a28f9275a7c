"""Each target's sum of masters as texts, one target at a time, so that a table can be streamed."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import fraction_text
from ..algebra.table import TableText
from ..reduction.tabled_terms import TabledTerms
from .notation import Notation


class Sums:
    """Writes coefficients under some `names`, and each master through the function `master`.

    A coefficient is written by `fraction`, or by a `table_text` if it is still text.
    """

    def __init__(
        self,
        notation: Notation,
        terms: Sequence[Polynomial],
        master: Callable[[Monomial], str],
        names: Sequence[str] | None = None,
        fraction: Callable[[Frac, Sequence[str]], str] = fraction_text,
        table_text: type[TableText] = TableText,
    ) -> None:
        tabled, names = TabledTerms.of([], terms), names or notation.names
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
        return bool(self._starts[target] == self._starts[target + 1])

    def of(self, target: int) -> list[tuple[str, str]]:
        """List the master and the coefficient of each of a target's terms."""
        first, end = self._starts[target : target + 2]
        if first == end:
            return []
        masters, write = self._masters, self._write
        pairs = zip(self._columns[first:end].tolist(), self._rows[first:end].tolist())
        return [(masters[column], write(row)) for column, row in pairs]
