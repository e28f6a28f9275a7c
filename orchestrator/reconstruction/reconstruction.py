"""Exact fractions in several variables from samples modulo primes.

Denominators are products of a few factors, so they are found first, on a line. What is left of
each output is a polynomial. Its degrees are found on further lines, and it is then interpolated
on a grid of just that size, in a block with other outputs. So the cost follows the result's size.

>>> from .derived import program_of
>>> x, y = Frac.variable(2, 0), Frac.variable(2, 1)
>>> reconstruct(program_of([(x**2 + 3 * y) / (2 * x + 2 * y)], 2), Variables({}))
[Frac('1/2*x0^2 + 3/2*x1|x0 + x1')]
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.table import FractionTable, Records
from ..errors import Unlucky
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..programs.inverses import sharing_inverses
from ..programs.program import Program
from .blocks import Job, dense_block, reconstruct_block, sparse_block
from .costs import Costs
from .crew import Arrays, Crew
from .degrees import find_bounds
from .denominators import Denominators, find_denominators
from .derived import cleared
from .draws import Draws
from .few_terms import few_polynomials
from .grids import Bounds
from .sparse import Skeletons
from .variables import Sampled, Variables


def reconstruct(
    program: Program,
    variables: Variables,
    attempt: int = 0,
    crew: Crew | None = None,
    kinship: Ints | None = None,
) -> Sequence[Frac]:
    """Find the outputs of a program. Those of equal `kinship` share most of their instructions.

    The result is very probably right; the caller confirms it, and else tries another `attempt`,
    as it does after `Unlucky`. Raises ZeroDivisionError if a pivot vanishes at the fixed values.
    """
    sampled = Sampled.of(program, variables, attempt)
    if not len(sampled.distinct):
        return [Frac.constant(program.size, 0)] * len(program.outputs)
    kinship = ints(len(sampled.distinct)) if kinship is None else kinship[sampled.distinct]
    try:
        return _Reconstruction(sampled, attempt, crew or Crew(), kinship).run()
    except ZeroDivisionError:
        raise Unlucky("a pivot vanished at a sample point") from None


class _Reconstruction:
    def __init__(self, sampled: Sampled, attempt: int, crew: Crew, kinship: Ints) -> None:
        self.sampled, self.crew, self.kinship = sampled, crew, kinship
        self.draws, self.count = Draws(sampled.program.size, attempt), len(kinship)

    def run(self) -> Sequence[Frac]:
        sampled, draws, crew, count = self.sampled, self.draws, self.crew, self.count
        found = Denominators([], ints(0).reshape(count, 0), ints(count))
        numerators, bounds = sampled.program, Bounds([], found.powers)
        if draws.size:
            order = np.argsort(self.kinship, kind="stable")
            found = find_denominators(sampled.program, order, draws, crew)
            numerators = cleared(sampled.program, found.factors, found.powers)
            bounds = find_bounds(numerators, found.degrees, order, draws, crew)
        costs = Costs(len(numerators), bounds, found)
        if costs.is_moment and (few := few_polynomials(numerators, bounds, draws)):
            return sampled.fractions(few, found.factors, found.powers)

        if costs.shares_inverses(numerators.inversions):
            numerators = sharing_inverses(numerators)
        job = Job(draws, bounds.sets, sampled.positions, sampled.weights, sampled.scale)
        blocks = self.blocks(numerators, bounds, costs)
        work, whole = partial(reconstruct_block, job), costs.prefers_whole_blocks(crew.count)
        results = crew.blocks("coefficients", work, numerators, blocks, whole)
        records, spans, tops = Records(), ints(2 * count).reshape(-1, 2), ints(count)
        for (text, places, weights), (outputs, *_) in zip(results, blocks):
            spans[outputs], tops[outputs] = places + records.append(text), weights
        factors, powers = sampled.restored(found.factors, found.powers, tops)
        return FractionTable(
            sampled.size, factors, powers, records, spans, sampled.rows, sampled.in_d
        )

    def blocks(self, numerators: Program, bounds: Bounds, costs: Costs) -> list[Arrays]:
        """Put the heavy outputs into sparse blocks if that pays, and all others into dense ones."""
        heavy, light, blocks = costs.heavy(), np.arange(self.count), []
        if len(heavy) and (skeletons := self.skeletons(numerators, bounds, costs, heavy)):
            light, sizes = np.setdiff1d(light, heavy), np.multiply(*skeletons.shapes, dtype=float)
            parts = costs.blocks(heavy, sizes, self.kinship, self.crew)
            blocks = [sparse_block(heavy[part], skeletons.take(part)) for part in parts]
        else:
            costs.check_grids()
            self.crew.forecast(costs.on_grids)
        parts = costs.blocks(light, costs.sizes[light], self.kinship, self.crew)
        return blocks + [dense_block(light[part], bounds.take(light[part])) for part in parts]

    def skeletons(
        self, numerators: Program, bounds: Bounds, costs: Costs, heavy: Ints
    ) -> Skeletons | None:
        """Let all variables join but the last, unless grids turn out to be cheaper."""
        program, seconds = numerators.pruned(heavy), 0.0
        skeletons = Skeletons.start(bounds.degrees[heavy, : bounds.size].astype(np.int64))
        growth = np.ones(len(heavy))
        while not costs.prefers_grids(
            seconds := seconds + costs.of_next_variable(skeletons, heavy)
        ):
            last = costs.of_last_variable(skeletons, heavy, growth)
            self.crew.forecast(costs.forecast(seconds, last))
            if len(skeletons.waiting) == 1:
                return skeletons
            before, skeletons = skeletons, skeletons.grown(program, self.draws, self.crew)
            growth = skeletons.shapes[1] / before.shapes[1]
        return None
