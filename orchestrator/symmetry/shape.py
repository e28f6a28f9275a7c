"""The permutations of lines under which the Symanzik polynomials of two sectors agree."""

from collections.abc import Iterable, Iterator

from ..topology.model import lines_of
from ..topology.sectors import Sectors

Permutation = dict[int, int]


class Shape:
    """What the Symanzik polynomials of a sector say about each line and each pair of lines."""

    def __init__(self, sectors: Sectors, sector: int) -> None:
        self.sectors, self.lines = sectors, lines_of(sector)
        self.terms = sectors.symanzik(sector)
        self.cut = sectors.topology.cut
        #: The subsectors that vanish only since the user says so. A map must respect that.
        self.declared = {
            below
            for below in sectors.topology.single_zero_sectors
            if not below & ~sector and not sectors.is_zero_with_subsectors(below)
        }
        self.declared_with_subsectors = sectors.declared_zero_below(sector)
        self._pairs: dict[tuple[int, int], list[tuple[int, int, int, str]]] = {}
        self.colours = {k: (self.cut >> k & 1, self.pair(k, k)) for k in self.lines}
        self.signature = repr(sorted(self.colours.values()))

    def pair(self, i: int, j: int) -> list[tuple[int, int, int, str]]:
        """Return the terms that hold two lines, in a form that knows nothing of the others."""
        if (i, j) not in self._pairs:
            terms = self.terms.items()
            self._pairs[i, j] = sorted((p[i], p[j], sum(p), c) for p, c in terms if p[i] and p[j])
        return self._pairs[i, j]

    def matchings(self, other: "Shape", chosen: Permutation) -> Iterator[Permutation]:
        """Yield each way to complete the `chosen` partners among the lines of another sector."""
        if len(chosen) == len(self.lines):
            back = {j: i for i, j in chosen.items()}
            if self._keeps_declarations(other, chosen) and all(
                other.terms.get(tuple(p[back[j]] if j in back else 0 for j in range(len(p)))) == c
                for p, c in self.terms.items()
            ):
                yield chosen
            return
        line = self.lines[len(chosen)]
        for image in other.lines:
            if (
                image not in chosen.values()
                and self.colours[line] == other.colours[image]
                and all(self.pair(i, line) == other.pair(j, image) for i, j in chosen.items())
            ):
                yield from self.matchings(other, chosen | {line: image})

    def _keeps_declarations(self, other: "Shape", chosen: Permutation) -> bool:
        """What one family declares to be zero must neither be lost in another nor forced on it."""

        def moved(subsectors: Iterable[int]) -> set[int]:
            return {sum(1 << chosen[k] for k in lines_of(below)) for below in subsectors}

        return moved(self.declared) == other.declared and (
            self.sectors is other.sectors
            or moved(self.declared_with_subsectors) == other.declared_with_subsectors
        )
