"""Symmetries between sectors and within one, also from one family to another.

Matching the Symanzik polynomials proposes a permutation of lines. A momentum map that carries it
out is then built, since only that says where a numerator goes. Sectors have a project's numbers.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from .momentum_map import MomentumMap
from .project import Project
from .relabelling import Relabelling
from .routing import momentum_maps
from .sectors import Sectors
from .shape import Permutation, Shape

_MOST_RELABELLINGS = 24
#: So many maps into another family are compared for the shortest images of the numerators.
_MOST_COMPARED = 16


class Symmetry(NamedTuple):
    """A map, and the sector onto which it takes the one that it belongs to."""

    mapping: MomentumMap | Relabelling
    onto: int


class Symmetries:
    """Finds momentum maps on demand. The lowest sector number stands for its whole class."""

    def __init__(self, project: Project, sectors: Sequence[Sectors], among: Iterable[int]) -> None:
        self._project, self._sectors, self._among = project, sectors, sorted(among)
        self._shapes: dict[int, Shape] = {}
        self._within: dict[int, list[MomentumMap]] = {}
        self._unmapped: dict[int, list[Permutation]] = {}
        self._images: dict[int, Symmetry | None] = {}

    def _shape(self, sector: int) -> Shape:
        if sector not in self._shapes:
            family, own = self._project.split_sector(sector)
            self._shapes[sector] = Shape(self._sectors[family], own)
        return self._shapes[sector]

    @cached_property
    def _alike(self) -> dict[str, list[int]]:
        classes: dict[str, list[int]] = {}
        for sector in self._among:
            classes.setdefault(self._shape(sector).signature, []).append(sector)
        return classes

    def to_representative(self, sector: int) -> Symmetry | None:
        """Return a map onto the sector that stands for this one, or None if it is itself."""
        if sector not in self._images:
            self._images[sector] = None
            for other in self._alike[self._shape(sector).signature]:
                if other >= sector:
                    break
                if self.to_representative(other) is None and (found := self._best(sector, other)):
                    self._images[sector] = Symmetry(found, other)
                    break
        return self._images[sector]

    def _maps(self, sector: int, other: int) -> Iterator[MomentumMap]:
        source, target = self._shape(sector), self._shape(other)
        for permutation in source.matchings(target, {}):
            yield from momentum_maps(source.sectors, target.sectors, permutation)

    def _best(self, sector: int, other: int) -> MomentumMap | None:
        source, target = (self._shape(s).sectors.topology for s in (sector, other))
        if source is not target and self._project.split_sector(sector)[1] in source.top_sectors:
            # All of the family's targets may take this map.
            def terms(found: MomentumMap) -> tuple[int, int]:
                images = (found.apply(source, line) for line in source.lines)
                return found.weight, sum(len(target.linear_in_lines(image)) for image in images)

            return min(islice(self._maps(sector, other), _MOST_COMPARED), key=terms, default=None)
        found = []
        for candidate in self._maps(sector, other):
            found.append(candidate)
            if not candidate.weight or len(found) >= 4:
                break
        return min(found, key=lambda m: m.weight, default=None)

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
                unmapped += [permutation] * (len(unmapped) < _MOST_RELABELLINGS)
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
        shape, found = self._shape(sector), [(p, sector) for p in self._unmapped[sector]]
        for other in self._alike[shape.signature]:
            if other < sector and self.to_representative(other) is None:
                found += [(p, other) for p in islice(shape.matchings(self._shape(other), {}), 1)]
        return [Symmetry(Relabelling(tuple(pairs.items())), onto) for pairs, onto in found]
