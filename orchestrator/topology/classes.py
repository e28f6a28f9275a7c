"""The sectors that a run keeps, sorted into classes of equal ones."""

from functools import cached_property

from .model import Topology
from .momentum_map import MomentumMap
from .relabelling import Relabelling
from .sectors import Sectors
from .symmetries import Symmetries


class SectorClasses:
    """With `top_only` all subsectors are dropped. Without `symmetries` no two are equal."""

    def __init__(self, topology: Topology, top_only: bool, symmetries: bool) -> None:
        self.sectors = Sectors(topology)
        self._top_only, self._with_symmetries = top_only, symmetries

    @cached_property
    def kept(self) -> list[int]:
        """The sectors that are neither zero nor dropped, most lines first."""
        if not self._top_only:
            return self.sectors.nonzero
        tops = (top for top in self.sectors.topology.top_sectors if not self.sectors.is_zero(top))
        return sorted(tops, key=lambda sector: -sector.bit_count())

    @cached_property
    def _symmetries(self) -> Symmetries:
        return Symmetries(self.sectors, self.kept)

    def representative(self, sector: int) -> int:
        """Return the sector that stands for all sectors equal to this one."""
        found = self._with_symmetries and self._symmetries.to_representative(sector)
        return found[0] if found else sector

    def map_to_representative(self, sector: int) -> MomentumMap:
        """Return the change of momenta that takes a sector to another that stands for it."""
        found = self._symmetries.to_representative(sector)
        assert found is not None
        return found[1]

    def symmetries(self, sector: int) -> list[MomentumMap | Relabelling]:
        """Return the symmetries of a representative: its own maps, and then its relabellings."""
        if not self._with_symmetries:
            return []
        return [*self._symmetries.within(sector), *self._symmetries.relabellings(sector)]
