"""Check reductions at one point modulo a prime, by Laporta's method. No code is the product's.

Every rule says that ``target - sum of coefficient * master`` is zero. A random combination of
*all* the rules is reduced with the textbook identities of `Family`, sector by sector from the
top. One wrong coefficient spoils the combination, except with a probability of about its degree
over 2^31.

The identities of a sector cannot show that it equals another by a symmetry, nor the rare relation
that only a higher sector gives. So a few simple integrals may be left, with at most two dots or
numerators. The product's own rules for those must then cancel them. That is what is taken on
trust: the linear relations among these leftovers. A false one that the product applied to all
rules alike would pass here. It would, however, change the number of masters unless it replaced a
true one, and that number is checked apart.

At a high rank the lower sectors take too long in Python. The check then stops at its time limit,
and covers the coefficients of the masters with at least some number of lines, which it reports.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, product
from random import Random

from benchmarks.elimination import CutEchelon, Identities, Terms
from benchmarks.family import Family, Integral, Sector, sector_of
from benchmarks.laporta import dots, rank
from benchmarks.residues import Table
from benchmarks.seeding import FIRST_SEEDS, Seeder

_SIMPLE = 2
"""The most dots and numerators, together, that a leftover may have."""


@dataclass(frozen=True)
class Remainder:
    """What the identities leave of a sum, in the sectors with at least `lines` lines."""

    leftovers: Terms
    lines: int
    complete: bool

    def cancels(self, table: Table, prime: int) -> bool:
        """Tell whether the leftovers sum to zero by their rules in the table."""
        total = substitute(self.leftovers, table, prime)
        return not any(len(sector_of(master)) >= self.lines for master in total)


def substitute(terms: Terms, table: Table, prime: int) -> Terms:
    """Return a sum of integrals in the masters of a table, without the terms that vanish."""
    total: Terms = defaultdict(int)
    for integral, weight in terms.items():
        for master, value in table[integral].items():
            total[master] += weight * value
    return {master: value % prime for master, value in total.items() if value % prime}


def combine_rules(table: Table, prime: int, random: Random) -> Terms:
    """Return a random combination of the rules, which is zero if they are true."""
    terms = {target: random.randrange(1, prime) for target in table}
    for master, value in substitute(terms, table, prime).items():
        terms[master] = (terms.get(master, 0) - value) % prime
    return terms


def reduce_sum(
    family: Family, identities: Identities, sectors: Sequence[Sector], terms: Terms, seconds: float
) -> Remainder | None:
    """Reduce a sum through as many numbers of lines as time allows; None if not even the first."""
    deadline = time.monotonic() + seconds
    terms, remainder = dict(terms), None
    for lines, level in groupby(sectors, key=len):
        pending = _by_sector(terms)
        for sector in level:
            if sector in pending:
                try:
                    echelon = _seed_sector(family, identities, pending[sector], deadline)
                except TimeoutError:
                    return remainder
                if echelon is None:
                    return remainder
                for equation, multiplier in echelon.multipliers(pending[sector]):
                    identities.subtract(terms, equation, multiplier)
        left = _by_sector(terms)
        done = [sector for sector in sectors if len(sector) >= lines and sector in left]
        leftovers = {a: value for sector in done for a, value in left[sector].items()}
        complete = lines == len(sectors[-1])
        remainder = Remainder(leftovers, 0 if complete else lines, complete)
    return remainder


def _by_sector(terms: Terms) -> dict[Sector, Terms]:
    groups: dict[Sector, Terms] = defaultdict(dict)
    for integral, value in terms.items():
        if value:
            groups[sector_of(integral)][integral] = value
    return groups


def _size(integral: Integral) -> int:
    return rank(integral) + dots(integral)


def _seed_sector(
    family: Family, identities: Identities, terms: Terms, deadline: float
) -> CutEchelon | None:
    """Add seeds until the terms, all of one sector, reduce to simple ones; None if they do not.

    Seeds within the ranks and dots of the terms come first, since those beyond them hand harder
    terms to the subsectors.
    """
    sizes = {(rank(integral), dots(integral)) for integral in terms}

    def excess(batch: tuple[int, int]) -> int:
        return min(max(batch[0] - s, batch[1] - d, 0) for s, d in sizes)

    every = product(range(max(map(rank, terms)) + 3), range(max(map(dots, terms)) + 3))
    batches = sorted(every, key=lambda batch: (excess(batch), sum(batch), batch[1]))
    for guess in (True, False):
        seeder = Seeder(family, identities, sector_of(next(iter(terms))), deadline, guess=guess)
        seeder.add(*FIRST_SEEDS)
        for batch in batches:
            seeder.add(batch)
            hardest = max(map(_size, seeder.echelon.leftovers(terms)), default=0)
            if hardest == _SIMPLE:  # Such a master is rare, so make sure that it is one.
                seeder.add((0, 2), (3, 0), (2, 1), (1, 2), (0, 3))
            if hardest <= _SIMPLE:
                return seeder.echelon
    return None
