"""The factors of one output's denominator, as polynomials in all variables over the rationals.

On each of some parallel lines the output is a fraction in one variable. The part of its
denominator without repeated factors, made monic, is a polynomial of low degree in the position of
the line. That is interpolated, lifted, and factored by FLINT.
"""

import math

import numpy as np
from flint import fmpq_mpoly, nmod_mpoly_ctx, nmod_poly

from .. import tuning
from ..algebra.fraction import context, primitive
from ..errors import Unlucky
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..programs.program import Program
from .grids import DegreeBounds, OutOfReach
from .interpolation import Terms, coefficients, lift_terms, ratios
from .sampler import Draws, Sampler


def denominator_factors(
    program: Program, nodes: int, degree: int, draws: Draws, sampler: Sampler
) -> list[fmpq_mpoly]:
    """Find the distinct factors, of `degree` in all, for an output that `nodes` points settle."""
    search = _FactorSearch(program, nodes, draws, sampler)
    variables = search.variables() if program.size > 1 else [0]
    images = ((prime, search.modulo(prime, variables, degree)) for prime in draws.primes())
    lifted = lift_terms(images, tuning.FACTOR_SPARE_BITS)
    return [primitive(f)[1] for f, _ in context(program.size).from_dict(lifted).factor()[1]]


class _FactorSearch:
    def __init__(self, program: Program, nodes: int, draws: Draws, sampler: Sampler) -> None:
        self.program, self.nodes, self.draws, self.sampler = program, nodes, draws, sampler

    def denominators(self, prime: int, bases: Ints, steps: Ints) -> list[nmod_poly]:
        """Return the denominator on each line, as a polynomial in the number of steps."""
        points = (bases + np.arange(self.nodes)[:, None, None] * steps) % prime
        values = self.sampler.sample(self.program, prime, points.reshape(-1, self.program.size))
        fits = list(ratios(values.reshape(self.nodes, -1), prime))
        if not all(fits):
            raise Unlucky
        return [fit[1] for fit in fits if fit]

    def variables(self) -> list[int]:
        """List the variables that the denominator depends on."""
        size, base = self.program.size, self.draws.point("axes")
        found = self.denominators(self.draws.prime, base, np.eye(size, dtype=np.int64))
        return [k for k, denominator in enumerate(found) if denominator.degree() > 0]

    def modulo(self, prime: int, variables: list[int], degree: int) -> Terms:
        """Return the product of the distinct factors, with 1 as its leading coefficient."""
        if not variables:
            raise Unlucky
        size, (first, *across) = self.program.size, variables
        points = math.comb(degree + len(across), degree) * self.nodes
        if points > tuning.MOST_FACTOR_POINTS:
            raise OutOfReach(f"a denominator needs about {points:.0e} sample points")
        sampling = tuning.SAMPLED_INSTRUCTION_SECONDS * len(self.program)
        self.sampler.forecast(points * (tuning.LINE_POINT_SECONDS + sampling))
        sets: list[tuple[int, ...]] = [(k,) for k in range(len(across))]
        if len(across) > 1:
            sets.append(tuple(range(len(across))))
        lines = DegreeBounds(sets, ints(len(sets), degree)[None]).grids()
        offsets, origin = lines.packing.exponents(lines.keys), self.draws.point(("factor", prime))
        bases, steps = np.tile(origin, (len(offsets), 1)), ints(size)
        bases[:, across] += offsets
        steps[across], steps[first] = self.draws.direction("factor")[across], 1
        table = ints(len(bases) * (degree + 1)).reshape(len(bases), -1)
        for row, found in zip(table, self.denominators(prime, bases, steps)):
            distinct = found // found.gcd(found.derivative())
            if distinct.degree() != degree:
                raise Unlucky
            row[:] = list(map(int, distinct.coeffs()))
        table = coefficients(lines, table, origin[across].tolist(), prime)
        if table[offsets.sum(1)[:, None] + np.arange(degree + 1) > degree].any():
            raise Unlucky
        # So far the variables are the parameter of a line, and where the line is when that is 0.
        ring = nmod_mpoly_ctx.get(("y", size), prime, "deglex")
        images = list(ring.gens())
        images[first] -= int(origin[first])
        for k in across:
            images[k] -= images[first] * int(steps[k])
        line, power = np.nonzero(table)
        exponents = ints(len(line) * size).reshape(-1, size)
        exponents[:, across], exponents[:, first] = offsets[line], power
        terms = dict(zip(map(tuple, exponents.tolist()), table[line, power].tolist()))
        product = ring.from_dict(terms).compose(*images)
        scale = pow(int(product.leading_coefficient()), -1, prime)
        return {tuple(map(int, term)): int(c) * scale % prime for term, c in product.terms()}
