"""The masters of each sector on its cut, under the IBP identities alone."""

from functools import cached_property

from ..direct.counting import MasterCounter
from ..direct.masters import MasterSearch, SectorMasters
from ..elimination.groebner import TooHard
from ..elimination.operators import Point
from ..topology.classes import SectorClasses
from .identities import Identities


class MasterSearches:
    """Counts and searches a sector when it is first asked for, up to `max_degree`."""

    def __init__(
        self, identities: Identities, classes: SectorClasses, point: Point, max_degree: int
    ) -> None:
        self._identities, self._classes, self._point = identities, classes, point
        self._max_degree = max_degree
        self._known: dict[int, SectorMasters] = {}

    @cached_property
    def _counter(self) -> MasterCounter:
        classes, kept = self._classes, set(self._classes.kept)

        def label(sector: int) -> int:
            return classes.representative(sector) if sector in kept else sector

        return MasterCounter(classes.sectors, self._point, label)

    def remember(self, sector: int, found: SectorMasters) -> None:
        """Take the finished search of a representative, from the cache or another process."""
        if self._known.get(sector, found) != found:
            representative = self._classes.representative
            self._known = {s: old for s, old in self._known.items() if representative(s) != sector}
        self._known[sector] = found

    def search(self, sector: int) -> MasterSearch:
        """Return the search of a sector."""
        return MasterSearch(
            self._identities.cut(sector), self._identities.shortest(sector), self._point
        )

    def of(self, sector: int) -> SectorMasters:
        """Return the masters of a sector that is kept."""
        if sector not in self._known:
            equal = self._classes.representative(sector)
            if equal == sector:
                self._known[sector] = self._first_of_its_class(sector)
            elif (found := self.of(equal)).masters:
                bound = max(self._max_degree, found.degree)
                self._known[sector] = self.search(sector).search(found.count, bound, found.degree)
            else:
                self._known[sector] = found
        return self._known[sector]

    def _first_of_its_class(self, sector: int) -> SectorMasters:
        search = self.search(sector)
        try:
            has_points = self._counter.critical_points(sector) != 0
        except TooHard:
            has_points = True
        if not has_points and (found := search.is_empty()):
            self._counter.note_empty(sector)
            return found
        return search.search(self._counter.count(sector), self._max_degree)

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
