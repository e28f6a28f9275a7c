"""The sectors that a job's reduction searches.

They are those that the job names. But as in Kira, the first of all equal sectors under the declared
top sectors stands for the others, even in a family that the job does not name. So separate jobs
share their masters, and still each class of equal sectors is searched once.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ..symmetry.classes import SectorClasses
from ..topology.model import highest, lines_of
from ..topology.ordering import KiraOrder
from ..topology.sectors import Sectors
from .configuration import Configuration

#: Equal sectors are not sought under a top sector with more lines than this.
_MOST_LINES = 22


def searched_sectors(
    configuration: Configuration, named: Iterable[tuple[str, int]], ordering: int | None = None
) -> dict[str, tuple[int, ...]]:
    """Return the top sectors of each family that is needed for some sectors of some families.

    With one of Kira's orderings, the first of equal sectors is the simplest by that.
    """
    tops = _grouped(configuration, named)
    names = list(configuration.families)
    earlier = names[: max(map(names.index, tops), default=-1) + 1]
    unnamed = [
        (name, top)
        for name in earlier
        for top in configuration.families[name].top_sectors
        if top.bit_count() <= _MOST_LINES and _outside(top, tops.get(name, ()))
    ]
    if not unnamed:
        return tops
    own = {family.name: Sectors(family) for family in configuration.project(tops).families}
    # Equal sectors have equal sums of marks, which leaves few for the costly comparison.
    wanted = [
        sum(_marks(sectors, sector).values()) % 2**64
        for sectors in own.values()
        for sector in sectors.nonzero
    ]
    alike = [
        (name, sector)
        for name, top in unnamed
        for sector in _marked(configuration.sectors(name), top, wanted)
        if _outside(sector, tops.get(name, ()))
    ]
    if not alike:
        return tops
    pairs = [(name, top) for name in tops for top in tops[name]]
    wide = configuration.project(_grouped(configuration, pairs + alike))
    classes = SectorClasses(wide, top_only=False, symmetries=True)

    def simplicity(sector: int) -> tuple[int, ...]:
        number, lines = wide.split_sector(sector)
        if ordering is None:
            return number, lines
        return number, *KiraOrder.of(wide.families[number], ordering).sector_key(lines)

    simplest: dict[int, int] = {}
    for sector in sorted(classes.kept, key=simplicity):
        simplest.setdefault(classes.representative(sector), sector)
    for number, family in enumerate(wide.families):
        if family.name not in own:
            continue
        for sector in own[family.name].nonzero:
            representative = classes.representative(wide.join_sector(number, sector))
            other, first = wide.split_sector(simplest[representative])
            pairs.append((wide.families[other].name, first))
    return _grouped(configuration, pairs)


def _outside(sector: int, tops: Iterable[int]) -> bool:
    return all(sector & ~top for top in tops)


def _grouped(
    configuration: Configuration, pairs: Iterable[tuple[str, int]]
) -> dict[str, tuple[int, ...]]:
    sectors: dict[str, set[int]] = {name: set() for name in configuration.families}
    for name, sector in pairs:
        sectors[name].add(sector | configuration.families[name].shifted)
    return {name: highest(found) for name, found in sectors.items() if found}


def _marks(sectors: Sectors, sector: int) -> dict[tuple[int, ...], int]:
    """Give each term of U + F a number that no renaming of the lines changes."""
    terms = sectors.symanzik(sector).items()
    return {powers: hash((*sorted(powers), value)) % 2**64 for powers, value in terms}


def _marked(sectors: Sectors, top: int, wanted: list[int]) -> Iterator[int]:
    """Yield the sectors under `top` whose marks add up to a wanted sum.

    A family may have a million sectors, so the sums for all are taken at once, a line at a time.
    """
    lines = lines_of(top)
    marks = _marks(sectors, top)
    places = [sum(1 << i for i, k in enumerate(lines) if powers[k]) for powers in marks]
    sums = np.zeros(1 << len(lines), np.uint64)
    np.add.at(sums, np.array(places, np.int64), np.array(list(marks.values()), np.uint64))
    for i in range(len(lines)):
        halves = sums.reshape(-1, 2, 1 << i)
        halves[:, 1] += halves[:, 0]
    for found in np.flatnonzero(np.isin(sums, np.array(wanted, np.uint64))).tolist():
        yield sum(1 << lines[i] for i in lines_of(found))
