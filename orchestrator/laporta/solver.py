"""Reducing integrals within one sector by eliminating plain identities.

This is Laporta's method on the sector's cut. The seeds lie as near to a `Tube`'s path as the
integrals allow, and the nearest go first, so that the chosen equations hand little to subsectors.
Where those seeds are many, the ones in the integrals' `shadow` are tried first.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, Operator, System, distinct, member
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..sectors.cut import Cut, all_sums, seeds_first
from ..sectors.partial_fractions import is_null_identity, partial_fractions
from ..sectors.toolbox import Toolbox
from .shadow import one_step_out, shadow_of
from .tube import Tube

#: Larger eliminations fill in too much; the sector then goes by rules.
_MOST_EQUATIONS = 500_000
#: Fewer equations than this are solved too quickly for a shadow to gain anything.
_FEWEST_FOR_SHADOW = 3000
#: A shadow leaves less choice, which can make the program longer. It must be at most this part.
_LARGEST_SHADOW = 0.3
#: The width of a thin tube, and how many times larger than a shadow it may be to join it.
_THIN, _LARGEST_THIN = 2, 2


def solve_plain(tools: Toolbox, tube: Tube, monomials: Ints, values: Ints) -> Equations | None:
    """Find equations that reduce a sum of integrals to masters and subsectors, or give up."""
    cut, identities = tools.cut, tools.short_identities()
    images = (relation.shifts[cut.holds(relation.shifts)] for relation in tools.relations)
    if (split := partial_fractions(cut, identities, monomials)) is not None:
        return _attempt(tools, tube, split, monomials, values)
    wanted = np.concatenate([monomials[~member(monomials, tools.masters)], *images])
    tube = tube.within(cut, int(cut.degrees(wanted).max()))
    for plain in _candidates(cut, tube, identities, wanted):
        if (used := _attempt(tools, tube, plain, monomials, values)) is not None:
            return used
    return None


def _candidates(
    cut: Cut, tube: Tube, identities: Sequence[Operator], wanted: Ints
) -> Iterator[Equations]:
    """Yield sets of equations, in the order in which they should be tried."""
    needed = _staircase(cut.dots(wanted), tube.distances(wanted))
    count, most = partial(_count, cut, tube), _MOST_EQUATIONS // len(identities)
    has_path = len(tube.path) > 1
    tubes = sorted(_wider_tubes(needed), key=count) if has_path else list(_higher_ranks(needed))
    is_large = count(tubes[0]) * len(identities) > _FEWEST_FOR_SHADOW
    shadows = _in_the_shadow(cut, tube, wanted, needed) if is_large else iter(())
    shaded = next(shadows, None)
    for widths in tubes:
        # A smaller tube goes first: along a path, further dots would make the rows fill in.
        while shaded is not None and len(shaded) <= min(count(widths), most):
            yield Equations.of(((one, shaded) for one in identities), cut.size)
            shaded = next(shadows, None)
        if count(widths) > most:
            return
        seeds = _seeds(cut, tube, widths)
        # A null identity adds no dot, so its seeds need one more to meet the others.
        groups = (
            (one, _seeds(cut, tube, _dotted(widths)) if is_null_identity(one) else seeds)
            for one in identities
        )
        yield Equations.of(groups, cut.size)


def _in_the_shadow(cut: Cut, tube: Tube, wanted: Ints, needed: list[int]) -> Iterator[Ints]:
    """Yield growing sets of seeds in the shadow of some integrals and beside it, if it is small."""
    within, dotted = partial(_within, cut, tube), _dotted(needed)
    full = _count(cut, tube, dotted)
    # Most of a high numerator's shadow lies outside the tube, so it may be larger at first.
    shadow = shadow_of(cut, wanted, min(2 * full, _MOST_EQUATIONS // 10))
    if shadow is None or len(within(dotted, shadow)) > _LARGEST_SHADOW * full:
        return
    # A shadow alone may take seeds far from the path. The subsectors then get integrals farther
    # still, and their rows fill in. A thin tube offers nearer seeds, and is added if it is cheap.
    thin = [min(width, _THIN) for width in needed]
    is_wide = len(tube.path) > 1 and thin != needed
    if is_wide and _count(cut, tube, thin) <= _LARGEST_THIN * len(within(needed, shadow)):
        near = _seeds(cut, tube, thin)
        far = shadow_of(cut, wanted[tube.distances(wanted) > _THIN], len(shadow))
        assert far is not None
        for widths, lines in (needed, []), (_widened(needed, -1), cut.numerators):
            beyond = within(widths, one_step_out(cut, far, lines))
            yield distinct(np.concatenate([near, beyond]))[0]
    before, anywhere = 0, range(cut.size)
    steps = (needed, ()), (dotted, ()), (dotted, cut.lines), (_widened(dotted, 1), anywhere)
    for widths, places in steps:
        if before < len(seeds := within(widths, one_step_out(cut, shadow, places))):
            before = len(seeds)
            yield seeds


def _within(cut: Cut, tube: Tube, widths: list[int], seeds: Ints) -> Ints:
    """Keep the seeds up to a distance from the tube's path, given for each number of dots."""
    allowed = np.append(widths, -1)[np.minimum(cut.dots(seeds), len(widths))]
    return seeds[tube.distances(seeds) <= allowed]


def _count(cut: Cut, tube: Tube, widths: list[int]) -> int:
    """Estimate the number of `_seeds`, without listing them."""
    patterns = (math.comb(len(cut.lines) + dots - 1, dots) for dots in range(len(widths)))
    return sum(n * tube.size(cut, w) for n, w in zip(patterns, widths))


def _seeds(cut: Cut, tube: Tube, widths: list[int]) -> Ints:
    """List the seeds up to a distance from the tube's path, given for each number of dots."""
    parts = (
        all_sums(tube.numerators(cut, w), cut.integrals(d, 0, 0)) for d, w in enumerate(widths)
    )
    return np.concatenate(list(parts))


def _staircase(dots: Ints, distances: Ints) -> list[int]:
    """Return the largest distance of a seed for each number of dots. An identity adds one dot."""
    dots = np.maximum(dots - 1, 0)
    largest = ints(int(dots.max()) + 1)
    np.maximum.at(largest, dots, distances)
    return list(np.maximum.accumulate(largest[::-1])[::-1].tolist())


def _widened(widths: list[int], more: int) -> list[int]:
    return [max(width + more, 0) for width in widths]


def _dotted(widths: list[int]) -> list[int]:
    return [widths[0], *widths]


def _higher_ranks(needed: list[int]) -> Iterator[list[int]]:
    """A further dot is tried before a higher rank, which would cost more in every subsector."""
    dotted = _dotted(needed)
    yield from (needed, dotted, _widened(needed, 1))
    yield from (_widened(dotted, more) for more in (1, 2, 3))


def _wider_tubes(needed: list[int]) -> Iterator[list[int]]:
    """An identity reaches one step beyond its seed, so a tube may be thinner than the integrals."""
    for more in range(-1 if needed[0] > 1 else 0, 4):
        yield from (_widened(needed, more), _widened(_dotted(needed), more))


def _attempt(
    tools: Toolbox, tube: Tube, plain: Equations, monomials: Ints, values: Ints
) -> Equations | None:
    cut = tools.cut
    equations = Equations.join([plain, Equations.explicit(tools.relations, cut.size)])
    system = System(equations, tools.point, monomials)
    columns = cut.order(system.monomials, 0, tools.masters, range(cut.size))
    matrix, is_symmetry = system.ordered(columns), np.arange(len(equations)) >= len(plain)
    keys = is_symmetry, tube.distances(equations.seeds), cut.dots(equations.seeds)
    echelon = Echelon(matrix, seeds_first(equations, matrix, *keys))
    rest = np.append(values, ints(len(system.monomials) - len(values)))[columns]
    weights = echelon.reduce(rest)[0]
    if not member(system.monomials[columns[rest != 0]], tools.masters).all():
        return None
    return Equations.join([equations.take(weights != 0)])
