"""Recording: the eliminations of a plan, written down as a program with no decisions in it.

No result of that program is shown before it has passed a check that does not use the program.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from ..algebra.polynomial import Monomial, Polynomial, accumulate, specialised
from ..algebra.table import Fractions
from ..elimination.circuit import Circuit
from ..elimination.echelon import Matrix
from ..elimination.operators import Point, monomials_of
from ..errors import InputError, Unreduced, VanishedPivot
from ..kernels.arrays import ints
from ..kernels.language import PRIME, Ints
from ..programs.program import Program, residue
from ..programs.tape import ZERO
from ..reconstruction.sampler import Sampler
from ..symmetry.conjugate import Conjugate
from ..topology.existence import cause
from ..topology.model import Vector
from .fixed_values import Values
from .plan import Plan
from .request import Outcome, Proof, Request
from .symmetry_equations import Mapped, Multiplied
from .tabled_terms import TabledTerms


@dataclass(frozen=True)
class Recording:
    """A program with one output for each pair of a target and a column that it reaches.

    The columns are the `masters` and then, for a proof, the equations of all stages.
    """

    plan: Plan
    program: Program
    masters: list[Monomial]
    #: The target of each output, which never falls, and its column.
    targets: Ints
    columns: Ints
    is_proof: bool

    @property
    def locality(self) -> Ints:
        """Outputs share most instructions with those of their column or target, as recorded."""
        return (
            self.columns if self.columns.max(initial=0) < len(self.plan.targets) else self.targets
        )

    def outcome(self, request: Request, outputs: Fractions, fixed: Mapping[int, fmpq]) -> Outcome:
        """Return what the outputs say, which were found with some values `fixed`."""
        self._refuse_masters_that_diverge(request)
        plan, terms = self.plan, self._terms(outputs)
        proof = Proof(self._conjugates(outputs, fixed), fixed, terms) if self.is_proof else None
        top_sector, settled = plan.workspace.settings.top_sector, plan.settled
        return Outcome(request, top_sector, plan.masters, terms, proof, settled, fixed, plan.formal)

    def _refuse_masters_that_diverge(self, request: Request) -> None:
        """Refuse to write a target that exists at the fixed values in masters that do not.

        Their coefficients would vanish there, and take a finite part of the target with them.
        """
        project, singular = request.project, request.singular_at_values
        for column, master in enumerate(self.masters if singular else ()):
            diverging = [m for m in project.meaning(master) if project.sector(m) in singular]
            users = (self.plan.targets[k] for k in self.targets[self.columns == column].tolist())
            if diverging and any(singular.isdisjoint(map(project.sector, sum_)) for sum_ in users):
                advice = "put these values under 'fixed' in the topology file"
                if master in request.preferred:
                    advice = "leave it out of --masters"
                raise InputError(
                    f"--at: the result needs the master {project.short_text(master)}, but "
                    f"{cause(project, diverging[0], request.known_values)}; {advice}"
                )

    def _terms(self, outputs: Fractions) -> Sequence[Polynomial]:
        """Sort outputs into one sum for each target, with the last of the masters first."""
        masters, count = self.plan.masters, len(self.plan.targets)
        position = {master: i for i, master in enumerate(masters)}
        chosen = np.flatnonzero((self.columns < len(self.masters)) & outputs.nonzero())
        columns = np.array([position[m] for m in self.masters], np.int64)[self.columns[chosen]]
        order = np.lexsort([-columns, self.targets[chosen]])
        chosen, columns = chosen[order], columns[order]
        starts = np.searchsorted(self.targets[chosen], np.arange(count + 1))
        terms = TabledTerms(masters, starts, columns, outputs.take(chosen))
        return terms if outputs.is_text else list(terms)

    def _conjugates(self, outputs: Fractions, fixed: Mapping[int, fmpq]) -> list[list[Conjugate]]:
        """Sort the weights of the equations into conjugates, by their sources."""
        workspace, mapped = self.plan.workspace, self.plan.mapped
        equations = [
            (stage.equations.operators[which].source, seed)
            for stage in self.plan.stages
            for which, seed in zip(
                stage.equations.which.tolist(), monomials_of(stage.equations.seeds)
            )
        ]
        grouped: list[dict[object, Conjugate]] = [{} for _ in self.plan.targets]
        for target, column, value in zip(self.targets.tolist(), self.columns.tolist(), outputs):
            if not value or column < len(self.masters):
                continue
            (source, seed), found = equations[column - len(self.masters)], grouped[target]
            # The definition of a linear combination has no source, and needs no proof.
            if isinstance(source, Vector):
                family, integrand = workspace.project.split(seed)
                if (key := (family, source.name, source.key)) not in found:
                    found[key] = Conjugate(source, {}, family, family)
                accumulate(found[key].integrands, integrand, -value)
            elif isinstance(source, Mapped):
                if (name := source[:2]) not in found:
                    families = workspace.symmetries.families(*name)
                    found[name] = Conjugate(workspace.symmetries.mapping(*name), {}, *families)
                accumulate(found[name].integrands, source.integral, -value)
            elif isinstance(source, Multiplied):
                if (label := (source.family, source.identity.key)) not in found:
                    identity = workspace.symmetries.identity(source.identity)
                    found[label] = Conjugate(identity, {}, source.family, source.family)
                accumulate(found[label].integrands, source.numerator, -value)
        conjugates = []
        for position, found in enumerate(grouped):
            first = mapped.conjugates(workspace, position)
            try:
                first = [replace(c, integrands=specialised(c.integrands, fixed)) for c in first]
            except ZeroDivisionError:
                raise VanishedPivot("a target has a pole") from None
            conjugates.append([c for c in (*first, *found.values()) if c.integrands])
        return conjugates


def record(plan: Plan, proof: bool) -> Recording:
    """Write down the arithmetic of a plan; for a `proof`, also that of the conjugates."""
    workspace, project = plan.workspace, plan.workspace.project
    circuit = Circuit(len(project.parameters))
    inputs = circuit.nodes(len(plan.targets))
    left, rows = plan.run(workspace.point, "recording", circuit, inputs)
    masters = monomials_of(left.monomials)
    if strays := set(masters) - set(plan.masters):
        raise Unreduced(f"{project.short_text(min(strays))} was left unreduced, but is no master")
    settled = len(circuit.tape)
    outputs = np.concatenate([left.nodes, *(rows if proof else ())])
    targets, columns, values = circuit.reaches(inputs, outputs)
    values = circuit.tape.share_equal_values()[values]
    found = values != ZERO
    program = circuit.tape.program(values[found], settled)
    return Recording(plan, program, masters, targets[found], columns[found], proof)


def confirms(recording: Recording, outputs: Fractions, fixed: Values, sampler: Sampler) -> bool:
    """Solve the plan's equations again at a fresh point, modulo a prime that gave no sample."""
    plan, project = recording.plan, recording.plan.workspace.project
    point = Point(len(project.parameters), f"confirm {sorted(fixed.items())}")
    for k, value in fixed.items():
        point.values[k] = residue(value, PRIME)
    left, weights = plan.run(point, "confirming")
    found = dict(zip(monomials_of(left.monomials), left.values.tolist()))
    expected = [found.pop(master, 0) for master in recording.masters]
    if recording.is_proof and weights:
        expected += np.concatenate(weights).tolist()
    values = outputs.residues(point.values, sampler.threads)
    starts = np.searchsorted(recording.targets, np.arange(len(plan.targets) + 1))
    claimed = ints(len(expected))
    matrix = Matrix(starts, recording.columns, values, len(expected))
    matrix.add_rows(point.random(len(plan.targets)), claimed)
    return not found and claimed.tolist() == expected
