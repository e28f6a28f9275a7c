"""The lists of sectors that Kira leaves under ``sectormappings/``, where its drivers read them."""

from collections.abc import Iterator

import numpy as np

from ..topology.model import Topology, lines_of
from ..topology.ordering import KiraOrder
from ..topology.sectors import Sectors

#: Kira tests every set of lines, and so do we for a family with at most so many.
MOST_LINES = 24


def sector_lists(sectors: Sectors, order: KiraOrder) -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each file. `sectors` must reach the one with every line."""
    vanishes = _vanishing(sectors)
    yield "trivialsector", ",".join(map(str, np.flatnonzero(vanishes).tolist()))
    others = np.flatnonzero(~vanishes).tolist()
    others.sort(key=lambda sector: (sector.bit_count(), order.sector_key(sector)))
    yield "nonTrivialSector", "".join(f"{sector} {sector.bit_count()}\n" for sector in others)


def _vanishing(sectors: Sectors) -> np.ndarray:
    """Tell for each sector whether it is zero.

    One test decides many: all sectors below a zero one vanish, and none above a nonzero one.
    """
    family: Topology = sectors.topology
    numbers, every_line = np.arange(1 << family.size), (1 << family.size) - 1
    vanishes, decided = np.zeros(len(numbers), bool), np.zeros(len(numbers), bool)
    sector = 0
    while not decided[sector]:
        if sectors.is_zero_with_subsectors(sector):
            for line in lines_of(every_line & ~sector):
                larger = sector | 1 << line
                if not decided[larger] and sectors.is_zero_with_subsectors(larger):
                    sector = larger
            below = _below(sector)
            vanishes[below] = decided[below] = True
        else:
            # Its subsectors have lower numbers, and so are known to vanish.
            decided[sector | _below(every_line & ~sector)] = True
        sector = int(decided.argmin())
    return vanishes | np.isin(numbers | family.shifted, family.single_zero_sectors)


def _below(sector: int) -> np.ndarray:
    """List a sector and all its subsectors."""
    found = np.zeros(1, np.int64)
    for line in lines_of(sector):
        found = np.concatenate([found, found | 1 << line])
    return found
