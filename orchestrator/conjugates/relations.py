"""One equation for one numerator: the paper's conjugate polynomials, sections IV and VI.

`RelationSearch.find` solves for those of equation 4.19, and with a symbolic power of 6.4 and 6.6.
Exponents may be symbolic. A monomial then holds what is added to the symbol.

No identity cancels a propagator whose power is symbolic or shifted. The search treats such a line
as a numerator that may also stand below the line, and uses the plain identities alone.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import nmod_mat

from .. import log
from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial, accumulate, specialised
from ..elimination.circuit import Ordering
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
from .neighbours import Reach, neighbours
from .uncoupling import linear_relation
from .vectors import null_operators, vector_of

#: Selects, among integrals of the sector, those that may stay in a relation.
Allowed = Callable[[Ints], np.ndarray]
#: A wider search would take minutes, and its relation would be too long to use.
_MOST_EQUATIONS = 60_000
#: The degree of the vectors, and the moves and the excess of their `Reach`, in the order of trial.
_SEARCHES = ((2, 1, 0), (2, 2, 1), (2, 3, 2), (3, 1, 0), (3, 2, 1), (3, 4, 2))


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
        self.topology, self.vectors = topology, vectors
        self._raised = [k for k in cut.lines if k in symbols]
        sector = cut.sector & ~sum(1 << k for k in self._raised)
        #: The sector, in which the lines with a symbolic power count as numerators.
        self.cut = Cut(cut.size, sector, (topology.shifted & sector,))
        #: The same with the shifted lines as numerators too.
        self._integer_cut = Cut(cut.size, sector & ~topology.shifted)
        self.basics = [*null_operators(topology), *basics]
        self.symbols = symbols
        self.point = Point(len(topology.parameters), "plan")
        self.offset = stand_ins(cut.size, symbols)
        #: The number of variables: the parameters, and then the symbolic exponents.
        self._size = len(topology.parameters) + len(set(symbols.values()))

    def system(self, around: Ints, pool: Sequence[Operator], reach: Reach) -> LinearSystem | None:
        """Write out the equations near some monomials, with `offset` added to all exponents.

        Returns None if there would be too many. Seeds nearest the first monomial come first.
        """
        cut, seeds = self._integer_cut, around + self.offset
        # Neighbours lie mostly at lower exponents, and a propagator's lower powers at higher ones.
        centres = seeds.copy()
        centres[:, self._raised[:1]] += reach.depth
        # They have no negative power of a numerator. A shifted line may go down to one dot.
        lift = ints(cut.size)
        lift[self.cut.shifted_lines] = 2
        if len(pool) * reach.estimate(cut, centres[0] + lift) > _MOST_EQUATIONS:
            return None
        undotted = [(operator, 0) for operator in pool]
        near = Equations.join([neighbours(cut, seed, undotted, reach) for seed in centres + lift])
        near = replace(near, seeds=near.seeds - lift)
        place_in_pool = np.array(
            [pool.index(cut.unrestricted(o)) for o in near.operators], np.int64
        )
        below = seeds[0] - near.seeds
        below[:, self._raised] *= -1
        depth = np.maximum(below, 0)[:, list(self.symbols)].sum(1)
        order = np.lexsort([place_in_pool[near.which], depth])
        return LinearSystem(near.take(order), self.point, seeds)

    def inside(self, monomials: Ints) -> np.ndarray:
        """Tell which integrals have all lines of the sector."""
        return np.all(monomials[:, self.cut.integer_lines] < 0, axis=1)

    def by_partial_fractions(self, around: Ints) -> LinearSystem | None:
        """As `system`, if the sector's propagators are linearly dependent; otherwise None."""
        seeds = around + self.offset
        split = partial_fractions(self.cut, self.basics, seeds)
        return None if split is None else LinearSystem(split, self.point, seeds)

    def _systems(self, around: Ints, depth: int) -> Iterator[LinearSystem | None]:
        """Yield ever wider systems: first of generating vectors, then of the plain identities."""
        yield self.by_partial_fractions(around)
        for degree, moves, excess in () if self._raised or self.topology.shifted else _SEARCHES:
            if vectors := self.vectors(degree):
                yield self.system(around, vectors, Reach(moves, excess, depth=depth))
        for moves in range(2, 9):
            yield self.system(around, self.basics, Reach(moves, moves, depth=depth))

    def find(
        self, target: Polynomial, allowed: Allowed, depth: int, wanted: Wanted, simpler: bool
    ) -> Relation | None:
        """Write a target in `allowed` integrals, which may be up to `depth` degrees lower.

        Systems are tried modulo a prime until one removes all other integrals. Only the equations
        that it used for that are then solved exactly. Their weights are the conjugates.
        """

        def forbidden(found: Ints) -> Ints:
            """List the integrals that must go, the first to be eliminated first."""
            order = overall_order(found - self.cut.corner)
            must_go = self.inside(found) & ~allowed(found)
            return order[must_go[order]]

        def shown(found: Ints) -> np.ndarray:
            return self.inside(found) | simpler

        for system in filter(None, self._systems(rows_of(target, self.cut.size), depth)):
            order = forbidden(system.monomials - self.offset)
            # The target's integrals are the first columns of the system.
            values = ints(len(system.monomials))
            values[: len(target)] = self.point.residues(target.values())
            rest = values[order]
            weights, _ = _echelon(system, order).reduce(rest)
            if not rest.any():
                break
            log.retry("a wider search for conjugates", f"{len(system.equations)} are too few")
        else:
            return None
        equations = self._used(system, weights)
        names = " ".join(sorted({vector_of(v).name for v in equations.operators}))
        log.choice(f"conjugates of {names}", "%d equations suffice", len(equations))

        solve = partial(self._solve_exactly, equations, forbidden, target)
        if wanted.weights:
            solved = solve(shown, wanted)
            conjugates = _conjugates(equations, solved.weights)
            return Relation(*self._sides(target, solved.left), conjugates)
        # The conjugates still limit the range of the powers, and a sample of them shows how.
        sample, left = solve(self.inside, Wanted(weights=True, sampled=True)), None
        if wanted.short and not simpler and _has_long_pole(sample.left):
            # This is done only for the `TooLong` that it may raise.
            solve(self.inside, Wanted(weights=False, sampled=True, short=True))
            left = self._uncoupled(system, target, sample.left)
        if left is None:
            left = solve(shown, wanted).left
        sampled = [c.integrands for c in _conjugates(equations, sample.weights)]
        return Relation(*self._sides(target, left), [], sampled)

    def _used(self, system: LinearSystem, weights: Ints) -> Equations:
        """Return the equations that have a weight, with their terms in subsectors."""
        used = system.equations.take(weights != 0)
        operators = [self._integer_cut.unrestricted(operator) for operator in used.operators]
        return Equations.join([Equations(operators, used.which, used.seeds - self.offset)])

    def _solve_exactly(
        self,
        equations: Equations,
        ordering: Ordering,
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
        basis, zero = found[order[left[pivots]]], Frac.constant(self._size, 0)
        in_basis, vectors = partial(member, among=basis), []
        for integral, own in zip(members, weights):
            terms = {integral: zero + 1}
            if own.any():
                solve = partial(self._solve_exactly, self._used(system, own), ordering)
                terms = solve({integral: one}, in_basis, Wanted(weights=False)).left
            vectors.append([terms.get(m, zero) for m in monomials_of(basis)])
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
    seeds = monomials_of(equations.seeds)
    for which, seed, weight in zip(equations.which.tolist(), seeds, weights):
        grouped.setdefault(equations.operators[which], {})[seed] = -weight
    by_name = sorted(grouped, key=lambda operator: vector_of(operator).name)
    return [Conjugate(vector_of(operator), grouped[operator]) for operator in by_name]
