"""The degrees of each numerator: in every variable, and in sets of variables together.

On a random line along which only some variables move, a polynomial has its total degree in those.
Each such bound cuts a corner off the grid on which the numerator is interpolated.
"""

import math
from itertools import combinations

import numpy as np

from .. import tuning
from ..errors import Unlucky
from ..kernels.arrays import ints, ranges, starts_of
from ..kernels.language import LANES, Ints
from ..kernels.modular import in_groups
from ..programs.program import Program
from .grids import DegreeBounds, Grids
from .sampler import Arrays, Draws, Sampler


def choose_sets(size: int, degree: int) -> list[tuple[int, ...]]:
    """Choose the sets of variables, for polynomials of up to some total degree.

    Each set costs a line. All are taken if they are few and cheap beside the grid; otherwise the
    smallest and the largest, which cut off the most. Variable 0 is eps, which stands apart.
    """
    variables = tuple(range(size))
    most = min(tuning.MOST_DEGREE_SETS, math.comb(degree + size, size) // (4 * (degree + 2)))
    sets = dict.fromkeys([*((k,) for k in variables), variables, variables[1:]])
    for count in range(1, size // 2 + 1):
        for among in (variables[1:], variables):
            more = [
                *combinations(among, count + 1),
                *combinations(among, max(len(among) - count, 1)),
            ]
            if len(sets | dict.fromkeys(more)) > most:
                return [found for found in sets if found]
            sets |= dict.fromkeys(more)
    return [found for found in sets if found]


def find_bounds(
    program: Program, totals: Ints, order: Ints, draws: Draws, sampler: Sampler
) -> DegreeBounds:
    """Bound the outputs, which are polynomials of known total degrees."""
    sets = choose_sets(program.size, int(totals.max()))
    moving = np.array([[k in variables for k in range(program.size)] for variables in sets])
    partial = ~moving.all(1)
    degrees = np.repeat(totals.astype(np.int32)[:, None], len(sets), axis=1)
    order = order[totals[order] > 0]
    if partial.any() and len(order):
        steps = np.where(moving[partial], draws.direction("degrees"), 0)
        shared = np.array(draws.prime), draws.point("degrees"), steps
        starts = starts_of((totals[order] + 2) * len(steps))
        size = min(tuning.LINE_BLOCK_SAMPLES, starts[-1] / sampler.share(starts[-1]))
        parts = [order[first:end] for first, end in ranges(starts, size)]
        parts = [part[np.argsort(-totals[part], kind="stable")] for part in parts]
        items = [(part, totals[part], *shared) for part in parts]
        for (found,), part in zip(sampler.blocks("degrees", _on_lines, program, items), parts):
            degrees[np.ix_(part, partial)] = found
    return DegreeBounds(sets, degrees)


def _on_lines(program: Program, item: Arrays, sampler: Sampler) -> Arrays:
    """Return the degree of some outputs, the highest first, on each of some lines."""
    outputs, totals, prime, base, steps = item
    members, lines = in_groups(np.arange(len(outputs))), len(steps)
    nodes = totals[::LANES] + 2
    points = (base + np.arange(nodes[0])[:, None, None] * steps).reshape(-1, len(base)) % prime
    grids = Grids.lines(np.repeat(nodes, lines))
    groups, line = np.divmod(grids.owners, ints(1, lines))
    at = grids.keys * lines + line
    values = sampler.sample_groups(program.pruned(outputs), members, int(prime), points, at, groups)
    by_group = grids.degrees(grids.interpolate(values, None, int(prime), sampler.threads)[0])
    degrees = by_group.reshape(-1, lines, LANES).swapaxes(1, 2).reshape(-1, lines)[: len(outputs)]
    if degrees.min() < 0 or (degrees > totals[:, None]).any():
        raise Unlucky("two lines disagree on a degree")
    return [degrees]
