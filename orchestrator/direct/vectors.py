"""Generating vectors of a sector: solutions of the proportionality condition, equation 2.3.

The ansatz is every basic derivative ``d/dl_i . q_j`` times every monomial in the lines up to some
degree. It is solved modulo a prime, to learn which few unknowns each vector needs; those are then
solved exactly. Only vectors that do something new on the maximal cut are kept.
"""

import math
from collections.abc import Sequence
from itertools import count, takewhile

import numpy as np

from ..algebra.echelon import Echelon, Matrix
from ..algebra.fraction import Frac, clear_denominators, context
from ..algebra.interpolation import lift
from ..algebra.jit import PRIME, Ints, ints
from ..algebra.linear import Row, solve_for
from ..algebra.operators import Equations, Operator, Point, System, distinct, monomials_of
from ..algebra.polynomial import Polynomial, accumulate, unit_monomial
from ..errors import ComputationError, InputError
from ..expansion.engine import CONSTANT, Divergence, Engine
from ..topology.model import Topology, Vector, lines_of
from .cut import Cut, all_sums, layers

#: With more invariants than this, vectors are first sought as polynomials in the invariants.
_FEW_INVARIANTS = 2
_MOST_UNKNOWNS = 60_000
_MOST_CANDIDATES = 150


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


class _Ansatz:
    """Unknown multiples of the basic derivatives, and the conditions on them.

    An unknown's monomial has exponents for the lines, one unused, and then for `invariants`.
    Those invariants are expanded like the lines, so that they do not occur in any coefficient.
    """

    def __init__(self, search: "VectorSearch", degree: int, invariants: Sequence[int], total: int) -> None:
        self.search, self.invariants = search, invariants
        cut, size = search.cut, search.cut.size + 1 + len(invariants)
        monomials = np.concatenate(
            [
                all_sums(
                    layers(size, range(cut.size), d, d), layers(size, range(cut.size + 1, size), 0, total - d)
                )
                for d in range(degree + 1)
            ]
        )
        # Low degrees and numerators first: each solution is made of unknowns before its last.
        in_lines = monomials[:, : cut.size].sum(1)
        monomials = monomials[np.lexsort([monomials[:, cut.lines].sum(1), monomials.sum(1), in_lines])]
        count = len(search.basics)
        which, seeds = np.tile(np.arange(count), len(monomials)), monomials.repeat(count, axis=0)
        self.unknowns = Equations(search.conditions(invariants), which, seeds)
        self.conditions = self._matrix(System(self.unknowns, search.point))
        self.solver = Echelon(self.conditions, np.arange(len(which)))

    def _matrix(self, system: System) -> Matrix:
        """Keep the terms that break the condition: those in which a line is still inverted."""
        order = np.argsort(-system.monomials[:, : self.search.cut.size].sum(1), kind="stable")
        return system.ordered(order[(system.monomials[:, : self.search.cut.size] < 0).any(1)[order]])

    def scales(self) -> list[int]:
        """Return the value of the invariants' monomial of each unknown."""
        rows, positions = distinct(self.unknowns.seeds[:, self.search.cut.size :])
        at = [self.search.point.values[k] for k in self.invariants]
        values = [math.prod(map(pow, at, row[1:])) % PRIME for row in rows.tolist()]
        return [values[position] for position in positions.tolist()]

    def solution(self, last: int) -> Ints:
        """Return the weights of the one solution that ends with a dependent unknown."""
        weights = self.solver.reduce(self.conditions.row(last))[0]
        weights[last] = 1
        return weights

    def _solve(self, unknowns: Equations) -> list[Frac]:
        system = System(unknowns, self.search.point)
        coefficients = [value for operator in unknowns.operators for value in operator.coefficients]
        matrix = self._matrix(system)
        # The pivots are enough conditions; the others follow from them.
        conditions: dict[int, Row] = {column: {} for column in Echelon(matrix).pivots.tolist()}
        owners = np.repeat(np.arange(matrix.height), np.diff(matrix.starts)).tolist()
        for column, owner, term in zip(matrix.columns.tolist(), owners, system.terms.tolist()):
            if column in conditions:
                conditions[column][owner] = coefficients[term]
        one = self.search.engine.topology.one
        solution = solve_for(conditions.values(), len(unknowns) - 1, one)
        if solution is None:
            raise ComputationError("a vector found modulo a prime has no exact counterpart")
        return [solution.get(column, one * 0) for column in range(len(unknowns))]

    def vector(self, name: str, weights: Ints) -> Vector:
        """Make a solution exact: by reading its weights as small fractions, or by solving again."""
        topology, unknowns = self.search.engine.topology, self.unknowns.take(weights != 0)
        numbers = list(takewhile(bool, (lift(w, PRIME, 14) for w in weights[weights != 0].tolist())))
        values = [topology.one * x for x in numbers] if len(numbers) == len(unknowns) else self._solve(unknowns)
        ring, size = context(len(topology.parameters)), topology.size
        components: dict[tuple[int, int], Polynomial] = {}
        for which, seed, value in zip(unknowns.which.tolist(), monomials_of(unknowns.seeds), clear_denominators(values)):
            for k, exponent in zip(self.invariants, seed[size + 1 :]):
                value = value * Frac(ring.gen(k) ** exponent) if exponent else value
            accumulate(components.setdefault(divmod(which, len(topology.momenta)), {}), seed[:size], value)
        return Vector(name, dict(sorted(components.items())))


class VectorSearch:
    """Finds the generating vectors of one sector, degree by degree."""

    def __init__(self, engine: Engine, basics: Sequence[Operator], cut: Cut, point: Point) -> None:
        self.engine, self.basics, self.cut, self.point = engine, basics, cut, point
        self._inverting = [
            {(shift, k): c for (shift, k), c in basic.terms.items() if k in cut.lines and shift[k] < 0}
            for basic in basics
        ]

    def conditions(self, invariants: Sequence[int]) -> list[Operator]:
        """Write the part of each basic derivative that breaks the condition for some line.

        An extra exponent names the line, so that a factor in front merely shifts the table.
        """
        size, tables = self.cut.size + 1 + len(invariants), []
        if not invariants:
            return [Operator.explicit({(*s, k): c for (s, k), c in t.items()}, size) for t in self._inverting]
        one = self.engine.topology.one
        polynomials = iter(clear_denominators([c for terms in self._inverting for c in terms.values()]))
        for terms in self._inverting:
            table = {
                (*shift, k, *(int(exponents[i]) for i in invariants)): one * number
                for shift, k in terms
                for exponents, number in next(polynomials).num.terms()
            }
            tables.append(Operator.explicit(table, size))
        return tables

    def _action(self, operator: Operator) -> Operator:
        """Write what a vector does on the cut, with an extra exponent as in `conditions`.

        That is how it changes each numerator, and the multiple of the dimension in its divergence.
        """
        lines = self.cut.lines
        terms = {
            (*shift, k): value.derivative(0) if k == CONSTANT else value
            for (shift, k), value in operator.terms.items()
            if k not in lines and not any(shift[line] for line in lines)
        }
        return Operator.explicit({key: value for key, value in terms.items() if value}, self.cut.size + 1)

    def next_degree(self, degree: int, known: Sequence[Operator]) -> list[Operator]:
        """Return the vectors of one degree that are no multiples of `known` ones on the cut."""
        cut, size = self.cut, self.cut.size + 1
        seeds = layers(size, cut.numerators, 0, degree)
        ours = Equations.of([(self._action(basic), seeds) for basic in self.basics], size)
        old = [(self._action(v), layers(size, cut.numerators, 0, degree - vector_of(v).degree)) for v in known]
        system = System(Equations.join([ours, Equations.of(old, size)]), self.point)
        actions = system.matrix.dense()
        span = _Span(actions[: len(ours)], seeds, actions[len(ours) :], self.point)

        general = _Ansatz(self, degree, (), degree)
        wanted = span.copy().extend(general)
        found: list[tuple[_Ansatz, Ints]] = []
        # Solved over the field of the invariants, vectors have coefficients of high degree. Those
        # that are polynomials of low degree in the invariants are far shorter, so they go first.
        invariants = sorted({k for terms in self._inverting for c in terms.values() for k in c.variables()})
        for total in count(degree) if len(invariants) > _FEW_INVARIANTS else ():
            unknowns = sum(
                math.comb(cut.size + d - 1, d) * math.comb(len(invariants) + total - d, total - d)
                for d in range(degree + 1)
            )
            if len(found) == len(wanted) or unknowns * len(self.basics) > _MOST_UNKNOWNS:
                break
            ansatz = _Ansatz(self, degree, invariants, total)
            found += [(ansatz, weights) for weights in span.extend(ansatz)]
        if len(found) < len(wanted):
            found += [(general, weights) for weights in (span.extend(general) if found else wanted)]
        taken = {vector_of(vector).name for vector in known}
        names = (name for i in count(1) if (name := f"v{i}") not in taken)
        vectors = [ansatz.vector(next(names), weights) for ansatz, weights in found]
        return operators_of(self.engine, vectors, cut.sector)


class _Span:
    """What the vectors known so far, and their multiples, can do on the cut.

    `basic` has the action of each basic derivative times each of `seeds`, as dense rows.
    """

    def __init__(self, basic: Ints, seeds: Ints, known: Ints, point: Point) -> None:
        self._basic, self._seeds, self._known, self._point = basic, seeds, known, point

    def copy(self) -> "_Span":
        return _Span(self._basic, self._seeds, self._known, self._point)

    def extend(self, ansatz: _Ansatz) -> list[Ints]:
        """Add the solutions of an ansatz that do something new, those with few unknowns first."""
        unknowns, seeds, width = ansatz.unknowns, self._seeds, self._basic.shape[1]
        places = distinct(np.concatenate([seeds, unknowns.seeds[:, : seeds.shape[1]]]))[1][len(seeds) :]
        acting = np.flatnonzero(places < len(seeds))
        starts = np.searchsorted(acting, np.arange(len(unknowns) + 1))
        rows = unknowns.which[acting] * len(seeds) + places[acting]
        # Takes the weights of unknowns to those of the rows of `basic`.
        folding = Matrix(starts, rows, np.array(ansatz.scales(), np.int64)[acting], len(self._basic))
        basic, solutions = Matrix.from_dense(self._basic), []
        while True:
            # A random functional that vanishes on all that is known picks out what is new.
            probe = self._point.random(width)
            Echelon(Matrix.from_dense(self._known)).complete(probe)
            new = ansatz.solver.inconsistent(folding.times(basic.times(probe)))
            if not len(new):
                return solutions
            candidates = sorted(map(ansatz.solution, new[:_MOST_CANDIDATES].tolist()), key=np.count_nonzero)
            actions = ints(len(candidates) * width).reshape(-1, width)
            for weights, action in zip(candidates, actions):
                folded = ints(folding.width)
                folding.add_rows(weights, folded)
                basic.add_rows(folded, action)
            both = np.concatenate([self._known, actions])
            origins = Echelon(Matrix.from_dense(both), np.arange(len(both))).origins
            solutions += [candidates[i - len(self._known)] for i in origins if i >= len(self._known)]
            self._known = both[origins]
