"""Exchanging masters for other integrals, until no denominator mixes eps with the invariants.

A denominator that mixes marks a place where the masters become dependent (Smirnov and Smirnov,
arXiv:2002.08042; Usovitsch, arXiv:2002.08173). If an integral takes the place of a master, the
determinant of the basis is multiplied by its coefficient of that master. So a factor below that
coefficient goes, and one above it comes in. The search lowers the degree of the determinant's
factors that mix, and climbs only where it cannot descend.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from .. import tuning
from ..algebra.polynomial import Monomial
from .eps_fractions import EpsFraction

#: An integral's coefficient of each master that it has.
Row = dict[Monomial, EpsFraction]


@dataclass(frozen=True)
class ReductionTable:
    """The `rows` of some integrals that could become masters, in terms of the `masters`."""

    masters: frozenset[Monomial]
    rows: dict[Monomial, Row]
    #: By how much the exchanges so far have raised the degree of the factors that mix.
    mixing: int = 0

    @property
    def mixes(self) -> bool:
        """Whether any denominator mixes."""
        return any(value.mixing_below for row in self.rows.values() for value in row.values())

    def exchanged(self, master: Monomial, integral: Monomial) -> ReductionTable:
        """Solve an integral's row for one of its masters, and put that into the other rows."""
        pivot = self.rows[integral][master]
        factor = -pivot.inverse()
        solved = {m: value * factor for m, value in self.rows[integral].items() if m != master}
        solved[integral] = -factor
        rows = {m: _inserted(row, master, solved) for m, row in self.rows.items() if m != integral}
        mixing = self.mixing + pivot.mixing_above - pivot.mixing_below
        return ReductionTable(self.masters - {master} | {integral}, rows | {master: solved}, mixing)

    def exchanges(self) -> Iterator[tuple[int, Monomial, Monomial]]:
        """List each master with each integral that can replace it, after the resulting `mixing`."""
        for integral, row in self.rows.items():
            for master, value in row.items():
                yield self.mixing + value.mixing_above - value.mixing_below, master, integral


def _inserted(row: Row, master: Monomial, solved: Row) -> Row:
    if master not in row:
        return row
    new = {m: value for m, value in row.items() if m != master}
    for m, value in solved.items():
        term = row[master] * value
        new[m] = new[m] + term if m in new else term
    return {m: value for m, value in new.items() if value}


def least_mixing(start: ReductionTable, simplest_first: Sequence[Monomial]) -> ReductionTable:
    """Return a table in which no denominator mixes, or else the best that a short search finds.

    Of two bases that mix equally, that with the simpler integrals is tried first.
    """
    place = {integral: k for k, integral in enumerate(simplest_first)}
    best = table = start
    seen, serial, futile = {start.masters}, count(), 0
    waiting: list[tuple[int, int, int, ReductionTable, Monomial, Monomial]] = []
    while table.mixes:
        complexity = sum(place[master] for master in table.masters)
        for mixing, master, integral in sorted(table.exchanges()):
            if (masters := table.masters - {master} | {integral}) not in seen:
                seen.add(masters)
                rank = mixing, complexity + place[integral] - place[master], next(serial)
                heapq.heappush(waiting, (*rank, table, master, integral))
        if not waiting or futile >= tuning.MOST_FUTILE_EXCHANGES:
            return best
        *_, before, master, integral = heapq.heappop(waiting)
        table = before.exchanged(master, integral)
        best, futile = (table, 0) if table.mixing < best.mixing else (best, futile + 1)
    return table
