"""Find the few Laporta equations that one target needs, by solving modulo a prime.

Sectors are solved from the top down, each on its maximal cut, and seeded only until the terms
that have reached it reduce to masters. An equation is kept if it is independent and has a nonzero
multiplier in that reduction. No kept equation can be spared, so a peer that gets them is left
with the arithmetic alone.
"""

import time
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush
from itertools import product
from operator import add
from random import Random

from benchmarks.family import Family, Integral, Sector, sector_of
from benchmarks.laporta import Equation, dots, rank, seeds

PRIME = 2**61 - 1

_Terms = dict[Integral, int]
_Row = dict[int, int]
_FIRST_SEEDS = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1)]
"""Ranks and dots that are always seeded, so that no reducible integral poses as a master."""


def select_equations(
    family: Family, sectors: Sequence[Sector], target: Integral, timeout: float
) -> list[Equation]:
    """Return independent equations that reduce the target, or raise `TimeoutError`."""
    random = Random(0)
    point = [random.randrange(PRIME) for _ in family.variables]
    return solve(family, sectors, target, point, timeout)[0]


def solve(
    family: Family, sectors: Sequence[Sector], target: Integral, point: list[int], timeout: float
) -> tuple[list[Equation], _Terms]:
    """Return the equations used, and the reduction modulo `PRIME` at values of the variables."""
    deadline = time.monotonic() + timeout
    identities = _Identities(family, point)
    remainder: _Terms = defaultdict(int, {target: 1})
    selected = []
    for sector in sectors:
        terms = {a: value for a, value in remainder.items() if value and sector_of(a) == sector}
        if not terms:
            continue
        echelon = _seed_sector(family, identities, terms, deadline, guess=True)
        if not echelon.reduces(terms):
            echelon = _seed_sector(family, identities, terms, deadline, guess=False)
        for equation, multiplier in echelon.multipliers(terms):
            selected.append(equation)
            for integral, value in identities.terms(equation).items():
                remainder[integral] = (remainder[integral] - multiplier * value) % PRIME
    masters = {a: value for a, value in remainder.items() if value and sector_of(a) in sectors}
    return selected, masters


class _Identities:
    """The identities of a family at one point."""

    def __init__(self, family: Family, point: list[int]) -> None:
        self._identities = [
            [
                (shift, [(i, family.residue(part, point, PRIME)) for i, part in parts.items()])
                for shift, parts in identity.items()
            ]
            for identity in family.identities
        ]

    def terms(self, equation: Equation) -> _Terms:
        number, seed = equation
        factors = (1, *seed)
        terms = {}
        for shift, parts in self._identities[number]:
            value = 0
            for i, part in parts:
                value += factors[i] * part
            if value:
                terms[tuple(map(add, seed, shift))] = value % PRIME
        return terms


class _Echelon:
    """Equations on the cut of a sector in row echelon form, with a record of how each arose."""

    def __init__(self, sector: Sector) -> None:
        self._sector = sector
        self._columns: dict[Integral, int] = {}
        self._pivots: dict[int, tuple[int, _Row]] = {}
        self._history: list[tuple[Equation, int, array[int]]] = []

    def add(self, equation: Equation, terms: _Terms) -> bool:
        """Add an equation, and tell whether it was independent."""
        row, steps = self._reduce(terms)
        if not row:
            return False
        pivot = min(row)
        inverse = pow(row.pop(pivot), -1, PRIME)
        row = {column: value * inverse % PRIME for column, value in row.items()}
        self._pivots[pivot] = len(self._history), row
        self._history.append((equation, inverse, steps))
        return True

    def reduces(self, terms: _Terms) -> bool:
        """Tell whether the terms reduce to integrals with at most one dot or numerator."""
        row, _ = self._reduce(terms)
        left = (integral for integral, column in self._columns.items() if column in row)
        return all(rank(integral) + dots(integral) <= 1 for integral in left)

    def multipliers(self, terms: _Terms) -> Iterator[tuple[Equation, int]]:
        """Yield the multiples of the added equations that reducing the terms subtracts."""
        _, steps = self._reduce(terms)
        weights = defaultdict(int, zip(steps[::2], steps[1::2], strict=True))
        for number in reversed(range(len(self._history))):
            equation, inverse, steps = self._history[number]
            if multiplier := weights[number] * inverse % PRIME:
                yield equation, multiplier
                for earlier, factor in zip(steps[::2], steps[1::2], strict=True):
                    weights[earlier] -= multiplier * factor

    def _column(self, integral: Integral) -> int:
        """Return 0 off the cut, else a number that is lowest for what Ratracer removes first."""
        if integral not in self._columns:
            digits = [sum(map(abs, integral)), *(index + 128 for index in integral)]
            on_cut = sector_of(integral) == self._sector
            self._columns[integral] = -int.from_bytes(bytes(digits), "big") if on_cut else 0
        return self._columns[integral]

    def _reduce(self, terms: _Terms) -> tuple[_Row, "array[int]"]:
        """Return what is left of the terms, and each row number and factor used, in turn."""
        pending = {column: value for a, value in terms.items() if (column := self._column(a))}
        queue = list(pending)
        heapify(queue)
        left = {}
        steps = array("q")
        while queue:
            column = heappop(queue)
            factor = pending.pop(column) % PRIME
            if not factor:
                continue
            if column not in self._pivots:
                left[column] = factor
                continue
            number, row = self._pivots[column]
            steps.extend((number, factor))
            for other, value in row.items():
                if other in pending:
                    pending[other] -= factor * value
                else:
                    pending[other] = -factor * value
                    heappush(queue, other)
        return left, steps


def _seed_sector(
    family: Family, identities: _Identities, terms: _Terms, deadline: float, *, guess: bool
) -> _Echelon:
    """Add seeds until the terms, all of one sector, reduce or the seeds run out.

    What is redundant at one seed nearly always stays so when a numerator's power grows. With
    ``guess`` such equations are left untried, which halves the time but may not suffice.
    """
    sector = sector_of(next(iter(terms)))
    echelon = _Echelon(sector)
    redundant: set[Equation] = set()

    def add_seeds(seed_rank: int, seed_dots: int) -> None:
        for seed in seeds(family, sector, seed_rank, seed_dots):
            if time.monotonic() > deadline:
                raise TimeoutError
            parents = [(*seed[:i], a + 1, *seed[i + 1 :]) for i, a in enumerate(seed) if a < -1]
            # The Lorentz identities, which come last, give the smallest selections.
            for number in reversed(range(len(family.identities))):
                equation = number, seed
                skip = guess and any((number, parent) in redundant for parent in parents)
                if skip or not echelon.add(equation, identities.terms(equation)):
                    redundant.add(equation)

    for batch in _FIRST_SEEDS:
        add_seeds(*batch)
    all_dots = range(max(map(dots, terms)) + (1 if guess else 2))
    for seed_dots, seed_rank in product(all_dots, range(max(map(rank, terms)) + 1)):
        if (seed_rank, seed_dots) not in _FIRST_SEEDS:
            if echelon.reduces(terms):
                break
            add_seeds(seed_rank, seed_dots)
    return echelon
