"""Generating vectors of a sector: solutions of the proportionality condition, equation 2.3.

The ansatz is every basic derivative ``d/dl_i . q_j`` times every monomial in the lines up to some
degree. It is solved modulo a prime, to learn which few unknowns each vector needs; those are then
solved exactly. Only vectors that do something new on the maximal cut are kept.
"""

import math
from collections.abc import Sequence
from itertools import count, product

from .. import tuning
from ..algebra.fraction import clear_denominators
from ..algebra.polynomial import times, unit_monomial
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
            raise (
                InputError(f"{vector.place}: {cause}") if vector.place else ComputationError(cause)
            )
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
        self._inverting = [
            {
                (shift, k): c
                for (shift, k), c in basic.terms.items()
                if k in cut.lines and shift[k] < 0
            }
            for basic in basics
        ]

    def _conditions(self, invariants: Sequence[int]) -> list[Operator]:
        """Write the part of each basic derivative that breaks the condition for some line.

        An extra exponent names the line, so that a factor in front merely shifts the table.
        """
        size, tables = self.cut.size + 1 + len(invariants), []
        if not invariants:
            return [
                Operator.explicit({(*s, k): c for (s, k), c in t.items()}, size)
                for t in self._inverting
            ]
        one = self.engine.topology.one
        polynomials = iter(
            clear_denominators([c for terms in self._inverting for c in terms.values()])
        )
        for terms in self._inverting:
            table = {
                (*shift, k, *(int(exponents[i]) for i in invariants)): one * number
                for shift, k in terms
                for exponents, number in next(polynomials).num.terms()
            }
            tables.append(Operator.explicit(table, size))
        return tables

    def _ansatz(self, degree: int, invariants: Sequence[int], total: int) -> Ansatz:
        conditions = self._conditions(invariants)
        return Ansatz(
            self.engine.topology, self.cut, self.point, conditions, degree, invariants, total
        )

    def _action(self, operator: Operator) -> Operator:
        """Write what a vector does on the cut, with an extra exponent as in `_conditions`.

        That is how it changes each numerator, and the multiple of the dimension in its divergence.
        """
        lines = self.cut.lines
        terms = {
            (*shift, k): value.derivative(0) if k == CONSTANT else value
            for (shift, k), value in operator.terms.items()
            if (self.raised or k not in lines) and all(shift[line] <= 0 for line in lines)
        }
        return Operator.explicit(
            {key: value for key, value in terms.items() if value}, self.cut.size + 1
        )

    def _idle(self, null: Sequence[Operator]) -> list[Operator]:
        """List actions, as in `_action`, that do nothing since they have a null factor."""
        size, actions = self.cut.size, []
        for identity, k in product(null, (*self.cut.numerators, CONSTANT)):
            lower = unit_monomial(size) if k == CONSTANT else unit_monomial(size, k, -1)
            kept = self.cut.restrict(identity).terms.items()
            if terms := {(*times(shift, lower), k): value for (shift, _), value in kept}:
                actions.append(Operator.explicit(terms, size + 1))
        return actions

    def next_degree(self, degree: int, known: Sequence[Operator]) -> list[Operator]:
        """Return the vectors of one degree that are no multiples of `known` ones on the cut.

        The null identities raise no propagator, so they count among those of degree one.
        """
        cut, size = self.cut, self.cut.size + 1
        null = null_operators(self.engine.topology)
        seeds = layers(size, range(cut.size) if self.raised else cut.numerators, 0, degree)
        ours = Equations.of([(self._action(basic), seeds) for basic in self.basics], size)
        old = [
            (self._action(v), layers(size, cut.numerators, 0, degree - vector_of(v).degree))
            for v in known
            if not is_null_identity(v)
        ]
        old += [(action, layers(size, cut.numerators, 0, degree)) for action in self._idle(null)]
        system = LinearSystem(Equations.join([ours, Equations.of(old, size)]), self.point)
        actions = system.matrix.dense()[:, ~system.monomials[:, cut.lines].any(1)]
        span = Span(actions[: len(ours)], seeds, actions[len(ours) :], self.point)

        general = self._ansatz(degree, (), degree)
        wanted = span.copy().extend(general)
        found: list[tuple[Ansatz, Ints]] = []
        # Solved over the field of the invariants, vectors have coefficients of high degree. Those
        # that are polynomials of low degree in the invariants are far shorter, so they go first.
        invariants = sorted(
            {k for terms in self._inverting for c in terms.values() for k in c.variables()}
        )
        for total in count(degree) if len(invariants) > tuning.FEW_INVARIANTS else ():
            unknowns = sum(
                math.comb(cut.size + d - 1, d) * math.comb(len(invariants) + total - d, total - d)
                for d in range(degree + 1)
            )
            if (
                len(found) == len(wanted)
                or unknowns * len(self.basics) > tuning.MOST_ANSATZ_UNKNOWNS
            ):
                break
            ansatz = self._ansatz(degree, invariants, total)
            found += [(ansatz, weights) for weights in span.extend(ansatz)]
        if len(found) < len(wanted):
            found += [(general, weights) for weights in (span.extend(general) if found else wanted)]
        taken = {vector_of(vector).name for vector in known}
        names = (name for i in count(1) if (name := f"v{i}") not in taken)
        vectors = [ansatz.vector(next(names), weights) for ansatz, weights in found]
        operators = operators_of(self.engine, vectors, cut.sector)
        return null + operators if degree == 1 else operators
