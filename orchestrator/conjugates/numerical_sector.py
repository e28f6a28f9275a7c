"""Choosing which numerical vectors to apply to which seeds, on the cut of one sector.

The *height* of an equation is the rank of its seed plus the degree of its vector. Its terms in a
subsector have a lower rank than that, so low equations go first. As long as none is higher than the
integrals that it reduces, the rank falls by one with each line that is cancelled.

For nearly every integral some equation has it as the leading term, and is a rule for it. Of the
many other equations only a few are needed, where exponents are 0 or small. At a high rank a model
of low rank shows which those are, and the rest is never written out.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from .. import tuning
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, distinct, hashed, member
from ..kernels.arrays import first_equal, groups_of, ints, kinds_of, starts_of
from ..kernels.language import Ints
from ..sectors.cut import SectorIdentities, all_sums, layers
from .numerical_vectors import NumericalAnsatz, NumericalVectors

#: If so many of an equation's first terms vanish, it is not taken as a rule for the right integral.
_LEADING_TERMS = 32


class Choice(NamedTuple):
    """Equations whose operators are the actions of some `generators`, and then the symmetries."""

    vectors: NumericalVectors
    generators: list[int]
    equations: Equations
    #: The integrals that they eliminate, the first first.
    pivots: Ints


class _Sum(NamedTuple):
    """Integrals with equally many dots. No vector's action moves those from line to line."""

    dots: int
    monomials: Ints
    values: Ints
    #: The integrals without their numerators.
    corners: Ints


class _Basis:
    """The generators among some vectors, with their actions."""

    def __init__(self, vectors: NumericalVectors) -> None:
        self.vectors, self.generators = vectors, vectors.generators()
        self.actions = list(map(vectors.action, self.generators))
        self.degrees = np.array(list(map(vectors.degree, self.generators)), np.int64)
        # Of the first terms of each action: the shift's hash, and bits for the slots of its parts.
        shape = len(self.actions), _LEADING_TERMS
        self._shifts, self._slots = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        for action, shifts, slots in zip(self.actions, self._shifts, self._slots):
            count = min(len(action.shifts), _LEADING_TERMS)
            bits = np.bitwise_or.reduceat(1 << action.slots + 1, starts_of(action.parts)[:-1])
            shifts[:count], slots[:count] = hashed(action.shifts[:count]), bits[:count]

    def leading_terms(self, chosen: Ints, seeds: Ints) -> Ints:
        """Hash the first term of each action on each seed that has no factor 0 as an exponent."""
        # A constant part has bit 0, and is always there.
        present = 1 + (seeds != 0) @ (2 << np.arange(seeds.shape[1]))
        firsts, kinds = kinds_of(present)
        terms = ((self._slots[chosen, None, :] & present[firsts, None]) != 0).argmax(2)
        return np.take_along_axis(self._shifts[chosen], terms, 1)[:, kinds] + hashed(seeds)


class NumericalSolver:
    """Plans in one sector, for seeds with dots too if the `kept` sectors are not given."""

    def __init__(self, given: SectorIdentities, kept: Collection[int] | None) -> None:
        self._given, self._cut, self._kept = given, given.cut, kept
        self._found: list[_Basis] = []
        images = [relation.shifts[self._cut.holds(relation.shifts)] for relation in given.relations]
        masters = np.vstack([given.masters, *images])
        self._highest_master = int(self._cut.degrees(masters).max(initial=0))
        #: Vectors remove no dot. They take integrals with dots down to this rank.
        self.dotted_rank = self._highest_master + 1

    def _bases(self) -> Iterator[_Basis]:
        """Yield the vectors up to one degree after another, as long as their search is quick."""
        identities = self._given.short_identities()
        for degree in range(1, tuning.HIGHEST_NUMERICAL_DEGREE + 1):
            if degree > len(self._found):
                unknowns = NumericalAnsatz.up_to(degree, self._cut, identities, self._kept)
                if degree > 1 and len(unknowns.which) > tuning.MOST_NUMERICAL_UNKNOWNS:
                    return
                self._found.append(_Basis(NumericalVectors(unknowns, self._given.point)))
            yield self._found[degree - 1]

    def solve(self, dots: int, monomials: Ints, values: Ints) -> Choice:
        """Reduce a sum of integrals with so many dots as far as the vectors go."""
        cut, goal = self._cut, self.dotted_rank if dots else -1
        wanted = _Sum(dots, monomials, values, distinct(np.minimum(monomials, 0))[0])
        for rank in self._ranks_of_models(int(cut.degrees(monomials).max())):
            every = all_sums(wanted.corners, layers(cut.size, cut.numerators, 0, rank))
            weights = self._given.point.random(len(every))
            model = self._best(_Sum(dots, every, weights, wanted.corners), goal)
            attempt = _Attempt(self._given, model.basis, wanted)
            attempt.eliminate(model.complete, max(model.complete - rank, 0), model.useful)
            if attempt.rank_left <= max(goal, model.rank_left):
                return attempt.choice()
        return self._best(wanted, goal).choice()

    def _ranks_of_models(self, highest: int) -> Iterator[int]:
        """Yield ranks with ever more integrals, but with far fewer than the `highest` has."""
        fewest, most = tuning.SMALLEST_MODEL, self._cut.count(0, highest) // tuning.MODEL_GROWTH
        for rank in range(self._highest_master + 1, highest):
            if fewest <= (count := self._cut.count(0, rank)) <= most:
                yield rank
                fewest = tuning.MODEL_GROWTH * count

    def _best(self, wanted: _Sum, goal: int) -> "_Attempt":
        """Take more equations and higher vectors, until nothing above the rank `goal` is left."""
        for degree, basis in enumerate(self._bases(), 1):
            attempt = _Attempt(self._given, basis, wanted)
            attempt.eliminate(max(attempt.rank, self._highest_master))
            # A higher equation raises the rank in all subsectors. Higher vectors may spare that.
            for excess in range(1, degree):
                if attempt.rank_left > goal and attempt.rank_left + excess > attempt.complete:
                    attempt.eliminate(attempt.rank_left + excess)
            if attempt.rank_left <= goal:
                break
        return attempt


class _Attempt:
    """Eliminations with one basis of vectors. The last leaves integrals up to `rank_left`."""

    def __init__(self, given: SectorIdentities, basis: _Basis, wanted: _Sum) -> None:
        self._given, self.basis, self._wanted = given, basis, wanted
        self.rank = int(given.cut.degrees(wanted.monomials).max())
        self.rank_left, self.complete = self.rank, -1
        #: The `_kinds` of the equations that were independent, though they are no rules.
        self.useful = ints(0)
        self._used = Equations.of([], given.cut.size)

    def _ordered(self, system: LinearSystem) -> Ints:
        cut = self._given.cut
        return cut.order(system.monomials, self._wanted.dots, self._given.masters, range(cut.size))

    def eliminate(self, complete: int, excess: int = 0, useful: Ints | None = None) -> None:
        """Take all equations up to the height `complete`.

        From there to `excess` above the rank, take only the rules and the `useful` kinds.
        """
        given, wanted, actions = self._given, self._wanted, self.basis.actions
        heights = range(max(self.rank + excess, complete) + 1)
        parts = [self._layer(height, None if height <= complete else useful) for height in heights]
        if not wanted.dots:
            count = len(given.relations)
            seeds = np.zeros((count, given.cut.size), np.int64)
            parts.append((len(actions) + np.arange(count), seeds, np.ones(count, bool)))
        which, seeds, is_rule = map(np.concatenate, zip(*parts))
        equations = Equations([*actions, *given.relations], which, seeds)
        system = LinearSystem(equations, given.point, wanted.monomials)
        columns = self._ordered(system)
        rest = np.append(wanted.values, ints(system.matrix.width - len(wanted.values)))[columns]
        echelon = Echelon(system.ordered(columns), np.arange(len(equations)))
        self.complete, self._used = complete, equations.take(echelon.reduce(rest)[0] != 0)
        left = system.monomials[columns[rest != 0]]
        self.rank_left = int(given.cut.degrees(left[~member(left, given.masters)]).max(initial=-1))
        others = echelon.origins[~is_rule[echelon.origins]]
        self.useful = which[others] + _kinds(seeds[others])

    def _layer(self, height: int, useful: Ints | None) -> tuple[Ints, Ints, np.ndarray]:
        """List the operators and the seeds of one height, and tell the rules, which go first."""
        cut, basis, corners = self._given.cut, self.basis, self._wanted.corners
        seeds, parts = corners[:0], [(ints(0), ints(0), ints(0))]
        for degree, chosen in groups_of(basis.degrees):
            new = all_sums(
                corners, layers(cut.size, cut.numerators, height - degree, height - degree)
            )
            places = np.tile(len(seeds) + np.arange(len(new)), len(chosen))
            parts.append(
                (chosen.repeat(len(new)), places, basis.leading_terms(chosen, new).ravel())
            )
            seeds = np.concatenate([seeds, new])
        which, places, leads = map(np.concatenate, zip(*parts))
        is_rule = first_equal(leads) == np.arange(len(leads))
        is_other = ~is_rule
        if useful is not None:
            is_other &= np.isin(which + _kinds(seeds)[places], useful)
        order = np.append(np.flatnonzero(is_rule), np.flatnonzero(is_other))
        return which[order], seeds[places[order]], is_rule[order]

    def choice(self) -> Choice:
        """Return the equations that the last elimination used."""
        system = LinearSystem(self._used, self._given.point)
        columns = self._ordered(system)
        pivots = Echelon(system.ordered(columns), np.arange(len(self._used))).pivots
        basis = self.basis
        return Choice(
            basis.vectors, basis.generators, self._used, system.monomials[columns[np.sort(pivots)]]
        )


def _kinds(seeds: Ints) -> Ints:
    """Hash seeds so that those agree which differ only in their high powers."""
    return hashed(np.minimum(seeds, tuning.HIGH_POWER))
