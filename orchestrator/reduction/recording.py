"""Recording: the eliminations of a plan, written down as a program with no decisions in it.

No result of that program is shown before it has passed a check that does not use the program.
"""

from collections.abc import Callable, Mapping, Sequence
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
from .stages import equations_of
from .symmetry_equations import Mapped, Multiplied
from .tabled_terms import TabledTerms


@dataclass(frozen=True)
class Entries:
    """The pairs of a target and a column that it reaches, each of which has one output.

    The columns are the `masters` and then, for a proof, the equations of all stages.
    """

    plan: Plan
    masters: list[Monomial]
    #: The target of each output, which never falls, and its column.
    targets: Ints
    columns: Ints
    is_proof: bool

    def outcome(self, request: Request, outputs: Fractions, fixed: Mapping[int, fmpq]) -> Outcome:
        """Return what the outputs say, which were found with some values `fixed`."""
        outcome = self.outcome_with(request, self.terms(outputs, len(self.plan.targets)), fixed)
        if not self.is_proof:
            return outcome
        return replace(outcome, proof=Proof(self._conjugates(outputs, fixed), fixed, outcome.terms))

    def outcome_with(self, request: Request, terms: Sequence[Polynomial], fixed: Values) -> Outcome:
        """Return the outcome that has some sums of masters, and no proof."""
        self._refuse_masters_that_diverge(request)
        plan = self.plan
        top_sector, settled = plan.workspace.settings.top_sector, plan.settled
        return Outcome(request, top_sector, plan.masters, terms, None, settled, fixed, plan.formal)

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

    def terms(self, outputs: Fractions, count: int) -> Sequence[Polynomial]:
        """Sort outputs into one sum for each of `count` targets, with the last master first."""
        masters = self.plan.masters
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
            (own.operators[which].source, seed)
            for own in equations_of(self.plan.stages)
            for which, seed in zip(own.which.tolist(), monomials_of(own.seeds))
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


@dataclass(frozen=True)
class Recording(Entries):
    """The program that has these outputs."""

    program: Program
    #: Outputs share most instructions with those of their column, or of their target.
    locality: Ints


def record(plan: Plan, proof: bool = False) -> Recording:
    """Write down the arithmetic from the targets to the masters; for a `proof`, to the weights."""
    workspace = plan.workspace
    circuit = Circuit(len(workspace.project.parameters))
    inputs = circuit.nodes(len(plan.targets))
    left, rows = plan.run(workspace.point, "recording", circuit, inputs)
    masters = monomials_of(left.monomials)
    if strays := set(masters) - set(plan.masters):
        text = workspace.project.short_text(min(strays))
        raise Unreduced(f"{text} was left unreduced, but is no master")
    outputs, settled = np.concatenate([left.nodes, *(rows if proof else ())]), len(circuit.tape)
    backwards = circuit.prefers_backwards(inputs, outputs)
    targets, columns, values = circuit.reaches(inputs, outputs, backwards)
    values = circuit.tape.share_equal_values()[values]
    found = values != ZERO
    program = circuit.tape.program(values[found], settled)
    targets, columns = targets[found], columns[found]
    locality = columns if backwards else targets
    return Recording(plan, masters, targets, columns, proof, program, locality)


def confirms(recording: Recording, outputs: Fractions, fixed: Values, sampler: Sampler) -> bool:
    """Solve the plan's equations again at a fresh point, modulo a prime that gave no sample."""
    return agrees(recording, lambda point: outputs.residues(point, sampler.threads), fixed)


def agrees(recording: Recording, outputs_at: Callable[[list[int]], Ints], fixed: Values) -> bool:
    """Do what `confirms` does, for any function that gives the outputs' residues at a point."""
    plan, project = recording.plan, recording.plan.workspace.project
    point = Point(len(project.parameters), f"confirm {sorted(fixed.items())}")
    for k, value in fixed.items():
        point.values[k] = residue(value, PRIME)
    left, weights = plan.run(point, "confirming")
    found = dict(zip(monomials_of(left.monomials), left.values.tolist()))
    expected = [found.pop(master, 0) for master in recording.masters]
    if recording.is_proof and weights:
        expected += np.concatenate(weights).tolist()
    values = outputs_at(point.values)
    starts = np.searchsorted(recording.targets, np.arange(len(plan.targets) + 1))
    claimed = ints(len(expected))
    matrix = Matrix(starts, recording.columns, values, len(expected))
    matrix.add_rows(point.random(len(plan.targets)), claimed)
    return not found and claimed.tolist() == expected
