"""Recording: the eliminations of a plan, written down as a program with no decisions in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, accumulate
from ..elimination.circuit import Circuit
from ..elimination.operators import monomials_of
from ..errors import Unreduced
from ..sampling.program import Program
from ..sampling.tape import ZERO
from ..topology.conjugate import Conjugate
from ..topology.model import Vector, index_text
from .ledger import open_ledger
from .planning import Plan
from .stages import follow
from .symmetry_equations import Mapped


@dataclass(frozen=True)
class Recording:
    """A program with one output for each pair of a target and a column that it reaches.

    The columns are the `masters` and then, for a proof, the equations of all stages.
    """

    plan: Plan
    program: Program
    masters: list[Monomial]
    targets: list[int]
    columns: list[int]
    is_proof: bool

    def terms(self, outputs: Sequence[Frac]) -> list[Polynomial]:
        """Sort outputs into one sum of masters for each target."""
        terms: list[Polynomial] = [{} for _ in self.plan.targets]
        for target, column, value in zip(self.targets, self.columns, outputs):
            if value and column < len(self.masters):
                terms[target][self.masters[column]] = value
        position = {master: i for i, master in enumerate(self.plan.masters)}
        return [
            {m: found[m] for m in sorted(found, key=position.__getitem__)[::-1]} for found in terms
        ]

    def conjugates(self, outputs: Sequence[Frac]) -> list[list[Conjugate]]:
        """Sort the weights of the equations into conjugates, by vector or map."""
        equations: list[tuple[Vector | Mapped, Monomial]] = []
        for stage in self.plan.stages:
            seeds = monomials_of(stage.equations.seeds)
            for which, seed in zip(stage.equations.which.tolist(), seeds):
                source = stage.equations.operators[which].source
                assert isinstance(source, Vector | Mapped)
                equations.append((source, seed))
        mapping = self.plan.workspace.symmetries.mapping
        grouped: list[dict[object, Conjugate]] = [{} for _ in self.plan.targets]
        for target, column, value in zip(self.targets, self.columns, outputs):
            if value and column >= len(self.masters):
                source, seed = equations[column - len(self.masters)]
                key = (source.name, source.key) if isinstance(source, Vector) else source[:2]
                if key not in grouped[target]:
                    origin = source if isinstance(source, Vector) else mapping(*source[:2])
                    grouped[target][key] = Conjugate(origin, {})
                integrand = seed if isinstance(source, Vector) else source.integral
                accumulate(grouped[target][key].integrands, integrand, -value)
        return [[c for c in found.values() if c.integrands] for found in grouped]


def record(plan: Plan, proof: bool) -> Recording:
    """Write down the arithmetic of a plan; for a `proof`, also that of the conjugates."""
    workspace, topology = plan.workspace, plan.workspace.topology
    circuit = Circuit(len(topology.parameters))
    kept, point = workspace.classes.kept, workspace.point
    ledger, inputs = open_ledger(plan.targets, topology.size, kept, point, circuit)
    rows = follow(plan.counted_stages("recording"), ledger, point)
    left = ledger.take()
    masters = monomials_of(left.monomials)
    if strays := set(masters) - set(plan.masters):
        raise Unreduced(f"{index_text(min(strays))} was left unreduced, but is no master")
    settled = len(circuit.tape)
    values = circuit.transfer(inputs, np.concatenate([left.nodes, *(rows if proof else ())]))
    targets, columns = np.nonzero(values != ZERO)
    program = circuit.tape.program(values[targets, columns], settled)
    return Recording(plan, program, masters, targets.tolist(), columns.tolist(), proof)
