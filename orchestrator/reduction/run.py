"""One reduction in one family: plan it, record it, run the arithmetic, and confirm the result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from ..algebra.fraction import Frac, rational_residue
from ..algebra.polynomial import Monomial, Polynomial, accumulate
from ..elimination.circuit import Circuit
from ..elimination.operators import Operator, Point, monomials_of, rows_of
from ..errors import ComputationError, Unreduced
from ..kernels.language import PRIME, Ints
from ..sampling.program import Program
from ..sampling.tape import ZERO
from ..topology.conjugate import Conjugate
from ..topology.model import Vector, index_text
from . import arithmetic
from .basis import Basis
from .family import Family, Mapped
from .plan import Stage, follow, open_ledger
from .preferred import change_of_basis
from .walk import plan_walk
from .workers import Workers


@dataclass(frozen=True)
class Recording:
    """A program with one output for each pair of a target and a column that it reaches.

    The columns are the `masters` and then, for a proof, the equations of all stages.
    """

    program: Program
    masters: list[Monomial]
    targets: list[int]
    columns: list[int]
    is_proof: bool


class Run:
    """The plan for some sums of integrals, which can then be run in any arithmetic."""

    def __init__(
        self,
        workers: Workers,
        basis: Basis,
        targets: Sequence[Polynomial],
        preferred: Sequence[Monomial],
    ) -> None:
        self.workers, self.basis = workers, basis
        self.family: Family = workers.family
        self.targets = self._operators(targets)
        self.masters, change = basis.masters, []
        if preferred:
            one = self.family.topology.one
            stages = self._plan(self._operators([{m: one} for m in preferred]))
            change = [change_of_basis(self.family, basis.masters, preferred, stages)]
            self.masters = monomials_of(change[0].masters)
        self.stages = self._plan(self.targets) + change
        workers.finish_planning()

    def _operators(self, sums: Sequence[Polynomial]) -> list[Operator]:
        return [Operator.explicit(terms, self.family.topology.size) for terms in sums]

    def _plan(self, targets: Sequence[Operator]) -> list[Stage]:
        family = self.family
        stages = plan_walk(family, self.basis, targets, self.workers.plans)
        if len(hidden := self.basis.hidden_equations(family)):
            masters = rows_of(self.basis.masters, family.topology.size)
            stages.append(Stage(None, None, hidden, masters, alive=family.alive))
        return stages

    def _steps(self, step: str) -> Iterator[Stage]:
        for done, stage in enumerate(self.stages):
            self.family.settings.progress(step, done, len(self.stages))
            yield stage

    def record(self, proof: bool) -> Recording:
        """Write down the arithmetic of the plan."""
        family, topology = self.family, self.family.topology
        circuit = Circuit(len(topology.parameters))
        ledger, inputs = open_ledger(
            self.targets, topology.size, family.alive, family.point, circuit
        )
        rows = follow(self._steps("recording"), ledger, family.point)
        left = ledger.take()
        masters = monomials_of(left.monomials)
        if strays := set(masters) - set(self.masters):
            raise Unreduced(f"{index_text(min(strays))} was left unreduced, but is no master")
        settled = len(circuit.tape)
        values = circuit.transfer(inputs, np.concatenate([left.nodes, *(rows if proof else ())]))
        targets, columns = np.nonzero(values != ZERO)
        program = circuit.tape.program(values[targets, columns], settled)
        return Recording(program, masters, targets.tolist(), columns.tolist(), proof)

    def _confirmed(
        self, recording: Recording, outputs: list[Frac], fixed: Mapping[int, fmpq]
    ) -> bool:
        """Solve the plan's equations again at a fresh point, modulo a prime that gave no sample."""
        family, topology = self.family, self.family.topology
        point = Point(len(topology.parameters), f"confirm {sorted(fixed.items())}")
        for k, value in fixed.items():
            point.values[k] = rational_residue(value, PRIME)
        ledger = open_ledger(self.targets, topology.size, family.alive, point)[0]
        weights: list[Ints] = follow(self._steps("confirming"), ledger, point)
        left = ledger.take()
        found = dict(zip(monomials_of(left.monomials), left.values.tolist()))
        expected = [found.pop(master, 0) for master in recording.masters]
        if recording.is_proof and weights:
            expected += np.concatenate(weights).tolist()
        factors = point.random(len(self.targets)).tolist()
        for target, column, output in zip(recording.targets, recording.columns, outputs):
            expected[column] -= factors[target] * output.residue(point.values, PRIME)
        return not found and not any(value % PRIME for value in expected)

    def evaluate(self, recording: Recording, fixed: Mapping[int, fmpq]) -> list[Frac]:
        """Return the confirmed outputs. Raises ZeroDivisionError if `fixed` upsets the plan."""
        for outputs in arithmetic.sampled_or_exact(
            recording.program, fixed, self.workers, recording.is_proof
        ):
            if self._confirmed(recording, outputs, fixed):
                return outputs
        if 0 in fixed:
            raise ZeroDivisionError("a pivot vanishes at this eps")
        raise ComputationError("the result failed its check at a fresh point, and is withheld")

    def terms(self, recording: Recording, outputs: Sequence[Frac]) -> list[Polynomial]:
        """Sort outputs into one sum of masters for each target."""
        terms: list[Polynomial] = [{} for _ in self.targets]
        for target, column, value in zip(recording.targets, recording.columns, outputs):
            if value and column < len(recording.masters):
                terms[target][recording.masters[column]] = value
        position = {master: i for i, master in enumerate(self.masters)}
        return [
            {m: found[m] for m in sorted(found, key=position.__getitem__)[::-1]} for found in terms
        ]

    def conjugates(self, recording: Recording, outputs: Sequence[Frac]) -> list[list[Conjugate]]:
        """Sort the weights of the equations into conjugates, by vector or map."""
        equations: list[tuple[Vector | Mapped, Monomial]] = []
        for stage in self.stages:
            seeds = monomials_of(stage.equations.seeds)
            for which, seed in zip(stage.equations.which.tolist(), seeds):
                source = stage.equations.operators[which].source
                assert isinstance(source, Vector | Mapped)
                equations.append((source, seed))
        grouped: list[dict[object, Conjugate]] = [{} for _ in self.targets]
        for target, column, value in zip(recording.targets, recording.columns, outputs):
            if value and column >= len(recording.masters):
                source, seed = equations[column - len(recording.masters)]
                key = (source.name, source.key) if isinstance(source, Vector) else source[:2]
                if key not in grouped[target]:
                    origin = (
                        source if isinstance(source, Vector) else self.family.mapping(*source[:2])
                    )
                    grouped[target][key] = Conjugate(origin, {})
                integrand = seed if isinstance(source, Vector) else source.integral
                accumulate(grouped[target][key].integrands, integrand, -value)
        return [[c for c in found.values() if c.integrands] for found in grouped]
