"""The master integrals of one sector, on its maximal cut.

The plain IBP identities are solved at rising degree, until a whole degree above the masters
reduces and there are as many of them as `counting` says. One alone would not do: masters can skip
a degree, and a count does not say which they are.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import tuning
from ..algebra.polynomial import Monomial
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, Operator, Point, monomials_of, rows_of
from ..sectors.cut import Cut, overall_order, seeds_first
from .counting import Count


@dataclass(frozen=True)
class SectorMasters:
    """What the seeds up to `degree` and `dots` leave in a sector, simplest first."""

    masters: tuple[Monomial, ...]
    degree: int
    dots: int
    count: Count
    #: Why the sector is not settled, or empty. The cache stores it under this name.
    doubt: str = ""


class MasterSearch:
    """Searches one sector with the plain `identities`."""

    def __init__(self, cut: Cut, identities: Sequence[Operator], point: Point) -> None:
        self._cut, self._identities, self._point = cut, identities, point

    def _unreduced(
        self, degree: int, dots: int, relations: Sequence[Operator] = ()
    ) -> tuple[tuple[Monomial, ...], int]:
        """List the integrals without dots that are left below the seeds' degree.

        Also returns how many whole degrees above them reduce.
        """
        cut, candidates = self._cut, self._cut.integrals(0, 0, degree)
        seeds = np.concatenate([cut.integrals(d, 0, degree) for d in range(dots + 1)])
        groups = [(identity, seeds) for identity in self._identities]
        equations = Equations.of(groups, cut.size)
        if relations:
            equations = Equations.join([equations, Equations.explicit(relations, cut.size)])
        system = LinearSystem(equations, self._point, candidates)
        order = overall_order(system.monomials, shifted=cut.shifted)
        order = order[cut.holds(system.monomials)[order]]
        matrix = system.ordered(order)
        echelon = Echelon(matrix, seeds_first(equations, matrix, cut.dots(equations.seeds)))
        # The candidates are the system's first integrals. Those that are no pivot are left.
        without_pivot = order[echelon.row_of < 0]
        left = candidates[without_pivot[without_pivot < len(candidates)][::-1]]
        # One of the seeds' own degree may only lack the next seeds, so it counts as no master.
        masters = left[cut.degrees(left) < degree]
        highest_reduced = degree if len(masters) == len(left) else degree - 1
        highest_master = int(cut.degrees(masters).max(initial=-1))
        return tuple(monomials_of(masters)), highest_reduced - highest_master

    def _equation_count(self, degree: int, dots: int) -> int:
        seeds = math.comb(len(self._cut.numerators) + degree, degree)
        return len(self._identities) * seeds * (1 + dots * len(self._cut.lines))

    def is_empty(self) -> SectorMasters | None:
        """Return the result if the lowest identities leave no master at all."""
        for degree in (1, 2):
            masters, reduced = self._unreduced(degree, 0)
            if not masters and reduced > 1:
                return SectorMasters((), degree, 0, Count(0))
        return None

    def search(self, count: Count, bound: int, first: int = 1) -> SectorMasters:
        """Raise the degree from `first` to at most `bound`, until the masters agree with a count.

        If there is no count, or a smaller one, it ends when three whole degrees reduce.
        """
        best = None
        for degree in range(min(first, bound), bound + 1):
            # Seeds with a dot are costly, and a higher degree usually does more. They are needed
            # in a degenerate sector, or if too much is left.
            for dots in (0, 1):
                if best and self._equation_count(degree, dots) > tuning.MOST_UNSETTLED_EQUATIONS:
                    return _unsettled(best)
                masters, reduced = self._unreduced(degree, dots)
                too_many = count.masters is not None and len(masters) > count.masters
                if degree == 1 or not (count.degenerate or too_many):
                    break
            found = SectorMasters(masters, degree, dots, count)
            if reduced and len(masters) == count.masters and (dots or not count.degenerate):
                return found
            if reduced and degree > 1:
                best = found
                if reduced > 2 and len(masters) >= (count.masters or 0):
                    return _unsettled(best)
        return _unsettled(best or found, f", and the search hit its bound at degree {bound}")

    def like(self, equal: SectorMasters, highest: int, bound: int) -> SectorMasters:
        """Find the masters, given those of an equal sector, which reach the degree `highest`.

        Here they are as many, and reach the same degree. More seeds only remove integrals, so the
        first seeds that leave that many have left the masters, and nothing needs confirming.
        """
        lowest = self._cut.integrals(0, 0, highest)
        if len(lowest) == 1:
            return replace(equal, masters=tuple(monomials_of(lowest)))
        for degree in range(highest + 1, equal.degree + 1):
            for dots in range(equal.dots + 1):
                masters, _ = self._unreduced(degree, dots)
                if len(masters) == len(equal.masters):
                    return replace(equal, masters=masters)
        return self.search(equal.count, bound, equal.degree)

    def highest_degree(self, found: SectorMasters) -> int:
        """Return the highest degree of a master in the numerators."""
        return int(self._cut.degrees(rows_of(found.masters, self._cut.size)).max(initial=0))

    def repeat(self, found: SectorMasters, relations: Sequence[Operator] = ()) -> list[Monomial]:
        """Solve the equations of a finished search again, with further ones such as symmetries."""
        degree = max(found.degree, self.highest_degree(found) + 1)
        return list(self._unreduced(degree, found.dots, relations)[0])


def _unsettled(found: SectorMasters, more: str = "") -> SectorMasters:
    differs = f"{len(found.masters)} were found where {found.count.masters} are counted{more}"
    return replace(found, doubt=found.count.reason or differs)
