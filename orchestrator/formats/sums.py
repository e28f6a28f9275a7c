"""Each target's sum of masters as texts, one target at a time, so that a table can be streamed."""

from collections.abc import Callable, Sequence
from functools import cache

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import fraction_text
from ..algebra.table_text import TableText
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
        self._notation, self._terms, self._master = notation, terms, cache(master)
        self._names, self._fraction = names or notation.names, fraction
        self.table: TableText | None = None
        in_d = notation.dimension == "d"
        if isinstance(terms, TabledTerms) and terms.coefficients.in_d == in_d:
            self.table = table_text(terms.coefficients, self._names)
            self._masters, self._starts = list(map(master, terms.masters)), terms.starts.tolist()
            self._columns, self._rows = terms.columns, terms.coefficients.rows

    def is_zero(self, target: int) -> bool:
        """Tell whether a target has no terms."""
        if self.table is None:
            return not self._terms[target]
        return bool(self._starts[target] == self._starts[target + 1])

    def of(self, target: int) -> list[tuple[str, str]]:
        """List the master and the coefficient of each of a target's terms."""
        if self.table is None:
            write, convert, names = self._fraction, self._notation.convert, self._names
            terms = self._terms[target].items()
            return [(self._master(m), write(convert(value), names)) for m, value in terms]
        first, end = self._starts[target : target + 2]
        if first == end:
            return []
        masters, text = self._masters, self.table.text
        pairs = zip(self._columns[first:end].tolist(), self._rows[first:end].tolist())
        return [(masters[column], text(row)) for column, row in pairs]
