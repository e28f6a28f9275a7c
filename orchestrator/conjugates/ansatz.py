"""The linear ansatz for generating vectors, and which of its solutions are new."""

import math
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from .. import tuning
from ..algebra.fraction import Frac, clear_denominators, context
from ..algebra.linear import Row, solve_for
from ..algebra.polynomial import Polynomial, accumulate
from ..elimination.echelon import Echelon, Matrix
from ..elimination.operators import Equations, LinearSystem, Operator, Point, distinct, monomials_of
from ..errors import ComputationError
from ..kernels.arrays import ints
from ..kernels.language import PRIME, Ints
from ..reconstruction.interpolation import lift
from ..sectors.cut import Cut, all_sums, layers
from ..topology.model import Topology, Vector


class Ansatz:
    """Unknown multiples of the basic derivatives, and the conditions on them.

    An unknown's monomial has exponents for the lines, one unused, and then for `invariants`.
    Those invariants are expanded like the lines, so that they do not occur in any coefficient.
    The degree is at most `degree` in the lines, and `total` in lines and invariants together.
    """

    def __init__(
        self,
        topology: Topology,
        cut: Cut,
        point: Point,
        conditions: Sequence[Operator],
        invariants: Sequence[int],
        *,
        degree: int,
        total: int,
    ) -> None:
        self.topology, self.cut, self.point, self.invariants = topology, cut, point, invariants
        size = cut.size + 1 + len(invariants)
        lines, others = range(cut.size), range(cut.size + 1, size)
        by_degree = [
            all_sums(layers(size, lines, d, d), layers(size, others, 0, total - d))
            for d in range(degree + 1)
        ]
        monomials = np.concatenate(by_degree)
        # Low degrees and numerators first: each solution is made of unknowns before its last.
        keys = [monomials[:, cut.lines].sum(1), monomials.sum(1), monomials[:, : cut.size].sum(1)]
        monomials = monomials[np.lexsort(keys)]
        count = len(conditions)
        which, seeds = np.tile(np.arange(count), len(monomials)), monomials.repeat(count, axis=0)
        self.unknowns = Equations(conditions, which, seeds)
        self.conditions = self._matrix(LinearSystem(self.unknowns, point))
        self.solver = Echelon(self.conditions, np.arange(len(which)))

    def _matrix(self, system: LinearSystem) -> Matrix:
        """Keep the terms that break the condition: those in which a line is still inverted."""
        order = np.argsort(-system.monomials[:, : self.cut.size].sum(1), kind="stable")
        return system.ordered(order[system.monomials[order, : self.cut.size].min(1) < 0])

    def scales(self) -> Ints:
        """Return the value of the invariants' monomial of each unknown."""
        rows, positions = distinct(self.unknowns.seeds[:, self.cut.size :])
        at = [self.point.values[k] for k in self.invariants]
        values = [math.prod(map(pow, at, row[1:])) % PRIME for row in rows.tolist()]
        return np.array(values, np.int64)[positions]

    def solution(self, last: int) -> Ints:
        """Return the weights of the one solution that ends with a dependent unknown."""
        weights = self.solver.reduce(self.conditions.row(last))[0]
        weights[last] = 1
        return weights

    def _solve(self, unknowns: Equations) -> list[Frac]:
        system = LinearSystem(unknowns, self.point)
        coefficients = [value for operator in unknowns.operators for value in operator.coefficients]
        matrix = self._matrix(system)
        # The pivots are enough conditions; the others follow from them.
        conditions: dict[int, Row] = {column: {} for column in Echelon(matrix).pivots.tolist()}
        owners = np.repeat(np.arange(matrix.height), np.diff(matrix.starts)).tolist()
        for column, owner, term in zip(matrix.columns.tolist(), owners, system.terms.tolist()):
            if column in conditions:
                conditions[column][owner] = coefficients[term]
        one = self.topology.one
        solution = solve_for(conditions.values(), len(unknowns) - 1, one)
        if solution is None:
            raise ComputationError("a vector found modulo a prime has no exact counterpart")
        return [solution.get(column, one * 0) for column in range(len(unknowns))]

    def vector(self, name: str, weights: Ints) -> Vector:
        """Make a solution exact: by reading its weights as small fractions, or by solving again."""
        topology, unknowns = self.topology, self.unknowns.take(weights != 0)
        lifted = takewhile(bool, (lift(w, PRIME, 14) for w in weights[weights != 0].tolist()))
        values = [topology.one * number for number in lifted]
        if len(values) < len(unknowns):
            values = self._solve(unknowns)
        ring, size, seeds = (
            context(len(topology.parameters)),
            topology.size,
            monomials_of(unknowns.seeds),
        )
        components: dict[tuple[int, int], Polynomial] = {}
        for which, seed, value in zip(unknowns.which.tolist(), seeds, clear_denominators(values)):
            for k, exponent in zip(self.invariants, seed[size + 1 :]):
                if exponent:
                    value *= Frac(ring.gen(k) ** exponent)
            position = divmod(which, len(topology.momenta))
            accumulate(components.setdefault(position, {}), seed[:size], value)
        return Vector(name, dict(sorted(components.items())))


class Span:
    """What the vectors known so far, and their multiples, can do on the cut.

    `basic` has the action of each basic derivative times each of `seeds`, as dense rows.
    """

    def __init__(self, basic: Ints, seeds: Ints, known: Ints, point: Point) -> None:
        self._basic, self._seeds, self._known, self._point = basic, seeds, known, point

    def extend(self, ansatz: Ansatz) -> list[Ints]:
        """Add the solutions of an ansatz that do something new, those with few unknowns first."""
        unknowns, seeds, width = ansatz.unknowns, self._seeds, self._basic.shape[1]
        both = np.concatenate([seeds, unknowns.seeds[:, : seeds.shape[1]]])
        places = distinct(both)[1][len(seeds) :]
        acting = np.flatnonzero(places < len(seeds))
        starts = np.searchsorted(acting, np.arange(len(unknowns) + 1))
        rows = unknowns.which[acting] * len(seeds) + places[acting]
        # Takes the weights of unknowns to those of the rows of `basic`.
        folding = Matrix(starts, rows, ansatz.scales()[acting], len(self._basic))
        basic = Matrix.from_dense(self._basic)
        solutions: list[Ints] = []
        while True:
            # A random functional that vanishes on all that is known picks out what is new.
            probe = self._point.random(width)
            Echelon(Matrix.from_dense(self._known)).complete(probe)
            new = ansatz.solver.inconsistent(folding.times(basic.times(probe)))
            if not len(new):
                return solutions
            candidates = [ansatz.solution(last) for last in new[: tuning.VECTORS_COMPARED].tolist()]
            candidates.sort(key=np.count_nonzero)
            actions = ints(len(candidates) * width).reshape(-1, width)
            for weights, action in zip(candidates, actions):
                folded = ints(folding.width)
                folding.add_rows(weights, folded)
                basic.add_rows(folded, action)
            # Keep the candidates whose actions are independent of those before them.
            first, both = len(self._known), np.concatenate([self._known, actions])
            origins = Echelon(Matrix.from_dense(both), np.arange(len(both))).origins
            solutions += [candidates[i - first] for i in origins if i >= first]
            self._known = both[origins]
