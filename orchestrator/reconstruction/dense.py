"""The terms of many polynomials modulo a prime, from grids that hold all that their bounds allow.

Polynomials with similar bounds form *groups* of `LANES`, and each group has a grid of its own. The
first prime shows which terms there are. Each later one is sampled only for the polynomials that
are not yet known, on the least grid that holds their terms.
"""

import numpy as np

from .. import tuning
from ..errors import Unlucky
from ..kernels.arrays import ints, numbered, sorted_set, starts_of
from ..kernels.kernel import Kernel
from ..kernels.language import LANES, Ints, LaneArray, Reals, lowest_bit
from ..programs.program import Program
from .grids import DegreeBounds, Grids
from .sampler import Draws, Sampler


class DenseTerms:
    """Each lane of each group is a *slot*. `slots` has the output of each, or -1 if it is spare."""

    def __init__(
        self, program: Program, bounds: DegreeBounds, draws: Draws, sampler: Sampler
    ) -> None:
        self.program, self.draws, self.sampler = program, draws, sampler
        self._members = members = _groups(bounds)
        self._grids = bounds.common(members).grids()
        self.packing = self._grids.packing
        self.slots = np.where(np.diff(members, prepend=-1) != 0, members, -1).ravel()
        #: For each row of the grids, the lanes that need it and the lanes that have its term.
        self._masks = ints(0)

    def find(self, prime: int) -> tuple[Ints, Ints, Ints]:
        """Return where each slot's terms start, and the key and the residue of every term."""
        values, self._masks = self._interpolate(prime, self.slots >= 0)
        counts = ints(len(self.slots))
        self._extract(values, counts, ints(0), ints(0))
        starts = starts_of(counts)
        keys, residues = ints(starts[-1]), ints(starts[-1])
        self._extract(values, starts.copy(), keys, residues)
        return starts, keys, residues

    def again(self, prime: int, pending: np.ndarray, starts: Ints, residues: Ints) -> None:
        """Fill in the residues of the same terms modulo another prime, for the `pending` slots."""
        masks = self._masks & _bits(pending)[self._grids.owners]
        rows = np.flatnonzero(masks[0])
        self._grids, self._masks = self._grids.select(rows), masks[:, rows]
        values, masks = self._interpolate(prime, pending)
        if (masks[1] & ~self._masks[1]).any():
            raise Unlucky("the first prime hid a term")
        self._extract(values, starts.copy(), ints(0), residues)

    def _interpolate(self, prime: int, pending: np.ndarray) -> tuple[LaneArray, Ints]:
        grids, origin, lanes = self._grids, self.draws.point(prime), pending.reshape(-1, LANES)
        keys, at = numbered(grids.keys, 1 << int(grids.packing.shifts[0]))
        # A lane that is finished repeats one that is not, and so costs no instruction.
        spare = self._members[np.arange(len(lanes)), lanes.argmax(1)]
        members, owners = np.where(lanes, self._members, spare[:, None]), grids.owners
        points = origin + grids.packing.exponents(keys)
        values = self.sampler.sample_groups(self.program, members, prime, points, at, owners)
        masks = grids.interpolate(values, origin.tolist(), prime, self.sampler.threads)
        return values, masks & _bits(pending)[owners]

    def _extract(self, values: LaneArray, places: Ints, keys: Ints, residues: Ints) -> None:
        """Copy each slot's terms to its place, the highest first. An empty array is left out."""
        grids, masks = self._grids, np.ascontiguousarray(self._masks[1])

        def part(groups: tuple[int, int]) -> None:
            _extract(grids, *groups, values, masks, places, keys, residues)

        list(self.sampler.threads(part, grids.parts()))


def _bits(slots: np.ndarray) -> Ints:
    return slots.reshape(-1, LANES) @ (1 << np.arange(LANES))


def _groups(bounds: DegreeBounds) -> Ints:
    """Halve the polynomials again and again by the bound that differs most; large groups first.

    A group is left short if its polynomials are so unlike that their common grid would be huge.
    """
    logarithms, own = np.log1p(bounds.degrees, dtype=np.float32), bounds.sizes()
    order, starts = np.arange(len(own)), ints(1)
    while True:
        lengths = np.diff(starts, append=len(order))
        cuts = -(-lengths // LANES) // 2 * LANES  # After half of each part's groups.
        if not cuts.any():
            places = np.minimum(np.arange(LANES), lengths[:, None] - 1)
            members = order[starts[:, None] + places]
            sizes = bounds.common(members).sizes()
            allowed = tuning.MOST_GRID_WASTE * own[members].max(1)
            cuts = np.where(sizes > np.maximum(allowed, tuning.SMALL_GRID_POINTS), lengths // 2, 0)
            if not cuts.any():
                return members[np.argsort(-sizes, kind="stable")]
        if bounds.size:  # Sort each part by the bound that has the widest spread in it.
            rows = logarithms[order]
            spread = np.maximum.reduceat(rows, starts) - np.minimum.reduceat(rows, starts)
            owners = np.repeat(np.arange(len(starts)), lengths)
            chosen = bounds.degrees[order, spread.argmax(1)[owners]]
            order = order[np.argsort((owners << 20) - chosen, kind="stable")]
        starts = sorted_set(np.append(starts, starts + cuts))


@Kernel
def _extract(
    grids: Grids, first: int, last: int, values: Reals, masks: Ints, places: Ints, keys: Ints,
    residues: Ints,
) -> None:  # fmt: skip
    for group in range(first, last):
        for row in range(grids.starts[group + 1] - 1, grids.starts[group] - 1, -1):
            mask = masks[row]
            while mask:
                lane = lowest_bit(mask)
                at, mask = places[group * LANES + lane], mask & (mask - 1)
                places[group * LANES + lane] = at + 1
                if len(keys):
                    keys[at] = grids.keys[row]
                if len(residues):
                    residues[at] = int(values[row * LANES + lane])
