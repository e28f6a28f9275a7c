"""The masters of each sector on its cut, under the IBP identities alone."""

from collections.abc import Mapping, Sequence

from ..elimination.groebner import TooHard
from ..elimination.operators import Point
from ..masters.counting import MasterCounter
from ..masters.search import MasterSearch, SectorMasters
from ..symmetry.classes import SectorClasses
from .identities import Identities

#: Euler characteristics by sector, or None where one is too costly.
Characteristics = dict[int, int | None]


class MasterSearches:
    """Counts and searches a sector when it is first asked for, up to `max_degree`."""

    def __init__(
        self,
        identities: Sequence[Identities],
        classes: SectorClasses,
        point: Point,
        max_degree: int,
    ) -> None:
        self._identities, self._classes, self._point = identities, classes, point
        self._max_degree = max_degree
        self._known: dict[int, SectorMasters] = {}
        self._counters: dict[int, MasterCounter] = {}
        #: The representatives that another process has found.
        self._representatives: dict[int, int] = {}

    def _counter(self, family: int) -> MasterCounter:
        if family not in self._counters:
            classes, kept = self._classes, set(self._classes.kept_in[family])

            def stand_in(own: int) -> tuple[MasterCounter, int]:
                sector = classes.project.join_sector(family, own)
                if own in kept:
                    sector = self._representatives.get(sector) or classes.representative(sector)
                other, own = classes.project.split_sector(sector)
                return self._counter(other), own

            self._counters[family] = MasterCounter(classes.sectors[family], self._point, stand_in)
        return self._counters[family]

    def characteristics(self) -> Characteristics:
        """Return the Euler characteristics that are known."""
        join = self._classes.project.join_sector
        return {
            join(family, own): euler
            for family, counter in self._counters.items()
            for own, euler in counter.euler.items()
        }

    def learn(self, characteristics: Characteristics, representatives: Mapping[int, int]) -> None:
        """Take what another process knows, and the counts of higher sectors need."""
        self._representatives.update(representatives)
        for sector, euler in characteristics.items():
            family, own = self._classes.project.split_sector(sector)
            self._counter(family).euler[own] = euler

    def has(self, sector: int) -> bool:
        """Tell whether the masters of a sector are known already."""
        return sector in self._known

    def remember(self, sector: int, found: SectorMasters) -> None:
        """Take the finished search of a representative, from the cache or another process."""
        if self._known.get(sector, found) != found:
            representative = self._classes.representative
            self._known = {s: old for s, old in self._known.items() if representative(s) != sector}
        self._known[sector] = found

    def search(self, sector: int) -> MasterSearch:
        """Return the search of a sector."""
        family, own = self._classes.project.split_sector(sector)
        identities = self._identities[family]
        return MasterSearch(identities.cut(own), identities.shortest(own), self._point)

    def of(self, sector: int) -> SectorMasters:
        """Return the masters of a sector that is kept, as integrals of its own family."""
        if sector not in self._known:
            equal = self._classes.representative(sector)
            if equal == sector:
                self._known[sector] = self.count_and_search(sector)
            elif (found := self.of(equal)).masters:
                bound = max(self._max_degree, found.degree)
                highest = self.search(equal).highest_degree(found)
                self._known[sector] = self.search(sector).like(found, highest, bound)
            else:
                self._known[sector] = found
        return self._known[sector]

    def count_and_search(self, sector: int) -> SectorMasters:
        """Find the masters of a representative. It is quickest after its subsectors."""
        family, own = self._classes.project.split_sector(sector)
        search, counter = self.search(sector), self._counter(family)
        try:
            has_points = counter.critical_points(own) != 0
        except TooHard:
            has_points = True
        if not has_points and (found := search.is_empty()):
            counter.note_empty(own)
            return found
        return search.search(counter.count(own), self._max_degree)

    def search_on(self, sector: int, degree: int) -> bool:
        """Search a sector's class beyond a degree, and tell whether that adds masters."""
        equal = self._classes.representative(sector)
        before = self.of(equal)
        first = max(degree + 2, before.degree + 1)
        found = self.search(equal).search(before.count, max(first, self._max_degree), first)
        if set(found.masters) <= set(before.masters):
            return False
        self.remember(equal, found)
        return True
