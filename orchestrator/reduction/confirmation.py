"""Confirming: no result is shown before it has passed a check that does not use the program."""

import numpy as np

from ..algebra.table import Fractions
from ..elimination.echelon import Matrix
from ..elimination.operators import Point, monomials_of
from ..kernels.arrays import ints
from ..kernels.language import PRIME
from ..programs.program import residue
from ..reconstruction.sampler import Sampler
from .fixed_values import Values
from .recording import Recording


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
