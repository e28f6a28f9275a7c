"""What sampling costs, and the choices that follow from it. None of them changes a result.

Costs are seconds, which are counted with the measured times in `tuning`.
"""

import math
from collections.abc import Iterator

import numpy as np

from .. import tuning
from ..kernels.arrays import ints, ranges
from ..kernels.language import LANES, Ints, Reals
from ..programs.program import Program
from .denominators import DenominatorFactors
from .grids import DegreeBounds, OutOfReach
from .sampler import Sampler
from .sparse import Skeletons


class Costs:
    """Estimates for the numerators that a program computes. `locality` is as for `reconstruct`."""

    def __init__(
        self, program: Program, bounds: DegreeBounds, found: DenominatorFactors, locality: Ints
    ) -> None:
        #: The points of each output, and its primes.
        self.sizes, self.primes = bounds.sizes(), _likely_primes(found)
        self._variables, self._locality, samples = bounds.size, locality, self.sizes * self.primes
        self._most_samples = float(samples.max())
        work = len(program) * self._most_samples
        if tuning.SAMPLED_INSTRUCTION_SECONDS * work > tuning.LEAST_COUNTED_SAMPLING_SECONDS:
            blocks = self.blocks(np.arange(len(samples)), self.sizes)
            work = sum(_work(program.pruned(block), samples[block]) for block in blocks)
        self._sampling = tuning.SAMPLED_INSTRUCTION_SECONDS * work
        #: The seconds for each sample of the largest output.
        self._point = self._sampling / self._most_samples
        self._rest = self.of_lifting(self.sizes)

    def of_lifting(self, terms: Reals) -> float:
        """Return the seconds from samples to text, for so many terms of each output."""
        per_sample = tuning.GRID_POINT_SECONDS + tuning.LIFTING_SECONDS * self.primes
        return float((terms * self.primes) @ per_sample)

    def bytes_of(self, terms: Reals, outputs: Ints) -> Reals:
        """Return the memory that each of some outputs takes in a block."""
        return terms * (24 + 16 * self.primes[outputs]) + 500

    @property
    def on_all_grids(self) -> float:
        """As `on_grids`, however large they are."""
        return self._sampling + self._rest

    @property
    def on_grids(self) -> float:
        """The seconds if all outputs are interpolated on grids, which may be out of reach."""
        return math.inf if self.sizes.max() > tuning.MOST_GRID_POINTS else self.on_all_grids

    def prefers_whole_blocks(self, sampler: Sampler) -> bool:
        """Tell whether workers should take whole blocks, or only the batches of each in turn.

        Batches spread evenly, but leave interpolating to the client. Whole blocks leave it
        nothing, but the one with the largest output takes a good part of all the sampling.
        """
        workers = sampler.count
        if not sampler.is_cluster:  # Threads share most of the interpolating too.
            return workers > 1 and self._sampling < tuning.SAMPLING_DOMINATES * self._rest
        runs = max(1.0, float(self.sizes.max()) / LANES)
        largest = tuning.LARGEST_BLOCK_SHARE * self._sampling
        whole = max(largest, (self._sampling + self._rest) / workers)
        return whole < self._sampling / min(workers, runs) + self._rest

    def of_inversions(self, count: int) -> float:
        """Return the seconds that so many inversions in the program take."""
        return tuning.SAMPLED_INVERSION_SECONDS * count * self._most_samples

    def heavy(self) -> Ints:
        """List the outputs for which skeletons are worth seeking."""
        is_short = self.on_grids < tuning.LEAST_SPARSE_SECONDS
        if is_short or self._variables < tuning.FEWEST_SPARSE_VARIABLES:
            return ints(0)
        order = np.argsort(-self.sizes, kind="stable")
        least = tuning.HEAVY_OUTPUT_SHARE * min(self.sizes.max(), tuning.MOST_GRID_POINTS)
        each = tuning.SKELETON_SECONDS * self._variables
        affordable = tuning.SKELETON_SHARE * self.on_grids / each
        return np.sort(order[: int(min(float((self.sizes > least).sum()), affordable + 1))])

    def of_next_variable(self, skeletons: Skeletons, heavy: Ints) -> float:
        """Return the seconds for which it joins; the last does so once for each prime."""
        nodes, counts = skeletons.shapes
        is_last = len(skeletons.waiting) == 1
        return _if_in_reach(self.joining(nodes * self.primes[heavy] if is_last else nodes, counts))

    def of_last_variable(self, skeletons: Skeletons, heavy: Ints, growth: Reals) -> float:
        """Guess the same for the last one, from the latest `growth` of each skeleton."""
        nodes, counts = self.last_shapes(skeletons, heavy, growth)
        return _if_in_reach(self.joining(nodes * self.primes[heavy], counts))

    def last_shapes(self, skeletons: Skeletons, heavy: Ints, growth: Reals) -> tuple[Ints, Reals]:
        """Guess `Skeletons.shapes` for the last variable."""
        later = np.arange(1, len(skeletons.waiting))
        counts = skeletons.shapes[1] * growth ** np.sum(tuning.SKELETON_SLOWING**later)
        return skeletons.degrees[:, skeletons.waiting[-1]] + 1, np.minimum(
            counts, self.sizes[heavy]
        )

    def joining(self, systems: np.ndarray, counts: np.ndarray) -> float:
        """Return the seconds of so many Vandermonde systems with so many unknowns."""
        unknowns = systems * counts
        each = tuning.VANDERMONDE_UNKNOWN_SECONDS + tuning.VANDERMONDE_PAIR_SECONDS * counts
        return float(self._point * unknowns.max() + unknowns @ each)

    def forecast(self, certain: float, guessed: float) -> float:
        """Weigh the seconds that skeletons take for certain against a guess at their last step.

        Early guesses are wild, so one is believed only as far as the work so far bears it out.
        """
        believed = min(max(certain, guessed), tuning.GUESS_BELIEVED * certain)
        if guessed == math.inf and believed > tuning.GUESS_FINAL_SECONDS:
            self.check_grids()
        return min(believed, self.on_grids)

    def prefers_grids(self, sparse_seconds: float) -> bool:
        """Tell whether to give up skeletons that cost at least so much. Grids are more parallel."""
        return sparse_seconds >= tuning.SPARSE_BREAK_EVEN * self.on_grids

    def check_grids(self) -> None:
        """Refuse grids that are out of reach."""
        if self.on_grids == math.inf:
            raise OutOfReach(f"a coefficient needs about {self.sizes.max():.0e} sample points")

    def blocks(self, outputs: Ints, sizes: Reals, sampler: Sampler | None = None) -> Iterator[Ints]:
        """Cut outputs of some `sizes` into blocks of bounded memory, keeping neighbours together.

        Each block is given by positions among the `outputs`.
        """
        if not len(outputs):
            return
        order, primes = np.lexsort([-sizes, self._locality[outputs]]), self.primes[outputs]
        starts = np.append(0, np.cumsum(self.bytes_of(sizes, outputs)[order]))
        threads = sampler.count if sampler and not sampler.is_cluster else 1
        most = tuning.ALL_BLOCKS_BYTES / max(2, threads)
        wanted = max(starts[-1] / tuning.BLOCKS, tuning.SMALL_BLOCK_BYTES)
        count = math.ceil(starts[-1] / min(wanted, most))
        count = min(count, len(outputs))
        if sampler and self.prefers_whole_blocks(sampler):
            count = max(count, sampler.share(float(sizes @ primes)))
        yield from (order[first:end] for first, end in ranges(starts, starts[-1] / count))


def _work(program: Program, samples: Reals) -> float:
    """Count instructions times samples. Most samples run only the part that a few outputs need."""
    work, level = 0.0, float(samples.max())
    for _ in range(tuning.HALVINGS_COUNTED):
        level /= 2
        work += level * len(program.pruned(np.flatnonzero(samples > level)))
    return work + level * len(program)


def _if_in_reach(seconds: float) -> float:
    return seconds if seconds < tuning.MOST_SPARSE_SECONDS else math.inf


def _likely_primes(found: DenominatorFactors) -> Reals:
    """A numerator's coefficients tend to be as long as those of its denominator."""
    bits = np.ones(len(found.powers))
    for factor, powers in zip(found.factors, found.powers.T):
        bits += np.maximum(powers, 0) * math.log2(sum(abs(int(c.p)) for c in factor.coeffs()))
    return 1 + bits / 49
