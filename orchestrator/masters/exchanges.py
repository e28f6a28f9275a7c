"""Exchanging masters for other integrals, until no denominator mixes eps with the invariants.

A denominator that mixes marks a place where the masters become dependent (Smirnov and Smirnov,
arXiv:2002.08042; Usovitsch, arXiv:2002.08173). If an integral takes the place of a master, the
determinant of the basis is multiplied by its coefficient of that master. So a factor below that
coefficient goes, and one above it comes in. The search lowers the degree of the determinant's
factors that mix, and climbs only where it cannot descend.

Many bases do not mix, and their results differ much in length. The determinant's other factors are
denominators too, so the search prefers a basis with few of them, and with few dots and numerators.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from flint import nmod_poly

from .. import tuning
from ..algebra.polynomial import Monomial
from .eps_fractions import EpsFraction, cancelled, sampling_prime

#: An integral's coefficient of each master that it has.
Row = dict[Monomial, EpsFraction]


class Price(NamedTuple):
    """What speaks against a basis, the weightiest first."""

    #: The degree of the determinant's factors that mix, less that of the first basis.
    mixing: int
    #: The degree of all its factors, each taken once, plus the weights of the masters.
    length: int
    #: The sum of the masters' places among all integrals, which are listed simplest first.
    places: int


class IntegralCost(NamedTuple):
    """What an integral adds to the price of a basis."""

    weight: int
    place: int


@dataclass(frozen=True)
class ReductionTable:
    """The `rows` of the `candidates` that are not among the `masters`."""

    candidates: Mapping[Monomial, IntegralCost]
    masters: frozenset[Monomial]
    rows: dict[Monomial, Row]
    #: The determinant on a random line. The common denominator of the first table stands for it.
    determinant: nmod_poly
    mixing: int = 0

    @staticmethod
    def of(
        candidates: Mapping[Monomial, IntegralCost],
        masters: frozenset[Monomial],
        rows: dict[Monomial, Row],
    ) -> ReductionTable:
        """Begin with the rows that a reduction gives."""
        common = nmod_poly([1], sampling_prime())
        for row in rows.values():
            for value in row.values():
                common = common * cancelled(value.on_line[1], common)[0]
        return ReductionTable(candidates, masters, rows, common)

    @property
    def mixes(self) -> bool:
        """Whether any denominator mixes."""
        return any(value.mixing_below for row in self.rows.values() for value in row.values())

    @property
    def price(self) -> Price:
        """The price of its basis."""
        return self._price(self.masters, self.determinant, self.mixing)

    def _price(self, masters: frozenset[Monomial], determinant: nmod_poly, mixing: int) -> Price:
        degree = determinant.degree() - determinant.gcd(determinant.derivative()).degree()
        weights, places = zip(*(self.candidates[master] for master in masters))
        return Price(mixing, degree + sum(weights), sum(places))

    def _after(
        self, master: Monomial, integral: Monomial
    ) -> tuple[frozenset[Monomial], nmod_poly, int]:
        """Return the masters, the determinant and its `mixing` after an exchange."""
        pivot = self.rows[integral][master]
        top, bottom = pivot.on_line
        determinant = cancelled(self.determinant * top, bottom)[0]
        mixing = self.mixing + pivot.mixing_above - pivot.mixing_below
        return self.masters - {master} | {integral}, determinant, mixing

    def exchanges(self) -> Iterator[tuple[Price, Monomial, Monomial]]:
        """List each master with each integral that can replace it, after the resulting price."""
        for integral, row in self.rows.items():
            for master in row:
                yield self._price(*self._after(master, integral)), master, integral

    def exchanged(self, master: Monomial, integral: Monomial) -> ReductionTable:
        """Solve an integral's row for one of its masters, and put that into the other rows."""
        factor = -self.rows[integral][master].inverse()
        solved = {m: value * factor for m, value in self.rows[integral].items() if m != master}
        solved[integral] = -factor
        rows = {m: _inserted(row, master, solved) for m, row in self.rows.items() if m != integral}
        masters, determinant, mixing = self._after(master, integral)
        return ReductionTable(
            self.candidates, masters, rows | {master: solved}, determinant, mixing
        )


def _inserted(row: Row, master: Monomial, solved: Row) -> Row:
    if master not in row:
        return row
    new = {m: value for m, value in row.items() if m != master}
    for m, value in solved.items():
        term = row[master] * value
        new[m] = new[m] + term if m in new else term
    return {m: value for m, value in new.items() if value}


def least_mixing(start: ReductionTable) -> ReductionTable:
    """Return a table in which no denominator mixes, or else the best that a short search finds."""
    best = table = start
    seen, serial, futile = {start.masters}, count(), 0
    waiting: list[tuple[Price, int, ReductionTable, Monomial, Monomial]] = []
    while table.mixes:
        for price, master, integral in sorted(table.exchanges()):
            if (masters := table.masters - {master} | {integral}) not in seen:
                seen.add(masters)
                heapq.heappush(waiting, (price, next(serial), table, master, integral))
        if not waiting or futile >= tuning.MOST_FUTILE_EXCHANGES:
            return best
        *_, before, master, integral = heapq.heappop(waiting)
        table = before.exchanged(master, integral)
        best, futile = (table, 0) if table.mixing < best.mixing else (best, futile + 1)
    return table


def shortest(table: ReductionTable) -> ReductionTable:
    """Exchange masters for as long as that promises shorter results, and mixes no more."""
    while table.rows:
        price, master, integral = min(table.exchanges())
        if (price.mixing, price.length) >= (table.mixing, table.price.length):
            break
        table = table.exchanged(master, integral)
    return table
