"""One equation for one numerator: the paper's conjugate polynomials, sections IV and VI.

Exponents may be symbolic. A monomial then holds what is added to the symbol.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..elimination.echelon import Echelon
from ..elimination.exact import Wanted, solve_exactly, stand_ins
from ..elimination.operators import Equations, Operator, Point, System, monomials_of, rows_of
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..sectors.cut import Cut, overall_order
from ..sectors.partial_fractions import partial_fractions
from ..symmetry.conjugate import Conjugate
from ..topology.dimensions import mass_dimensions
from ..topology.model import Topology
from .rules import Reach, neighbours
from .vectors import null_operators, vector_of

#: Selects, among integrals of the sector, those that may stay in a relation.
Allowed = Callable[[Ints], np.ndarray]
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

    def system(
        self, around: Ints, pool: Sequence[Operator], reach: Reach
    ) -> tuple[System, Ints] | None:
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
        system = System(near.take(np.lexsort([numbers[near.which], depth])), self.point, seeds)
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

    def by_partial_fractions(self, around: Ints) -> tuple[System, Ints] | None:
        """As `system`, if the sector's propagators are linearly dependent; otherwise None."""
        seeds = around + self.offset
        if (split := partial_fractions(self.cut, self.basics, seeds)) is None:
            return None
        system = System(split, self.point, seeds)
        return system, system.monomials - self.offset

    def _systems(self, around: Ints, depth: int) -> Iterator[tuple[System, Ints] | None]:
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
            weights = Echelon(system.ordered(order), np.arange(system.matrix.height)).reduce(rest)[
                0
            ]
            if not rest.any():
                used = system.equations.take(weights != 0)
                operators = [self.cut.unrestricted(operator) for operator in used.operators]
                equations = Equations(operators, used.which, used.seeds - self.offset)
                return self._solve(Equations.join([equations]), ordering, target, wanted, simpler)
        return None

    def _solve(
        self,
        equations: Equations,
        ordering: Callable[[Ints], Ints],
        target: Polynomial,
        wanted: Wanted,
        simpler: bool,
    ) -> Relation:
        dimensions = mass_dimensions(self.topology)
        solve = partial(
            solve_exactly, equations, ordering, target, symbols=self.symbols, dimensions=dimensions
        )
        solved = solve(lambda m: self.inside(m) | simpler, wanted=wanted)
        size = len(self.topology.parameters) + len(set(self.symbols.values()))
        terms = {monomial: value.embed(size) for monomial, value in target.items()}
        others: Polynomial = {}
        left = rows_of(solved.left, self.cut.size)
        for monomial, inside in zip(solved.left, self.inside(left).tolist()):
            (terms if inside else others)[monomial] = (
                terms[monomial] - solved.left[monomial]
                if monomial in terms
                else -solved.left[monomial]
            )
        terms = {m: c for m, c in terms.items() if c}
        if wanted.weights:
            return Relation(terms, others, _conjugates(equations, solved.weights))
        weights = solve(lambda m: np.zeros(len(m), bool), wanted=Wanted(True, sampled=True)).weights
        return Relation(terms, others, [], [c.integrands for c in _conjugates(equations, weights)])


def _conjugates(equations: Equations, weights: Sequence[Frac]) -> list[Conjugate]:
    """Gather the seeds of each vector, with the sign that makes them the relation itself."""
    grouped: dict[Operator, Polynomial] = {}
    for which, seed, weight in zip(
        equations.which.tolist(), monomials_of(equations.seeds), weights
    ):
        grouped.setdefault(equations.operators[which], {})[seed] = -weight
    found = [Conjugate(vector_of(operator), parts) for operator, parts in grouped.items()]
    return sorted(found, key=lambda conjugate: getattr(conjugate.source, "name", ""))
