"""Reducing integrals within one sector by an elimination among its generating vectors.

This takes the low degrees, where masters and symmetries matter; high ones have gone by rules.
Raised propagators are taken one number of dots at a time, the most first.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import tuning
from ..elimination.circuit import Elimination
from ..elimination.operators import Equations, Operator, member, monomials_of
from ..errors import Stuck
from ..kernels.language import Ints
from ..sectors.cut import SectorIdentities
from ..sectors.partial_fractions import is_null_identity, partial_fractions
from ..topology.model import index_text

#: Operators, each with the number of dots that its seeds have fewer than the integrals to reduce.
Pool = list[tuple[Operator, int]]


class SectorSolver:
    """Plans reductions in one sector. `ranking` orders the numerators, as in `Cut.order`."""

    def __init__(self, given: SectorIdentities, ranking: Sequence[int]) -> None:
        self.given, self.ranking = given, ranking
        self.cut, self.masters, self.point = given.cut, given.masters, given.point
        self._low = int(self.cut.degrees(self.masters).max(initial=0)) + 1
        self._enough: int | None = None

    def block(self, equations: Equations, dots: int, monomials: Ints, values: Ints) -> Elimination:
        """Apply equations to integrals that have so many dots."""

        def ordering(found: Ints) -> Ints:
            return self.cut.order(found, dots, self.masters, self.ranking)

        return Elimination(equations, ordering, self.point, monomials, values)

    def solve(self, dots: int, monomials: Ints, values: Ints) -> Elimination:
        """Reduce a sum of integrals with so many dots to masters, fewer dots and subsectors."""
        if (equations := self._partial_fractions(dots, monomials)) is None:
            wanted = monomials[~member(monomials, self.masters)]
            equations = self._tidy(self._eliminate(dots, wanted))
        return self.block(equations, dots, monomials, values)

    def _partial_fractions(self, dots: int, monomials: Ints) -> Equations | None:
        return partial_fractions(self.cut, self.given.short_identities(), monomials, dots)

    def _tidy(self, equations: Equations) -> Equations:
        """Put short operators first, since the first to reach a pivot keeps it."""
        joined = Equations.join([equations])
        lengths = np.array([len(operator.shifts) for operator in joined.operators], np.int64)
        return joined.take(np.argsort(lengths[joined.which], kind="stable"))

    def _unreduced(self, block: Elimination, dots: int) -> Ints:
        left = block.remainder[0]
        return left[self.cut.holds(left, dots) & ~member(left, self.masters)]

    def _generating(self, degree: int) -> Pool:
        return [(vector, 0) for vector in self.given.vectors(degree)]

    def _plain(self, lacking: int) -> Pool:
        return [(basic, lacking) for basic in self.given.plain]

    def enough_degree(self) -> int:
        """Return the lowest degree of vectors that leaves no master unexplained."""
        if self._enough is None and self._partial_fractions(0, self.masters) is not None:
            self._enough = 1
        if self._enough is None:
            wanted = self.cut.integrals(0, 0, self._low + 1)
            self._enough = tuning.HIGHEST_VECTOR_DEGREE
            for degree in range(1, tuning.HIGHEST_VECTOR_DEGREE):
                if self._attempt(0, wanted, self._generating(degree), 1) is not None:
                    self._enough = degree
                    break
        return self._enough

    def _eliminations(self, dots: int) -> Iterator[tuple[Pool, int]]:
        """List the operators and the excess degree to try, cheapest first."""

        def plain(lacking: int) -> Pool:
            """A null identity adds no dot, so its seeds need one more to meet the others."""
            null = filter(is_null_identity, self.given.short_identities())
            return self._plain(lacking) + [(identity, lacking - 1) for identity in null]

        lowering = plain(1) if dots else []
        if dots:
            yield from ((lowering, excess) for excess in (1, 2))
        for degree in range(self._enough or 1, tuning.HIGHEST_VECTOR_DEGREE + 1):
            if dots and degree > 2:
                break
            pool = self._generating(degree) + lowering
            for excess in (1, 2) if dots else (0, 1):
                yield pool, excess
        for excess in range(2, 7):
            yield self._generating(2) + plain(0) + lowering, excess
            if excess > 2:
                yield plain(-1) + plain(0) + lowering, excess

    def _eliminate(self, dots: int, monomials: Ints) -> Equations:
        """Find the equations for some monomials among all equations up to their degree."""
        if member(monomials, self.masters).all():
            return Equations.of([], self.cut.size)
        top = int(self.cut.degrees(monomials).max())
        for pool, excess in self._eliminations(dots):
            if self.cut.count(dots, top + excess) * len(pool) > tuning.MOST_VECTOR_EQUATIONS:
                break
            if (used := self._attempt(dots, monomials, pool, excess)) is not None:
                return used
        simplest = monomials_of(monomials[np.argsort(self.cut.degrees(monomials))])[-1]
        message = f"found no reduction of {index_text(simplest)} to the masters of its sector"
        raise Stuck(message, self.cut.sector, min(top, self._low + 1))

    def _attempt(self, dots: int, monomials: Ints, pool: Pool, excess: int) -> Equations | None:
        cut = self.cut
        top = max(int(cut.degrees(monomials).max()), self._low - 1) + excess
        groups = []
        for operator, lacking in pool:
            part = operator if lacking < 0 else cut.restrict(operator, bool(dots))
            groups.append((part, cut.integrals(dots - lacking, 0, top - cut.rise(part))))
        parts = [Equations.of(groups, cut.size)]
        if not dots:
            parts.append(Equations.explicit(self.given.relations, cut.size))
        # If a random sum of the monomials reduces, each of them does.
        weights = self.point.random(len(monomials))
        block = self.block(Equations.join(parts), dots, monomials, weights)
        if len(self._unreduced(block, dots)):
            return None
        used = block.used
        return Equations(list(map(cut.unrestricted, used.operators)), used.which, used.seeds)
