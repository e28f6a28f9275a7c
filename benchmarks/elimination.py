"""Gaussian elimination of a family's identities modulo a prime, on the cut of one sector.

Only the terms inside the sector take part, which keeps the rows short. The echelon remembers how
each row arose, so it can tell which multiples of the original equations reduce a given sum.
Subtracting those equations in full leaves the sector's masters, and terms for the subsectors.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush
from operator import add, mul

from benchmarks.family import Family, Integral, Sector
from benchmarks.laporta import Equation

Terms = dict[Integral, int]
"""A sum of integrals, with residues as coefficients."""

_Row = dict[int, int]
_DIGIT = 256


class Identities:
    """The identities of a family at one point: values of its variables, modulo a prime."""

    def __init__(self, family: Family, point: Sequence[int], prime: int) -> None:
        self.prime, self.size = prime, family.size
        self.table = [
            [
                (shift, [(i, family.residue(part, point, prime)) for i, part in parts.items()])
                for shift, parts in identity.items()
            ]
            for identity in family.identities
        ]

    def subtract(self, terms: Terms, equation: Equation, multiplier: int) -> None:
        """Subtract a multiple of an equation from a sum, in place."""
        number, seed = equation
        factors = (1, *seed)
        for shift, parts in self.table[number]:
            value = 0
            for i, part in parts:
                value += factors[i] * part
            if value:
                integral = tuple(map(add, seed, shift))
                terms[integral] = (terms.get(integral, 0) - multiplier * value) % self.prime


class CutEchelon:
    """Equations on the cut of a sector in row echelon form, with a record of how each arose.

    A column is a number whose digits are the sum of the sizes of the indices and then the
    indices, negated so that the hardest integral is lowest. That is Ratracer's order. Within a
    sector it is linear in the indices, so a shift of them adds a constant to the column.
    """

    def __init__(self, identities: Identities, sector: Sector) -> None:
        self._prime, self._sector, size = identities.prime, sector, identities.size
        self._weights = [
            -(_DIGIT**size) * (1 if i in sector else -1) - _DIGIT ** (size - 1 - i)
            for i in range(size)
        ]
        # Each term as its step in the columns, the propagator that it lowers or -1, and its parts.
        self._table = [
            [
                (self._column(shift), next((i for i in sector if shift[i] < 0), -1), parts)
                for shift, parts in identity
            ]
            for identity in identities.table
        ]
        self._pivots: dict[int, tuple[int, list[tuple[int, int]]]] = {}
        self._history: list[tuple[Equation, int, array[int]]] = []

    def add(self, equation: Equation) -> bool:
        """Add an equation whose seed lies in the sector, and tell whether it was independent."""
        row, steps = self._reduce(self._on_cut(equation))
        if not row:
            return False
        pivot = min(row)
        inverse = pow(row.pop(pivot), -1, self._prime)
        tail = [(column, value * inverse % self._prime) for column, value in row.items()]
        self._pivots[pivot] = len(self._history), tail
        self._history.append((equation, inverse, steps))
        return True

    def leftovers(self, terms: Mapping[Integral, int]) -> list[Integral]:
        """Return the integrals of the sector that a sum of such integrals reduces to."""
        row, _ = self._reduce({self._column(a): value for a, value in terms.items()})
        return list(map(self._integral, row))

    def multipliers(self, terms: Mapping[Integral, int]) -> Iterator[tuple[Equation, int]]:
        """Yield the multiples of the added equations that reducing the sum subtracts."""
        _, steps = self._reduce({self._column(a): value for a, value in terms.items()})
        weights = defaultdict(int, zip(steps[::2], steps[1::2], strict=True))
        for number in reversed(range(len(self._history))):
            equation, inverse, steps = self._history[number]
            if multiplier := weights[number] * inverse % self._prime:
                yield equation, multiplier
                for earlier, factor in zip(steps[::2], steps[1::2], strict=True):
                    weights[earlier] -= multiplier * factor

    def _column(self, integral: Integral) -> int:
        return sum(map(mul, self._weights, integral))

    def _integral(self, column: int) -> Integral:
        rest, indices = -column, []
        for _ in self._weights:
            rest, digit = divmod(rest + _DIGIT // 2, _DIGIT)
            indices.append(digit - _DIGIT // 2)
        return tuple(reversed(indices))

    def _on_cut(self, equation: Equation) -> _Row:
        number, seed = equation
        origin, factors = self._column(seed), (1, *seed)
        row = {}
        for step, lowered, parts in self._table[number]:
            if lowered < 0 or seed[lowered] > 1:
                value = 0
                for i, part in parts:
                    value += factors[i] * part
                if value:
                    row[origin + step] = value
        return row

    def _reduce(self, pending: _Row) -> tuple[_Row, "array[int]"]:
        """Use up a row. Return what is left of it, and each row number and factor used, in turn."""
        queue = list(pending)
        heapify(queue)
        left = {}
        steps = array("q")
        while queue:
            column = heappop(queue)
            factor = pending.pop(column) % self._prime
            if not factor:
                continue
            if column not in self._pivots:
                left[column] = factor
                continue
            number, tail = self._pivots[column]
            steps.extend((number, factor))
            for other, value in tail:
                if other in pending:
                    pending[other] -= factor * value
                else:
                    pending[other] = -factor * value
                    heappush(queue, other)
        return left, steps
