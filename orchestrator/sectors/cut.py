"""The part of an equation that stays in one sector, and the order of its integrals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..algebra.polynomial import monomials_of_degree
from ..elimination.echelon import Matrix
from ..elimination.operators import Equations, Operator, Point, member, rows_of
from ..kernels.language import Ints
from ..topology.model import lines_of


@cache
def _layer(size: int, positions: tuple[int, ...], degree: int) -> Ints:
    return rows_of(monomials_of_degree(size, positions, degree), size)


def layers(size: int, positions: Sequence[int], low: int, high: int) -> Ints:
    """List the monomials in some variables with a degree from `low` to `high`, lowest first."""
    degrees = range(max(low, 0), high + 1)
    return np.concatenate(
        [rows_of([], size), *(_layer(size, tuple(positions), d) for d in degrees)]
    )


def all_sums(left: Ints, right: Ints) -> Ints:
    """Multiply every monomial of one list by every monomial of another."""
    return (left[:, None, :] + right[None, :, :]).reshape(-1, left.shape[1])


def sector_numbers(monomials: Ints) -> Ints:
    """Return the sector of each integral."""
    return (monomials < 0) @ (1 << np.arange(monomials.shape[1]))


def overall_order(monomials: Ints, *first: np.ndarray) -> Ints:
    """Order integrals of any sectors, the first to be eliminated first.

    After the keys in `first`, smallest first, go more lines, more raised propagators, a higher
    degree and earlier numerators. What comes last makes the default masters.
    """
    lines = (monomials < 0).sum(1)
    dots, degrees = np.maximum(-1 - monomials, 0).sum(1), np.maximum(monomials, 0).sum(1)
    keys = [*first, -lines, -sector_numbers(monomials), -dots, -degrees, *(-abs(monomials.T))]
    return np.lexsort(keys[::-1])


def order_among(monomials: Ints, sectors: Sequence[int], *first: np.ndarray) -> Ints:
    """Return `overall_order` without the integrals outside some sectors."""
    order = overall_order(monomials, *first)
    return order[np.isin(sector_numbers(monomials), sectors)[order]]


def seeds_first(equations: Equations, matrix: Matrix, *first: np.ndarray) -> Ints:
    """Order the equations of a matrix by the keys in `first`, and then one identity after another.

    The later identities are then mostly dependent on equations long before them, which an
    elimination sees at little cost.
    """
    return np.lexsort([-matrix.leading_columns(), equations.which, *first[::-1]])


class Cut:
    """One sector. Its *dots* are the powers of propagators beyond the first."""

    def __init__(self, size: int, sector: int) -> None:
        self.size, self.sector = size, sector
        self.lines = lines_of(sector)
        self.numerators = [k for k in range(size) if k not in self.lines]
        self.corner = -(sector >> np.arange(size) & 1)
        self._restricted: dict[tuple[Operator, bool], Operator] = {}
        self._whole: dict[Operator, Operator] = {}

    def dots(self, monomials: Ints) -> Ints:
        """Count the dots of integrals of this sector."""
        return monomials @ self.corner - len(self.lines)

    def degrees(self, monomials: Ints) -> Ints:
        """Return the degree in the numerators."""
        return monomials @ (1 + self.corner)

    def holds(self, monomials: Ints, dots: int = 0) -> np.ndarray:
        """Tell which integrals belong to this sector, with at least so many dots."""
        return (sector_numbers(monomials) == self.sector) & (self.dots(monomials) >= dots)

    def integrals(self, dots: int, low: int, high: int) -> Ints:
        """List the integrals with so many dots and a degree from `low` to `high`."""
        raised = self.corner - layers(self.size, self.lines, dots, dots)
        return all_sums(layers(self.size, self.numerators, low, high), raised)

    def keeps(self, operator: Operator, dotted: bool = False) -> np.ndarray:
        """Tell which terms cancel no line or, for `dotted` seeds, do not lower the dots."""
        moved = operator.shifts[:, self.lines]
        return moved.sum(1) <= 0 if dotted else moved.max(1) <= 0

    def restrict(self, operator: Operator, dotted: bool = False) -> Operator:
        """Keep only the terms that `keeps` selects."""
        if (operator, dotted) not in self._restricted:
            self._restricted[operator, dotted] = part = operator.only(self.keeps(operator, dotted))
            self._whole[part] = operator
        return self._restricted[operator, dotted]

    def unrestricted(self, operator: Operator) -> Operator:
        """Undo `restrict`."""
        return self._whole.get(operator, operator)

    def rise(self, operator: Operator) -> int:
        """Return by how much an operator can raise the degree."""
        return int(self.degrees(operator.shifts).max(initial=-1))

    def order(self, monomials: Ints, dots: int, masters: Ints, ranking: Sequence[int]) -> Ints:
        """List the integrals that `holds` selects, the first to be eliminated first.

        Within a degree, powers move towards the numerators early in `ranking`. If a target's
        large exponent is there, its reduction stays in a thin tube around that axis.
        """
        inside = np.flatnonzero(self.holds(monomials, dots))
        rows = monomials[inside]
        keys = [-self.dots(rows), member(rows, masters), -self.degrees(rows)]
        keys += [rows[:, k] for k in ranking if k in self.numerators]
        keys += [rows[:, k] for k in self.lines]
        return inside[np.lexsort(keys[::-1])]


@dataclass(frozen=True)
class SectorIdentities:
    """All that may reduce a sector, by either method, and the masters that it must leave."""

    cut: Cut
    masters: Ints
    point: Point
    #: The plain IBP identities.
    plain: Sequence[Operator]
    #: Gives the shortest sums of those that span them, and the Lorentz identities.
    short_identities: Callable[[], list[Operator]]
    #: Gives the generating vectors up to a degree.
    vectors: Callable[[int], list[Operator]]
    #: Explicit equations, from the sector's own symmetries.
    relations: Sequence[Operator]
