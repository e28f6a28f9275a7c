"""Choosing which numerical vectors to apply to which seeds, on the cut of one sector.

The *height* of an equation is the rank of its seed plus the degree of its vector. Its terms in a
subsector have a lower rank than that, so low equations go first. As long as none is higher than the
integrals that it reduces, the rank falls by one with each line that is cancelled.

For nearly every integral some equation has it as the leading term, and is a rule for it. The many
other equations are written out only for the ranks at which something is left.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from .. import tuning
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, distinct, hashed, member
from ..kernels.arrays import groups_of, ints, kinds_of, starts_of
from ..kernels.language import Ints
from ..sectors.cut import SectorIdentities, all_sums, layers
from .numerical_vectors import NumericalVectors, Unknowns

#: If so many of an equation's first terms vanish, it is not taken as a rule for the right integral.
_LEADING_TERMS = 32


class Choice(NamedTuple):
    """Equations whose operators are the actions of some `generators`, and then the symmetries."""

    vectors: NumericalVectors
    generators: list[int]
    equations: Equations
    #: The integral that each of them eliminates.
    pivots: Ints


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
                unknowns = Unknowns.up_to(degree, self._cut, identities, self._kept)
                if degree > 1 and len(unknowns.which) > tuning.MOST_NUMERICAL_UNKNOWNS:
                    return
                self._found.append(_Basis(NumericalVectors(unknowns, self._given.point)))
            yield self._found[degree - 1]

    def solve(self, dots: int, monomials: Ints, values: Ints) -> Choice:
        """Reduce a sum of integrals with so many dots as far as the vectors go."""
        goal = self.dotted_rank if dots else -1
        for degree, basis in enumerate(self._bases(), 1):
            attempt = _Attempt(self._given, basis, dots, monomials, values)
            low = self._highest_master + tuning.COMPLETE_ABOVE_MASTERS
            attempt.eliminate(min(low, max(attempt.rank, self._highest_master)))
            # A higher equation raises the rank in all subsectors. Higher vectors may spare that.
            for excess in range(degree):
                if attempt.rank_left > goal and attempt.rank_left + excess > attempt.complete:
                    attempt.eliminate(attempt.rank_left + excess)
            if attempt.rank_left <= goal:
                break
        return attempt.choice()


class _Attempt:
    """Eliminations with one basis of vectors. The last leaves integrals up to `rank_left`."""

    def __init__(
        self, given: SectorIdentities, basis: _Basis, dots: int, monomials: Ints, values: Ints
    ) -> None:
        self._given, self._basis, self._dots = given, basis, dots
        self._monomials, self._values = monomials, values
        self._operators = [*basis.actions, *given.relations]
        #: The ways in which the dots stand on the lines. No vector's action changes those.
        self._corners = distinct(np.minimum(monomials, 0))[0]
        self.rank = int(given.cut.degrees(monomials).max())
        self.rank_left, self.complete = self.rank, -1
        self._used = Equations.of([], given.cut.size)

    def _ordered(self, system: LinearSystem) -> Ints:
        cut = self._given.cut
        return cut.order(system.monomials, self._dots, self._given.masters, range(cut.size))

    def eliminate(self, complete: int) -> None:
        """Take all equations up to a height, and above it those that are rules."""
        given, size = self._given, self._given.cut.size
        parts = [self._layer(h, h <= complete) for h in range(max(self.rank, complete) + 1)]
        if not self._dots:
            symmetries = len(self._basis.actions) + np.arange(len(given.relations))
            parts.append((symmetries, np.zeros((len(symmetries), size), np.int64)))
        which, seeds = map(np.concatenate, zip(*parts))
        equations = Equations(self._operators, which, seeds)
        system = LinearSystem(equations, given.point, self._monomials)
        columns = self._ordered(system)
        rest = np.append(self._values, ints(system.matrix.width - len(self._values)))[columns]
        weights = Echelon(system.ordered(columns), np.arange(len(equations))).reduce(rest)[0]
        left = system.monomials[columns[rest != 0]]
        self.rank_left = int(given.cut.degrees(left[~member(left, given.masters)]).max(initial=-1))
        self.complete, self._used = complete, equations.take(weights != 0)

    def _layer(self, height: int, is_complete: bool) -> tuple[Ints, Ints]:
        """List the operators and seeds of one height. The first for each leading term go first."""
        cut, basis = self._given.cut, self._basis
        seeds, which, places, leads = self._corners[:0], [ints(0)], [ints(0)], [ints(0)]
        for degree, chosen in groups_of(basis.degrees):
            rank = height - degree
            new = all_sums(self._corners, layers(cut.size, cut.numerators, rank, rank))
            leads.append(basis.leading_terms(chosen, new).ravel())
            which.append(chosen.repeat(len(new)))
            places.append(np.tile(len(seeds) + np.arange(len(new)), len(chosen)))
            seeds = np.concatenate([seeds, new])
        rules, kinds = kinds_of(np.concatenate(leads))
        others = np.delete(np.arange(len(kinds)), rules) if is_complete else ints(0)
        order = np.append(rules, others)
        return np.concatenate(which)[order], seeds[np.concatenate(places)[order]]

    def choice(self) -> Choice:
        """Return the equations that the last elimination used."""
        system = LinearSystem(self._used, self._given.point)
        columns = self._ordered(system)
        pivots = Echelon(system.ordered(columns), np.arange(len(self._used))).pivots
        basis = self._basis
        return Choice(
            basis.vectors, basis.generators, self._used, system.monomials[columns[pivots]]
        )
