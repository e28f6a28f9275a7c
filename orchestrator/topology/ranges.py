"""All integrals within Kira's bounds."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..algebra.polynomial import Monomial, monomials_of_degree, times
from .model import Topology, lines_of


class Bounds(NamedTuple):
    """The largest sums of the positive indices, of the negative ones, and of the dots."""

    r: int
    s: int
    d: int

    def dots(self, sector: int) -> int:
        """Return the most dots that an integral of a sector may have."""
        return min(self.r - sector.bit_count(), self.d)


def subsets(lines: int) -> Iterator[int]:
    """Yield every part of a bit mask, from the whole down to nothing."""
    part = lines
    while part:
        yield part
        part = (part - 1) & lines
    yield 0


def sectors_under(tops: Iterable[int]) -> Iterator[int]:
    """Yield each sector that has a line and lies under a top sector, whether it vanishes or not."""
    seen = {0}
    for top in tops:
        for sector in subsets(top):
            if sector not in seen:
                seen.add(sector)
                yield sector


def count_within(topology: Topology, sector: int, bounds: Bounds) -> int:
    """Count the integrals of a sector."""
    lines, dots = sector.bit_count(), bounds.dots(sector)
    numerators = math.comb(topology.size - lines + bounds.s, bounds.s)
    return math.comb(lines + dots, dots) * numerators if dots >= 0 else 0


def integrals_within(topology: Topology, sector: int, bounds: Bounds) -> list[Monomial]:
    """List the integrals of a sector, by their dots and then by their degree."""
    size, lines, corner = topology.size, lines_of(sector), topology.corner(sector)
    others = [k for k in range(size) if k not in lines]
    raised = (
        m for d in range(bounds.dots(sector) + 1) for m in monomials_of_degree(size, lines, d)
    )
    dotted = [tuple(c - e for c, e in zip(corner, powers)) for powers in raised]
    numerators = [m for d in range(bounds.s + 1) for m in monomials_of_degree(size, others, d)]
    return [times(denominator, numerator) for denominator in dotted for numerator in numerators]
