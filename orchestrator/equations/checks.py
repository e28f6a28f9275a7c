"""What a system of differential equations must satisfy, checked at one point modulo a prime.

Integrability: ``dA_x/dy - dA_y/dx + A_x A_y - A_y A_x = 0`` for each pair of variables.

Scaling: ``sum of w_x x A_x`` is diagonal, with each master's degree, if x has the weight w_x. That
needs the matrix of every invariant with a weight, so fixing the only scale leaves no such relation.

A square root is a further variable r here, with ``dr/dx = r/(2 R) dR/dx`` for its square R. Both
relations then hold at any value of r.

The row of a formal master lacks masters that the true rows have, so neither check applies to it.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations
from random import Random

from flint import nmod_mat

from .. import log
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.roots import root_rates
from ..algebra.table import FractionList
from ..errors import ComputationError, Unlucky
from ..kernels.language import PRIME
from ..programs.program import residue
from ..reduction.request import Outcome
from ..reduction.tabled_terms import TabledTerms
from ..topology.dimensions import scalings
from ..topology.existence import singular_sectors
from ..topology.project import Project

_ATTEMPTS = 5


class _Sample:
    """A system's matrices and their first derivatives at a random point, modulo a prime.

    The targets of the outcome are the rows of one matrix for each of the `variables` in turn.
    A large result is evaluated as the text that it is. Raises `VanishedPivot` on a pole.
    """

    def __init__(self, outcome: Outcome, variables: Sequence[int], seed: int) -> None:
        random, request = Random(seed), outcome.request
        terms = TabledTerms.of(outcome.masters, outcome.terms)
        self.variables, self._size = variables, len(outcome.masters)
        self.point = [
            residue(request.at[k], PRIME) if k in request.at else random.randrange(PRIME)
            for k in range(len(request.project.parameters))
        ]
        self._places = list(zip(terms.targets.tolist(), terms.columns.tolist()))
        entries = terms.coefficients
        #: The matrix of each variable.
        self.matrices = self._sorted(entries.residues(self.point).tolist())
        self._slopes = cache(lambda y: self._sorted(entries.slopes(self.point, y)))
        self._roots = request.project.kinematics.roots

    def derivative(self, x: int, y: int) -> nmod_mat:
        """Return the derivative in y of the matrix of x."""
        result = self._slopes(y)[x]
        for root, rate in root_rates(self._roots, y).items():
            result = result + self._slopes(root)[x] * (self.point[root] * self.residue(rate))
        return result

    def residue(self, value: Frac) -> int:
        """Return the value of a fraction at the point."""
        return int(FractionList([value]).residues(self.point)[0])

    def _sorted(self, entries: Sequence[int]) -> dict[int, nmod_mat]:
        size = self._size
        matrices = [nmod_mat(size, size, PRIME) for _ in self.variables]
        for (target, j), value in zip(self._places, entries):
            matrices[target // size][target % size, j] = value
        return dict(zip(self.variables, matrices))


def check_system(outcome: Outcome, variables: Sequence[int]) -> list[str]:
    """Return the names of the checks that apply, or raise ComputationError if one fails.

    The outcome has the rows of one matrix for each of the `variables` in turn.
    """
    if not outcome.masters:
        return []
    for seed in range(_ATTEMPTS):
        try:
            sample = _Sample(outcome, variables, seed)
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
    sectors = {m: set(map(project.sector, project.meaning(m))) for m in outcome.masters}
    return {master for master, own in sectors.items() if own & singular}


def _failure(project: Project, what: str, master: Monomial) -> ComputationError:
    return ComputationError(
        f"the equations fail {what}, in the row of {project.integral_text(master)}; the masters "
        "may be dependent, or a sector that is declared zero may not be"
    )


def _check_integrability(outcome: Outcome, sample: _Sample) -> bool:
    project, masters, formal = outcome.request.project, outcome.masters, formal_masters(outcome)
    for x, y in combinations(sample.variables, 2):
        a, b = sample.matrices[x], sample.matrices[y]
        curvature = sample.derivative(x, y) - sample.derivative(y, x) + a * b - b * a
        for master, row in zip(masters, curvature.tolist()):
            if any(map(int, row)) and master not in formal:
                pair = f"{project.parameters[x]} and {project.parameters[y]}"
                raise _failure(project, f"the integrability condition in {pair}", master)
    return len(sample.variables) > 1


def _check_scaling(outcome: Outcome, sample: _Sample) -> bool:
    project, masters, formal = outcome.request.project, outcome.masters, formal_masters(outcome)
    applies = False
    for scaling in scalings(project, set(range(len(project.parameters))) - set(sample.variables)):
        weights = [0, *scaling.invariants]
        parts = [a * (weights[x] * sample.point[x]) for x, a in sample.matrices.items()]
        euler = sum(parts[1:], parts[0])
        for i, (master, row) in enumerate(zip(masters, euler.tolist())):
            # A user's combination may add terms of different degrees, and then has no relation.
            terms = project.meaning(master)
            degree = scaling.degree(project, terms)
            of_roots = _degree_of_roots(project, terms, {x: weights[x] for x in sample.variables})
            if degree is not None and of_roots is not None:
                row[i] -= sample.residue(degree + of_roots)
                if any(map(int, row)) and master not in formal:
                    raise _failure(project, "the scaling relation", master)
                applies = True
    return applies


def _degree_of_roots(
    project: Project, terms: Polynomial, weights: Mapping[int, int]
) -> Frac | None:
    """Return what the square roots add to the degree of a sum, if all its terms have the same."""
    size, degree = len(project.parameters), project.kinematics.zero
    for root, square in project.kinematics.roots.items():
        powers = {value.derivative(root) / value for value in terms.values()}
        power = powers.pop() * Frac.variable(size, root) if len(powers) == 1 else None
        if power is None or not power.is_number():
            return None
        for x, weight in weights.items():
            degree += power * weight * Frac.variable(size, x) * square.derivative(x) / (square * 2)
    return degree
