"""Exact fractions in several variables from samples modulo primes.

Denominators are products of a few factors, so they are found first, on a line. What is left of
each output is a polynomial. Its degrees are found on further lines, and it is then interpolated
on a grid of just that size, in a block with other outputs. So the cost follows the result's size.

>>> from .derived import program_of
>>> x, y = Frac.variable(2, 0), Frac.variable(2, 1)
>>> reconstruct(program_of([(x**2 + 3 * y) / (2 * x + 2 * y)], 2), Variables({}))
[Frac('1/2*x0^2 + 3/2*x1|x0 + x1')]
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.table import FractionTable, Records
from ..kernels.arrays import ints
from ..kernels.language import Ints, Reals
from .blocks import Job, reconstruct_block
from .crew import Crew
from .degrees import find_bounds
from .denominators import Denominators, find_denominators
from .derived import cleared
from .draws import Draws
from .few_terms import few_polynomials
from .grids import Bounds, TooManyPoints, ranges
from .interpolation import Unlucky
from .program import Program
from .variables import Sampled, Variables

#: The memory of all blocks in one process, in bytes: the least that is allowed, and the most.
_LEAST_MEMORY, _MOST_MEMORY = 300e6, 3e9
#: Blocks repeat the work that their outputs share, so a job is cut into about so many, if it fits.
_BLOCKS = 8
#: One group on a grid of so many points takes 5 GB.
_MOST_POINTS = 20e6

#: A job of fewer seconds may be over before the kernels that lift are compiled.
_MOMENT = 0.1
#: Measured seconds: of an instruction at one point, and of all else for one term and one prime.
_INSTRUCTION, _TERM = 4e-10, 2e-7

#: Told the seconds that sampling would take on one core; may return the outputs.
Rival = Callable[[float], Sequence[Frac] | None]


def reconstruct(
    program: Program,
    variables: Variables,
    attempt: int = 0,
    crew: Crew | None = None,
    kinship: Ints | None = None,
    rival: Rival | None = None,
) -> Sequence[Frac]:
    """Find the outputs of a program. Those of equal `kinship` share most of their instructions.

    The result is very probably right; the caller confirms it, and else tries another `attempt`,
    as it does after `Unlucky`. Raises ZeroDivisionError if a pivot vanishes at the fixed values.
    """
    crew, sampled = crew or Crew(), Sampled.of(program, variables, attempt)
    count, draws = len(sampled.distinct), Draws(sampled.program.size, attempt)
    if not count:
        return [Frac.constant(program.size, 0)] * len(program.outputs)
    kinship = ints(count) if kinship is None else kinship[sampled.distinct]
    try:
        if draws.size:
            order = np.argsort(kinship, kind="stable")
            found = find_denominators(sampled.program, order, draws, crew)
            numerators = cleared(sampled.program, found.factors, found.powers)
            bounds = find_bounds(numerators, found.degrees, order, draws, crew)
        else:
            found = Denominators([], ints(0).reshape(count, 0), ints(count))
            numerators, bounds = sampled.program, Bounds([], found.powers)
        sizes, primes = bounds.sizes(), _likely_primes(found)
        if sizes.max() > _MOST_POINTS:
            raise TooManyPoints(f"a coefficient needs {sizes.max():.0e} sample points")
        seconds = _seconds(numerators, sizes, primes)
        if rival and (outputs := rival(seconds)) is not None:
            return outputs
        if seconds < _MOMENT and (tops := few_polynomials(numerators, bounds, draws)) is not None:
            return sampled.fractions(tops, found.factors, found.powers)
        job = Job(draws, bounds.sets, sampled.positions, sampled.weights, sampled.scale)
        blocks = _blocks(sizes, primes, kinship, crew)
        items = [(block, bounds.degrees[block]) for block in blocks]
        results = crew.blocks("coefficients", partial(reconstruct_block, job), numerators, items)
        records, spans, highest = Records(), ints(2 * count).reshape(-1, 2), ints(count)
        for (text, places, weights), block in zip(results, blocks):
            spans[block], highest[block] = places + records.append(text), weights
    except ZeroDivisionError:
        raise Unlucky("a pivot vanished at a sample point") from None
    factors, powers = sampled.restored(found.factors, found.powers, highest)
    return FractionTable(
        program.size, factors, powers, records, spans, sampled.rows, variables.in_d
    )


def _likely_primes(found: Denominators) -> Reals:
    """A numerator's coefficients tend to be as long as those of its denominator."""
    bits = np.ones(len(found.powers))
    for factor, powers in zip(found.factors, found.powers.T):
        bits += np.maximum(powers, 0) * math.log2(sum(abs(int(c.p)) for c in factor.coeffs()))
    return 1 + bits / 49


def _seconds(program: Program, sizes: Reals, primes: Reals) -> float:
    return float(_INSTRUCTION * (sizes * primes).max() * len(program) + _TERM * sizes @ primes)


def _blocks(sizes: Reals, primes: Reals, kinship: Ints, crew: Crew) -> list[Ints]:
    """Cut the outputs into blocks of bounded memory, keeping kin together."""
    order = np.lexsort([-sizes, kinship])
    starts = np.append(0, np.cumsum((sizes * (24 + 16 * primes) + 500)[order]))
    memory = min(max(starts[-1] / _BLOCKS, _LEAST_MEMORY), _MOST_MEMORY / crew.blocks_in_memory)
    count = max(math.ceil(starts[-1] / memory), crew.share(float(sizes @ primes)))
    return [order[first:end] for first, end in ranges(starts, starts[-1] / count)]
