"""Seeds in a thin *tube* around a path from a high numerator down to none.

All seeds up to rank 20 would be far too many. Those near one path are enough, and their number
grows only with its length (after arXiv:2606.10698). The path takes away one numerator after
another. Without a path the tube is just all seeds of low degree.

>>> tube = Tube.towards(np.array([[-1, 2, 1]]), ranking=[1, 2, 0])
>>> tube.path.tolist()
[[0, 0, 0], [0, 1, 0], [0, 2, 0], [0, 2, 1]]
>>> tube.distances(np.array([[-1, 2, 3], [-2, 1, 0]])).tolist()
[2, 0]
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..elimination.operators import distinct
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..sectors.cut import Cut, all_sums, layers, numerator_powers

#: No tube that is solved is this wide, so greater distances need not be exact.
_FARTHEST = 30


@dataclass(frozen=True)
class Tube:
    """The numerators on the `path`, as rows of exponents. The first is 1."""

    path: Ints
    #: As in `Cut`, once the tube is `within` a sector.
    shifted: Sequence[int] = (0,)

    @staticmethod
    def towards(targets: Ints, ranking: Sequence[int]) -> "Tube":
        """Join the paths to some integrals. Each goes along the lines in the order of `ranking`."""
        units = np.eye(targets.shape[1], dtype=np.int64)
        parts = [ints(len(units))[None]]
        for numerator in distinct(np.maximum(targets, 0))[0]:
            parts.append(np.cumsum(units[np.repeat(ranking, numerator[list(ranking)])], axis=0))
        return Tube(distinct(np.concatenate(parts))[0])

    def within(self, cut: Cut, degree: int) -> "Tube":
        """Keep what a sector needs for integrals up to a degree."""
        is_needed = ~self.path[:, cut.integer_lines].any(1) & (self.path.sum(1) <= degree)
        return Tube(self.path[is_needed], cut.shifted)

    def distances(self, integrals: Ints) -> Ints:
        """Count the steps from the path to each integral.

        A step adds a power, removes one, or does both, as a term of an identity does.
        """
        powers = numerator_powers(integrals, self.shifted)
        if len(self.path) == 1:
            return powers.sum(1)
        numerators, positions = distinct(powers)
        degrees = numerators.sum(1)
        nearest, order = degrees.copy(), np.argsort(degrees)
        for point in self.path[1:]:
            # Only integrals of a similar degree can be nearer to this point than to those before.
            reach = point.sum() + np.array([-1, 1]) * min(nearest.max(), _FARTHEST)
            near = order[slice(*np.searchsorted(degrees, reach + np.array([0, 1]), sorter=order))]
            added = np.maximum(numerators[near] - point, 0).sum(1)
            removed = added + point.sum() - degrees[near]
            nearest[near] = np.minimum(nearest[near], np.maximum(added, removed))
        return nearest[positions]

    def size(self, cut: Cut, width: int) -> int:
        """Estimate the number of `numerators`, without listing them."""
        across, used = len(cut.numerators), int(self.path.any(0).sum())
        section = math.comb(max(across - 1, 0) + width, width) * max(used, 1)
        return math.comb(across + width, width) + (len(self.path) - 1) * section

    def numerators(self, cut: Cut, width: int) -> Ints:
        """List the numerators within so many steps of the path."""
        used = np.flatnonzero(self.path.any(0)).tolist()
        added, removed = (layers(cut.size, lines, 0, width) for lines in (cut.numerators, used))
        lowered = all_sums(self.path, -removed)
        return distinct(all_sums(distinct(lowered[lowered.min(1) >= 0])[0], added))[0]
