"""The primes and the random points of one attempt at a reconstruction."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..kernels.lanes import sampling_primes
from ..kernels.language import Ints
from .grids import OutOfReach

#: A block that needs more has gone wrong, or has numbers that nobody can use.
_MOST_PRIMES = 4000
#: A line has no more nodes than this, so that its points need no reduction.
LONGEST_LINE = 1 << 17


@dataclass(frozen=True)
class Draws:
    """All is drawn from the number of the `attempt`, so that every worker draws the same."""

    size: int
    attempt: int

    def primes(self) -> Iterator[int]:
        """Yield the primes, none of which another attempt uses."""
        yield from islice(sampling_primes(self.attempt), _MOST_PRIMES)
        raise OutOfReach(f"a coefficient has a number of more than {14 * _MOST_PRIMES} digits")

    @property
    def prime(self) -> int:
        """The first prime."""
        return next(self.primes())

    def point(self, purpose: object) -> Ints:
        """Return a random point, which leaves room below every prime for a grid or a line."""
        generator = random.Random(f"{self.attempt} {purpose}")
        return np.array([generator.randrange(1 << 48) for _ in range(self.size)], np.int64)

    def direction(self, purpose: object) -> Ints:
        """Return the step from one node of a random line to the next."""
        return (self.point(f"direction {purpose}") >> 3) + 1
