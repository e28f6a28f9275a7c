"""Which sectors a set of rules must cover, and in which its symbolic integrals can lie."""

from collections.abc import Collection
from functools import cache

from ..algebra.polynomial import Monomial
from ..lattice.points import Points
from ..lattice.work import spend
from ..topology.existence import existence_of
from ..topology.model import index_text
from .checking import Refuted, Verifier
from .rule_reading import Sources


def positive_lines(points: Points, sources: Sources, integral: Monomial) -> int:
    """Return the lines on which a symbolic integral has a positive index at any of some points."""
    lines = 0
    for line, (k, exponent) in enumerate(zip(sources, integral)):
        if exponent < 0 if k is None else points.from_index(k, exponent + 1):
            lines |= 1 << line
    return lines


class FamilySectors:
    """The sectors of a verifier's family. Those that are `kept` are neither zero nor dropped."""

    def __init__(self, verifier: Verifier, kept: Collection[int]) -> None:
        """Raises `Refuted` unless the list of kept sectors is right."""
        self.verifier, self.topology, self.kept = verifier, verifier.topology, set(kept)
        self.shifted = self.topology.shifted
        #: Those that vanish with all their subsectors, as far as they lie next below another kind.
        self.zero_with_subsectors: list[int] = []
        #: Those that are declared to vanish without their subsectors.
        self.single_zeros: list[int] = []
        self.all_vanish, self.fault = cache(self._all_vanish), cache(self._fault)
        self._walk_down()

    def text(self, sector: int) -> str:
        """Name a sector."""
        return self.topology.name + index_text(self.topology.corner(sector))

    def _walk_down(self) -> None:
        """Go on only below sectors that the file names, since there may be 2^36 of them."""
        topology, verifier = self.topology, self.verifier
        seen, waiting = set(topology.top_sectors), list(topology.top_sectors)
        found = set()
        while waiting:
            sector = waiting.pop()
            is_dropped = verifier.top_sector and sector not in topology.top_sectors
            if is_dropped or verifier.sectors.is_zero_with_subsectors(sector):
                self.zero_with_subsectors.append(sector)
                continue
            if verifier.sectors.is_zero(sector):
                self.single_zeros.append(sector)
            elif sector in self.kept:
                found.add(sector)
            else:
                raise Refuted(f"the sector of {self.text(sector)} is not zero, but has no order")
            below = set(verifier.sectors.next_below(sector)) - seen
            seen |= below
            waiting += below
        if strays := self.kept - found:
            text = self.text(min(strays))
            raise Refuted(f"{text} has an order, but is zero, dropped, or no sector of the family")

    def _all_vanish(self, least: int, most: int) -> bool:
        """Tell whether every sector with the lines `least` and under `most` is zero or dropped."""
        spend(len(self.kept) // 100)
        between = (not (least & ~sector or sector & ~most) for sector in self.kept)
        return self.topology.covers(most) and not any(between)

    def _fault(self, highest: int) -> str | None:
        """Say why integrals in a sector or below it may have no value, if that is so."""
        if not self.topology.covers(highest):
            return "under no top sector"
        if any(not sector & ~highest for sector in existence_of(self.topology).singular):
            return "in a sector that does not exist"
        return None
