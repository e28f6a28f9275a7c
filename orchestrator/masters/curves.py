"""Counting the irreducible curves on which some polynomials vanish, modulo the planning prime.

A random projection to a plane keeps the curves apart, and there they are the factors of one
polynomial f. Those may need roots that the field lacks, so f is not factored. Instead, each factor
h gives a closed form ``dh/h``, and these span all closed forms ``(a dx + b dy)/f`` with a and b of
lower degree than f (Ruppert; Gao). Counting those is linear algebra.

>>> x, y, z = ring(2).gens()
>>> conic, pair_of_lines = x * x + y * y - 1, x * x + y * y
>>> [count_curves([g, z - x], random.Random(0)) for g in (conic, pair_of_lines, conic * x * x)]
[1, 2, 2]
"""

import random
from collections.abc import Sequence

from flint import nmod_mat, nmod_mpoly

from ..kernels.language import PRIME
from .critical_polynomials import random_plane, rank_of, ring, solve


def count_curves(equations: Sequence[nmod_mpoly], generator: random.Random) -> int:
    """Count the curves among solutions that hold some, and no surface. May raise `TooHard`."""
    size = equations[0].context().nvars()
    *old, y = ring(size).gens()
    curves = [equation.compose(*old) for equation in equations]
    across, along = random_plane(y, generator), random_plane(y, generator)
    # The plane has the coordinates x = across and y = along, and f is monic in y. So its first
    # section at a fixed x shows its degree, and as many more sections give all of f.
    sections: list[list[int]] = []
    while not sections or len(sections) < len(sections[0]):
        section = solve([*curves, across - len(sections), along - y])
        sections.append(section.polynomial_of_last())
    degree = len(sections) - 1
    powers = nmod_mat([[x**k for k in range(degree + 1)] for x in range(degree + 1)], PRIME)
    rows = powers.solve(nmod_mat(sections, PRIME)).tolist()
    terms = {(i, j): int(value) for i, row in enumerate(rows) for j, value in enumerate(row)}
    return _count_factors(ring(1).from_dict(terms), degree)


def _count_factors(f: nmod_mpoly, degree: int) -> int:
    x, y = f.context().gens()
    monomials = [x**i * y**j for i in range(degree) for j in range(degree - i)]
    slopes = [f * m.derivative(k) - m * f.derivative(k) for k in (0, 1) for m in monomials]
    return len(slopes) - rank_of(slopes)
