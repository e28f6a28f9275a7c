"""Curves are counted over the algebraic closure, each once."""

import math
import random

import pytest

from orchestrator.masters.critical_polynomials import random_plane, ring
from orchestrator.masters.curves import count_curves

x, y, z = ring(2).gens()
#: Plane curves with no factor in common, and the number of factors of each. The planning prime
#: has no square root of -1.
CURVES = [(x - 2, 1), (x * y - 1, 1), (x * x + y * y, 2), (y * y - x**3 - 1, 1), (y**3 - 5, 3)]


@pytest.mark.parametrize("seed", range(8))
def test_curves_in_a_plane(seed):
    generator = random.Random(seed)
    chosen = generator.sample(CURVES, generator.randint(1, 3))
    product = math.prod(curve for curve, _ in chosen)
    equations = [product * chosen[0][0] ** (seed % 2), z - random_plane(z, generator)]
    assert count_curves(equations, generator) == sum(count for _, count in chosen)


def test_curves_in_space_beside_a_point():
    cubic, line, point = [y - x * x, z - x * y], [x - 7, y + z], [x, y - 5, z]
    equations = [a * b * c for a in cubic for b in line for c in point]
    assert count_curves(equations, random.Random(0)) == 2
