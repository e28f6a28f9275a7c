"""Reducing integrals of any rank within one sector, with its generating vectors.

High degrees go by rules. The few low ones, where masters and symmetries matter, go by one small
elimination. Raised propagators are taken one number of dots at a time, the most first.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import tuning
from ..elimination.circuit import Elimination
from ..elimination.operators import Equations, Operator, distinct, member, monomials_of
from ..errors import Stuck
from ..kernels.language import Ints
from ..sectors.cut import SectorIdentities
from ..sectors.partial_fractions import is_null_identity, partial_fractions
from ..topology.model import index_text
from .rules import Reach, RuleBook, derive_rule

#: Operators, each with the number of dots that its seeds have fewer than the integrals to reduce.
Pool = list[tuple[Operator, int]]


class SectorSolver:
    """Plans reductions in one sector. `ranking` orders the numerators, as in `Cut.order`."""

    def __init__(self, given: SectorIdentities, ranking: Sequence[int], book: RuleBook) -> None:
        self.given, self.ranking, self.book = given, ranking, book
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
        if (split := self._partial_fractions(dots, monomials)) is not None:
            return self.block(split, dots, monomials, values)
        parts: list[Equations] = []
        wanted = monomials[~member(monomials, self.masters)]
        for fresh in (False, True, True, True):
            # A rule fails where its leading coefficient vanishes. What that leaves is solved anew.
            covered, rest = self._follow_rules(dots, wanted, fresh)
            parts += [self._eliminate(dots, rest), *covered]
            block = self.block(self._tidy(parts), dots, monomials, values)
            wanted = self._unreduced(block, dots)
            if not len(wanted):
                return block
        parts.append(self._eliminate(dots, wanted))
        return self.block(self._tidy(parts), dots, monomials, values)

    def _partial_fractions(self, dots: int, monomials: Ints) -> Equations | None:
        return partial_fractions(self.cut, self.given.short_identities(), monomials, dots)

    def _tidy(self, parts: list[Equations]) -> Equations:
        """Join equations, short operators first, since the first to reach a pivot keeps it."""
        joined = Equations.join(parts)
        lengths = np.array([len(operator.shifts) for operator in joined.operators], np.int64)
        return joined.take(np.argsort(lengths[joined.which], kind="stable"))

    def _unreduced(self, block: Elimination, dots: int) -> Ints:
        left = block.remainder[0]
        return left[self.cut.holds(left, dots) & ~member(left, self.masters)]

    def _count(self, dots: int, degree: int) -> int:
        patterns = math.comb(len(self.cut.lines) + dots - 1, dots)
        return patterns * math.comb(len(self.cut.numerators) + degree, degree)

    def _follow_rules(self, dots: int, start: Ints, fresh: bool) -> tuple[list[Equations], Ints]:
        """Return the rules' equations for all that `start` leads to, and what no rule covers."""
        # Integrals up to the degree `low` are so few that an elimination is quicker than rules.
        low, top = self._low, int(self.cut.degrees(start).max(initial=0))
        if top <= low + 2 and self._count(dots, top) < tuning.INTEGRALS_WITHOUT_RULES:
            low = top
        elif dots and self._count(dots, low) >= tuning.DOTTED_INTEGRALS_WITHOUT_RULES:
            low = -1
        seen, frontier = start, start
        ruled, choices, rest = [start[:0]], [start[:0, 0]], [start[:0]]
        while len(frontier):
            small = self.cut.degrees(frontier) <= low
            high = frontier[~small]
            chosen = self._choose(dots, high, len(self.book.rules) if fresh else 0)
            rest += [frontier[small], high[chosen < 0]]
            ruled.append(high[chosen >= 0])
            choices.append(chosen[chosen >= 0])
            before, fresh = len(seen), False
            seen = distinct(np.concatenate([seen, self.book.tails(ruled[-1], choices[-1])]))[0]
            frontier = seen[before:]
            frontier = frontier[self.cut.holds(frontier, dots)]
        covered = self.book.equations(np.concatenate(ruled), np.concatenate(choices))
        return covered, np.concatenate(rest)

    def _choose(self, dots: int, monomials: Ints, first: int) -> Ints:
        """Pick a rule for each monomial, deriving those that are missing; -1 if none is found."""
        chosen = self.book.match(monomials, first)
        for index in np.flatnonzero(chosen < 0).tolist():
            if chosen[index] >= 0:  # A rule for an earlier monomial covers this one too.
                continue
            monomial = monomials[index]
            for pool, reach in self._searches(dots):
                rule = derive_rule(self.cut, monomial, pool, reach, self.ranking, self.point)
                if rule is not None:
                    self.book.add(rule)
                    newest = self.book.match(monomials, len(self.book.rules) - 1)
                    chosen = np.where(chosen < 0, newest, chosen)
                    break
        return chosen

    def _generating(self, degree: int) -> Pool:
        return [(vector, 0) for vector in self.given.vectors(degree)]

    def _plain(self, lacking: int) -> Pool:
        return [(basic, lacking) for basic in self.given.plain]

    def _searches(self, dots: int) -> Iterator[tuple[Pool, Reach]]:
        """List the searches for a rule, cheapest first."""
        if dots:
            yield self._plain(1), Reach(moves=0, excess=1)
            yield self._plain(1), Reach(moves=1, excess=1, dot_moves=1)
        enough = self.enough_degree()
        extra = self._plain(1) if dots else []
        for degree in range(enough, tuning.HIGHEST_VECTOR_DEGREE + 1):
            pool = self._generating(degree) + extra
            steps = [(2, 1), (2, 2), (3, 2)] if dots else [(1, 0), (2, 0), (2, 1), (3, 1)]
            for moves, excess in steps:
                yield pool, Reach(moves, excess, dot_moves=min(dots, 1))
        pool = self._generating(max(enough, 2)) + extra + self._plain(0)
        yield pool, Reach(moves=2, excess=2, dot_moves=min(dots, 1))
        yield pool, Reach(moves=3, excess=3, dot_moves=min(dots, 2))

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
            if self._count(dots, top + excess) * len(pool) > tuning.MOST_VECTOR_EQUATIONS:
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
