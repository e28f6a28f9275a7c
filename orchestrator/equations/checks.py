"""What a system of differential equations must satisfy, checked at one point modulo a prime.

Integrability: ``dA_x/dy - dA_y/dx + A_x A_y - A_y A_x = 0`` for each pair of variables.

Scaling: ``sum of w_x x A_x`` is diagonal, with each master's degree, if x has the weight w_x. That
needs the matrix of every invariant with a weight, so fixing the only scale leaves no such relation.

The row of a formal master lacks masters that the true rows have, so neither check applies to it.
"""

from collections.abc import Sequence
from itertools import combinations

from .. import log
from ..algebra.polynomial import Monomial
from ..errors import ComputationError, Unlucky
from ..reduction.request import Outcome
from ..topology.dimensions import scalings
from ..topology.existence import singular_sectors
from ..topology.model import sector_of
from ..topology.project import Project
from .sample import Sample

_ATTEMPTS = 5


def check_system(outcome: Outcome, variables: Sequence[int]) -> list[str]:
    """Return the names of the checks that apply, or raise ComputationError if one fails.

    The outcome has the rows of one matrix for each of the `variables` in turn.
    """
    if not outcome.masters:
        return []
    for seed in range(_ATTEMPTS):
        try:
            sample = Sample(outcome, variables, seed)
            made = {
                "integrability": _check_integrability(outcome, sample),
                "scaling": _check_scaling(outcome, sample),
            }
            return [name for name, applies in made.items() if applies]
        except Unlucky as cause:
            log.retry("another point for the checks", cause)
    raise ComputationError("the equations cannot be checked: every random point was a pole")


def formal_masters(outcome: Outcome) -> set[Monomial]:
    """Return the masters of singular sectors, if their identities remove masters that exist."""
    project = outcome.request.project
    singular = singular_sectors(project) if outcome.formal.removed else set()
    return {m for m in outcome.masters if singular.intersection(map(sector_of, project.meaning(m)))}


def _failure(project: Project, what: str, master: Monomial) -> ComputationError:
    return ComputationError(
        f"the equations fail {what}, in the row of {project.integral_text(master)}; the masters "
        "may be dependent, or a sector that is declared zero may not be"
    )


def _check_integrability(outcome: Outcome, sample: Sample) -> bool:
    project, masters, formal = outcome.request.project, outcome.masters, formal_masters(outcome)
    for x, y in combinations(sample.variables, 2):
        a, b = sample.matrices[x], sample.matrices[y]
        curvature = sample.derivatives(y)[x] - sample.derivatives(x)[y] + a * b - b * a
        for master, row in zip(masters, curvature.tolist()):
            if any(map(int, row)) and master not in formal:
                pair = f"{project.parameters[x]} and {project.parameters[y]}"
                raise _failure(project, f"the integrability condition in {pair}", master)
    return len(sample.variables) > 1


def _check_scaling(outcome: Outcome, sample: Sample) -> bool:
    project, masters, formal = outcome.request.project, outcome.masters, formal_masters(outcome)
    applies = False
    for scaling in scalings(project, set(range(len(project.parameters))) - set(sample.variables)):
        weights = [0, *scaling.invariants]
        parts = [a * (weights[x] * sample.point[x]) for x, a in sample.matrices.items()]
        euler = sum(parts[1:], parts[0])
        for i, (master, row) in enumerate(zip(masters, euler.tolist())):
            # A user's combination may add terms of different degrees, and then has no relation.
            if (degree := scaling.degree(project, project.meaning(master))) is not None:
                row[i] -= sample.residue(degree)
                if any(map(int, row)) and master not in formal:
                    raise _failure(project, "the scaling relation", master)
                applies = True
    return applies
