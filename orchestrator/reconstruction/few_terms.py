"""Polynomials with so few terms that Python lifts them sooner than kernels could be compiled."""

import math
from itertools import islice

import numpy as np
from flint import fmpq, fmpq_mpoly

from .. import tuning
from ..algebra.fraction import context
from ..programs.program import Program
from .draws import Draws
from .grids import Bounds
from .interpolation import coefficients, lift


def few_polynomials(program: Program, bounds: Bounds, draws: Draws) -> list[fmpq_mpoly] | None:
    """Interpolate all outputs on one grid. Returns None if that is too much work for Python."""
    count = len(program.outputs)
    common = bounds.take(np.arange(count)[None])
    if not program.size or common.sizes()[0] * count > tuning.PYTHON_LIFT_SAMPLES:
        return None
    grid, ring = common.grids(), context(program.size)
    exponents, found = grid.packing.exponents(grid.keys), {}
    primes, residues = [], []
    for prime in islice(draws.primes(), tuning.PYTHON_LIFT_PRIMES):
        origin = draws.point(prime)
        values = program.sample(prime, origin + exponents)
        residues.append(coefficients(grid, values, origin.tolist(), prime))
        primes.append(prime)
        modulus = math.prod(primes)
        basis = np.array([modulus // p * pow(modulus // p, -1, p) for p in primes], object)
        for output in (output for output in range(count) if output not in found):
            column = np.array([table[:, output] for table in residues])
            rows = np.flatnonzero(column.any(0))
            numbers = _lift_all((basis @ column[:, rows].astype(object)).tolist(), modulus)
            if not numbers:
                break
            found[output] = ring.from_dict(dict(zip(map(tuple, exponents[rows].tolist()), numbers)))
        else:
            return [found[output] for output in range(count)]
    return None


def _lift_all(residues: list[int], modulus: int) -> list[fmpq] | None:
    """Lift numbers that share most of their denominator, which is thus found only once."""
    small, denominator, lifted = modulus >> tuning.SPARE_BITS, 1, []
    for residue in residues:
        value = (residue * denominator + small) % modulus - small
        if value < small:
            lifted.append(fmpq(value, denominator))
        elif (fraction := lift(value, modulus)) is not None:
            lifted.append(fraction / denominator)
            denominator *= int(fraction.q)
        else:
            return None
    return lifted
