"""Dimensional analysis: the ways to rescale invariants and momenta that only rescale each line.

An *exponent* lists the powers of the invariants and then of the momenta in one term. A *scaling*
gives each of these a weight. There can be several, as when a velocity has a scale of its own.
"""

from collections.abc import Collection, Iterator, Sequence
from operator import mul

from flint import fmpz_mat

from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..topology.model import Linear
from ..topology.project import Project

Exponent = list[int]


def _exponents(value: Frac, momenta: Sequence[int]) -> Iterator[Exponent]:
    """Yield exponents that have one weight exactly if a fraction times some momenta has it."""
    tops, bottoms = value.num.monoms(), value.den.monoms()
    pairs = [(top, bottoms[0]) for top in tops] + [(top, b) for top in tops[:1] for b in bottoms]
    for top, bottom in pairs:
        yield [*(int(a - b) for a, b in zip(top[1:], bottom[1:])), *momenta]


def _of_line(line: Linear, count: int) -> list[Exponent]:
    return [
        exponent
        for dot, value in line.items()
        for exponent in _exponents(value, [(dot or ()).count(i) for i in range(count)])
    ]


class Scaling:
    """One set of `weights`, with the degree that it gives to a sum of integrals."""

    def __init__(self, project: Project, weights: Sequence[int]) -> None:
        self.weights, self._project = weights, project
        self._count = len(project.kinematics.momenta)
        self._lines = [
            [self._weight(_of_line(line, self._count)[0]) for line in family.lines]
            for family in project.families
        ]

    def _weight(self, exponent: Sequence[int]) -> int:
        return sum(map(mul, self.weights, exponent))

    def degree(self, terms: Polynomial) -> Frac | None:
        """Return the degree of a sum of plain integrals, or None if its terms differ in that."""
        project, degrees = self._project, set()
        for integral, value in terms.items():
            family, own = project.split(integral)
            of_lines = sum(map(mul, self._lines[family], own))
            degrees |= {of_lines + self._weight(e) for e in _exponents(value, ())}
        if len(degrees) != 1:
            return None
        measure = sum(self.weights[len(project.invariants) :][: project.kinematics.loops])
        return (4 - 2 * Frac.variable(len(project.parameters), 0)) * measure + degrees.pop()


def scalings(project: Project, variables: Collection[int]) -> list[Scaling]:
    """Return a basis of the scalings that move some `variables`, and no other parameter."""
    kinematics, invariants = project.kinematics, len(project.invariants)
    count = len(kinematics.momenta)
    width = invariants + count
    rows = [
        [int(i == k) for i in range(width)] for k in range(invariants) if k + 1 not in variables
    ]
    for i, values in enumerate(kinematics.gram, kinematics.loops):
        for j, value in enumerate(values, kinematics.loops):
            rows += _exponents(value, [-(i, j).count(n) for n in range(count)])
    for line in (line for family in project.families for line in family.lines):
        first, *others = _of_line(line, count)
        rows += [[a - b for a, b in zip(first, other)] for other in others]
    basis, nullity = fmpz_mat([[0] * width, *rows]).nullspace()
    found = [[int(basis[i, column]) for i in range(width)] for column in range(nullity)]
    return [Scaling(project, weights) for weights in found if any(weights[:invariants])]
