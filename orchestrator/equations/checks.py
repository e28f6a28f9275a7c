"""What a system of differential equations must satisfy, checked at one point modulo a prime.

Integrability: ``dA_x/dy - dA_y/dx + A_x A_y - A_y A_x = 0`` for each pair of variables.

Scaling: ``sum of w_x x A_x`` is diagonal, with each master's degree, if x has the weight w_x. That
needs the matrix of every invariant with a weight, so fixing the only scale leaves no such relation.
"""

import contextlib
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations
from random import Random

from flint import fmpq, nmod_mat

from ..algebra.fraction import Frac, polynomial_residue
from ..algebra.linear import Row
from ..algebra.polynomial import Monomial
from ..errors import ComputationError
from ..topology.project import Project
from .scaling import scalings

#: Not the prime of the solver's choices. A false identity passes by a chance of about its
#: degree over the range of the values.
_PRIME = 2**62 - 57
_RANGE = 2**40
_ATTEMPTS = 5


class _Sample:
    """The matrices and their first derivatives at a random point."""

    def __init__(
        self, matrices: Mapping[int, Sequence[Row]], size: int, at: Mapping[int, fmpq], seed: int
    ) -> None:
        random = Random(seed)
        self.point = [at.get(k, random.randrange(1, _RANGE)) for k in range(size)]
        self._matrices = matrices
        self.matrix = cache(self._matrix)

    def residue(self, value: Frac) -> int:
        return value.residue(self.point, _PRIME)

    def derivative(self, x: int, y: int) -> nmod_mat:
        """Return dA_x/dy, by the quotient rule on numbers."""
        rows, values = self._matrices[x], self.matrix(x)
        result = nmod_mat(len(rows), len(rows), _PRIME)
        for i, row in enumerate(rows):
            for j, entry in row.items():
                top, bottom, below = (
                    polynomial_residue(part, self.point, _PRIME)
                    for part in (entry.num.derivative(y), entry.den.derivative(y), entry.den)
                )
                result[i, j] = (top - values[i, j] * bottom) / below
        return result

    def _matrix(self, x: int) -> nmod_mat:
        rows = self._matrices[x]
        result = nmod_mat(len(rows), len(rows), _PRIME)
        for i, row in enumerate(rows):
            for j, entry in row.items():
                result[i, j] = self.residue(entry)
        return result


def check_system(
    project: Project,
    masters: Sequence[Monomial],
    matrices: Mapping[int, Sequence[Row]],
    at: Mapping[int, fmpq],
) -> list[str]:
    """Return the names of the checks that apply, or raise ComputationError if one fails."""
    if not masters:
        return []
    for seed in range(_ATTEMPTS):
        with contextlib.suppress(ZeroDivisionError):  # The point lies on a pole.
            sample = _Sample(matrices, len(project.parameters), at, seed)
            made = {
                "integrability": _check_integrability(project, masters, list(matrices), sample),
                "scaling": _check_scaling(project, masters, list(matrices), sample),
            }
            return [name for name, applies in made.items() if applies]
    raise ComputationError(f"the equations cannot be checked: they have no value modulo {_PRIME}")


def _failure(project: Project, what: str, master: Monomial) -> ComputationError:
    return ComputationError(
        f"the equations fail {what}, in the row of {project.integral_text(master)}; the masters "
        "may be dependent, or a sector that is declared zero may not be"
    )


def _check_integrability(
    project: Project, masters: Sequence[Monomial], variables: Sequence[int], sample: _Sample
) -> bool:
    for x, y in combinations(variables, 2):
        a, b = sample.matrix(x), sample.matrix(y)
        curvature = sample.derivative(x, y) - sample.derivative(y, x) + a * b - b * a
        for master, row in zip(masters, curvature.tolist()):
            if any(map(int, row)):
                pair = f"{project.parameters[x]} and {project.parameters[y]}"
                raise _failure(project, f"the integrability condition in {pair}", master)
    return len(variables) > 1


def _check_scaling(
    project: Project, masters: Sequence[Monomial], variables: Sequence[int], sample: _Sample
) -> bool:
    applies = False
    for scaling in scalings(project, variables):
        euler = nmod_mat(len(masters), len(masters), _PRIME)
        for x in variables:
            euler += sample.matrix(x) * (scaling.weights[x - 1] * sample.point[x])
        for i, (master, row) in enumerate(zip(masters, euler.tolist())):
            # A user's combination may add terms of different degrees, and then has no relation.
            if (degree := scaling.degree(project.meaning(master))) is not None:
                row[i] -= sample.residue(degree)
                if any(map(int, row)):
                    raise _failure(project, "the scaling relation", master)
                applies = True
    return applies
