"""Many fractions that share the factors of their denominators, held as the text to be printed.

Each is a rational number, times powers of the shared factors, times a polynomial. Its *record* is
the polynomial, the number's denominator and its signed numerator, each followed by a space.
Variable k is the one byte ``FIRST_SYMBOL + k`` there. A `Frac` is made only on request.

>>> x = context(1).gen(0)
>>> records = Records()
>>> records.append(b"2*\\x80^2-1 3 -5 ")
0
>>> powers, spans, rows = np.array([[-1, 2]]), np.array([[0, 14]]), np.array([0])
>>> FractionTable(1, [x, x + 1], powers, records, spans, rows)[0]
Frac('-10/3*x0^3 + 5/3*x0|x0^2 + 2*x0 + 1')
"""

from __future__ import annotations

import os
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpz

from .. import tuning
from .fraction import Frac, context

FIRST_SYMBOL = 128
_PIECE = 16 << 20


def renamer(names: Sequence[str]) -> Callable[[bytes | bytearray], str]:
    """Return what puts names in place of the variables' symbols."""
    if not all(map(str.isascii, names)):  # The bytes of such a name would pass for symbols.
        table = dict(enumerate(names, FIRST_SYMBOL))
        return lambda text: text.decode("latin-1").translate(table)
    pairs = [(bytes([symbol]), name.encode()) for symbol, name in enumerate(names, FIRST_SYMBOL)]

    def rename(text: bytes | bytearray) -> str:
        for symbol, name in pairs:
            text = text.replace(symbol, name)
        return text.decode()

    return rename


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


class Records:
    """Bytes that are appended and then read in any order, from a nameless file if they are many."""

    def __init__(self, data: bytes = b"") -> None:
        self._memory, self._length = bytearray(data), len(data)
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return self._length

    def append(self, data: Any) -> int:
        """Add bytes, and return where they begin."""
        start = self._length
        self._length += len(data)
        if self._file is None and self._length > tuning.TABLE_BYTES_IN_MEMORY:
            self._file = tempfile.TemporaryFile(prefix="direct-ibp-")  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            self._file.write(self._memory)
            self._memory = bytearray()
        if self._file is None:
            self._memory += memoryview(data)
        else:
            self._file.write(data)
            self._file.flush()
        return start

    def read(self, start: int, end: int) -> bytes | bytearray:
        """Return a range of the bytes."""
        if self._file is None:
            return self._memory[start:end]
        data = os.pread(self._file.fileno(), end - start, start)
        return data if len(data) in (0, end - start) else data + self.read(start + len(data), end)

    def pieces(self) -> Iterator[bytes | bytearray]:
        """Yield all the bytes."""
        for start in range(0, len(self), _PIECE):
            yield self.read(start, min(start + _PIECE, len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Records, (b"".join(self.pieces()),)


@dataclass(frozen=True, eq=False)
class FractionTable(Sequence[Frac]):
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

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's polynomials cannot be pickled, but a `Frac` can."""
        return _unpickled, (vars(self) | {"factors": list(map(Frac, self.factors))},)


def _unpickled(fields: dict[str, Any]) -> FractionTable:
    fields["factors"] = [factor.num for factor in fields["factors"]]
    return FractionTable(**fields)
