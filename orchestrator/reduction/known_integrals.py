"""The integrals that are known at one point, each as a row of coefficients of the masters.

They are kept by sector, with columns only for the masters that the sector's integrals have.

One further column, the last, belongs to no master. An integral that is not known has a random
number there. The plan leaves such integrals out because they cancel, and if they do, the targets
have 0 in that column.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..elimination.operators import Point, distinct, hashed
from ..elimination.substitution import zero_rows
from ..kernels.arrays import RowIndex, groups_of, sorted_set
from ..kernels.language import Ints
from ..sectors.cut import sector_numbers


class _Block(NamedTuple):
    integrals: RowIndex
    columns: Ints
    values: Ints


class KnownIntegrals:
    """At first only the `masters` are known. Integrals outside the `sectors` are zero."""

    def __init__(
        self, masters: Ints, sectors: Collection[int], shifted: Sequence[int], point: Point
    ) -> None:
        self.sectors, self.shifted, self.point = set(sectors), shifted, point
        self._last, self._blocks = len(masters), dict[int, _Block]()
        count = len(masters)
        self.enter(masters, np.arange(count + 1), np.eye(count, count + 1, dtype=np.int64))

    def columns_of(self, sectors: Iterable[int]) -> Ints:
        """List the columns that the integrals of some sectors have."""
        blocks = (self._blocks[sector] for sector in sectors if sector in self._blocks)
        return sorted_set(np.concatenate([[self._last], *(block.columns for block in blocks)]))

    def columns_for(self, integrals: Ints) -> Ints:
        """List the columns that some integrals may have."""
        return self.columns_of(sorted_set(sector_numbers(integrals, self.shifted)).tolist())

    def values(self, integrals: Ints, columns: Ints) -> Ints:
        """Return a row for each integral. The `columns` must hold all that they have."""
        rows = zero_rows(len(integrals), len(columns))
        for sector, unknown in groups_of(sector_numbers(integrals, self.shifted)):
            if (block := self._blocks.get(sector)) is not None:
                positions = block.integrals.find(integrals[unknown])
                known, unknown = unknown[positions >= 0], unknown[positions < 0]
                places = np.ix_(known, np.searchsorted(columns, block.columns))
                rows[places] = block.values[positions[positions >= 0]]
            if sector in self.sectors:
                rows[unknown, -1] = _scrambled(integrals[unknown]) % self.point.field.prime
        return rows

    def enter(self, integrals: Ints, columns: Ints, values: Ints) -> None:
        """Take the values of distinct integrals, in place of any that they had."""
        for sector, chosen in groups_of(sector_numbers(integrals, self.shifted)):
            if sector not in self.sectors:
                continue
            rows, own, found = integrals[chosen], columns, values[chosen]
            if (old := self._blocks.get(sector)) is not None:
                rows = distinct(np.concatenate([rows, old.integrals.rows]))[0]
                own = sorted_set(np.append(columns, old.columns))
                found = np.vstack(
                    [zero_rows(len(chosen), len(own)), self.values(rows[len(chosen) :], own)]
                )
                found[: len(chosen), np.searchsorted(own, columns)] = values[chosen]
            is_used = found.any(0)
            self._blocks[sector] = _Block(RowIndex(rows), own[is_used], found[:, is_used])


def _scrambled(integrals: Ints) -> Ints:
    """Return for each integral a number that obeys no relation among their exponents."""
    numbers = hashed(integrals)
    return (numbers ^ numbers >> 29) * numbers
