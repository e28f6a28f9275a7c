"""Which seeds Laporta's method tries in a sector, and in which order.

A set of seeds is described by its *widths*: for no dot, one dot and so on, how far a seed may lie
from the path of a `Tube`. Without a path that distance is the rank. So ``[2, 1]`` stands for the
seeds with no dot up to rank 2, and those with one dot up to rank 1.

The *shadow* of some integrals is all that is left of them by taking away dots and numerators.
With many lines, most seeds within given bounds have their dots and numerators in places where no
wanted integral has any. Those in the shadow, or one step outside it, are far fewer, and are
usually enough.

>>> cut = Cut(3, 0b011)
>>> sorted(shadow_of(cut, np.array([[-2, -1, 1]]), most=10).tolist())
[[-2, -1, 0], [-2, -1, 1], [-1, -1, 0], [-1, -1, 1]]
>>> one_step_out(cut, cut.corner[None], cut.lines).tolist()
[[-1, -1, 0], [-2, -1, 0], [-1, -2, 0]]
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from .. import tuning
from ..elimination.operators import Equations, Operator, distinct
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..sectors.cut import Cut, all_sums
from ..sectors.partial_fractions import is_null_identity
from .tube import Tube

Widths = list[int]


def shadow_of(cut: Cut, integrals: Ints, most: int) -> Ints | None:
    """List the shadow of integrals in a sector, unless it has more than `most` members."""
    # The dots and the numerators have columns of their own, since a shifted line can have either.
    powers = np.maximum(np.hstack([cut.corner - integrals, integrals - cut.corner]), 0)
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
    return cut.corner - powers[:, : cut.size] + powers[:, cut.size :]


def one_step_out(cut: Cut, integrals: Ints, places: Sequence[int]) -> Ints:
    """Add to some integrals those with one more dot or numerator, in any of the `places`."""
    units = np.eye(cut.size, dtype=np.int64)
    steps = [-units[k] for k in places if k in cut.lines]
    steps += [units[k] for k in places if k in cut.numerators]
    further = all_sums(integrals, np.array(steps, np.int64).reshape(-1, cut.size))
    return distinct(np.concatenate([integrals, further]))[0]


def _widened(widths: Widths, more: int) -> Widths:
    return [max(width + more, 0) for width in widths]


def _with_a_further_dot(widths: Widths) -> Widths:
    return [widths[0], *widths]


class Seeding:
    """Seeds the `identities` of a sector for the integrals that are `wanted`."""

    def __init__(self, cut: Cut, tube: Tube, identities: Sequence[Operator], wanted: Ints) -> None:
        self._cut, self._identities, self._wanted = cut, identities, wanted
        self.tube = tube.within(cut, int(cut.degrees(wanted).max()))
        self._has_path = len(self.tube.path) > 1
        # An identity adds one dot, so a seed needs one fewer than the integral that it reduces.
        dots = np.maximum(cut.dots(wanted) - 1, 0)
        farthest = ints(int(dots.max()) + 1)
        np.maximum.at(farthest, dots, self.tube.distances(wanted))
        #: The least widths that hold a seed for each wanted integral, and never grow with the dots.
        self._needed: Widths = np.maximum.accumulate(farthest[::-1])[::-1].tolist()

    def attempts(self) -> Iterator[Equations]:
        """Yield growing sets of equations, until they would be too many."""
        size, identities, choices = self._cut.size, self._identities, self._choices()
        most = tuning.MOST_LAPORTA_EQUATIONS // len(identities)
        shadows: Iterator[Ints] = iter(())
        if self._count(choices[0]) * len(identities) > tuning.FEWEST_EQUATIONS_FOR_SHADOW:
            shadows = self._shadows()
        shadow = next(shadows, None)
        for widths in choices:
            # A shadow goes first only while it is smaller: further dots make the rows fill in.
            while shadow is not None and len(shadow) <= min(self._count(widths), most):
                yield Equations.of([(identity, shadow) for identity in identities], size)
                shadow = next(shadows, None)
            if self._count(widths) > most:
                return
            seeds, groups = self._seeds(widths), []
            for identity in identities:
                # A null identity adds no dot, so its seeds need one more to meet the others.
                if is_null_identity(identity):
                    groups.append((identity, self._seeds(_with_a_further_dot(widths))))
                else:
                    groups.append((identity, seeds))
            yield Equations.of(groups, size)

    def fewest_equations(self) -> int:
        """Estimate the equations of the first attempt, which may well be too few."""
        count = self._count(self._choices()[0])
        if count * len(self._identities) > tuning.FEWEST_EQUATIONS_FOR_SHADOW:
            count = min([count, *map(len, islice(self._shadows(), 1))])
        return count * len(self._identities)

    def _choices(self) -> list[Widths]:
        """List the widths to try, in their order."""
        needed, dotted = self._needed, _with_a_further_dot(self._needed)
        if not self._has_path:
            # A further dot goes before a higher rank, which would cost more in every subsector.
            return [needed, dotted, _widened(needed, 1), *(_widened(dotted, n) for n in (1, 2, 3))]
        # An identity reaches one step beyond its seed, so a tube may be thinner than the integrals.
        steps = range(-1 if needed[0] > 1 else 0, 4)
        choices = [_widened(widths, more) for more in steps for widths in (needed, dotted)]
        return sorted(choices, key=self._count)

    def _shadows(self) -> Iterator[Ints]:
        """Yield growing sets of seeds in the integrals' shadow and beside it, if it is small."""
        cut, needed, dotted = self._cut, self._needed, _with_a_further_dot(self._needed)
        full = self._count(dotted)
        # Most of a high numerator's shadow lies outside the tube, so it may be larger at first.
        shadow = shadow_of(cut, self._wanted, min(2 * full, tuning.MOST_LAPORTA_EQUATIONS // 10))
        if shadow is None or len(self._within(dotted, shadow)) > tuning.LARGEST_SHADOW * full:
            return
        yield from self._thin_tubes(shadow)
        largest = 0
        for widths, places in (
            (needed, ()),
            (dotted, ()),
            (dotted, cut.lines),
            (_widened(dotted, 1), range(cut.size)),
        ):
            seeds = self._within(widths, one_step_out(cut, shadow, places))
            if len(seeds) > largest:
                largest = len(seeds)
                yield seeds

    def _thin_tubes(self, shadow: Ints) -> Iterator[Ints]:
        """Yield a thin tube together with the shadow of the integrals outside it, if that is cheap.

        A shadow alone may take seeds far from the path. The subsectors then get integrals farther
        still, and their rows fill in.
        """
        cut, needed, wanted = self._cut, self._needed, self._wanted
        thin = [min(width, tuning.THIN_TUBE_WIDTH) for width in needed]
        if not self._has_path or thin == needed:
            return
        if self._count(thin) > tuning.LARGEST_THIN_TUBE * len(self._within(needed, shadow)):
            return
        near, is_far = self._seeds(thin), self.tube.distances(wanted) > tuning.THIN_TUBE_WIDTH
        far = shadow_of(cut, wanted[is_far], len(shadow))
        assert far is not None
        for widths, places in (needed, []), (_widened(needed, -1), cut.numerators):
            beyond = self._within(widths, one_step_out(cut, far, places))
            yield distinct(np.concatenate([near, beyond]))[0]

    def _within(self, widths: Widths, seeds: Ints) -> Ints:
        """Keep the seeds that lie within some widths."""
        allowed = np.append(widths, -1)[np.minimum(self._cut.dots(seeds), len(widths))]
        return seeds[self.tube.distances(seeds) <= allowed]

    def _count(self, widths: Widths) -> int:
        """Estimate the number of `_seeds`, without listing them."""
        lines = len(self._cut.lines)
        return sum(
            math.comb(lines + dots - 1, dots) * self.tube.size(self._cut, width)
            for dots, width in enumerate(widths)
        )

    def _seeds(self, widths: Widths) -> Ints:
        parts = [
            self._cut.with_dots(self.tube.numerators(self._cut, width), dots)
            for dots, width in enumerate(widths)
        ]
        return np.concatenate(parts)
