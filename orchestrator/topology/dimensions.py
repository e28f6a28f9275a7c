"""Dimensional analysis: the ways to rescale invariants and momenta that only rescale each line.

A *scaling* gives a weight to each invariant, each momentum and each line. There can be several, as
when a velocity has a scale of its own.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq_mpoly, fmpz_mat

from ..algebra.cones import dot
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from .model import Topology
from .project import Project, as_project


class NeedsRoot(ArithmeticError):
    """No whole power of an invariant has the dimension that a term lacks."""


class Scaling(NamedTuple):
    """The weights of the invariants, of the loop momenta, and of each family's lines."""

    invariants: list[int]
    loops: list[int]
    lines: list[list[int]]

    def degree(self, project: Project, terms: Polynomial) -> Frac | None:
        """Return the degree of a sum of plain integrals, or None if its terms differ in that."""
        degrees = set()
        for integral, value in terms.items():
            family = project.split(integral)[0]
            shift = project.families[family].weighted_shift(self.lines[family])
            of_lines = self._of_integrand(project, integral) - shift
            degrees |= {of_lines + dot(self.invariants, powers) for powers in _exponents(value)}
        if len(degrees) != 1:
            return None
        dimension = 4 - 2 * Frac.variable(len(project.parameters), 0)
        return dimension * sum(self.loops) + degrees.pop()

    def homogeneous(self, project: Project, terms: Polynomial, scale: int) -> Polynomial:
        """Give all terms the degree of the first, by powers of the parameter at `scale`."""
        restored, first = {}, None
        for integral, value in terms.items():
            top, above = self._homogeneous(value.num, scale)
            bottom, below = self._homogeneous(value.den, scale)
            weight = above - below + self._of_integrand(project, integral)
            if first is None:
                first = weight
            restored[integral] = top / bottom * self._power(scale, first - weight)
        return restored

    def _of_integrand(self, project: Project, integral: Monomial) -> int:
        family, own = project.split(integral)
        return dot(self.lines[family], own)

    def _homogeneous(self, polynomial: fmpq_mpoly, scale: int) -> tuple[Frac, int]:
        """Bring all terms to the weight of the first, and return that too."""
        ring = polynomial.context()
        weights = [int(dot(self.invariants, powers[1:])) for powers in polynomial.monoms()]
        result = Frac(polynomial * 0)
        for (powers, number), weight in zip(polynomial.terms(), weights):
            term = Frac(ring.from_dict({powers: number}))
            result += term * self._power(scale, weights[0] - weight)
        return result, weights[0]

    def _power(self, scale: int, weight: int) -> Frac:
        """Return the power of the parameter at `scale` that has some weight. Parameter 0 is eps."""
        power, rest = divmod(weight, self.invariants[scale - 1])
        if rest:
            raise NeedsRoot
        return Frac.variable(1 + len(self.invariants), scale) ** power


def _exponents(value: Frac) -> Iterator[list[int]]:
    """Yield powers of the invariants that all have one weight exactly if a fraction has it."""
    tops, bottoms = value.num.monoms(), value.den.monoms()
    pairs = [(top, bottoms[0]) for top in tops] + [(top, b) for top in tops[:1] for b in bottoms]
    for top, bottom in pairs:
        yield [int(a - b) for a, b in zip(top[1:], bottom[1:])]


def scalings(
    project: Project, fixed: Collection[int] = (), declared: Sequence[int] | None = None
) -> list[Scaling]:
    """Return a basis of the scalings that move some invariants, but no parameter in `fixed`.

    If the invariants' mass dimensions are `declared`, the weights are in proportion to those, and
    loop momenta and lightlike legs have the dimension 1. At most one scaling is then left.
    """
    kinematics, size = project.kinematics, project.size
    count, momenta = len(kinematics.invariants), len(kinematics.momenta)
    lines = [line for family in project.families for line in family.lines]
    # The unknowns are the weights of the invariants, then of the momenta, then of the lines.
    width = count + momenta + len(lines)
    rows = [[int(i + 1 == k) for i in range(width)] for k in (0, *fixed)]

    def require(value: Frac, *others: tuple[int, int]) -> None:
        """Demand that a fraction's weight and multiples of some other unknowns add up to zero."""
        for powers in _exponents(value):
            rows.append(powers + [0] * (width - count))
            for position, times in others:
                rows[-1][count + position] += times

    for i, entries in enumerate(kinematics.gram, kinematics.loops):
        for j, value in enumerate(entries, kinematics.loops):
            require(value, (i, -1), (j, -1))
    for k, line in enumerate(lines):
        for product, value in line.items():
            require(value, (momenta + k, -1), *((i, 1) for i in product or ()))
    for family in project.families:
        for shift in family.power_shifts.values():
            require(shift)
    if declared is not None:
        squares = [0] * kinematics.loops + [row[i] for i, row in enumerate(kinematics.gram)]
        # The weight of the first loop momentum is the unit.
        for k, dimension in enumerate(declared, 1):
            require(Frac.variable(1 + count, k), (0, -dimension))
        for i, square in enumerate(squares):
            if not square:
                require(project.one, (i, 1), (0, -1))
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
