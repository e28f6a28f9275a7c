"""The stage of a plan that applies a sector's rules. It has no equations to solve.

For a proof it must still tell the weight of each identity that the rules are made of. Each such
equation is then one more term of its rule, with a last column that numbers its vector. No rule
holds for those terms, so what they are left with is their weight.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.circuit import Circuit
from ..elimination.operators import Equations, Operator, Point, distinct
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..lattice.rule import Rule, SectorRules
from ..lowering.recording import record_walk
from ..lowering.table import RuleTable
from ..lowering.walk import Place, Walk
from .known_integrals import KnownIntegrals
from .remainder import Remainder


@dataclass(frozen=True)
class RuleStage:
    """Takes the integrals of a sector as far as its rules go."""

    sector: int
    rules: SectorRules
    #: The number of lines, those that are shifted, and the sectors that are not dropped.
    size: int
    shifted: int
    kept: Collection[int]
    #: For a proof, the identities that the rules use on the integrals of this plan.
    equations: Equations
    #: What is appended to each term, to make it an integral of the project.
    digits: Monomial = ()
    #: The integrals that a plan hands to this stage, if they are known.
    wanted: Ints | None = None

    def __len__(self) -> int:
        return len(self.equations)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_table"}

    @cached_property
    def _table(self) -> RuleTable:
        rules, width = self.rules.rules, self.equations.seeds.shape[1]
        terms = list(map(self._terms, rules))
        return RuleTable(rules, terms, self.size, width + bool(self.equations.operators))

    def _terms(self, rule: Rule) -> Polynomial:
        if not (operators := self.equations.operators):
            return {(*m, *self.digits): value for m, value in rule.terms.items()}
        terms = {(*m, *self.digits, 0): value for m, value in rule.terms.items()}
        vectors = [operator.source for operator in operators]
        for conjugate in rule.conjugates:
            number = vectors.index(conjugate.source)
            for seed, weight in conjugate.integrands.items():
                terms[*seed, *self.digits, -1 - number] = -weight
        return terms

    def walk(self, point: Point, logged: bool = False) -> Walk:
        """Get ready to apply the rules at a point."""
        place = Place(self.sector, self.shifted, self.kept, self.rules.order)
        constants = point.residues(self._table.constants).tolist()
        return Walk(self._table, place, constants, point.field.prime, logged)

    def with_equations(
        self, operators: Sequence[Operator], monomials: Ints, values: Ints, point: Point
    ) -> RuleStage:
        """Return the stage that also gives weights. The `operators` are those of its vectors."""
        stage = replace(self, equations=replace(self.equations, operators=operators))
        walk = stage.walk(point)
        walk.run(stage._widened(monomials), values[:, None])
        rows = walk.integrals[walk.integrals[:, -1] < 0].astype(np.int64)
        return replace(self, equations=Equations(operators, -1 - rows[:, -1], rows[:, :-1].copy()))

    def _widened(self, monomials: Ints) -> Ints:
        return np.pad(monomials, [(0, 0), (0, self._table.width - monomials.shape[1])])

    def follow(self, remainder: Remainder, point: Point) -> Ints:
        """Act on a remainder. Returns the weights of the `equations`, or else their nodes."""
        taken, circuit = remainder.take(self.sector), remainder.circuit
        if not len(taken.values) and not self.equations:
            return ints(0)
        walk = self.walk(point, logged=circuit is not None)
        entered = walk.run(self._widened(taken.monomials), taken.values[:, None])
        numbers, values = walk.left()
        rows, values = walk.integrals[numbers].astype(np.int64), values[:, 0]
        nodes, weights = values, ints(len(self.equations))
        if circuit is not None:
            every = circuit.nodes(len(walk.integrals))
            circuit.connect(taken.nodes, every[entered])
            record_walk(walk, circuit, every)
            nodes, weights = every[numbers], circuit.nodes(len(weights))
        if not self.equations.operators:
            remainder.add(rows, values, nodes)
            return weights
        is_equation = rows[:, -1] < 0
        remainder.add(rows[~is_equation, :-1], values[~is_equation], nodes[~is_equation])
        known = np.column_stack([self.equations.seeds, -1 - self.equations.which])
        positions = distinct(np.concatenate([known, rows[is_equation]]))[1][len(known) :]
        weights[positions] = nodes[is_equation]
        return weights

    def substitute(self, known: KnownIntegrals, planning: Point) -> None:
        """Find the `wanted` integrals from those that are known. Raises `VanishedPivot`.

        The rules are walked at the planning point. At the other a zero could hide a later pole.
        """
        assert self.wanted is not None
        circuit = Circuit(len(planning.values))
        inputs = circuit.nodes(len(self.wanted))
        remainder = Remainder(self.wanted.shape[1], known.sectors, circuit, known.shifted)
        remainder.add(self.wanted, planning.random(len(inputs)), inputs)
        self.follow(remainder, planning)
        left = remainder.take()
        columns = known.columns_for(left.monomials)
        values = known.values(left.monomials, columns)
        known.enter(self.wanted, columns, circuit.pulled(inputs, left.nodes, values, known.point))
