"""Generating vectors of a sector: solutions of the proportionality condition, equation 2.3.

The ansatz is every basic derivative ``d/dl_i . q_j`` times every monomial in the lines up to some
degree. It is solved modulo a prime, to learn which few unknowns each vector needs; those are then
solved exactly. Only vectors that do something new on the maximal cut are kept.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import count, product

from .. import tuning
from ..algebra.fraction import clear_denominators
from ..algebra.polynomial import Polynomial, accumulate, times, unit_monomial
from ..elimination.operators import Equations, LinearSystem, Operator, Point
from ..errors import ComputationError, InputError
from ..expansion.engine import CONSTANT, Divergence, Engine
from ..kernels.language import Ints
from ..sectors.cut import Cut, layers
from ..sectors.partial_fractions import is_null_identity
from ..topology.gram import null_factor, null_vectors
from ..topology.model import Topology, Vector, lines_of
from .ansatz import Ansatz, Span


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
            if vector.place:  # It stands in the user's file.
                raise InputError(f"{vector.place}: {cause}")
            raise ComputationError(cause)
        operators.append(Operator(divergence.terms, engine.topology.size, vector))
    return operators


def null_operators(topology: Topology) -> list[Operator]:
    """Return the null identities, which need no engine."""
    return [
        Operator.explicit(null_factor(topology, vector), topology.size, vector)
        for vector in null_vectors(topology)
    ]


def vector_of(operator: Operator) -> Vector:
    """Return the vector that an operator was expanded from."""
    assert isinstance(operator.source, Vector)
    return operator.source


def divergence_of(operator: Operator) -> Divergence:
    """Return the exact table behind an operator."""
    return Divergence(dict(operator.terms))


class VectorSearch:
    """Finds the generating vectors of one sector, degree by degree.

    A vector counts by what it does to numerators, or with `raised` to raised propagators too.
    """

    def __init__(
        self,
        engine: Engine,
        basics: Sequence[Operator],
        cut: Cut,
        point: Point,
        raised: bool = False,
    ) -> None:
        self.raised = raised
        self.engine, self.basics, self.cut, self.point = engine, basics, cut, point
        #: The terms of each basic derivative that break the condition, by shift and line.
        self._inverting = [
            {
                (*shift, k): c
                for (shift, k), c in basic.terms.items()
                if k in cut.lines and shift[k] < 0
            }
            for basic in basics
        ]

    def _ansatz(self, degree: int, total: int, invariants: Sequence[int] = ()) -> Ansatz:
        """Set up the unknowns up to a degree, or a `total` one if `invariants` count too.

        In the conditions an extra exponent names the line, so that a factor in front merely shifts
        the table. The exponents of the invariants follow that.
        """
        topology, tables = self.engine.topology, self._inverting
        if invariants:
            polynomials = iter(clear_denominators([c for terms in tables for c in terms.values()]))
            tables = []
            for terms in self._inverting:
                tables.append({})
                for key in terms:
                    for exponents, number in next(polynomials).num.terms():
                        powers = [int(exponents[i]) for i in invariants]
                        tables[-1][*key, *powers] = topology.one * number
        size = self.cut.size + 1 + len(invariants)
        conditions = [Operator.explicit(table, size) for table in tables]
        return Ansatz(
            topology, self.cut, self.point, conditions, invariants, degree=degree, total=total
        )

    def _action(self, operator: Operator) -> Operator:
        """Write what a vector does on the cut, with an extra exponent as in `_ansatz`.

        That is how it changes each numerator, and the multiple of the dimension in its divergence.
        """
        lines, terms = self.cut.lines, Polynomial()
        for (shift, k), value in operator.terms.items():
            stays_on_cut = all(shift[line] <= 0 for line in lines)
            if stays_on_cut and (self.raised or k not in lines):
                accumulate(terms, (*shift, k), value.derivative(0) if k == CONSTANT else value)
        return Operator.explicit(terms, self.cut.size + 1)

    def _idle(self, null: Sequence[Operator]) -> list[Operator]:
        """List actions, as in `_action`, that do nothing since they have a null factor."""
        size, actions = self.cut.size, []
        for identity, k in product(null, (*self.cut.numerators, CONSTANT)):
            lower = unit_monomial(size) if k == CONSTANT else unit_monomial(size, k, -1)
            kept = self.cut.restrict(identity).terms.items()
            if terms := {(*times(shift, lower), k): value for (shift, _), value in kept}:
                actions.append(Operator.explicit(terms, size + 1))
        return actions

    def _span(self, degree: int, known: Sequence[Operator], null: Sequence[Operator]) -> Span:
        """Return what the multiples of known vectors can do on the cut, up to a degree."""
        cut, size = self.cut, self.cut.size + 1
        seeds = layers(size, range(cut.size) if self.raised else cut.numerators, 0, degree)
        basic = Equations.of([(self._action(operator), seeds) for operator in self.basics], size)
        multiples = []
        for vector in known:
            if not is_null_identity(vector):
                multipliers = layers(size, cut.numerators, 0, degree - vector_of(vector).degree)
                multiples.append((self._action(vector), multipliers))
        for action in self._idle(null):
            multiples.append((action, layers(size, cut.numerators, 0, degree)))
        system = LinearSystem(Equations.join([basic, Equations.of(multiples, size)]), self.point)
        on_cut = ~system.monomials[:, cut.lines].any(1)
        actions = system.matrix.dense()[:, on_cut]
        return Span(actions[: len(basic)], seeds, actions[len(basic) :], self.point)

    def _polynomial_ansatzes(self, degree: int) -> Iterator[Ansatz]:
        """Yield those of rising degree in the invariants, as long as they are small enough."""
        invariants = sorted({k for t in self._inverting for c in t.values() for k in c.variables()})
        if len(invariants) <= tuning.FEW_INVARIANTS:
            return
        for total in count(degree):
            monomials = 0
            for in_lines in range(degree + 1):
                of_lines = math.comb(self.cut.size + in_lines - 1, in_lines)
                monomials += of_lines * math.comb(
                    len(invariants) + total - in_lines, len(invariants)
                )
            if monomials * len(self.basics) > tuning.MOST_ANSATZ_UNKNOWNS:
                return
            yield self._ansatz(degree, total, invariants)

    def next_degree(self, degree: int, known: Sequence[Operator]) -> list[Operator]:
        """Return the vectors of one degree that are no multiples of `known` ones on the cut.

        The null identities raise no propagator, so they count among those of degree one.
        """
        null = null_operators(self.engine.topology)
        span, general = self._span(degree, known, null), self._ansatz(degree, degree)
        wanted = copy(span).extend(general)
        # Solved over the field of the invariants, vectors have coefficients of high degree. Those
        # that are polynomials of low degree in the invariants are far shorter, so they go first.
        found: list[tuple[Ansatz, Ints]] = []
        shorter = self._polynomial_ansatzes(degree)
        while len(found) != len(wanted) and (ansatz := next(shorter, None)):
            found += [(ansatz, weights) for weights in span.extend(ansatz)]
        if len(found) < len(wanted):
            rest = span.extend(general) if found else wanted
            found += [(general, weights) for weights in rest]
        taken = {vector_of(vector).name for vector in known}
        names = (name for i in count(1) if (name := f"v{i}") not in taken)
        vectors = [ansatz.vector(next(names), weights) for ansatz, weights in found]
        operators = operators_of(self.engine, vectors, self.cut.sector)
        return null + operators if degree == 1 else operators
