"""One block of polynomials, from their bounds to their text.

Primes are added until all are known. A polynomial is known once the text that was guessed for it
has the right value at a further point, modulo another prime.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import tuning
from ..errors import Unlucky
from ..kernels.arrays import ints, spans
from ..kernels.language import PRIME, Bytes, Ints
from ..programs.program import Program
from .crew import Arrays, Crew
from .dense import DenseTerms
from .draws import Draws
from .grids import Bounds, Packing, ranges
from .lifting import Layout, lift_polynomials
from .record_values import record_values
from .sparse import Skeletons, SparseTerms


@dataclass(frozen=True)
class Job:
    """What all blocks of one reconstruction share. The last three fields are a `Layout`'s."""

    draws: Draws
    sets: Sequence[tuple[int, ...]]
    positions: Sequence[int]
    weights: Sequence[int]
    scale: int | None


def dense_block(outputs: Ints, bounds: Bounds) -> Arrays:
    """Describe a block by the bounds of its outputs."""
    return outputs, bounds.degrees


def sparse_block(outputs: Ints, skeletons: Skeletons) -> Arrays:
    """Describe a block by the skeletons of its outputs."""
    return outputs, skeletons.degrees, skeletons.packing.shifts, *skeletons.keys


def reconstruct_block(job: Job, program: Program, item: Arrays, crew: Crew) -> Arrays:
    """Return the records of some outputs, the span of each, and the highest weight in each."""
    outputs, degrees, *sparse = item
    program = program.pruned(outputs)
    if sparse:
        skeletons = Skeletons(Packing(sparse[0]), degrees, sparse[1:], [0])
        block = _Block(job, program, SparseTerms(program, skeletons, job.draws, crew), crew)
    else:
        bounds = Bounds(job.sets, degrees)
        block = _Block(job, program, DenseTerms(program, bounds, job.draws, crew), crew)
    failures, next_try = 0, 1
    for prime in job.draws.primes():
        try:
            block.sample(prime)
        except ZeroDivisionError:
            if (failures := failures + 1) > tuning.MOST_FAILED_PRIMES:
                raise
            continue
        if (used := len(block.primes)) >= next_try:
            next_try = used + 1 + used // 24
            if block.lift():
                break
        if used >= 4 and used.bit_count() == 1:
            block.check_last_prime()
    return np.concatenate(block.texts), block.spans, block.tops


class _Block:
    """The terms of slot i are the columns of `residues` from ``starts[i]``, with a row a prime."""

    def __init__(
        self, job: Job, program: Program, source: DenseTerms | SparseTerms, crew: Crew
    ) -> None:
        self.job, self.program, self.source, self.crew = job, program, source, crew
        self.layout = Layout(source.packing, job.positions, job.weights, job.scale)
        self.pending = source.slots >= 0
        self.primes: list[int] = []
        self.starts, self.keys, self.residues = ints(0), ints(0), ints(0).reshape(0, 0)
        self.texts: list[Bytes] = []
        count = len(program.outputs)
        self.spans, self.tops, self.length = ints(2 * count).reshape(-1, 2), ints(count), 0
        point = job.draws.point("check").tolist()
        self.expected = program.residues(PRIME, point)[source.slots]
        self.point = dict(zip(job.positions, point))

    def sample(self, prime: int) -> None:
        """Interpolate the pending polynomials modulo one more prime."""
        if not self.primes:
            self.starts, self.keys, residues = self.source.find(prime)
            self.residues = residues[None]
        else:
            if len(self.primes) == len(self.residues):
                self.make_room()
            residues = self.residues[len(self.primes)]
            self.source.again(prime, self.pending, self.starts, residues)
        # Each polynomial will be divided by its first coefficient.
        counts, firsts = np.diff(self.starts)[self.pending], self.starts[:-1][self.pending]
        if not (counts.all() and residues[firsts].all()):
            raise Unlucky
        self.primes.append(prime)

    def make_room(self) -> None:
        """Drop the terms of finished polynomials, and allow for twice as many primes."""
        kept = spans(self.starts, np.flatnonzero(self.pending))[1]
        larger = np.empty((2 * len(self.primes), len(kept)), np.int64)
        for new, old in zip(larger, self.residues):
            new[:] = old[kept]
        self.starts = np.append(0, np.cumsum(np.diff(self.starts) * self.pending))
        self.keys, self.residues = self.keys[kept], larger

    def lift(self) -> bool:
        """Guess the pending polynomials, keep those that are right, and tell whether all are."""
        slots = np.flatnonzero(self.pending)
        sizes = np.append(0, np.cumsum(np.diff(self.starts)[slots] + 8))
        parts = [slots[a:b] for a, b in ranges(sizes, tuning.LIFTED_AT_ONCE / len(self.primes))]

        def guess(some: Ints) -> tuple[Bytes, Ints, Ints, Ints]:
            terms = self.keys, self.starts[some], self.starts[some + 1]
            text, offsets, tops = lift_polynomials(self.primes, self.residues, *terms, self.layout)
            found = np.flatnonzero(np.diff(offsets))
            values = record_values(text, offsets[found], self.point)
            right = found[values == self.expected[some[found]]]
            return text, some[right], offsets[right[:, None] + [0, 1]], tops[right]

        for text, finished, places, tops in self.crew.threads(guess, parts):
            if len(finished):
                outputs = self.source.slots[finished]
                self.spans[outputs], self.tops[outputs] = places + self.length, tops
                self.pending[finished] = False
                self.texts.append(text)
                self.length += len(text)
        return not self.pending.any()

    def check_last_prime(self) -> None:
        """Test the shortest pending polynomial. With a term missing it would never be finished."""
        slots = np.flatnonzero(self.pending)
        slot, prime = slots[np.diff(self.starts)[slots].argmin()], self.primes[-1]
        terms, point = slice(*self.starts[slot : slot + 2]), self.job.draws.point("again").tolist()
        values = self.residues[len(self.primes) - 1, terms].astype(object)
        for x, column in zip(point, self.source.packing.exponents(self.keys[terms]).T):
            powers = np.array([pow(x, e, prime) for e in range(column.max() + 1)], object)
            values = values * powers[column] % prime
        if values.sum() % prime != self.program.residues(prime, point)[self.source.slots[slot]]:
            raise Unlucky
