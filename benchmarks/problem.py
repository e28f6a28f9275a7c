"""A case with its files read: the family, the sectors that count and the targets."""

import re
from collections import Counter
from functools import cached_property
from itertools import combinations
from pathlib import Path
from random import Random

from benchmarks.cases import Case, Sample
from benchmarks.family import Family, Integral, Sector, sector_of
from benchmarks.laporta import seeds

FAMILIES = Path(__file__).resolve().parent / "families"
"""The families that are not bundled with the product, and their preferred masters."""


def topology_file(case: Case, bundled: Path) -> Path:
    """Return the file that defines the topology of a case."""
    own = FAMILIES / f"{case.topology}.yaml"
    return own if own.exists() else bundled / own.name


class Problem:
    """What every solver is given, and what the check of its result starts from."""

    def __init__(self, case: Case, bundled: Path) -> None:
        self.case = case
        self.file = topology_file(case, bundled)

    @cached_property
    def family(self) -> Family:
        """The family as the peers see it."""
        return Family(self.file, self.case.peer_values)

    @cached_property
    def sectors(self) -> list[Sector]:
        """The sectors that count, from the top down."""
        case, family = self.case, self.family
        sectors = family.sectors_within(sector_of(case.target)) if case.target else family.sectors
        sectors = [sector for sector in sectors if all(line - 1 in sector for line in case.cut)]
        return sectors[:1] if case.top_sector else sectors

    @cached_property
    def targets(self) -> list[Integral]:
        """The integrals to reduce. As in Kira, bounds cover the scaleless sectors too."""
        if self.case.sample is not None:
            return self._sampled(self.case.sample)
        if self.case.bounds is None:
            return [self.case.target] if self.case.target else []
        (r, s, d), lines = self.case.bounds, range(self.family.lines)
        return [
            integral
            for count in lines
            for sector in combinations(lines, count + 1)
            for dots in range(min(d, r - len(sector)) + 1)
            for rank in range(s + 1)
            for integral in seeds(self.family, sector, rank, dots)
        ]

    def _sampled(self, sample: Sample) -> list[Integral]:
        family, sectors = self.family, [tuple(range(self.family.lines))]
        if sample.fewest_lines is not None:
            sectors = [sector for sector in self.sectors if len(sector) >= sample.fewest_lines]
        every = [a for sector in sectors for a in seeds(family, sector, sample.rank, sample.dots)]
        return every if sample.drawn is None else sorted(Random(0).sample(every, sample.drawn))

    @cached_property
    def preferred(self) -> list[Integral]:
        """The masters that a whole table is asked for in, if its source names any."""
        path = FAMILIES / f"{self.case.topology}.basis"
        if self.case.bounds is None or not path.exists():
            return []
        masters = []
        for word in re.sub("#.*", "", path.read_text()).split():
            lines = Counter(map(int, re.findall(r"-?\d", word)))
            masters.append(tuple(lines[k] - lines[-k] for k in range(1, self.family.size + 1)))
        return masters
