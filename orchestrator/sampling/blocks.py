"""One block of polynomials, from their bounds to their text.

Polynomials with similar bounds form *groups* of `LANES`, and each group has a grid of its own. The
first prime shows which terms there are. Each later one is sampled only for the polynomials that
are not yet known, on the least grid that holds their terms. A polynomial is known once the text
that was guessed for it has the right value at a further point, modulo another prime.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import ints, spans
from ..kernels.kernel import Rare
from ..kernels.language import LANES, PRIME, Bytes, Ints, LaneArray, Reals, lowest_bit
from .crew import Arrays, Crew
from .derived import numbered
from .draws import Draws
from .grids import Bounds, in_groups, ranges
from .interpolation import Unlucky
from .lifting import Layout, lift_polynomials
from .program import Program
from .record_values import record_values

#: Terms times primes in one call of the kernel that lifts.
_LIFTED_AT_ONCE = 200_000
_MOST_FAILED_PRIMES = 3


@dataclass(frozen=True)
class Job:
    """What all blocks of one reconstruction share. The last three fields are a `Layout`'s."""

    draws: Draws
    sets: Sequence[tuple[int, ...]]
    positions: Sequence[int]
    weights: Sequence[int]
    scale: int | None


def reconstruct_block(job: Job, program: Program, item: Arrays, crew: Crew) -> Arrays:
    """Return the records of some outputs, the span of each, and the highest weight in each."""
    outputs, degrees = item
    bounds = Bounds(job.sets, degrees)
    block = _Block(job, program.pruned(outputs), bounds, crew)
    failures, next_try = 0, 1
    for prime in job.draws.primes():
        try:
            block.sample(prime)
        except ZeroDivisionError:
            if (failures := failures + 1) > _MOST_FAILED_PRIMES:
                raise
            continue
        if (used := len(block.primes)) >= next_try:
            next_try = used + 1 + used // 12
            if block.lift():
                break
        if used >= 4 and used.bit_count() == 1:
            block.check_last_prime()
    return np.concatenate(block.texts), block.spans, block.tops


def _groups(bounds: Bounds) -> Ints:
    """Halve the polynomials again and again by the bound that differs most; large groups first."""
    sizes = np.log1p(bounds.degrees, dtype=np.float32)
    order, starts = np.arange(len(sizes)), ints(1)
    while (lengths := np.diff(starts, append=len(order))).max() > LANES and sizes.size:
        rows = sizes[order]
        spread = np.maximum.reduceat(rows, starts) - np.minimum.reduceat(rows, starts)
        owners = np.repeat(np.arange(len(starts)), lengths)
        chosen = bounds.degrees[order, spread.argmax(1)[owners]]
        order = order[np.argsort((owners << 20) - chosen, kind="stable")]
        starts = np.union1d(starts, starts + -(-lengths // LANES) // 2 * LANES)
    members = in_groups(order)
    return members[np.argsort(-bounds.take(members).sizes(), kind="stable")]


class _Block:
    """A *slot* is one lane of one group. Its terms are a range of the columns of `residues`."""

    def __init__(self, job: Job, program: Program, bounds: Bounds, crew: Crew) -> None:
        self.job, self.program, self.crew = job, program, crew
        self.members = _groups(bounds)
        self.grids = bounds.take(self.members).grids()
        self.layout = Layout(self.grids.packing, job.positions, job.weights, job.scale)
        self.pending = np.diff(self.members, prepend=-1) != 0
        self.primes: list[int] = []
        #: For each row of the grids, the lanes that need it and the lanes that have its term.
        self.masks = ints(0)
        self.starts, self.keys, self.residues = ints(0), ints(0), ints(0).reshape(0, 0)
        self.texts: list[Bytes] = []
        count = len(program.outputs)
        self.spans, self.tops, self.length = ints(2 * count).reshape(-1, 2), ints(count), 0
        point = job.draws.point("check").tolist()
        self.expected = program.residues(PRIME, point)
        self.point = dict(zip(job.positions, point))

    def sample(self, prime: int) -> None:
        """Interpolate the pending polynomials modulo one more prime."""
        lanes = self.pending @ (1 << np.arange(LANES))
        if self.primes:
            masks = self.masks & lanes[self.grids.owners]
            rows = np.flatnonzero(masks[0])
            self.grids, self.masks = self.grids.select(rows), masks[:, rows]
        grids, origin = self.grids, self.job.draws.point(prime)
        keys, at = numbered(grids.keys, 1 << int(grids.packing.shifts[0]))
        # A lane that is finished repeats one that is not, and so costs no instruction.
        spare = self.members[np.arange(len(lanes)), self.pending.argmax(1)]
        members = np.where(self.pending, self.members, spare[:, None])
        points = origin + grids.packing.exponents(keys)
        values = self.crew.sample_groups(self.program, members, prime, points, at, grids.owners)
        masks = grids.interpolate(values, origin.tolist(), prime, self.crew.threads)
        masks &= lanes[grids.owners]
        if not self.primes:
            self.masks, counts = masks, ints(self.members.size)
            self.extract(values, counts, ints(0))
            if not counts[self.pending.ravel()].all():
                raise Unlucky
            self.starts = np.append(0, np.cumsum(counts))
            self.keys, self.residues = ints(counts.sum()), np.empty((4, counts.sum()), np.int64)
        elif (masks[1] & ~self.masks[1]).any():
            raise Unlucky
        elif len(self.primes) == len(self.residues):
            self.make_room()
        residues = self.residues[len(self.primes)]
        self.extract(values, self.starts[:-1].copy(), residues)
        if not residues[self.starts[:-1][self.pending.ravel()]].all():
            raise Unlucky
        self.primes.append(prime)

    def extract(self, values: LaneArray, places: Ints, residues: Ints) -> None:
        """Copy each slot's terms to its place, the highest first. Without room, only count them."""
        grids, masks = self.grids, np.ascontiguousarray(self.masks[1])

        def part(groups: tuple[int, int]) -> None:
            _extract(
                values, masks, grids.keys, grids.starts, *groups, places, residues, self.keys,
                len(residues),
            )  # fmt: skip

        list(self.crew.threads(part, grids.parts()))

    def make_room(self) -> None:
        """Drop the terms of finished polynomials, and allow for twice as many primes."""
        kept = spans(self.starts, np.flatnonzero(self.pending))[1]
        larger = np.empty((2 * len(self.primes), len(kept)), np.int64)
        for new, old in zip(larger, self.residues):
            new[:] = old[kept]
        self.starts = np.append(0, np.cumsum(np.diff(self.starts) * self.pending.ravel()))
        self.keys, self.residues = self.keys[kept], larger

    def lift(self) -> bool:
        """Guess the pending polynomials, keep those that are right, and tell whether all are."""
        slots = np.flatnonzero(self.pending)
        sizes = np.append(0, np.cumsum(np.diff(self.starts)[slots] + 8))
        parts = [slots[a:b] for a, b in ranges(sizes, _LIFTED_AT_ONCE / len(self.primes))]

        def guess(some: Ints) -> tuple[Bytes, Ints, Ints, Ints]:
            terms = self.keys, self.starts[some], self.starts[some + 1]
            text, offsets, tops = lift_polynomials(self.primes, self.residues, *terms, self.layout)
            found = np.flatnonzero(np.diff(offsets))
            values = record_values(text, offsets[found], self.point)
            right = found[values == self.expected[self.members.ravel()[some[found]]]]
            return text, some[right], offsets[right[:, None] + [0, 1]], tops[right]

        for text, finished, places, tops in self.crew.threads(guess, parts):
            if len(finished):
                outputs = self.members.ravel()[finished]
                self.spans[outputs], self.tops[outputs] = places + self.length, tops
                self.pending.ravel()[finished] = False
                self.texts.append(text)
                self.length += len(text)
        return not self.pending.any()

    def check_last_prime(self) -> None:
        """Test the shortest pending polynomial. With a term missing it would never be finished."""
        slots = np.flatnonzero(self.pending)
        slot, prime = slots[np.diff(self.starts)[slots].argmin()], self.primes[-1]
        terms, point = slice(*self.starts[slot : slot + 2]), self.job.draws.point("again").tolist()
        values = self.residues[len(self.primes) - 1, terms].astype(object)
        for x, column in zip(point, self.grids.packing.exponents(self.keys[terms]).T):
            powers = np.array([pow(x, e, prime) for e in range(column.max() + 1)], object)
            values = values * powers[column] % prime
        if values.sum() % prime != self.program.residues(prime, point)[self.members.flat[slot]]:
            raise Unlucky


@Rare
def _extract(
    values: Reals, masks: Ints, keys: Ints, starts: Ints, first: int, last: int, places: Ints,
    residues: Ints, term_keys: Ints, room: int,
) -> None:  # fmt: skip
    for group in range(first, last):
        for row in range(starts[group + 1] - 1, starts[group] - 1, -1):
            mask = masks[row]
            while mask:
                lane = lowest_bit(mask)
                at, mask = places[group * LANES + lane], mask & (mask - 1)
                places[group * LANES + lane] = at + 1
                if room:
                    residues[at], term_keys[at] = int(values[row * LANES + lane]), keys[row]
