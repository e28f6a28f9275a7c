"""Symmetries between sectors and within one.

Matching the Symanzik polynomials proposes a permutation of lines. A momentum map that carries it
out is then built, since only that says where a numerator goes.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, product

from ..algebra.linear import Row, combine, invert, row_reduce
from ..algebra.polynomial import add_multiple
from .isometry import extend_isometry
from .model import lines_of
from .momentum_map import MomentumMap
from .relabelling import Relabelling
from .sectors import Sectors

Permutation = dict[int, int]
_MOST_RELABELLINGS = 24


class _Shape:
    """What the Symanzik polynomials of a sector say about each line and each pair of lines."""

    def __init__(self, sectors: Sectors, sector: int) -> None:
        self.lines = lines_of(sector)
        self.terms = sectors.symanzik(sector)
        self.cut = sectors.topology.cut
        #: The subsectors that vanish only since the user says so. A map must respect that.
        self.declared = {
            below
            for below in sectors.topology.single_zero_sectors
            if not below & ~sector and not sectors.is_zero_with_subsectors(below)
        }
        self._pairs: dict[tuple[int, int], list[tuple[int, int, int, str]]] = {}
        self.colours = {k: (self.cut >> k & 1, self.pair(k, k)) for k in self.lines}
        self.signature = repr(sorted(self.colours.values()))

    def pair(self, i: int, j: int) -> list[tuple[int, int, int, str]]:
        if (i, j) not in self._pairs:
            terms = self.terms.items()
            self._pairs[i, j] = sorted((p[i], p[j], sum(p), c) for p, c in terms if p[i] and p[j])
        return self._pairs[i, j]

    def matchings(self, other: "_Shape", chosen: Permutation) -> Iterator[Permutation]:
        if len(chosen) == len(self.lines):
            back = {j: i for i, j in chosen.items()}
            declared = {sum(1 << chosen[k] for k in lines_of(below)) for below in self.declared}
            if declared == other.declared and all(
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


class Symmetries:
    """Finds momentum maps on demand. The lowest sector number stands for its whole class."""

    def __init__(self, sectors: Sectors, among: Iterable[int]) -> None:
        self.sectors, self._among = sectors, sorted(among)
        self.topology = sectors.topology
        self._shapes: dict[int, _Shape] = {}
        self._within: dict[int, list[MomentumMap]] = {}
        self._unmapped: dict[int, list[Permutation]] = {}
        self._images: dict[int, tuple[int, MomentumMap] | None] = {}

    def _shape(self, sector: int) -> _Shape:
        if sector not in self._shapes:
            self._shapes[sector] = _Shape(self.sectors, sector)
        return self._shapes[sector]

    @cached_property
    def _alike(self) -> dict[str, list[int]]:
        classes: dict[str, list[int]] = {}
        for sector in self._among:
            classes.setdefault(self._shape(sector).signature, []).append(sector)
        return classes

    def to_representative(self, sector: int) -> tuple[int, MomentumMap] | None:
        """Return the sector that stands for this one and a map onto it, or None if it is itself."""
        if sector not in self._images:
            self._images[sector] = None
            for other in self._alike[self._shape(sector).signature]:
                if other >= sector:
                    break
                if self.to_representative(other) is None and (found := self._best(sector, other)):
                    self._images[sector] = other, found
                    break
        return self._images[sector]

    def _best(self, sector: int, other: int) -> MomentumMap | None:
        found = []
        for permutation in self._shape(sector).matchings(self._shape(other), {}):
            for candidate in self._maps(permutation):
                found.append(candidate)
                if not candidate.weight or len(found) >= 4:
                    return min(found, key=lambda m: m.weight)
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
            found = min(self._maps(permutation), key=lambda m: m.weight, default=None)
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

    def relabellings(self, sector: int) -> list[Relabelling]:
        """Return the symmetries of a representative for which there is no momentum map."""
        self.within(sector)
        shape, found = self._shape(sector), list(self._unmapped[sector])
        for other in self._alike[shape.signature]:
            if other < sector and self.to_representative(other) is None:
                found += islice(shape.matchings(self._shape(other), {}), 1)
        return [Relabelling(tuple(permutation.items())) for permutation in found]

    def _maps(self, permutation: Permutation) -> Iterator[MomentumMap]:
        """Yield the momentum maps that take each line to a multiple of its partner."""
        topology, forms = self.topology, self.sectors.forms
        loops, one = topology.loops, topology.one
        basis: list[int] = []
        for k, image in permutation.items():
            if forms[k].momentum and forms[image].momentum:
                rows = [forms[i].momentum or {} for i in (*basis, k)]
                if sum(pivot < loops for pivot in row_reduce(rows)) > len(basis):
                    basis.append(k)
        if len(basis) < loops:
            return
        source = self._frame(basis)
        target = self._frame([permutation[k] for k in basis])
        if source is None or target is None:
            return
        # With the momenta of the basis lines as loop momenta, only their signs are left to choose.
        lines = [
            (self._in_frame(k, source), self._in_frame(image, target))
            for k, image in permutation.items()
            if k not in basis
        ]
        for signs in product((1, -1), repeat=loops):
            pairs = _leg_pairs(lines, signs)
            legs = None if pairs is None else extend_isometry(topology.gram, pairs, one)
            if legs is None:
                continue
            moved = [{j + loops: c for j, c in leg.items()} for leg in legs]
            signed = [
                {j: c * sign for j, c in (forms[permutation[k]].momentum or {}).items()}
                for k, sign in zip(basis, signs)
            ]
            found = MomentumMap(tuple(combine(row, signed + moved) for row in source))
            if found.fault(topology) is None and self._carries(found, permutation):
                yield found

    def _frame(self, basis: list[int]) -> list[Row] | None:
        """Write every momentum in the momenta of some lines and the external ones."""
        topology, count = self.topology, len(self.topology.momenta)
        rows = [self.sectors.forms[k].momentum or {} for k in basis]
        rows += [{j: topology.one} for j in range(topology.loops, count)]
        inverse = invert([[row.get(j, topology.zero) for j in range(count)] for row in rows])
        return (
            None if inverse is None else [{j: c for j, c in enumerate(row) if c} for row in inverse]
        )

    def _in_frame(self, line: int, frame: list[Row]) -> list[Row]:
        """Return the rows (a | b) of a line's quadratic form in new loop momenta."""
        form, loops = self.sectors.forms[line], self.topology.loops
        rows: list[Row] = [{} for _ in range(loops)]
        for i in range(loops):
            right = combine(dict(enumerate([*form.a[i], *form.b[i]])), frame)
            for new, weight in frame[i].items():
                if new < loops:
                    add_multiple(rows[new], right, weight)
        return rows

    def _carries(self, found: MomentumMap, permutation: Permutation) -> bool:
        topology, forms = self.topology, self.sectors.forms
        for k, image in permutation.items():
            ratio = forms[k].scale / forms[image].scale
            wanted = {p: c * ratio for p, c in topology.lines[image].items()}
            if found.apply(topology, topology.lines[k]) != wanted:
                return False
        return True


def _leg_pairs(
    lines: list[tuple[list[Row], list[Row]]], signs: tuple[int, ...]
) -> list[tuple[Row, Row]] | None:
    """List which external momenta must go where, or None if the loop parts do not match."""
    loops, pairs = len(signs), []
    for source, target in lines:
        for sign, old, new in zip(signs, source, target):
            flipped = {j: c * (sign * signs[j]) for j, c in old.items() if j < loops}
            if flipped != {j: c for j, c in new.items() if j < loops}:
                return None
            pairs.append(
                (
                    {j - loops: c * sign for j, c in old.items() if j >= loops},
                    {j - loops: c for j, c in new.items() if j >= loops},
                )
            )
    return pairs
