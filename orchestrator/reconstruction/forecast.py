"""What a reconstruction would need, from its denominators, its degrees and its first skeletons."""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..kernels.language import Ints, Reals
from ..programs.program import Program
from .reconstruction import Shapes, growing, shapes_of
from .sampler import Draws, Sampler
from .variables import Sampled, Variables

#: A prime of sampling has so many digits.
_DIGITS = 14.7


class Needs(NamedTuple):
    """The `samples` of the largest output, the `seconds` of one core, and bytes."""

    variables: int
    samples: float
    seconds: float
    #: The text of all outputs, and of the distinct ones.
    text: float
    distinct_text: float
    #: What all blocks together take while they are solved.
    blocks: float


def needs_of(program: Program, variables: Variables, sampler: Sampler, locality: Ints) -> Needs:
    """Take the first steps of a reconstruction, which are a small part of it, and extrapolate."""
    sampled = Sampled.of(program, variables, 0)
    if not len(sampled.distinct):
        return Needs(0, 0, 0, 0, 0, 0)
    draws = Draws(sampled.program.size, 0)
    shapes = shapes_of(sampled, draws, sampler, locality[sampled.distinct])
    costs = shapes.costs
    terms, seconds = _terms_and_seconds(shapes, draws, sampler)
    each = terms * (
        tuning.FILLED_DIGITS * _DIGITS * costs.primes + tuning.VARIABLE_TEXT * draws.size
    )
    each += tuning.FACTOR_TEXT * (1 + np.count_nonzero(shapes.denominators.powers, axis=1))
    return Needs(
        variables=draws.size,
        samples=float((terms * costs.primes).max()),
        seconds=seconds,
        text=float(each[sampled.rows[sampled.rows >= 0]].sum()),
        distinct_text=float(each.sum()),
        blocks=float(costs.bytes_of(terms, np.arange(len(terms))).sum()),
    )


def _terms_and_seconds(shapes: Shapes, draws: Draws, sampler: Sampler) -> tuple[Reals, float]:
    """In many variables a polynomial fills little of its grid, which its skeleton shows."""
    costs = shapes.costs
    if not len(heavy := costs.heavy()):
        return costs.sizes, costs.on_all_grids
    spent = 0.0
    for skeletons, growth in growing(shapes.numerators, shapes.bounds, heavy, draws, sampler):  # noqa: B007
        if (spent := spent + costs.of_next_variable(skeletons, heavy)) > tuning.FORECAST_SECONDS:
            break
    nodes, counts = costs.last_shapes(skeletons, heavy, growth)
    filled = np.minimum(nodes * counts, costs.sizes[heavy]) / costs.sizes[heavy]
    terms = costs.sizes * filled.mean()
    terms[heavy] = costs.sizes[heavy] * filled
    on_skeletons = costs.joining(nodes * costs.primes[heavy], counts)
    return terms, min(costs.on_all_grids, on_skeletons + costs.of_lifting(terms))
