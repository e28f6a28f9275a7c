"""Exact fractions in several variables from samples modulo primes.

Denominators are products of a few factors, so they are found first, on a line. What is left of
each output is a polynomial. Its degrees are found on further lines, and it is then interpolated
on a grid of just that size, in a block with other outputs. So the cost follows the result's size.

>>> from ..programs.derived import program_of
>>> x, y = Frac.variable(2, 0), Frac.variable(2, 1)
>>> reconstruct(program_of([(x**2 + 3 * y) / (2 * x + 2 * y)], 2), Variables({}))
[Frac('1/2*x0^2 + 3/2*x1|x0 + x1')]
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import log, tuning
from ..algebra.fraction import Frac
from ..algebra.table import FractionList, Fractions, FractionTable
from ..algebra.table_records import Records
from ..errors import Unlucky, VanishedPivot
from ..kernels.arrays import ints
from ..kernels.language import Ints, Reals
from ..programs.derived import cleared, sharing_inverses
from ..programs.program import Program
from .blocks import few_polynomials, reconstruct_block
from .costs import Costs
from .degrees import find_bounds
from .denominators import DenominatorFactors, find_denominators
from .grids import DegreeBounds
from .lifting import MonomialFormat
from .sampler import Arrays, Draws, Sampler
from .sparse import Skeletons
from .variables import Sampled, Variables


def reconstruct(
    program: Program,
    variables: Variables,
    attempt: int = 0,
    sampler: Sampler | None = None,
    locality: Ints | None = None,
) -> Fractions:
    """Find the outputs of a program. Those of equal `locality` share most of their instructions.

    The result is very probably right; the caller confirms it, and else tries another `attempt`,
    as it does after `Unlucky`. `VanishedPivot` means that a pivot is zero at the fixed values.
    """
    sampled = Sampled.of(program, variables, attempt)
    if not len(sampled.distinct):
        return FractionList([Frac.constant(program.size, 0)] * len(program.outputs))
    locality = ints(len(sampled.distinct)) if locality is None else locality[sampled.distinct]
    try:
        return _Reconstruction(sampled, attempt, sampler or Sampler(), locality).run()
    except VanishedPivot:
        raise Unlucky("a pivot vanished at a sample point") from None


class Shapes(NamedTuple):
    """The program whose outputs are polynomials, their denominators, degrees and costs."""

    numerators: Program
    denominators: DenominatorFactors
    bounds: DegreeBounds
    costs: Costs


def shapes_of(sampled: Sampled, draws: Draws, sampler: Sampler, locality: Ints) -> Shapes:
    """Take the two steps that need only lines of samples."""
    count = len(locality)
    if not draws.size:
        found = DenominatorFactors([], ints(0).reshape(count, 0), ints(count))
        bounds = DegreeBounds([], found.powers)
        return Shapes(
            sampled.program, found, bounds, Costs(sampled.program, bounds, found, locality)
        )
    order = np.argsort(locality, kind="stable")
    with log.step("denominators") as counts:
        found = find_denominators(sampled.program, order, draws, sampler.counting(counts))
        counts.update(outputs=count, variables=draws.size, factors=len(found.factors))
    with log.step("degrees") as counts:
        numerators = cleared(sampled.program, found.factors, found.powers)
        bounds = find_bounds(numerators, found.degrees, order, draws, sampler.counting(counts))
        counts.update(sets=len(bounds.sets), highest=found.degrees.max())
    return Shapes(numerators, found, bounds, Costs(numerators, bounds, found, locality))


class _Reconstruction:
    def __init__(self, sampled: Sampled, attempt: int, sampler: Sampler, locality: Ints) -> None:
        self.sampled, self.sampler, self.locality = sampled, sampler, locality
        self.draws, self.count = Draws(sampled.program.size, attempt), len(locality)

    def run(self) -> Fractions:
        sampled, draws, sampler, count = self.sampled, self.draws, self.sampler, self.count
        numerators, found, bounds, costs = shapes_of(sampled, draws, sampler, self.locality)
        is_short = costs.on_grids < tuning.COMPILING_SECONDS
        if is_short and (few := few_polynomials(numerators, bounds, draws)):
            log.choice("lifting in Python", "so few terms do not repay compiling")
            return sampled.fractions(few, found.factors, found.powers)
        if (seconds := costs.of_inversions(numerators.inversions)) > tuning.COMPILING_SECONDS:
            log.choice("shared inversions", "single ones would take %.2g s", seconds)
            numerators = sharing_inverses(numerators)

        monomials = MonomialFormat(sampled.positions, sampled.weights, sampled.scale)
        work = partial(reconstruct_block, draws, list(bounds.sets), monomials)
        blocks = self.blocks(numerators, bounds, costs)
        whole = costs.prefers_whole_blocks(sampler)
        results = sampler.blocks("coefficients", work, numerators, blocks, whole)
        records, spans, tops = Records(), ints(2 * count).reshape(-1, 2), ints(count)
        for (text, places, weights), (outputs, *_) in zip(results, blocks):
            spans[outputs], tops[outputs] = places + records.append(text), weights
        factors, powers = sampled.restored(found.factors, found.powers, tops)
        return FractionTable(
            sampled.size, factors, powers, records, spans, sampled.rows, sampled.in_d
        )

    def blocks(self, numerators: Program, bounds: DegreeBounds, costs: Costs) -> list[Arrays]:
        """Put the heavy outputs into sparse blocks if that pays, and all others into dense ones."""
        heavy, light = costs.heavy(), np.arange(self.count)
        blocks: list[Arrays] = []
        if len(heavy) and (skeletons := self.skeletons(numerators, bounds, costs, heavy)):
            log.choice("skeletons", "grids would take %.2g s", costs.on_grids)
            light, sizes = np.delete(light, heavy), np.multiply(*skeletons.shapes, dtype=float)
            for part in costs.blocks(heavy, sizes, self.sampler):
                some = skeletons.take(part)
                blocks.append((heavy[part], some.degrees, some.packing.shifts, *some.keys))
        else:
            costs.check_grids()
            self.sampler.forecast(costs.on_grids)
            log.choice("grids", "they take %.2g s, and skeletons no less", costs.on_grids)
        for part in costs.blocks(light, costs.sizes[light], self.sampler):
            blocks.append((light[part], bounds.degrees[light[part]]))
        return blocks

    def skeletons(
        self, numerators: Program, bounds: DegreeBounds, costs: Costs, heavy: Ints
    ) -> Skeletons | None:
        """Let all variables join but the last, unless grids turn out to be cheaper."""
        seconds = 0.0
        for skeletons, growth in growing(numerators, bounds, heavy, self.draws, self.sampler):
            seconds += costs.of_next_variable(skeletons, heavy)
            last = costs.of_last_variable(skeletons, heavy, growth)
            # One step ahead the guess is good, and that step is the dearest but for the last.
            if costs.prefers_grids(seconds + last if len(skeletons.waiting) == 2 else seconds):
                return None
            self.sampler.forecast(costs.forecast(seconds, last))
        return skeletons


def growing(
    program: Program, bounds: DegreeBounds, heavy: Ints, draws: Draws, sampler: Sampler
) -> Iterator[tuple[Skeletons, Reals]]:
    """Yield skeletons with one more variable each time, and by how much they have just grown."""
    skeletons = Skeletons.start(bounds.degrees[heavy, : bounds.size].astype(np.int64))
    program = program.pruned(heavy)
    yield skeletons, np.ones(len(heavy))
    while len(skeletons.waiting) > 1:
        with log.step("skeletons") as counts:
            before = skeletons.shapes[1]
            skeletons = skeletons.grown(program, draws, sampler.counting(counts))
            counts.update(outputs=len(heavy), terms=skeletons.shapes[1].sum())
        yield skeletons, skeletons.shapes[1] / before
