"""Mass dimensions of the invariants, inferred from the kinematics and the lines."""

import math

from flint import fmpz_mat

from ..algebra.fraction import Frac
from .model import Topology
from .project import Project, as_project


def mass_dimensions(given: Topology | Project) -> list[int] | None:
    """Return coprime integers in proportion to the dimensions of the parameters, if there are any.

    Each momentum and each line has an unknown dimension too, since a velocity has none.
    """
    project = as_project(given)
    topology, lines = project.kinematics, [z for family in project.families for z in family.lines]
    count, momenta = len(topology.invariants), len(topology.momenta)
    width = count + momenta + len(lines)
    rows: list[list[int]] = []

    def require(value: Frac, *others: tuple[int, int]) -> None:
        """Demand that a fraction's dimension and those of some other unknowns add up to zero."""
        tops, bottoms = value.num.monoms(), value.den.monoms()
        for top, bottom in [(t, bottoms[0]) for t in tops] + [
            (t, b) for t in tops[:1] for b in bottoms
        ]:
            rows.append([int(a - b) for a, b in zip(top[1:], bottom[1:])] + [0] * (width - count))
            for position, sign in others:
                rows[-1][count + position] += sign

    for i, entries in enumerate(topology.gram, topology.loops):
        for j, value in enumerate(entries, topology.loops):
            require(value, (i, -1), (j, -1))
    for k, line in enumerate(lines):
        for product, value in line.items():
            require(value, (momenta + k, -1), *((i, 1) for i in product or ()))
    solutions, nullity = fmpz_mat(rows).nullspace()
    for column in range(nullity):
        if any(solutions[count + i, column] for i in range(topology.loops)):
            weights = [int(solutions[row, column]) for row in range(count)]
            if divisor := math.gcd(*weights):
                return [0, *(w // (divisor if max(weights) > 0 else -divisor) for w in weights)]
    return None
