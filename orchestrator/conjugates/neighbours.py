"""The conjugates that a search tries near one monomial, as in section VI of the paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..elimination.operators import Equations, Operator, distinct
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..sectors.cut import Cut, all_sums, layers


@dataclass(frozen=True)
class Reach:
    """How far from a monomial a search looks for conjugates."""

    #: How many powers may move from one numerator to others, and dots from one line to others.
    moves: int
    #: How far above the monomial's degree the equations may go.
    excess: int
    dot_moves: int = 0
    #: How far below its degree the equations may begin.
    depth: int = 0

    def estimate(self, cut: Cut, monomial: Ints) -> int:
        """Estimate the number of seeds for one operator."""
        filled = int((monomial > 0).sum())
        added = math.comb(len(cut.numerators) + self.moves, self.moves)
        return added * math.comb(filled + self.depth + 1, filled)


def _nearby(size: int, positions: list[int], piles: Ints, moves: int, drop: int) -> Ints:
    """List the changes of some exponents that add at most `moves` and lose at most `drop`.

    No exponent can lose more than its entry in `piles`.
    """
    filled = [k for k in positions if piles[k]]
    most = moves + drop
    choices = product(*(range(min(pile, most) + 1) for pile in piles[filled].tolist()))
    removed = np.array([choice for choice in choices if sum(choice) <= most], np.int64)
    taken = ints(len(removed) * size).reshape(-1, size)
    taken[:, filled] = -removed
    changes = distinct(all_sums(taken, layers(size, positions, 0, moves)))[0]
    return changes[changes.sum(1) >= -drop]


def neighbours(
    cut: Cut, monomial: Ints, pool: Sequence[tuple[Operator, int]], reach: Reach
) -> Equations:
    """List the equations near a monomial. `pool` pairs operators with the dots their seeds lack."""
    size, dotted = cut.size, bool(cut.dots(monomial))
    restricted = [(cut.restrict(operator, dotted), lacking) for operator, lacking in pool]
    deepest = max((cut.rise(operator) for operator, _ in restricted), default=0)
    changes = _nearby(size, cut.numerators, monomial, reach.moves, max(deepest, 0) + reach.depth)
    changes = changes[np.argsort(abs(changes).sum(1), kind="stable")]
    moved = _nearby(size, cut.lines, cut.corner - monomial, reach.dot_moves, 1)
    groups = []
    for operator, lacking in restricted:
        excess = changes.sum(1) + cut.rise(operator)
        near = changes[(excess >= -reach.depth) & (excess <= reach.excess)]
        dot_changes = moved[moved.sum(1) == -lacking]
        groups.append((operator, monomial + all_sums(near, -dot_changes)))
    return Equations.of(groups, size)
