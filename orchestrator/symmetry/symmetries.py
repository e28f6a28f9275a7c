"""Symmetries between sectors and within one, also from one family to another.

Matching the Symanzik polynomials proposes a permutation of lines. A momentum map that carries it
out is then built, since only that says where a numerator goes. Sectors have a project's numbers.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from .. import tuning
from ..topology.model import lines_of
from ..topology.project import Project
from ..topology.sectors import Sectors
from .momentum_map import MomentumMap
from .relabelling import Relabelling
from .routing import momentum_maps
from .shape import Permutation, Shape

#: A sector can have as many relabellings as orders of its lines, and each gives equations.
_MOST_RELABELLINGS = 24


class Symmetry(NamedTuple):
    """A map, and the sector onto which it takes the one that it belongs to."""

    mapping: MomentumMap | Relabelling
    onto: int


class Symmetries:
    """Finds momentum maps on demand. The lowest sector number stands for its whole class."""

    def __init__(
        self, project: Project, sectors: Sequence[Sectors], among: Sequence[Sequence[int]]
    ) -> None:
        """`among` lists each family's own numbers of the sectors that count."""
        self._project, self._sectors, self._among = project, sectors, among
        self._shapes: dict[int, Shape] = {}
        self._within: dict[int, list[MomentumMap]] = {}
        self._unmapped: dict[int, list[Permutation]] = {}
        self._images: dict[int, Symmetry | None] = {}
        #: For the families sorted so far, the sectors that no earlier family has, by signature.
        self._alike: dict[str, list[int]] = {}
        self._sorted = 0
        #: For their other sectors, a map into an earlier family, not always onto a representative.
        self._earlier: dict[int, Symmetry] = {}

    def _shape(self, sector: int) -> Shape:
        if sector not in self._shapes:
            family, own = self._project.split_sector(sector)
            self._shapes[sector] = Shape(self._sectors[family], own)
        return self._shapes[sector]

    def _sort_up_to(self, sector: int) -> None:
        """Sort the sectors of each family up to that of one sector."""
        while self._sorted <= self._project.split_sector(sector)[0]:
            family, self._sorted = self._sorted, self._sorted + 1
            for new in sorted(self._new_sectors(family)):
                self._alike.setdefault(self._shape(new).signature, []).append(new)

    def _new_sectors(self, family: int) -> Iterator[int]:
        """Yield what no earlier family has. One map into such a family serves all subsectors."""
        project = self._project
        found: list[tuple[int, Symmetry, Permutation]] = []
        for own in sorted(self._among[family], key=int.bit_count, reverse=True):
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
        """Return the sector that stands for this one."""
        self._sort_up_to(sector)
        if sector in self._earlier:
            return self.representative(self._earlier[sector].onto)
        if sector not in self._images:
            first = self._first_equal(sector)
            self._images[sector] = first[0] if first else None
        found = self._images[sector]
        return found.onto if found else sector

    def to_representative(self, sector: int) -> Symmetry:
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
        second = self.to_representative(between).mapping
        assert isinstance(second, MomentumMap)
        return first.then(second)

    def _maps(self, sector: int, other: int) -> Iterator[tuple[MomentumMap, Permutation]]:
        source, target = self._shape(sector), self._shape(other)
        for permutation in source.matchings(target, {}):
            for found in momentum_maps(source.sectors, target.sectors, permutation):
                yield found, permutation

    def _best(self, sector: int, other: int) -> tuple[MomentumMap, Permutation] | None:
        source, target = (self._shape(s).sectors.topology for s in (sector, other))
        if source is not target and self._project.split_sector(sector)[1] in source.top_sectors:
            # All of the family's targets may take this map.
            def terms(pair: tuple[MomentumMap, Permutation]) -> tuple[int, int]:
                images = (pair[0].apply(source, line) for line in source.lines)
                return pair[0].weight, sum(len(target.linear_in_lines(image)) for image in images)

            return min(
                islice(self._maps(sector, other), tuning.FAMILY_MAPS_COMPARED),
                key=terms,
                default=None,
            )
        found = []
        for pair in self._maps(sector, other):
            found.append(pair)
            if not pair[0].weight or len(found) >= 4:
                break
        return min(found, key=lambda pair: pair[0].weight, default=None)

    def within(self, sector: int) -> list[MomentumMap]:
        """Return maps that generate the symmetry group of a sector."""
        if sector in self._within:
            return self._within[sector]
        shape = self._shape(sector)
        group = {tuple(shape.lines)}
        generators: list[Permutation] = []
        maps = self._within[sector] = []
        unmapped = self._unmapped[sector] = []
        for permutation in shape.matchings(shape, {}):
            if tuple(permutation.values()) in group:
                continue
            candidates = momentum_maps(shape.sectors, shape.sectors, permutation)
            found = min(candidates, key=lambda m: m.weight, default=None)
            if found is None:
                if len(unmapped) < _MOST_RELABELLINGS:
                    unmapped.append(permutation)
                continue
            maps.append(found)
            generators.append(permutation)
            new = group
            while new:
                new = {tuple(g[k] for k in old) for old in new for g in generators} - group
                group = group | new
        return maps

    def relabellings(self, sector: int) -> list[Symmetry]:
        """Return the symmetries of a representative for which there is no momentum map."""
        self.within(sector)
        self._sort_up_to(sector)
        shape, found = self._shape(sector), [(p, sector) for p in self._unmapped[sector]]
        for other in self._alike[shape.signature]:
            if other < sector and self.representative(other) == other:
                found += [(p, other) for p in islice(shape.matchings(self._shape(other), {}), 1)]
        return [Symmetry(Relabelling(tuple(pairs.items())), onto) for pairs, onto in found]
