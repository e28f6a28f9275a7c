"""The orders in which a sector's integrals may be lowered. `lattice.rule.Order` defines them."""

import numpy as np

from ..kernels.language import Ints
from ..lattice.rule import Order
from ..sectors.cut import Cut


def orders_to_try(cut: Cut) -> list[Order]:
    """List orders, the best first. A later one is for the sectors that do not close in that.

    Dots go first, so that integrals without any never gain one. Ties go as in the reverse
    lexicographic order, which tends to give the smallest Groebner bases.
    """
    unit = np.eye(cut.size, dtype=np.int64)
    dots, rank = -cut.corner, 1 + cut.corner
    numerators = [k for k in range(cut.size) if k not in cut.lines]
    by_line, by_numerator = list(-unit[cut.lines[::-1]]), list(-unit[numerators[::-1]])
    found = [
        [dots, rank, *by_numerator, *by_line],
        [dots + rank, rank, *by_line, *by_numerator],
        [dots, *by_line[::-1], rank, *by_numerator[::-1]],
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
    """One order of a sector."""

    def __init__(self, cut: Cut, rows: Order) -> None:
        self.cut, self._weights = cut, np.array(rows, np.int64).T

    def keys(self, monomials: Ints) -> Ints:
        """Return the numbers by which each integral of the sector is compared, the first first."""
        shifted = np.array(self.cut.shifted_lines, np.int64)
        below = (monomials[:, shifted] >= 0) @ (1 << shifted)
        return np.column_stack([abs(monomials - self.cut.corner) @ self._weights, below])

    def highest_first(self, monomials: Ints) -> Ints:
        """List the positions of those integrals that lie in the sector."""
        inside = np.flatnonzero(self.cut.holds(monomials))
        return inside[np.lexsort(-self.keys(monomials[inside]).T[::-1])]
