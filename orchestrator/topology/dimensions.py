"""Dimensional analysis: the ways to rescale invariants and momenta that only rescale each line.

A *scaling* gives a weight to each invariant, each momentum and each line. There can be several, as
when a velocity has a scale of its own.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from operator import mul
from typing import NamedTuple

from flint import fmpz_mat

from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from .model import Topology
from .project import Project, as_project


class Scaling(NamedTuple):
    """The weights of the invariants, of the loop momenta, and of each family's lines."""

    invariants: list[int]
    loops: list[int]
    lines: list[list[int]]

    def degree(self, project: Project, terms: Polynomial) -> Frac | None:
        """Return the degree of a sum of plain integrals, or None if its terms differ in that."""
        degrees = set()
        for integral, value in terms.items():
            family, own = project.split(integral)
            of_lines = _dot(self.lines[family], own)
            degrees |= {of_lines + _dot(self.invariants, powers) for powers in _exponents(value)}
        if len(degrees) != 1:
            return None
        dimension = 4 - 2 * Frac.variable(len(project.parameters), 0)
        return dimension * sum(self.loops) + degrees.pop()


def _dot(weights: Sequence[int], powers: Sequence[int]) -> int:
    return sum(map(mul, weights, powers))


def _exponents(value: Frac) -> Iterator[list[int]]:
    """Yield powers of the invariants that all have one weight exactly if a fraction has it."""
    tops, bottoms = value.num.monoms(), value.den.monoms()
    pairs = [(top, bottoms[0]) for top in tops] + [(top, b) for top in tops[:1] for b in bottoms]
    for top, bottom in pairs:
        yield [int(a - b) for a, b in zip(top[1:], bottom[1:])]


def scalings(project: Project, fixed: Collection[int] = ()) -> list[Scaling]:
    """Return a basis of the scalings that move some invariants, but no parameter in `fixed`."""
    kinematics, size = project.kinematics, project.size
    count, momenta = len(kinematics.invariants), len(kinematics.momenta)
    lines = [line for family in project.families for line in family.lines]
    width = count + momenta + len(lines)
    rows = [[int(i + 1 == k) for i in range(width)] for k in (0, *fixed)]

    def require(value: Frac, *others: tuple[int, int]) -> None:
        """Demand that a fraction's weight and those of some other unknowns add up to zero."""
        for powers in _exponents(value):
            rows.append(powers + [0] * (width - count))
            for position, sign in others:
                rows[-1][count + position] += sign

    for i, entries in enumerate(kinematics.gram, kinematics.loops):
        for j, value in enumerate(entries, kinematics.loops):
            require(value, (i, -1), (j, -1))
    for k, line in enumerate(lines):
        for product, value in line.items():
            require(value, (momenta + k, -1), *((i, 1) for i in product or ()))
    basis, nullity = fmpz_mat(rows).nullspace()
    found = []
    for column in range(nullity):
        weights = [int(basis[row, column]) for row in range(width)]
        of_lines = [weights[k : k + size] for k in range(count + momenta, width, size)]
        found.append(Scaling(weights[:count], weights[count:][: kinematics.loops], of_lines))
    return [scaling for scaling in found if any(scaling.invariants)]


def mass_dimensions(given: Topology | Project) -> list[int] | None:
    """Return coprime integers in proportion to the dimensions of the parameters, if it has any."""
    for weights, loops, _ in scalings(as_project(given)):
        if any(loops):
            divisor = math.gcd(*weights) * (1 if max(weights) > 0 else -1)
            return [0, *(weight // divisor for weight in weights)]
    return None
