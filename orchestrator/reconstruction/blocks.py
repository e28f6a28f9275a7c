"""One block of polynomials, from their bounds to their text.

Primes are added until all are known. A polynomial is known once the text that was guessed for it
has the right value at a further point, modulo another prime.
"""

from functools import cache
from itertools import islice

import numpy as np
from flint import fmpq_mpoly

from .. import log, tuning
from ..algebra.fraction import context
from ..algebra.table_records import record_values
from ..errors import Unlucky, VanishedPivot
from ..kernels.arrays import ints, ranges, spans, starts_of
from ..kernels.language import PRIME, Bytes, Ints
from ..programs.program import Program
from .dense import DenseTerms
from .grids import DegreeBounds, Packing
from .interpolation import Terms, coefficients, lift_terms, monomial_values
from .lifting import Images, MonomialFormat, lift_polynomials
from .sampler import Arrays, Draws, Sampler
from .sparse import Skeletons, SparseTerms


def few_polynomials(
    program: Program, bounds: DegreeBounds, draws: Draws
) -> list[fmpq_mpoly] | None:
    """Lift all outputs in Python, from one grid; None if compiling the kernels would be quicker."""
    count = len(program.outputs)
    common = bounds.common(np.arange(count)[None])
    if not program.size or common.sizes()[0] * count > tuning.PYTHON_LIFT_SAMPLES:
        return None
    grid, found = common.grids(), []
    exponents = grid.packing.exponents(grid.keys)
    monomials = list(map(tuple, exponents.tolist()))
    primes = list(islice(draws.primes(), tuning.PYTHON_LIFT_PRIMES))

    @cache
    def terms(prime: int) -> list[Terms]:
        origin = draws.point(prime)
        values = program.sample(prime, origin + exponents)
        columns = coefficients(grid, values, origin.tolist(), prime).T.tolist()
        return [{m: c for m, c in zip(monomials, column) if c} for column in columns]

    for output in range(count):
        images = ((prime, image) for prime in primes if (image := terms(prime)[output]))
        if (lifted := lift_terms(images)) is None:
            return None
        found.append(context(program.size).from_dict(lifted))
    return found


def reconstruct_block(
    draws: Draws,
    sets: list[tuple[int, ...]],
    monomials: MonomialFormat,
    program: Program,
    item: Arrays,
    sampler: Sampler,
) -> Arrays:
    """Return the records of some outputs, the span of each, and the highest weight in each.

    The `item` has the outputs and their degrees in the `sets`; or else their skeletons' arrays.
    """
    outputs, degrees, *sparse = item
    with log.step("sparse block" if sparse else "dense block") as counts:
        program, sampler = program.pruned(outputs), sampler.counting(counts)
        source: DenseTerms | SparseTerms
        if sparse:
            skeletons = Skeletons(Packing(sparse[0]), degrees, sparse[1:], [0])
            source = SparseTerms(program, skeletons, draws, sampler)
        else:
            source = DenseTerms(program, DegreeBounds(sets, degrees), draws, sampler)
        block = _PolynomialBlock(source, monomials)
        block.finish()
        counts.update(outputs=len(outputs), primes=len(block.primes), bytes=block.length)
    return np.concatenate(block.texts), block.spans, block.tops


class _PolynomialBlock:
    """The terms of slot i are the columns of `residues` from ``starts[i]``, with a row a prime."""

    def __init__(self, source: DenseTerms | SparseTerms, monomials: MonomialFormat) -> None:
        self.source, self.program, self.draws = source, source.program, source.draws
        self.monomials = monomials.rows(source.packing)
        self.pending = source.slots >= 0
        self.primes: list[int] = []
        self.starts, self.keys, self.residues = ints(0), ints(0), ints(0).reshape(0, 0)
        self.texts: list[Bytes] = []
        count = len(self.program.outputs)
        self.spans, self.tops, self.length = ints(2 * count).reshape(-1, 2), ints(count), 0
        point = self.draws.point("check").tolist()
        self.expected = self.program.residues(PRIME, point)[source.slots]
        self.point = dict(zip(monomials.positions, point))

    def finish(self) -> None:
        """Add primes until all are known. With many primes, lifting is not tried after each."""
        failures, next_try = 0, 1
        for prime in self.draws.primes():
            try:
                self.sample(prime)
            except VanishedPivot as cause:
                if (failures := failures + 1) > tuning.MOST_FAILED_PRIMES:
                    raise
                log.retry("the next prime", cause)
                continue
            if (used := len(self.primes)) >= next_try:
                next_try = used + 1 + used // 24
                if self.lift():
                    return
            if used >= 4 and used.bit_count() == 1:
                self.check_last_prime()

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
            raise Unlucky("a leading coefficient vanishes modulo a prime")
        self.primes.append(prime)

    def make_room(self) -> None:
        """Drop the terms of finished polynomials, and allow for twice as many primes."""
        kept = spans(self.starts, np.flatnonzero(self.pending))[1]
        larger = np.empty((2 * len(self.primes), len(kept)), np.int64)
        for new, old in zip(larger, self.residues):
            new[:] = old[kept]
        self.starts = starts_of(np.where(self.pending, np.diff(self.starts), 0))
        self.keys, self.residues = self.keys[kept], larger

    def lift(self) -> bool:
        """Guess the pending polynomials, keep those that are right, and tell whether all are."""
        slots = np.flatnonzero(self.pending)
        sizes = starts_of(np.diff(self.starts)[slots] + 8)
        parts = [slots[a:b] for a, b in ranges(sizes, tuning.LIFTED_AT_ONCE / len(self.primes))]

        def guess(some: Ints) -> tuple[Bytes, Ints, Ints, Ints]:
            images = Images(self.residues, self.keys, self.starts[some], self.starts[some + 1])
            text, offsets, tops = lift_polynomials(self.primes, images, self.monomials)
            found = np.flatnonzero(np.diff(offsets))
            values = record_values(text, offsets[found], self.point)
            right = found[values == self.expected[some[found]]]
            return text, some[right], offsets[right[:, None] + [0, 1]], tops[right]

        for text, finished, places, tops in self.source.sampler.threads(guess, parts):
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
        terms, point = slice(*self.starts[slot : slot + 2]), self.draws.point("again").tolist()
        monomials = monomial_values(self.source.packing.exponents(self.keys[terms]), point, prime)
        value = monomials @ self.residues[len(self.primes) - 1, terms].astype(object)
        if value % prime != self.program.residues(prime, point)[self.source.slots[slot]]:
            raise Unlucky("the first prime hid a term")
