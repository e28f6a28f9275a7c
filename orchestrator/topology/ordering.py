"""Kira's order of a family's integrals, from which its masters follow.

The rules are those of Kira 3.1 (arXiv:2505.20197). Integrals compare by sector, then by their dots
and their rank, and last by the lines on which these stand. All of that uses Kira's own order of
the lines. In the sunrise, the first numerator is the simpler one:

>>> from orchestrator import load_topology
>>> order = KiraOrder.of(load_topology("massive_sunrise"), 1)
>>> order.key((-1, -1, -1, 2, 0)) < order.key((-1, -1, -1, 0, 2))
True
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..algebra.polynomial import Monomial
from .model import Linear, Topology, sector_of
from .scope import Dot

ORDERINGS = range(1, 9)


def kira_lines(topology: Topology, option: int, massive: Collection[int]) -> tuple[int, ...]:
    """List the lines as a ``permutation_option`` does: the propagators sorted, and then the rest.

    Option 1 puts short propagators first, and among equals the massless ones. Option 2 puts the
    massless ones first, and among equals the short ones. Options 3 and 4 are their opposites.
    """

    def key(line: int) -> tuple[int, ...]:
        lengths, mass = _lengths(topology, topology.lines[line]), int(line in massive)
        return (*lengths, mass) if option % 2 else (mass, *lengths)

    lines = range(topology.size)
    propagators = [k for k in lines if topology.covers(1 << k)]
    propagators.sort(key=key, reverse=option > 2)
    return (*propagators, *(k for k in lines if k not in propagators))


def _lengths(topology: Topology, line: Linear) -> tuple[int, int, int]:
    """Count the terms of a line that have two loop momenta, one, and none."""

    def terms(product: Dot | None) -> int:
        return len(line[product].num) if product in line else 0

    loops, products = topology.loops, topology.products
    quadratic = sum(1 for product in products if product.j < loops and terms(product))
    return quadratic, sum(terms(p) for p in products if p.j >= loops), terms(None)


@dataclass(frozen=True)
class KiraOrder:
    """One of the `ORDERINGS`, for a family with an order of `lines` and declared top sectors."""

    number: int
    lines: Sequence[int]
    tops: Sequence[int] = ()

    @staticmethod
    def of(family: Topology, number: int) -> "KiraOrder":
        """Return the order of a family. One from a topology file gets Kira's default."""
        lines = family.kira_lines or kira_lines(family, 1, ())
        return KiraOrder(number, lines, family.kira_tops or family.top_sectors)

    def sector_key(self, sector: int) -> tuple[int, ...]:
        """Return what is lower for the simpler of two sectors."""
        number = sum(1 << i for i, line in enumerate(self.lines) if sector >> line & 1)
        if self.number <= 4:
            return (number,)
        return sector.bit_count(), all(sector & ~top for top in self.tops), number

    def level(self, dots: int, rank: int) -> tuple[int, int]:
        """Return what is compared first within a sector."""
        levels = (dots, rank), (rank, dots), (dots + rank, dots), (dots + rank, rank)
        return levels[(self.number - 1) % 4]

    def powers(self, monomial: Monomial) -> tuple[list[int], list[int]]:
        """List the dots of each propagator and the power of each other line, in Kira's order."""
        exponents = [monomial[line] for line in self.lines]
        return [-e - 1 for e in exponents if e < 0], [e for e in exponents if e >= 0]

    def key(self, monomial: Monomial) -> tuple[int, ...]:
        """Return what is lower for the simpler of two integrals.

        Ties go to numerators on earlier lines, and then to dots on later ones.
        """
        dots, numerators = self.powers(monomial)
        level = self.level(sum(dots), sum(numerators))
        return (*self.sector_key(sector_of(monomial)), *level, *(-n for n in numerators), *dots)
