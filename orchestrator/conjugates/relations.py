"""One equation for one numerator: the paper's conjugate polynomials, sections IV and VI.

`RelationSearch.find` solves for those of equation 4.19, and with a symbolic power of 6.4 and 6.6.
Exponents may be symbolic. A monomial then holds what is added to the symbol.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from flint import nmod_mat

from .. import log
from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial, accumulate, specialised
from ..elimination.echelon import Echelon
from ..elimination.exact import Solved, Wanted, arbitrary_values, solve_exactly, stand_ins
from ..elimination.operators import (
    Equations,
    LinearSystem,
    Operator,
    Point,
    member,
    monomials_of,
    rows_of,
)
from ..kernels.arrays import ints
from ..kernels.language import PRIME, Ints
from ..sectors.cut import Cut, overall_order
from ..sectors.partial_fractions import partial_fractions
from ..symmetry.conjugate import Conjugate
from ..topology.dimensions import mass_dimensions
from ..topology.model import Topology
from .rules import Reach, neighbours
from .uncoupling import linear_relation
from .vectors import null_operators, vector_of

#: Selects, among integrals of the sector, those that may stay in a relation.
Allowed = Callable[[Ints], np.ndarray]
#: A wider search would take minutes, and its relation would be too long to use.
_MOST_EQUATIONS = 60_000


@dataclass(frozen=True)
class Relation:
    """Integrals that sum to zero: `terms` in the sector, and `simpler` ones if asked for.

    Together they are the total derivative of the `conjugates`.
    """

    terms: Polynomial
    simpler: Polynomial
    conjugates: list[Conjugate]
    #: The terms of each conjugate, if the conjugates were not asked for: with arbitrary values
    #: for all variables but the symbolic exponent, whose range they limit.
    sampled: Sequence[Polynomial] = ()


class RelationSearch:
    """Looks for relations in one sector. `symbols` maps positions to their symbolic exponents."""

    def __init__(
        self,
        topology: Topology,
        cut: Cut,
        basics: Sequence[Operator],
        vectors: Callable[[int], list[Operator]],
        symbols: Mapping[int, int],
    ) -> None:
        self.topology, self.cut, self.vectors = topology, cut, vectors
        self.basics = [*null_operators(topology), *basics]
        self.symbols = symbols
        self.point = Point(len(topology.parameters), "plan")
        self.offset = stand_ins(cut.size, symbols)
        #: The number of variables: the parameters, and then the symbolic exponents.
        self._size = len(topology.parameters) + len(set(symbols.values()))

    def system(
        self, around: Ints, pool: Sequence[Operator], reach: Reach
    ) -> tuple[LinearSystem, Ints] | None:
        """Write out the equations near some monomials, and return the monomials that occur.

        Returns None if there would be too many. Seeds nearest the first monomial come first.
        """
        cut, seeds = self.cut, around + self.offset
        if len(pool) * reach.estimate(cut, seeds[0]) > _MOST_EQUATIONS:
            return None
        near = Equations.join(
            [neighbours(cut, seed, [(o, 0) for o in pool], reach) for seed in seeds]
        )
        position = {operator: i for i, operator in enumerate(pool)}
        numbers = np.array([position[cut.unrestricted(o)] for o in near.operators], np.int64)
        depth = np.maximum(seeds[0] - near.seeds, 0)[:, list(self.symbols)].sum(1)
        system = LinearSystem(
            near.take(np.lexsort([numbers[near.which], depth])), self.point, seeds
        )
        return system, system.monomials - self.offset

    def inside(self, monomials: Ints) -> np.ndarray:
        """Tell which integrals have all lines of the sector."""
        return np.all(monomials[:, self.cut.lines] < 0, axis=1)

    def _attempts(self, depth: int) -> Iterator[tuple[Sequence[Operator], Reach]]:
        for degree, moves, excess in (
            (2, 1, 0),
            (2, 2, 1),
            (2, 3, 2),
            (3, 1, 0),
            (3, 2, 1),
            (3, 4, 2),
        ):
            yield self.vectors(degree), Reach(moves, excess, depth=depth)
        for moves in range(2, 9):
            yield self.basics, Reach(moves, moves, depth=depth)

    def by_partial_fractions(self, around: Ints) -> tuple[LinearSystem, Ints] | None:
        """As `system`, if the sector's propagators are linearly dependent; otherwise None."""
        seeds = around + self.offset
        if (split := partial_fractions(self.cut, self.basics, seeds)) is None:
            return None
        system = LinearSystem(split, self.point, seeds)
        return system, system.monomials - self.offset

    def _systems(self, around: Ints, depth: int) -> Iterator[tuple[LinearSystem, Ints] | None]:
        yield self.by_partial_fractions(around)
        yield from (self.system(around, *found) for found in self._attempts(depth) if found[0])

    def find(
        self, target: Polynomial, allowed: Allowed, depth: int, wanted: Wanted, simpler: bool
    ) -> Relation | None:
        """Write a target in `allowed` integrals, which may be up to `depth` degrees lower.

        The conjugates are the weights of `wanted`.
        """
        monomials = rows_of(target, self.cut.size)

        def ordering(found: Ints) -> Ints:
            order = overall_order(found - self.cut.corner)
            return order[(self.inside(found) & ~allowed(found))[order]]

        for system, found in filter(None, self._systems(monomials, depth)):
            order = ordering(found)
            values = ints(len(found))
            values[: len(target)] = self.point.residues(target.values())
            rest = values[order]
            weights, _ = _echelon(system, order).reduce(rest)
            if not rest.any():
                equations = self._used(system, weights)
                names = " ".join(sorted({vector_of(v).name for v in equations.operators}))
                log.choice(f"conjugates of {names}", "%d equations suffice", len(equations))
                return self._solve(system, equations, ordering, target, wanted, simpler)
            log.retry("a wider search for conjugates", f"{len(system.equations)} are too few")
        return None

    def _solve(
        self,
        system: LinearSystem,
        equations: Equations,
        ordering: Callable[[Ints], Ints],
        target: Polynomial,
        wanted: Wanted,
        simpler: bool,
    ) -> Relation:
        """Solve exactly for a relation that needs only some `equations` of a system."""
        solve = partial(self._solve_exactly, equations, ordering, target)
        if wanted.weights:
            solved = solve(lambda m: self.inside(m) | simpler, wanted)
            conjugates = _conjugates(equations, solved.weights)
            return Relation(*self._sides(target, solved.left), conjugates)
        sample, left = solve(self.inside, Wanted(True, sampled=True)), None
        if wanted.short and not simpler and _has_long_pole(sample.left):
            solve(self.inside, Wanted(False, sampled=True, short=True))  # It may raise `TooLong`.
            left = self._uncoupled(system, target, sample.left)
        if left is None:
            left = solve(lambda m: self.inside(m) | simpler, wanted).left
        sampled = [c.integrands for c in _conjugates(equations, sample.weights)]
        return Relation(*self._sides(target, left), [], sampled)

    def _used(self, system: LinearSystem, weights: Ints) -> Equations:
        """Return the equations that have a weight, with their terms in subsectors."""
        used = system.equations.take(weights != 0)
        operators = [self.cut.unrestricted(operator) for operator in used.operators]
        return Equations.join([Equations(operators, used.which, used.seeds - self.offset)])

    def _solve_exactly(
        self,
        equations: Equations,
        ordering: Callable[[Ints], Ints],
        target: Polynomial,
        shown: Allowed,
        wanted: Wanted,
    ) -> Solved:
        dimensions = mass_dimensions(self.topology)
        return solve_exactly(equations, ordering, target, shown, self.symbols, dimensions, wanted)

    def _sides(self, target: Polynomial, left: Polynomial) -> tuple[Polynomial, Polynomial]:
        """Return a target minus what is left of it: the terms in the sector, and the others."""
        terms = {monomial: value.embed(self._size) for monomial, value in target.items()}
        others: Polynomial = {}
        for monomial, inside in zip(left, self.inside(rows_of(left, self.cut.size)).tolist()):
            accumulate(terms if inside else others, monomial, -left[monomial])
        return terms, others

    def _uncoupled(
        self, system: LinearSystem, target: Polynomial, sample: Polynomial
    ) -> Polynomial | None:
        """Find what is left of one monomial by `uncoupling`, if that agrees with a `sample`."""
        members, one = [*target, *sample], self.topology.one
        middle, symbolic = members[(len(members) - 1) // 2], list(self.symbols)
        centre = np.array(self.cut.corner)
        centre[symbolic] = np.array(middle)[symbolic]

        def ordering(monomials: Ints) -> Ints:
            # A power below the centre counts as a line, and so is eliminated first.
            order = overall_order(monomials - centre)
            return order[self.inside(monomials)[order]]

        found = system.monomials - self.offset
        order = ordering(found)
        echelon = _echelon(system, order)
        rests = [(found[order] == m).all(1).astype(np.int64) for m in members]
        weights = [echelon.reduce(rest)[0] for rest in rests]
        # As few of the simplest monomials as tell the members apart.
        left = np.flatnonzero(np.any(rests, axis=0))[::-1]
        reduced, rank = nmod_mat([rest[left].tolist() for rest in rests], PRIME).rref()
        if len(target) > 1 or rank != len(sample):
            return None
        pivots = [next(j for j, c in enumerate(row) if c) for row in reduced.tolist()[:rank]]
        basis, vectors = found[order[left[pivots]]], []
        for integral, own in zip(members, weights):
            terms = {integral: one.embed(self._size)}
            if own.any():
                shown = partial(member, among=basis)
                used = self._used(system, own)
                terms = self._solve_exactly(
                    used, ordering, {integral: one}, shown, Wanted(False)
                ).left
            vectors.append(
                [terms.get(m, Frac.constant(self._size, 0)) for m in monomials_of(basis)]
            )
        (factor,) = target.values()
        factors = linear_relation(vectors)[1:]
        result = {m: -c * factor.embed(self._size) for m, c in zip(sample, factors)}
        values = arbitrary_values(len(self.topology.parameters))
        return result if specialised(result, values) == sample else None


def _echelon(system: LinearSystem, order: Ints) -> Echelon:
    return Echelon(system.ordered(order), np.arange(system.matrix.height))


def _has_long_pole(sample: Polynomial) -> bool:
    """Tell whether a denominator has a factor that is not linear in the symbolic exponent."""
    return any(f.total_degree() > 1 for value in sample.values() for f, _ in value.den.factor()[1])


def _conjugates(equations: Equations, weights: Sequence[Frac]) -> list[Conjugate]:
    """Gather the seeds of each vector, with the sign that makes them the relation itself."""
    grouped: dict[Operator, Polynomial] = {}
    for which, seed, weight in zip(
        equations.which.tolist(), monomials_of(equations.seeds), weights
    ):
        grouped.setdefault(equations.operators[which], {})[seed] = -weight
    found = [Conjugate(vector_of(operator), parts) for operator, parts in grouped.items()]
    return sorted(found, key=lambda conjugate: getattr(conjugate.source, "name", ""))
