"""Reducing integrals of low rank within one sector, by one elimination of plain identities.

This is Laporta's method on the sector's cut. The seeds are as low as the integrals allow, and the
lowest go first, so that the equations which are chosen hand only low ranks to the subsectors.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, System, member
from ..kernels.arrays import ints
from ..kernels.language import Ints
from .cut import Cut
from .toolbox import Toolbox

#: Larger eliminations fill in too much; the sector then goes by rules.
_MOST_EQUATIONS = 150_000


def solve_plain(tools: Toolbox, monomials: Ints, values: Ints) -> Equations | None:
    """Find equations that reduce a sum of integrals to masters and subsectors, or give up."""
    cut, identities = tools.cut, tools.short_identities()
    others = monomials[~member(monomials, tools.masters)]
    images = (relation.shifts[cut.holds(relation.shifts)] for relation in tools.relations)
    for steps in _widenings(_staircase(cut, np.concatenate([others, *images]))):
        if (
            seed_count(len(cut.lines), len(cut.numerators), steps) * len(identities)
            > _MOST_EQUATIONS
        ):
            break
        seeds = np.concatenate([cut.integrals(dots, 0, top) for dots, top in enumerate(steps)])
        plain = Equations.of([(identity, seeds) for identity in identities], cut.size)
        if (used := _attempt(tools, plain, monomials, values)) is not None:
            return used
    return None


def seed_count(lines: int, numerators: int, steps: list[int]) -> int:
    """Count the seeds that have, for each number of dots, a degree up to that in `steps`."""
    return sum(
        math.comb(lines + dots - 1, dots) * math.comb(numerators + top, top)
        for dots, top in enumerate(steps)
    )


def _staircase(cut: Cut, monomials: Ints) -> list[int]:
    """Return the highest degree of a seed for each number of dots. An identity adds one dot."""
    dots = np.maximum(cut.dots(monomials) - 1, 0)
    highest = ints(int(dots.max()) + 1)
    np.maximum.at(highest, dots, cut.degrees(monomials))
    return list(np.maximum.accumulate(highest[::-1])[::-1].tolist())


def _widenings(steps: list[int]) -> Iterator[list[int]]:
    """A further dot is tried before a higher degree, which would cost more in every subsector."""
    dotted = [steps[0], *steps]
    yield from (steps, dotted, [top + 1 for top in steps])
    yield from ([top + more for top in dotted] for more in (1, 2, 3))


def _attempt(tools: Toolbox, plain: Equations, monomials: Ints, values: Ints) -> Equations | None:
    cut, symmetries = tools.cut, Equations.explicit(tools.relations, tools.cut.size)
    equations = Equations.join([plain, symmetries])
    system = System(equations, tools.point, monomials)
    columns = cut.order(system.monomials, 0, tools.masters, range(cut.size))
    matrix, seeds = system.ordered(columns), equations.seeds
    is_symmetry = np.arange(len(equations)) >= len(plain)
    keys = [is_symmetry, cut.degrees(seeds), cut.dots(seeds), np.diff(matrix.starts)]
    echelon = Echelon(matrix, np.lexsort([-matrix.leading_columns(), *keys[::-1]]))
    rest = np.append(values, ints(len(system.monomials) - len(values)))[columns]
    weights = echelon.reduce(rest)[0]
    if not member(system.monomials[columns[rest != 0]], tools.masters).all():
        return None
    return Equations.join([equations.take(weights != 0)])
