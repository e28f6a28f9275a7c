"""What sampling costs, and the choices that follow from it. None of them changes a result.

Costs are seconds on one core of the machine on which they were measured. They are counted, never
read from a clock, so that a job takes the same route everywhere.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..kernels.arrays import ints
from ..kernels.language import LANES, Ints, Reals
from .crew import Crew
from .denominators import Denominators
from .grids import Bounds, OutOfReach, ranges
from .sparse import Skeletons

#: An instruction at one point; and all else for one point of one output's grid and one prime.
_INSTRUCTION, _GRID_POINT = 4e-10, 1e-7
#: Lifting grows with the square of the number of primes.
_DIGITS = 2e-8
#: An inversion at one point.
_INVERSION = 1.1e-8
#: In a Vandermonde system: each unknown, and each pair of them.
_UNKNOWN, _PAIR = 3e-6, 4e-10
#: A job of fewer seconds may be over before the kernels that lift are compiled.
_MOMENT = 0.1
#: Skeletons are not sought for a job of fewer seconds, or in fewer variables, which fill a grid.
_LEAST_SPARSE_SECONDS, _FEWEST_SPARSE_VARIABLES = 1.0, 4
#: Outputs with a smaller grid than this part of the largest add few points, and stay on grids.
_HEAVY = 1 / 200
#: The skeleton of an output costs about this much for each variable, beside its unknowns.
_SKELETON = 4e-4
#: Each variable makes a skeleton grow by about this power of what the one before did.
_SLOWING = 0.8
#: A guess counts up to so many times the certain cost, and beyond so many seconds it is final.
_BELIEVED, _HOPELESS = 30, 1000.0
#: One group on a grid of so many points takes 5 GB, and so many seconds are ten days.
_MOST_POINTS, _MOST_SPARSE_SECONDS = 20e6, 1e6
#: In bytes: a block may always have the first, and all blocks in a process no more than the second.
_SMALL_MEMORY, _MOST_MEMORY = 300e6, 4e9
#: Blocks repeat the work that their outputs share, so a job is cut into about so many, if it fits.
_BLOCKS = 8
#: The part of all sampling that the largest block tends to have, however many there are.
_LARGEST_BLOCK = 0.4


class Costs:
    """Estimates for the numerators that a program of so many `instructions` computes."""

    def __init__(self, instructions: int, bounds: Bounds, found: Denominators) -> None:
        self._point = _INSTRUCTION * instructions
        #: The points of each output, and its primes.
        self.sizes, self.primes = bounds.sizes(), _likely_primes(found)
        self._variables, samples = bounds.size, self.sizes * self.primes
        self._sampling = self._point * float(samples.max())
        self._rest = float(samples @ (_GRID_POINT + _DIGITS * self.primes))

    @property
    def on_grids(self) -> float:
        """The seconds if all outputs are interpolated on grids, which may be out of reach."""
        if self.sizes.max() > _MOST_POINTS:
            return math.inf
        return self._sampling + self._rest

    def prefers_whole_blocks(self, workers: int) -> bool:
        """Tell whether a cluster should take whole blocks, or only the batches of each in turn.

        Batches spread evenly, but leave interpolating to the client. Whole blocks leave it
        nothing, but the one with the largest output takes a good part of all the sampling.
        """
        runs = max(1.0, float(self.sizes.max()) / LANES)
        whole = max(_LARGEST_BLOCK * self._sampling, (self._sampling + self._rest) / workers)
        return whole < self._sampling / min(workers, runs) + self._rest

    @property
    def is_moment(self) -> bool:
        """Whether Python should try to do without the kernels that lift."""
        return self.on_grids < _MOMENT

    def shares_inverses(self, inversions: int) -> bool:
        """Tell whether the inversions take long enough to repay rewriting the program."""
        return _INVERSION * inversions * float((self.sizes * self.primes).max()) > _MOMENT

    def heavy(self) -> Ints:
        """List the outputs for which skeletons are worth seeking."""
        if self._variables < _FEWEST_SPARSE_VARIABLES or self.on_grids < _LEAST_SPARSE_SECONDS:
            return ints(0)
        order = np.argsort(-self.sizes, kind="stable")
        least = _HEAVY * min(self.sizes.max(), _MOST_POINTS)
        affordable = 0.05 * self.on_grids / (_SKELETON * self._variables)
        return np.sort(order[: int(min(float((self.sizes > least).sum()), affordable + 1))])

    def of_next_variable(self, skeletons: Skeletons, heavy: Ints) -> float:
        """Return the seconds for which it joins; the last does so once for each prime."""
        nodes, counts = skeletons.shapes
        return self._joining(
            nodes * (self.primes[heavy] if len(skeletons.waiting) == 1 else 1), counts
        )

    def of_last_variable(self, skeletons: Skeletons, heavy: Ints, growth: Reals) -> float:
        """Guess the same for the last one, from the latest `growth` of each skeleton."""
        later = np.arange(1, len(skeletons.waiting))
        counts = skeletons.shapes[1] * growth ** np.sum(_SLOWING**later)
        nodes = skeletons.degrees[:, skeletons.waiting[-1]] + 1
        return self._joining(nodes * self.primes[heavy], np.minimum(counts, self.sizes[heavy]))

    def _joining(self, systems: np.ndarray, counts: np.ndarray) -> float:
        unknowns = systems * counts
        seconds = float(self._point * unknowns.max() + unknowns @ (_UNKNOWN + _PAIR * counts))
        return seconds if seconds < _MOST_SPARSE_SECONDS else math.inf

    def forecast(self, certain: float, guessed: float) -> float:
        """Weigh the seconds that skeletons take for certain against a guess at their last step.

        Early guesses are wild, so one is believed only as far as the work so far bears it out.
        """
        believed = min(max(certain, guessed), _BELIEVED * certain)
        if guessed == math.inf and believed > _HOPELESS:
            self.check_grids()
        return min(believed, self.on_grids)

    def prefers_grids(self, sparse_seconds: float) -> bool:
        """Tell whether to give up skeletons that cost at least so much. Grids are more parallel."""
        return sparse_seconds >= 0.7 * self.on_grids

    def check_grids(self) -> None:
        """Refuse grids that are out of reach."""
        if self.on_grids == math.inf:
            raise OutOfReach(f"a coefficient needs about {self.sizes.max():.0e} sample points")

    def blocks(self, outputs: Ints, sizes: Reals, kinship: Ints, crew: Crew) -> Iterator[Ints]:
        """Cut outputs of some `sizes` into blocks of bounded memory, keeping kin together.

        Each block is given by positions among the `outputs`.
        """
        if not len(outputs):
            return
        order, primes = np.lexsort([-sizes, kinship[outputs]]), self.primes[outputs]
        starts = np.append(0, np.cumsum((sizes * (24 + 16 * primes) + 500)[order]))
        most = _MOST_MEMORY / (2 if crew.is_cluster else max(2, crew.count))
        count = math.ceil(starts[-1] / min(max(starts[-1] / _BLOCKS, _SMALL_MEMORY), most))
        if self.prefers_whole_blocks(crew.count):
            count = max(count, crew.share(float(sizes @ primes)))
        yield from (order[first:end] for first, end in ranges(starts, starts[-1] / count))


def _likely_primes(found: Denominators) -> Reals:
    """A numerator's coefficients tend to be as long as those of its denominator."""
    bits = np.ones(len(found.powers))
    for factor, powers in zip(found.factors, found.powers.T):
        bits += np.maximum(powers, 0) * math.log2(sum(abs(int(c.p)) for c in factor.coeffs()))
    return 1 + bits / 49
