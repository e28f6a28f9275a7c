"""The sectors that a run keeps, by a project's numbers, sorted into classes of equal ones."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from .. import tuning
from ..topology.existence import singular_sectors
from ..topology.model import lines_of
from ..topology.project import Project
from ..topology.sectors import Sectors
from .momentum_map import MomentumMap, Relabelling
from .routing import Permutation, Shape, momentum_maps

#: A sector can have as many relabellings as orders of its lines, and each gives equations.
_MOST_RELABELLINGS = 24


class Symmetry(NamedTuple):
    """A map, and the sector onto which it takes the one that it belongs to."""

    mapping: MomentumMap | Relabelling
    onto: int


class SectorClasses:
    """Finds symmetries on demand. The lowest sector number stands for its whole class.

    With `top_only` all subsectors are dropped. Without `symmetries` no two are equal.
    """

    def __init__(self, project: Project, top_only: bool, symmetries: bool) -> None:
        self.project, self.sectors = project, [Sectors(family) for family in project.families]
        self._top_only, self._with_symmetries = top_only, symmetries
        self._shapes: dict[int, Shape] = {}
        self._own: dict[int, list[Symmetry]] = {}
        self._images: dict[int, Symmetry | None] = {}
        #: For the families sorted so far, the sectors that no earlier family has, by signature.
        self._alike: dict[str, list[int]] = {}
        self._sorted = 0
        #: For their other sectors, a map into an earlier family, not always onto a representative.
        self._earlier: dict[int, Symmetry] = {}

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
        shape = self._shape(sector)
        return bool(shape.declared or shape.declared_with_subsectors)

    def _shape(self, sector: int) -> Shape:
        if sector not in self._shapes:
            family, own = self.project.split_sector(sector)
            self._shapes[sector] = Shape(self.sectors[family], own)
        return self._shapes[sector]

    def _sort_up_to(self, sector: int) -> None:
        """Sort the sectors of each family up to that of one sector."""
        while self._sorted <= self.project.split_sector(sector)[0]:
            family, self._sorted = self._sorted, self._sorted + 1
            for new in sorted(self._new_sectors(family)):
                self._alike.setdefault(self._shape(new).signature, []).append(new)

    def _new_sectors(self, family: int) -> Iterator[int]:
        """Yield what no earlier family has. One map into such a family serves all subsectors."""
        project = self.project
        found: list[tuple[int, Symmetry, Permutation]] = []
        for own in sorted(self.kept_in[family], key=int.bit_count, reverse=True):
            sector = project.join_sector(family, own)
            above = next((pair for pair in found if project.lies_under(sector, pair[0])), None)
            if above is not None:
                _, (mapping, onto), partners = above
                image = sum(1 << partners[k] for k in lines_of(own))
                onto = project.join_sector(project.split_sector(onto)[0], image)
                self._earlier[sector] = Symmetry(mapping, onto)
            elif family and (first := self._first_equal(sector)):
                self._earlier[sector] = self._images[sector] = first[0]
                found.append((sector, *first))
            else:
                yield sector

    def _first_equal(self, sector: int) -> tuple[Symmetry, Permutation] | None:
        """Find a map onto the lowest representative before a sector, and where its lines go."""
        for other in self._alike.get(self._shape(sector).signature, ()):
            if other >= sector:
                break
            if self.representative(other) == other and (found := self._best(sector, other)):
                return Symmetry(found[0], other), found[1]
        return None

    def representative(self, sector: int) -> int:
        """Return the sector that stands for all sectors equal to this one."""
        if not self._with_symmetries:
            return sector
        self._sort_up_to(sector)
        if sector in self._earlier:
            return self.representative(self._earlier[sector].onto)
        if sector not in self._images:
            first = self._first_equal(sector)
            self._images[sector] = first[0] if first else None
        found = self._images[sector]
        return found.onto if found else sector

    def map_to_representative(self, sector: int) -> Symmetry:
        """Return a map onto the sector that stands for this one, which is another."""
        onto = self.representative(sector)
        if sector not in self._images:
            direct = self._best(sector, onto)
            self._images[sector] = Symmetry(direct[0] if direct else self._in_steps(sector), onto)
        found = self._images[sector]
        assert found is not None
        return found

    def _in_steps(self, sector: int) -> MomentumMap:
        first, between = self._earlier[sector]
        assert isinstance(first, MomentumMap)
        if self.representative(between) == between:
            return first
        second = self.map_to_representative(between).mapping
        assert isinstance(second, MomentumMap)
        return first.then(second)

    def _maps(self, sector: int, other: int) -> Iterator[tuple[MomentumMap, Permutation]]:
        source, target = self._shape(sector), self._shape(other)
        for permutation in source.matchings(target, {}):
            for found in momentum_maps(source.sectors, target.sectors, permutation):
                yield found, permutation

    def _best(self, sector: int, other: int) -> tuple[MomentumMap, Permutation] | None:
        source, target = (self._shape(s).sectors.topology for s in (sector, other))
        if source is not target and self.project.split_sector(sector)[1] in source.top_sectors:
            # All of the family's targets may take this map.
            def terms(pair: tuple[MomentumMap, Permutation]) -> tuple[int, int]:
                images = (pair[0].apply(source, line) for line in source.lines)
                return pair[0].weight, sum(len(target.linear_in_lines(image)) for image in images)

            compared = islice(self._maps(sector, other), tuning.FAMILY_MAPS_COMPARED)
            return min(compared, key=terms, default=None)
        found = []
        for pair in self._maps(sector, other):
            found.append(pair)
            if not pair[0].weight or len(found) >= 4:
                break
        return min(found, key=lambda pair: pair[0].weight, default=None)

    def symmetries(self, sector: int) -> list[Symmetry]:
        """Return the symmetries of a representative: its own maps, and then its relabellings."""
        if not self._with_symmetries:
            return []
        if sector not in self._own:
            self._sort_up_to(sector)
            shape = self._shape(sector)
            maps, permutations = _generators(shape)
            unmapped = [(permutation, sector) for permutation in permutations]
            for other in self._alike[shape.signature]:
                if other < sector and self.representative(other) == other:
                    unmapped += [
                        (p, other) for p in islice(shape.matchings(self._shape(other), {}), 1)
                    ]
            relabellings = [Symmetry(Relabelling(tuple(p.items())), onto) for p, onto in unmapped]
            self._own[sector] = [Symmetry(found, sector) for found in maps] + relabellings
        return self._own[sector]


def _generators(shape: Shape) -> tuple[list[MomentumMap], list[Permutation]]:
    """Return maps that generate a sector's symmetry group, and permutations that have no map."""
    group = {tuple(shape.lines)}
    maps: list[MomentumMap] = []
    mapped: list[Permutation] = []
    unmapped: list[Permutation] = []
    for permutation in shape.matchings(shape, {}):
        if tuple(permutation.values()) in group:
            continue
        if candidates := list(momentum_maps(shape.sectors, shape.sectors, permutation)):
            maps.append(min(candidates, key=lambda found: found.weight))
            mapped.append(permutation)
            new = group
            while new:
                new = {tuple(g[k] for k in old) for old in new for g in mapped} - group
                group = group | new
        elif len(unmapped) < _MOST_RELABELLINGS:
            unmapped.append(permutation)
    return maps, unmapped
