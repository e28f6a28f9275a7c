"""What sampling costs, and the choices that follow from it. None of them changes a result.

Costs are seconds on one core of the machine on which they were measured. They are counted, never
read from a clock, so that a job takes the same route everywhere.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..kernels.arrays import ints
from ..kernels.language import Ints, Reals
from .crew import Crew
from .denominators import Denominators
from .grids import Bounds, TooManyPoints, ranges
from .sparse import Skeletons

#: An instruction at one point; and all else for one point of one output's grid and one prime.
_INSTRUCTION, _GRID_POINT = 4e-10, 1e-7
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
#: One group on a grid of so many points takes 5 GB. The same number of unknowns takes days.
_MOST_POINTS = 20e6
#: The memory of a block, in bytes, may be as much as the first, and that of all blocks the second.
_SMALL_MEMORY, _MOST_MEMORY = 300e6, 4e9
#: Blocks repeat the work that their outputs share, so a job is cut into about so many, if it fits.
_BLOCKS = 8


class Costs:
    """Estimates for the numerators that a program of so many `instructions` computes."""

    def __init__(self, instructions: int, bounds: Bounds, found: Denominators) -> None:
        self._point = _INSTRUCTION * instructions
        #: The points of each output, and its primes.
        self.sizes, self.primes = bounds.sizes(), _likely_primes(found)
        self._variables = bounds.size

    @property
    def on_grids(self) -> float:
        """The seconds if all outputs are interpolated on grids, which may be out of reach."""
        if self.sizes.max() > _MOST_POINTS:
            return math.inf
        samples = self.sizes * self.primes
        return float(self._point * samples.max() + _GRID_POINT * samples.sum())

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
        if (nodes * counts).max() > _MOST_POINTS:
            return math.inf
        unknowns = nodes * counts * (self.primes[heavy] if len(skeletons.waiting) == 1 else 1.0)
        return float(self._point * unknowns.max() + unknowns @ (_UNKNOWN + _PAIR * counts))

    def prefers_grids(self, sparse_seconds: float) -> bool:
        """Tell whether to give up skeletons that cost at least so much. Grids are more parallel."""
        return sparse_seconds >= 0.7 * self.on_grids

    def check_grids(self) -> None:
        """Refuse grids that are out of reach."""
        if self.on_grids == math.inf:
            raise TooManyPoints(f"a coefficient needs about {self.sizes.max():.0e} sample points")

    def blocks(self, outputs: Ints, sizes: Reals, kinship: Ints, crew: Crew) -> Iterator[Ints]:
        """Cut outputs of some `sizes` into blocks of bounded memory, keeping kin together.

        Each block is given by positions among the `outputs`.
        """
        if not len(outputs):
            return
        order, primes = np.lexsort([-sizes, kinship[outputs]]), self.primes[outputs]
        starts = np.append(0, np.cumsum((sizes * (24 + 16 * primes) + 500)[order]))
        memory = min(max(starts[-1] / _BLOCKS, _SMALL_MEMORY), _MOST_MEMORY / crew.blocks_in_memory)
        count = max(math.ceil(starts[-1] / memory), crew.share(float(sizes @ primes)))
        yield from (order[first:end] for first, end in ranges(starts, starts[-1] / count))


def _likely_primes(found: Denominators) -> Reals:
    """A numerator's coefficients tend to be as long as those of its denominator."""
    bits = np.ones(len(found.powers))
    for factor, powers in zip(found.factors, found.powers.T):
        bits += np.maximum(powers, 0) * math.log2(sum(abs(int(c.p)) for c in factor.coeffs()))
    return 1 + bits / 49
