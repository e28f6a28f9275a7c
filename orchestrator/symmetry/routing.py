"""The momentum maps from one sector onto another, within a family or into another.

Matching the Symanzik polynomials proposes a permutation of lines. A momentum map that carries it
out is then built, since only that says where a numerator goes.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from ..algebra.linear import Row, combine, row_reduce
from ..algebra.polynomial import add_multiple
from ..topology.isometry import extend_isometry
from ..topology.model import lines_of
from ..topology.sectors import Sectors
from .momentum_map import MomentumMap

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
        self.colours = {
            k: (self.cut >> k & 1, sectors.shift_key(k), self.pair(k, k)) for k in self.lines
        }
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


def momentum_maps(
    sectors: Sectors, into: Sectors, permutation: Permutation
) -> Iterator[MomentumMap]:
    """Yield the momentum maps that take each line to a multiple of its partner."""
    topology, forms = sectors.topology, sectors.forms
    loops, one = topology.loops, topology.one
    basis: list[int] = []
    for k, image in permutation.items():
        if forms[k].momentum and into.forms[image].momentum:
            rows = [forms[i].momentum or {} for i in (*basis, k)]
            if sum(pivot < loops for pivot in row_reduce(rows)) > len(basis):
                basis.append(k)
    if len(basis) < loops:
        return
    # Both sectors have the same U, so the partners of these lines are independent too.
    momenta = [forms[k].momentum or {} for k in basis]
    partners = [into.forms[permutation[k]].momentum or {} for k in basis]
    source = MomentumMap.of_loops(topology, momenta).inverse()
    target = MomentumMap.of_loops(topology, partners).inverse()
    # With the momenta of the basis lines as loop momenta, only their signs are left to choose.
    lines = [
        (_in_frame(sectors, k, source.images), _in_frame(into, image, target.images))
        for k, image in permutation.items()
        if k not in basis
    ]
    for signs in product((1, -1), repeat=loops):
        pairs = _leg_pairs(lines, signs)
        legs = None if pairs is None else extend_isometry(topology.gram, pairs, one)
        if legs is None:
            continue
        moved = [{j + loops: c for j, c in leg.items()} for leg in legs]
        signed = [{j: c * sign for j, c in q.items()} for q, sign in zip(partners, signs)]
        found = source.then(MomentumMap((*signed, *moved)))
        if found.fault(topology) is None and _carries(sectors, into, found, permutation):
            yield found


def _in_frame(sectors: Sectors, line: int, frame: Sequence[Row]) -> list[Row]:
    """Return the rows (a | b) of a line's quadratic form in new loop momenta."""
    form, loops = sectors.forms[line], sectors.topology.loops
    rows: list[Row] = [{} for _ in range(loops)]
    for i in range(loops):
        right = combine(dict(enumerate([*form.a[i], *form.b[i]])), frame)
        for new, weight in frame[i].items():
            if new < loops:
                add_multiple(rows[new], right, weight)
    return rows


def _carries(sectors: Sectors, into: Sectors, found: MomentumMap, permutation: Permutation) -> bool:
    topology = sectors.topology
    for k, image in permutation.items():
        ratio = sectors.forms[k].scale / into.forms[image].scale
        wanted = {p: c * ratio for p, c in into.topology.lines[image].items()}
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
            before = {j - loops: c * sign for j, c in old.items() if j >= loops}
            after = {j - loops: c for j, c in new.items() if j >= loops}
            pairs.append((before, after))
    return pairs
