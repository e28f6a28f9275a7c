"""Generating vectors of a sector: solutions of the proportionality condition, equation 2.3.

The ansatz is every basic derivative ``d/dl_i . q_j`` times every monomial in the lines up to some
degree. It is solved modulo a prime, to learn which few unknowns each vector needs; those are then
solved exactly. Only vectors that do something new on the maximal cut are kept.
"""

from collections.abc import Sequence
from itertools import count

import numpy as np

from ..algebra.echelon import Echelon, Matrix
from ..algebra.fraction import Frac, clear_denominators
from ..algebra.jit import Ints, ints
from ..algebra.linear import Row, solve_for
from ..algebra.operators import Equations, Operator, Point, System
from ..algebra.polynomial import Monomial, Polynomial, accumulate, times, unit_monomial
from ..errors import ComputationError, InputError
from ..expansion.engine import CONSTANT, Divergence, Engine
from ..topology.model import Topology, Vector, lines_of
from .cut import Cut, layers


def basic_vectors(topology: Topology) -> list[Vector]:
    """Return the plain IBP vectors: one momentum in the place of one loop momentum."""
    unit = {unit_monomial(topology.size): topology.one}
    return [
        Vector(f"d_{topology.momenta[i]}_{name}", {(i, j): unit})
        for i in range(topology.loops)
        for j, name in enumerate(topology.momenta)
    ]


def operators_of(engine: Engine, vectors: Sequence[Vector], sector: int = 0) -> list[Operator]:
    """Expand vectors, and check that they are generating vectors of a sector."""
    operators = []
    for vector, divergence in zip(vectors, engine.divergences(vectors)):
        raised = sorted(divergence.raised_lines() & set(lines_of(sector)))
        if raised:
            cause = (
                f"{vector.name} is not a generating vector: it changes the propagator "
                f"D{raised[0] + 1} by something other than a multiple of itself"
            )
            raise InputError(f"{vector.place}: {cause}") if vector.place else ComputationError(cause)
        operators.append(Operator(divergence.terms, engine.topology.size, vector))
    return operators


def vector_of(operator: Operator) -> Vector:
    """Return the vector that an operator was expanded from."""
    assert isinstance(operator.source, Vector)
    return operator.source


def divergence_of(operator: Operator) -> Divergence:
    """Return the exact table behind an operator."""
    return Divergence(dict(operator.terms))


class VectorSearch:
    """Finds the generating vectors of one sector, degree by degree."""

    def __init__(self, engine: Engine, basics: Sequence[Operator], cut: Cut, point: Point) -> None:
        self.engine, self.basics, self.cut, self.point = engine, basics, cut, point
        self._tables: dict[Operator, Operator] = {}

    def _table(self, operator: Operator) -> Operator:
        """Write what a vector does, in a form that a factor in front of it merely shifts.

        An extra exponent k marks how it changes line k: for a propagator only the part that
        breaks the condition, for a numerator only the part on the cut. The mark -1 stands for
        the multiple of the dimension in its divergence.
        """
        if operator not in self._tables:
            lines, terms = self.cut.lines, {}
            for (shift, k), value in operator.terms.items():
                if shift[k] < 0 if k in lines else not any(shift[line] for line in lines):
                    terms[*shift, k] = value.derivative(0) if k == CONSTANT else value
            table = {key: value for key, value in terms.items() if value}
            self._tables[operator] = Operator.explicit(table, self.cut.size + 1)
        return self._tables[operator]

    def next_degree(self, degree: int, known: Sequence[Operator]) -> list[Operator]:
        """Return the vectors of one degree that are no multiples of `known` ones on the cut."""
        cut, size = self.cut, self.cut.size + 1
        multiples = [
            (self._table(old), layers(size, cut.numerators, 0, degree - vector_of(old).degree))
            for old in known
        ]
        ansatz = layers(size, range(cut.size), 0, degree)
        unknowns = Equations(
            [self._table(basic) for basic in self.basics],
            np.repeat(np.arange(len(self.basics)), len(ansatz)),
            np.tile(ansatz, (len(self.basics), 1)),
        )
        # Low degrees and numerators first: each solution is made of unknowns before its last.
        ranked = np.lexsort([unknowns.seeds[:, cut.lines].sum(1), unknowns.seeds.sum(1)])
        unknowns = unknowns.take(ranked)
        solutions = self._solutions(unknowns, Equations.of(multiples, size))
        taken = {vector_of(old).name for old in known}
        names = (name for i in count(1) if (name := f"v{i}") not in taken)
        vectors = [self._exact(next(names), unknowns.take(support)) for support in solutions]
        return operators_of(self.engine, vectors, cut.sector)

    def _solutions(self, unknowns: Equations, multiples: Equations) -> list[Ints]:
        """Return the unknowns of each new solution, preferring solutions with few of them."""
        cut, width = self.cut, len(unknowns)
        system = System(Equations.join([unknowns, multiples]), self.point)
        moved = system.monomials[:, cut.lines]
        on_line = np.isin(system.monomials[:, -1], cut.lines)
        order = np.argsort(-system.monomials[:, :-1].sum(1), kind="stable")
        broken = order[(on_line & (moved < 0).any(1))[order]]
        acting = order[(~on_line & (moved == 0).all(1))[order]]
        conditions, actions = system.ordered(broken), system.ordered(acting)
        solver = Echelon(conditions, np.arange(width))
        old_rows = np.arange(width, actions.height)
        # A random functional that vanishes on all that is known picks out the new solutions.
        both = system.ordered(np.append(broken, acting))
        probe = self.point.random(both.width)
        Echelon(both, np.append(solver.origins, old_rows)).complete(probe)
        candidates = []
        for last in np.flatnonzero(both.times(probe)).tolist():
            weights = solver.reduce(conditions.row(last))[0]
            weights[last] = 1
            action = ints(actions.width)
            actions.add_rows(weights, action)
            candidates.append((np.flatnonzero(weights), action))
        if not candidates:
            return []
        candidates.sort(key=lambda pair: len(pair[0]))
        old = Echelon(actions, old_rows)
        for _, action in candidates:
            old.reduce(action)
        rest = Matrix.from_dense(np.array([action for _, action in candidates]))
        return [candidates[i][0] for i in Echelon(rest, np.arange(rest.height)).origins.tolist()]

    def _exact(self, name: str, unknowns: Equations) -> Vector:
        """Solve the conditions exactly for the unknowns that one vector needs."""
        topology, lines = self.engine.topology, set(self.cut.lines)
        entries = list(zip(unknowns.which.tolist(), map(tuple, unknowns.seeds[:, :-1].tolist())))
        conditions: dict[tuple[Monomial, int], Row] = {}
        for column, (basic, monomial) in enumerate(entries):
            for (shift, k), value in self.basics[basic].terms.items():
                if k in lines and shift[k] < 0 and not monomial[k]:
                    conditions.setdefault((times(monomial, shift), k), {})[column] = value
        solution = solve_for(conditions.values(), len(entries) - 1, topology.one)
        if solution is None:
            raise ComputationError("a vector found modulo a prime has no exact counterpart")
        components: dict[tuple[int, int], Polynomial] = {}
        values: list[Frac] = clear_denominators(list(solution.values()))
        for column, value in zip(solution, values):
            basic, monomial = entries[column]
            position = divmod(basic, len(topology.momenta))
            accumulate(components.setdefault(position, {}), monomial, value)
        return Vector(name, dict(sorted(components.items())))
