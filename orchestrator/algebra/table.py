"""Many fractions behind one interface: as a plain list, or as the text to be printed.

In a `FractionTable` each is a rational number, times powers of shared factors, times a polynomial.
The number and the polynomial are a *record* of text, and a `Frac` is made only on request.

>>> x = context(1).gen(0)
>>> records = Records()
>>> records.append(b"2*\\x80^2-1 3 -5 ")
0
>>> powers, spans, rows = np.array([[-1, 2]]), np.array([[0, 14]]), np.array([0])
>>> table = FractionTable(1, [x, x + 1], powers, records, spans, rows)
>>> table[0]
Frac('-10/3*x0^3 + 5/3*x0|x0^2 + 2*x0 + 1')
>>> table.slopes([5], 0) == FractionList(table).slopes([5], 0)
True
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpz

from .. import tuning
from ..errors import VanishedPivot
from ..kernels.arrays import Mapper, ints, ranges
from ..kernels.language import PRIME, Ints
from ..kernels.modular import progression
from .fraction import Frac, context, polynomial_residue
from .printing import polynomial_text
from .table_records import Records, record_values, renamer


class Fractions(Sequence[Frac]):
    """The outputs of a program. Points and values are residues modulo the planning prime."""

    #: Whether they are held as text, so that a `Frac` is dear and should be made only on request.
    is_text = False

    @abstractmethod
    def nonzero(self) -> np.ndarray:
        """Tell for each fraction whether it is not zero."""

    @abstractmethod
    def take(self, positions: Ints) -> Fractions:
        """Keep some of the fractions."""

    @abstractmethod
    def residues(self, point: Sequence[int], each: Mapper = map) -> Ints:
        """Evaluate all fractions. Raises `VanishedPivot` if a denominator is zero there."""

    @abstractmethod
    def slopes(self, point: Sequence[int], variable: int) -> list[int]:
        """Evaluate all derivatives in one variable. May raise as `residues` does."""

    def listed_if_small(self) -> Fractions:
        """Make a list of a small table, so that it prints the same whichever route found it."""
        return self


class FractionList(list[Frac], Fractions):
    """Fractions that are at hand."""

    def nonzero(self) -> np.ndarray:
        return np.array(list(map(bool, self)), bool)

    def take(self, positions: Ints) -> FractionList:
        return FractionList(self[i] for i in positions.tolist())

    def residues(self, point: Sequence[int], each: Mapper = map) -> Ints:
        try:
            return np.array([value.residue(point, PRIME) for value in self], np.int64)
        except ZeroDivisionError:
            raise VanishedPivot("a denominator vanishes") from None

    def slopes(self, point: Sequence[int], variable: int) -> list[int]:
        """The quotient rule is applied to numbers, which needs no gcd."""
        slopes = []
        for fraction, value in zip(self, self.residues(point).tolist()):
            parts = fraction.num.derivative(variable), fraction.den.derivative(variable)
            of_top, of_bottom = (polynomial_residue(part, point, PRIME) for part in parts)
            inverse = pow(polynomial_residue(fraction.den, point, PRIME), -1, PRIME)
            slopes.append((of_top - value * of_bottom) * inverse % PRIME)
        return slopes


def assembled(
    top: fmpq_mpoly, factors: Sequence[fmpq_mpoly], powers: np.ndarray, in_d: bool
) -> Frac:
    """Divide a polynomial by powers of factors that it lacks, and go from d to eps if need be."""
    ring = top.context()
    sides = [top, ring.constant(1)]
    for factor, power in zip(factors, powers.tolist()):
        if power:
            sides[power > 0] *= factor ** abs(power)
    if in_d:
        eps, *rest = ring.gens()
        sides = [side.compose(4 - 2 * eps, *rest) for side in sides]
    return Frac.coprime(*sides)


@dataclass(frozen=True, eq=False)
class FractionTable(Fractions):
    """A list of fractions, each of which is one of the distinct `rows`, or zero if that is -1.

    Row i has the record in ``spans[i]``, and factor j to ``powers[i, j]`` below the line.
    With `in_d`, variable 0 of the records and factors is d, and of each `Frac` still eps.
    """

    size: int
    factors: Sequence[fmpq_mpoly]
    powers: np.ndarray
    records: Records
    spans: np.ndarray
    rows: np.ndarray
    in_d: bool = False
    is_text = True

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> Frac:  # type: ignore[override]
        ring, row = context(self.size), int(self.rows[index])
        if row < 0:
            return Frac.constant(self.size, 0)
        polynomial, below, above = self.record(row)
        number = fmpq(fmpz(above.lstrip("+")), fmpz(below))
        top = fmpq_mpoly(renamer(ring.names())(polynomial), ring) * number
        return assembled(top, self.factors, self.powers[row], self.in_d)

    def record(self, row: int) -> tuple[bytes | bytearray, str, str]:
        """Return the three parts of a row's record."""
        polynomial, below, above, _ = self.records.read(*self.spans[row].tolist()).rsplit(b" ", 3)
        return polynomial, below.decode(), above.decode()

    def nonzero(self) -> np.ndarray:
        return self.rows >= 0

    def take(self, positions: Ints) -> FractionTable:
        return replace(self, rows=self.rows[positions])

    def listed_if_small(self) -> Fractions:
        is_short = len(self.records) <= tuning.SMALL_TABLE_BYTES
        if (is_short and len(self) <= tuning.SMALL_TABLE_FRACTIONS) or not len(self.records):
            return FractionList(self)
        return self

    def residues(self, point: Sequence[int], each: Mapper = map) -> Ints:
        return self._values(self._own(point), each)[self.rows]

    def slopes(self, point: Sequence[int], variable: int) -> list[int]:
        """The text gives y d/dy of each polynomial, and the factors their logarithmic parts."""
        point = self._own(point)
        if not point[variable]:
            raise VanishedPivot("the variable is zero")
        values = self._values(point, map).astype(object)
        slopes = self._values(point, map, variable).astype(object) * pow(point[variable], -1, PRIME)
        for factor, powers in zip(self.factors, self.powers.T):
            share = Frac(factor.derivative(variable), factor).residue(point, PRIME)
            slopes[:-1] -= values[:-1] * powers.astype(object) * share
        if self.in_d and variable == 0:
            slopes *= -2
        return list(slopes[self.rows] % PRIME)

    def _own(self, point: Sequence[int]) -> Sequence[int]:
        return [(4 - 2 * point[0]) % PRIME, *point[1:]] if self.in_d else point

    def _values(self, point: Sequence[int], each: Mapper, variable: int | None = None) -> Ints:
        """Evaluate the distinct rows as `record_values` does, and add a last one that is zero."""
        powers: list[int] = []  # Of each factor in turn, with its power 0 at its origin.
        origins = np.zeros(len(self.factors), np.int32)
        lows, highs = self.powers.min(0, initial=0).tolist(), self.powers.max(0, initial=0).tolist()
        for j, (factor, low, high) in enumerate(zip(self.factors, lows, highs)):
            if not (value := polynomial_residue(factor, point, PRIME)):
                raise VanishedPivot("a denominator vanishes")
            origins[j] = len(powers) + high
            powers += progression(pow(value, -high, PRIME), value, high - low + 1, PRIME)
        factors, order = np.array(powers, np.int64), np.argsort(self.spans[:, 0])
        values = ints(len(self.spans) + 1)

        def part(bounds: tuple[int, int]) -> None:
            rows = order[slice(*bounds)]
            start, end = int(self.spans[rows[0], 0]), int(self.spans[rows[-1], 1])
            text = np.frombuffer(self.records.read(start, end), np.uint8)
            times = factors, origins - self.powers[rows].astype(np.int32, order="C")
            starts = self.spans[rows, 0] - start
            values[rows] = record_values(text, starts, dict(enumerate(point)), times, variable)

        if len(order):
            list(each(part, ranges(np.append(self.spans[order, 0], 0), tuning.EVALUATED_AT_ONCE)))
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's polynomials cannot be pickled, but a `Frac` can."""
        return _unpickled, (vars(self) | {"factors": list(map(Frac, self.factors))},)


def _unpickled(fields: dict[str, Any]) -> FractionTable:
    fields["factors"] = [factor.num for factor in fields["factors"]]
    return FractionTable(**fields)


class TableText:
    """Writes the fractions of a table as they were found: nothing is multiplied out or factored.

    The syntax is that of `fraction_text`, but a subclass may spell factors otherwise.

    >>> x, records = context(1).gen(0), Records(b"2*\\x80^2-1 3 -5 ")
    >>> powers, spans, rows = np.array([[-1, 2]]), np.array([[0, 14]]), np.array([0])
    >>> TableText(FractionTable(1, [x, x + 1], powers, records, spans, rows), ["x"]).text(0)
    '-5*x*(2*x^2-1)/(3*(x+1)^2)'
    """

    def __init__(self, table: FractionTable, names: Sequence[str]) -> None:
        self.table, self.names, self.rename = table, names, renamer(names)
        self.factors = [polynomial_text(factor, names) for factor in table.factors]
        self._powers, size = np.ascontiguousarray(table.powers), table.powers.itemsize
        together = tuning.FACTORS_PRINTED_TOGETHER
        firsts = range(0, len(self.factors), together)
        self._slices = [(j, slice(j * size, (j + together) * size)) for j in firsts]
        self._known = lru_cache(1 << 18)(self._products)

    def factor(self, text: str, below: bool) -> str:
        """Write one factor, before its power."""
        return text if text in self.names else f"({text})"

    def _products(self, first: int, powers: bytes) -> tuple[str, str, int]:
        sides, count = ["", ""], 0
        for j, power in enumerate(np.frombuffer(powers, self._powers.dtype).tolist(), first):
            if power:
                text = self.factor(self.factors[j], power > 0)
                sides[power > 0] += f"*{text}^{abs(power)}" if abs(power) > 1 else f"*{text}"
                count += power > 0
        return sides[0], sides[1], count

    def products(self, row: int) -> tuple[str, str, int]:
        """Write the factors above and below the line, each after a star; count those below."""
        above, below, count, powers = "", "", 0, self._powers[row].tobytes()
        for first, part in self._slices:
            more = self._known(first, powers[part])
            above, below, count = above + more[0], below + more[1], count + more[2]
        return above, below, count

    def text(self, row: int) -> str:
        """Write the fraction in one of the table's distinct rows."""
        polynomial, divisor, number = self.table.record(row)
        above, below, count = self.products(row)
        if polynomial != b"1":
            above = f"{above}*({self.rename(polynomial)})"
        top = above[1:] if above and number[1:] == "1" else number[1:] + above
        top = f"-{top}" if number[0] == "-" else top
        below, count = (below[1:], count) if divisor == "1" else (divisor + below, count + 1)
        if count > 1:
            return f"{top}/({below})"
        return f"{top}/{below}" if count else top
