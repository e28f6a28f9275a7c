"""Feed the equations of one sector into an echelon, in batches of equal rank and dots."""

import time

from benchmarks.elimination import CutEchelon, Identities
from benchmarks.family import Family, Sector
from benchmarks.laporta import Equation, seeds

FIRST_SEEDS = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1)]
"""Ranks and dots that are always seeded, so that no reducible integral poses as a master."""


class Seeder:
    """The equations of a sector so far. Raises `TimeoutError` after the deadline.

    What is redundant at one seed nearly always stays so when a numerator's power grows. With
    ``guess`` such equations are left untried, which halves the time but may not suffice.
    """

    def __init__(
        self, family: Family, identities: Identities, sector: Sector, deadline: float, guess: bool
    ) -> None:
        self.echelon = CutEchelon(identities, sector)
        self._family, self._sector, self._deadline, self._guess = family, sector, deadline, guess
        self._batches: set[tuple[int, int]] = set()
        self._redundant: set[Equation] = set()

    def add(self, *batches: tuple[int, int]) -> None:
        """Add the seeds of each rank and number of dots, unless they are there."""
        for batch in batches:
            if batch not in self._batches:
                self._batches.add(batch)
                self._add_seeds(*batch)

    def _add_seeds(self, rank: int, dots: int) -> None:
        for seed in seeds(self._family, self._sector, rank, dots):
            if time.monotonic() > self._deadline:
                raise TimeoutError
            parents = [(*seed[:i], a + 1, *seed[i + 1 :]) for i, a in enumerate(seed) if a < -1]
            # The Lorentz identities, which come last, give the smallest selections.
            for number in reversed(range(len(self._family.identities))):
                skip = self._guess and any((number, p) in self._redundant for p in parents)
                if skip or not self.echelon.add((number, seed)):
                    self._redundant.add((number, seed))
