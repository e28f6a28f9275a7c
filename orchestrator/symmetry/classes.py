"""The sectors that a run keeps, by a project's numbers, sorted into classes of equal ones."""

from functools import cached_property

from ..topology.existence import singular_sectors
from ..topology.project import Project
from ..topology.sectors import Sectors
from .symmetries import Symmetries, Symmetry


class SectorClasses:
    """With `top_only` all subsectors are dropped. Without `symmetries` no two are equal."""

    def __init__(self, project: Project, top_only: bool, symmetries: bool) -> None:
        self.project, self.sectors = project, [Sectors(family) for family in project.families]
        self._top_only, self._with_symmetries = top_only, symmetries

    @cached_property
    def kept_in(self) -> list[list[int]]:
        """For each family, its own numbers of the sectors that are neither zero nor dropped."""
        if not self._top_only:
            return [sectors.nonzero for sectors in self.sectors]
        return [[top for top in s.topology.top_sectors if not s.is_zero(top)] for s in self.sectors]

    @cached_property
    def kept(self) -> list[int]:
        """The sectors that are kept in all families, most lines first."""
        join = self.project.join_sector
        every = (join(family, own) for family, kept in enumerate(self.kept_in) for own in kept)
        return sorted(every, key=lambda sector: -self.project.line_count(sector))

    @cached_property
    def singular(self) -> set[int]:
        """Those of the kept sectors that do not exist in dimensional regularisation."""
        return singular_sectors(self.project).intersection(self.kept)

    def has_declared_zeros(self, sector: int) -> bool:
        """Tell whether a subsector vanishes only since the user says so."""
        family, own = self.project.split_sector(sector)
        sectors = self.sectors[family]
        return bool(sectors.declared_zero_below(own)) or any(
            not below & ~own and not sectors.is_zero_with_subsectors(below)
            for below in sectors.topology.single_zero_sectors
        )

    @cached_property
    def _symmetries(self) -> Symmetries:
        return Symmetries(self.project, self.sectors, self.kept_in)

    def representative(self, sector: int) -> int:
        """Return the sector that stands for all sectors equal to this one."""
        return self._symmetries.representative(sector) if self._with_symmetries else sector

    def map_to_representative(self, sector: int) -> Symmetry:
        """Return the change of momenta that takes a sector to another that stands for it."""
        return self._symmetries.to_representative(sector)

    def symmetries(self, sector: int) -> list[Symmetry]:
        """Return the symmetries of a representative: its own maps, and then its relabellings."""
        if not self._with_symmetries:
            return []
        own = [Symmetry(found, sector) for found in self._symmetries.within(sector)]
        return [*own, *self._symmetries.relabellings(sector)]
