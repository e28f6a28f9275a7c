"""The masters of each sector on its cut, under the IBP identities alone."""

from ..direct.masters import SectorMasters, search_masters
from ..elimination.operators import Point
from .identities import Identities


class MasterSearches:
    """Searches a sector when it is first asked for."""

    def __init__(self, identities: Identities, point: Point, max_degree: int) -> None:
        self._identities, self._point, self._max_degree = identities, point, max_degree
        self._found: dict[int, SectorMasters] = {}

    def of(self, sector: int) -> SectorMasters:
        """Return the masters of a sector."""
        if sector not in self._found:
            cut, plain = self._identities.cut(sector), self._identities.plain
            self._found[sector] = search_masters(cut, plain, self._point, self._max_degree)
        return self._found[sector]
