"""The orders in which a sector's integrals may be lowered. `lattice.rule.Order` defines them."""

import numpy as np

from ..kernels.language import Ints
from ..lattice.rule import Order
from ..sectors.cut import Cut


def orders_to_try(cut: Cut) -> list[Order]:
    """List orders that differ much in the rules that they give. None is the best everywhere.

    Ties go as in the reverse lexicographic order, which tends to give the smallest Groebner bases.
    """
    unit = np.eye(cut.size, dtype=np.int64)
    dots, rank = -cut.corner, 1 + cut.corner
    by_line, by_numerator = list(-unit[cut.lines[::-1]]), list(-unit[cut.numerators[::-1]])
    found = [
        [dots, rank, *by_line, *by_numerator],
        [dots, *by_line, rank, *by_numerator],
        [dots, rank, *by_numerator, *by_line],
        [dots + rank, rank, *by_line, *by_numerator],
    ]
    return list(dict.fromkeys(_independent(rows) for rows in found))


def _independent(rows: list[Ints]) -> Order:
    """Leave out the rows that decide nothing, since they follow from earlier ones."""
    kept: list[Ints] = []
    for row in rows:
        if np.linalg.matrix_rank(np.array([*kept, row])) > len(kept):
            kept.append(row)
    return tuple(tuple(row.tolist()) for row in kept)


class SectorOrder:
    """One order of a sector, in which the `shifted` lines may have indices of either sign."""

    def __init__(self, cut: Cut, rows: Order, shifted: int) -> None:
        self.cut, self.rows = cut, rows
        self.is_shifted = (shifted >> np.arange(cut.size) & 1).astype(bool)
        self._weights = np.array(rows, np.int64).T

    def sectors(self, monomials: Ints) -> Ints:
        """Return the sector of each integral."""
        return ((monomials < 0) | self.is_shifted) @ (1 << np.arange(self.cut.size))

    def keys(self, monomials: Ints) -> Ints:
        """Return the numbers by which each integral of the sector is compared, the first first."""
        below = ((monomials >= 0) & self.is_shifted) @ (1 << np.arange(self.cut.size))
        return np.column_stack([abs(monomials - self.cut.corner) @ self._weights, below])

    def highest_first(self, monomials: Ints) -> Ints:
        """List the positions of those integrals that lie in the sector."""
        inside = np.flatnonzero(self.sectors(monomials) == self.cut.sector)
        return inside[np.lexsort(-self.keys(monomials[inside]).T[::-1])]
