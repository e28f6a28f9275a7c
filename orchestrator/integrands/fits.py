"""The sector of a family that a product of independent lines *fits*, after a shift.

The choice is free among plain families, so the earliest is taken. Cuts and sectors that are only
declared to vanish do not follow from the lines, so no shift may decide on them. A fit in which
linear lines keep their `signs` goes before any in which they do not. A product has integer powers,
so it fits no family with shifted ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..algebra.fraction import Frac
from ..errors import ComputationError
from ..symmetry.frames import Frames
from ..symmetry.lines import LineSet, sign_of
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Topology, lines_of
from .catalogue import Catalogue, Match
from .signs import Sides, sides_of


@dataclass(frozen=True)
class Fit:
    """Where the lines of a product go."""

    family: int
    shift: MomentumMap
    #: After the shift, each line is a factor times the family's line at some position.
    images: dict[int, tuple[Frac, int]]
    #: In a family with cuts, the lines that are cut; none if the product lacks one. Else None.
    cut: LineSet | None
    #: For the positions of the linear lines, whether their i0 changes sides.
    turned: dict[int, bool]


class Fits:
    """Finds fits among some families."""

    def __init__(self, frames: Frames, families: Sequence[Topology]) -> None:
        self.frames, self.families = frames, families
        #: The products that shifts take to a family with cuts, but with different lines cut.
        self.ambiguous: set[LineSet] = set()
        self._found: dict[tuple[LineSet, frozenset[tuple[int, int]]], Fit | None] = {}
        self._sides: dict[tuple[int, int], Sides] = {}
        #: For each family's propagators, by number: the factor of the normal form, and the place.
        self._own: list[dict[int, tuple[Frac, int]]] = []
        for family in families:
            used = [k for k in range(family.size) if family.covers(1 << k)]
            normal = ((frames.lines.number(family.lines[k]), k) for k in used)
            self._own.append({number: (scale, k) for (scale, number), k in normal})

    @cached_property
    def _catalogue(self) -> Catalogue:
        catalogue = Catalogue(self.frames)
        for own in self._own:
            catalogue.add({position: number for number, (_, position) in own.items()})
        return catalogue

    def find(self, product: LineSet, sides: Sides | None = None) -> Fit | None:
        """Return where independent lines go. Their `sides` only choose among several."""
        sides = {number: side for number, side in (sides or {}).items() if number in product}
        if (key := (product, frozenset(sides.items()))) not in self._found:
            lines = self.frames.lines.in_order(product)
            option = self._best(lines, sides)
            self._found[key] = self._build(lines, option, sides) if option else None
        return self._found[key]

    def _best(self, lines: list[int], sides: Sides) -> Match | None:
        options = []
        for family, own in enumerate(self._own):
            if all(number in own for number in lines):
                positions = tuple(own[number][1] for number in lines)
                options.append(Match(family, sum(1 << k for k in positions), positions, None))
        options = [o for o in options if self._has(o)]
        is_first = options and not options[0].family and not self.families[0].cut
        if is_first and not any(self._turned(options[0], sides).values()):
            return options[0]
        if self.families:
            options += filter(self._has, self._catalogue.matches(lines))
        best = min(options, key=lambda option: self._rank(option, sides), default=None)
        on_a_cut = best and best.route and self.families[best.family].cut
        if on_a_cut and len({self._cut(lines, option) for option in options}) > 1:
            self.ambiguous.add(frozenset(lines))
            return None
        return best

    def _has(self, option: Match) -> bool:
        family = self.families[option.family]
        return family.covers(option.sector) and not family.shifted

    def _rank(self, option: Match, sides: Sides) -> tuple[int, ...]:
        family, sector, shifted = self.families[option.family], option.sector, bool(option.route)
        declared = sector in family.single_zero_sectors or any(
            not sector & ~zero for zero in family.zero_sectors
        )
        lacks_a_cut = bool(family.cut & ~sector)
        on_a_cut = (1, shifted, lacks_a_cut) if family.cut else (0, 0, 0)
        turned = sum(self._turned(option, sides).values())
        return *on_a_cut, turned, shifted and declared, option.family, shifted, sector

    def _turned(self, option: Match, sides: Sides) -> dict[int, bool]:
        if sides and (option.family, option.sector) not in self._sides:
            met = ((self.families[option.family].lines[k], 1) for k in lines_of(option.sector))
            self._sides[option.family, option.sector] = sides_of(self.frames.lines, met)
        own, turned = self._own[option.family], {}
        theirs = self._sides.get((option.family, option.sector), {})
        for number, side in sides.items():
            factor, image = self.frames.lines.moved(number, option.shift(self.frames))
            if image in theirs:
                turned[own[image][1]] = side * sign_of(factor) != theirs[image]
        return turned

    def _cut(self, lines: list[int], option: Match) -> LineSet | None:
        cut = self.families[option.family].cut
        if not cut:
            return None
        if cut & ~option.sector:
            return frozenset()
        return frozenset(
            n for n, k in zip(lines, option.positions) if k is not None and cut >> k & 1
        )

    def _build(self, lines: list[int], option: Match, sides: Sides) -> Fit:
        shift, own, images = option.shift(self.frames), self._own[option.family], {}
        for number in lines:
            factor, image = self.frames.lines.moved(number, shift)
            if image not in own:
                raise ComputationError("a shift of the loop momenta holds only at a random point")
            images[number] = factor / own[image][0], own[image][1]
        cut, turned = self._cut(lines, option), self._turned(option, sides)
        return Fit(option.family, shift, images, cut, turned)
