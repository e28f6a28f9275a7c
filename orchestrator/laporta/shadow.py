"""The *shadow* of some integrals: all that is left of them by taking away dots and numerators.

With many lines, most seeds within given bounds have their dots and numerators in places where no
wanted integral has any. Those in the shadow, or one step outside it, are far fewer, and are
usually enough.

>>> cut = Cut(3, 0b011)
>>> sorted(shadow_of(cut, np.array([[-2, -1, 1]]), most=10).tolist())
[[-2, -1, 0], [-2, -1, 1], [-1, -1, 0], [-1, -1, 1]]
>>> one_step_out(cut, cut.corner[None], cut.lines).tolist()
[[-1, -1, 0], [-2, -1, 0], [-1, -2, 0]]
"""

from collections.abc import Sequence

import numpy as np

from ..elimination.operators import distinct
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..sectors.cut import Cut, all_sums


def _steps(cut: Cut) -> Ints:
    """Return what a further dot or numerator adds to each exponent."""
    return 1 + 2 * cut.corner


def shadow_of(cut: Cut, integrals: Ints, most: int) -> Ints | None:
    """List the shadow of integrals in a sector, unless it has more than `most` members."""
    powers = np.abs(integrals - cut.corner)
    for k in np.flatnonzero(powers.any(0)).tolist():
        # Rows that differ only in this place are replaced by all up to the highest of them.
        own, powers[:, k] = powers[:, k].copy(), 0
        others, groups = distinct(powers)
        counts = ints(len(others))
        np.maximum.at(counts, groups, own + 1)
        if counts.sum() > most:
            return None
        powers = np.repeat(others, counts, axis=0)
        powers[:, k] = np.arange(len(powers)) - np.repeat(np.cumsum(counts) - counts, counts)
    return cut.corner + powers * _steps(cut)


def one_step_out(cut: Cut, integrals: Ints, places: Sequence[int]) -> Ints:
    """Add to some integrals those with one more dot or numerator, in any of the `places`."""
    further = all_sums(integrals, np.diag(_steps(cut))[list(places)])
    return distinct(np.concatenate([integrals, further]))[0]
