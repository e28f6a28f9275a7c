"""Confirming: no result is shown before it has passed a check that does not use the program."""

from collections.abc import Iterable, Mapping

import numpy as np
from flint import fmpq

from ..algebra.table import Fractions
from ..elimination.echelon import Matrix
from ..elimination.operators import Point, monomials_of
from ..errors import ComputationError, VanishedPivot
from ..kernels.arrays import ints
from ..kernels.language import PRIME
from ..programs.program import residue
from ..reconstruction.crew import Crew
from .recording import Recording


def confirm(
    recording: Recording,
    candidates: Iterable[Fractions],
    fixed: Mapping[int, fmpq],
    crew: Crew,
) -> Fractions:
    """Return the first outputs that hold. With a fixed eps, failing is a `VanishedPivot`."""
    for outputs in candidates:
        if _holds(recording, outputs, fixed, crew):
            crew.forget()
            return outputs
    if 0 in fixed:
        raise VanishedPivot("a pivot vanishes at this eps")
    raise ComputationError("the result failed its check at a fresh point, and is withheld")


def _holds(recording: Recording, outputs: Fractions, fixed: Mapping[int, fmpq], crew: Crew) -> bool:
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
    values = outputs.residues(point.values, crew.threads)
    starts = np.searchsorted(recording.targets, np.arange(len(plan.targets) + 1))
    claimed = ints(len(expected))
    matrix = Matrix(starts, recording.columns, values, len(expected))
    matrix.add_rows(point.random(len(plan.targets)), claimed)
    return not found and claimed.tolist() == expected
