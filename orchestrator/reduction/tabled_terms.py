"""Sums of masters as one table, whose coefficients may stay text until they are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.table import FractionList, Fractions, FractionTable
from ..kernels.language import Ints

_Coefficients = TypeVar("_Coefficients", bound=Fractions)


@dataclass(frozen=True, eq=False)
class TabledTerms(Sequence[Polynomial], Generic[_Coefficients]):
    """Target t has the terms from ``starts[t]`` to ``starts[t + 1]``.

    Term i is ``coefficients[i]``, which is not zero, times ``masters[columns[i]]``.
    """

    masters: Sequence[Monomial]
    starts: Ints
    columns: Ints
    coefficients: _Coefficients

    @staticmethod
    def of(masters: Sequence[Monomial], sums: Sequence[Polynomial]) -> "TabledTerms[Any]":
        """Return any sums as a table. Its first columns are the `masters`, and then any others."""
        if isinstance(sums, TabledTerms):
            return sums
        column = {master: j for j, master in enumerate(masters)}
        columns = [column.setdefault(master, len(column)) for terms in sums for master in terms]
        values = FractionList(value for terms in sums for value in terms.values())
        starts = np.cumsum([0, *map(len, sums)])
        return TabledTerms(list(column), starts, np.array(columns, np.int64), values)

    @property
    def targets(self) -> Ints:
        """The target of each term."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def masters_of(self, targets: Sequence[int]) -> list[Monomial]:
        """List the masters that occur in some of the targets, and read no coefficient."""
        columns = self.columns[np.isin(self.targets, targets)]
        return [self.masters[j] for j in np.unique(columns)]

    def as_text(self, in_d: bool) -> FractionTable | None:
        """Return the coefficients if they are held as text, in d or in eps as asked."""
        table = self.coefficients
        return table if isinstance(table, FractionTable) and table.in_d == in_d else None

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, target: int) -> Polynomial:  # type: ignore[override]
        target = range(len(self))[target]
        terms = range(self.starts[target], self.starts[target + 1])
        return {self.masters[self.columns[i]]: self.coefficients[i] for i in terms}
