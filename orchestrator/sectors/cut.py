"""The part of an equation that stays in one sector, and the order of its integrals.

A shifted line never leaves its sector. Its indices above 1 count as dots, and those below 1 as
powers of a numerator. An argument `shifted` lists those lines for each family, as `Project.shifted`
does.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..elimination.echelon import Matrix
from ..elimination.operators import Equations, Operator, Point, member
from ..kernels.arrays import order_by
from ..kernels.language import Ints
from ..topology.model import lines_of


@cache
def _layer(count: int, degree: int) -> Ints:
    """List the monomials of one degree in so many variables, earlier variables first."""
    if count <= 1:
        return np.full((int(count == 1 or degree == 0), count), degree)
    rests = [_layer(count - 1, rest) for rest in range(degree + 1)]
    firsts = np.arange(degree, -1, -1).repeat(list(map(len, rests)))
    return np.column_stack([firsts, np.concatenate(rests)])


def layers(size: int, positions: Sequence[int], low: int, high: int) -> Ints:
    """List the monomials in some variables with a degree from `low` to `high`, lowest first."""
    parts = [_layer(len(positions), degree) for degree in range(max(low, 0), high + 1)]
    monomials = np.zeros((sum(map(len, parts)), size), np.int64)
    if parts:
        monomials[:, list(positions)] = np.concatenate(parts)
    return monomials


def all_sums(left: Ints, right: Ints) -> Ints:
    """Multiply every monomial of one list by every monomial of another."""
    return (left[:, None, :] + right[None, :, :]).reshape(-1, left.shape[1])


def digit_count(shifted: Sequence[int]) -> int:
    """Return how many columns of an integral name its family."""
    return (len(shifted) - 1).bit_length()


def with_digits(monomials: Ints, digits: Sequence[int]) -> Ints:
    """Append the columns that name a family, which make its integrals those of the project."""
    if not digits:
        return monomials
    return np.hstack([monomials, np.tile(digits, (len(monomials), 1))])


def _shifted_lines(monomials: Ints, shifted: Sequence[int]) -> Ints | int:
    """Return 1 where an integral has a shifted line, and 0 elsewhere."""
    if not any(shifted):
        return 0
    width, digits = monomials.shape[1], digit_count(shifted)
    families = (monomials[:, width - digits :] < 0) @ (1 << np.arange(digits))
    return np.array(shifted)[families, None] >> np.arange(width) & 1


def present_lines(monomials: Ints, shifted: Sequence[int] = (0,)) -> np.ndarray:
    """Tell which lines belong to the sector of each integral."""
    present = monomials < 0
    return present | (_shifted_lines(monomials, shifted) > 0) if any(shifted) else present


def sector_numbers(monomials: Ints, shifted: Sequence[int] = (0,)) -> Ints:
    """Return the sector of each integral."""
    return present_lines(monomials, shifted) @ (1 << np.arange(monomials.shape[1]))


def numerator_powers(monomials: Ints, shifted: Sequence[int] = (0,)) -> Ints:
    """Return the power of each numerator."""
    return np.maximum(monomials + _shifted_lines(monomials, shifted), 0)


def overall_order(monomials: Ints, *first: np.ndarray, shifted: Sequence[int] = (0,)) -> Ints:
    """Order integrals of any sectors, the first to be eliminated first.

    After the keys in `first`, smallest first, go more lines, more raised propagators, a higher
    degree and earlier numerators. What comes last makes the default masters.
    """
    lines, sectors = present_lines(monomials, shifted).sum(1), sector_numbers(monomials, shifted)
    dots, powers = np.maximum(-1 - monomials, 0), numerator_powers(monomials, shifted)
    # Within a sector a line has dots or is a numerator, and only a shifted one can do either.
    places = -np.where(dots > 0, 2 * dots, 2 * powers - 1).clip(0)
    keys = [*first, -lines, -sectors, -dots.sum(1), -powers.sum(1), *places.T]
    return order_by(keys)


def order_among(
    monomials: Ints, sectors: Sequence[int], *first: np.ndarray, shifted: Sequence[int] = (0,)
) -> Ints:
    """Return `overall_order` without the integrals outside some sectors."""
    order = overall_order(monomials, *first, shifted=shifted)
    return order[np.isin(sector_numbers(monomials, shifted), sectors)[order]]


def seeds_first(equations: Equations, matrix: Matrix, *first: np.ndarray) -> Ints:
    """Order the equations of a matrix by the keys in `first`, and then one identity after another.

    The later identities are then mostly dependent on equations long before them, which an
    elimination sees at little cost.
    """
    return order_by([*first, equations.which, -matrix.leading_columns()])


class Cut:
    """One sector. Its *dots* are the powers of propagators beyond the first."""

    def __init__(self, size: int, sector: int, shifted: Sequence[int] = (0,)) -> None:
        self.size, self.sector, self.shifted = size, sector, shifted
        self.lines = lines_of(sector)
        mask = shifted[sector >> size - digit_count(shifted)]
        #: The lines that an identity can cancel, and the others.
        self.integer_lines, self.shifted_lines = lines_of(sector & ~mask), lines_of(sector & mask)
        self.numerators = [k for k in range(size) if k not in self.integer_lines]
        self.corner = -(sector >> np.arange(size) & 1)
        self._restricted: dict[tuple[Operator, bool], Operator] = {}
        self._whole: dict[Operator, Operator] = {}

    def dots(self, monomials: Ints) -> Ints:
        """Count the dots of integrals of this sector."""
        dots = monomials @ self.corner - len(self.lines)
        return dots + self._shifted_degrees(monomials) if self.shifted_lines else dots

    def degrees(self, monomials: Ints) -> Ints:
        """Return the degree in the numerators."""
        degrees = monomials @ (1 + self.corner)
        return degrees + self._shifted_degrees(monomials) if self.shifted_lines else degrees

    def _shifted_degrees(self, monomials: Ints) -> Ints:
        return np.maximum(monomials[..., self.shifted_lines] + 1, 0).sum(-1)

    def holds(self, monomials: Ints, dots: int = 0) -> np.ndarray:
        """Tell which integrals belong to this sector, with at least so many dots."""
        is_inside = sector_numbers(monomials, self.shifted) == self.sector
        return is_inside & (self.dots(monomials) >= dots)

    def count(self, dots: int, degree: int) -> int:
        """Count the integrals with so many dots, and up to a degree."""
        patterns = math.comb(len(self.lines) + dots - 1, dots)
        return patterns * math.comb(len(self.numerators) + degree, degree)

    def integrals(self, dots: int, low: int, high: int) -> Ints:
        """List the integrals with so many dots and a degree from `low` to `high`."""
        return self.with_dots(layers(self.size, self.numerators, low, high), dots)

    def with_dots(self, numerators: Ints, dots: int) -> Ints:
        """List the integrals that have one of some numerators, and so many dots."""
        found = all_sums(numerators, self.corner - layers(self.size, self.lines, dots, dots))
        # On a shifted line a dot and a numerator would cancel.
        return found[self.dots(found) == dots] if self.shifted_lines else found

    def keeps(self, operator: Operator, dotted: bool = False) -> np.ndarray:
        """Tell which terms cancel no line or, for `dotted` seeds, do not lower the dots."""
        moved = operator.shifts[:, self.integer_lines]
        if not dotted:
            return moved.max(1, initial=0) <= 0
        return moved.sum(1) + np.minimum(operator.shifts[:, self.shifted_lines], 0).sum(1) <= 0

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
        return int(self.degrees(operator.shifts + self.corner).max(initial=-1))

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
        return inside[order_by(keys)]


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
