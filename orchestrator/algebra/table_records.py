"""The text in which a table holds its numerators, and their values modulo the planning prime.

A *record* is a polynomial with integer coefficients, then the denominator and the signed numerator
of a number, each followed by a space. Variable k is the one byte ``FIRST_SYMBOL + k`` there.

>>> text = np.frombuffer(b"2*\\x80^2-1 7 +3 ", np.uint8)
>>> record_values(text, np.array([0]), {0: 5}).tolist()
[21]
"""

import os
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import IO, Any

import numpy as np

from .. import tuning
from ..kernels.arrays import ints
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Bytes, Ints, Words, mulmod
from ..kernels.modular import negated_inverse, progression

FIRST_SYMBOL = 128
_MINUS, _STAR, _CARET, _SPACE, _ZERO, _NINE = b"-*^ 09"
#: So many powers of each variable are at hand.
_POWERS = 128
#: The bytes of one piece, and so of one entry of the cache.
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


def record_values(
    text: Bytes,
    starts: Ints,
    point: Mapping[int, int],
    times: tuple[Ints, Words] | None = None,
    variable: int | None = None,
) -> Ints:
    """Evaluate the records that begin at `starts`, or y d/dy of them for a `variable` y.

    A variable that the point lacks is 1. `times` are some factors, and for each record a row with
    the positions of those that multiply it.
    """
    factors, places = times or (ints(0), np.zeros(0, np.int32))
    symbol = 0 if variable is None else FIRST_SYMBOL + variable
    values = ints(len(starts))
    _evaluate(text, starts, _power_table(tuple(point.items())), symbol, factors, places, values)
    return values


@lru_cache(4)
def _power_table(point: tuple[tuple[int, int], ...]) -> Ints:
    powers = ints((256 - FIRST_SYMBOL) * _POWERS, 1).reshape(-1, _POWERS)
    for position, value in point:
        powers[position] = progression(1, value, _POWERS, PRIME)
    return powers


@Kernel
def _evaluate(
    text: Bytes, starts: Ints, powers: Ints, symbol: int, factors: Ints, places: Words, values: Ints
) -> None:
    """With a `symbol`, each term of a polynomial counts as often as it has that."""
    for record in range(len(starts)):
        at, value = starts[record], 1
        for field in range(3):
            total = 0
            while text[at] != _SPACE:
                sign, term, count = text[at], 1, 0
                if sign < _ZERO:
                    at += 1
                if text[at] <= _NINE:
                    term, digits, unit = 0, 0, 1
                    while text[at] >= _ZERO:
                        digits, unit, at = 10 * digits + text[at] - _ZERO, 10 * unit, at + 1
                        if unit == 1_000_000_000_000_000_000:
                            term, digits, unit = mulmod(term, unit, digits), 0, 1
                    term = mulmod(term, unit, digits)
                    if text[at] == _STAR:
                        at += 1
                while text[at] >= FIRST_SYMBOL:
                    letter, exponent, at = text[at], 1, at + 1
                    if text[at] == _CARET:
                        exponent, at = 0, at + 1
                        while text[at] >= _ZERO:
                            exponent, at = 10 * exponent + text[at] - _ZERO, at + 1
                    if letter == symbol:
                        count = exponent
                    row = (letter - FIRST_SYMBOL) * _POWERS
                    while exponent >= _POWERS:
                        term = mulmod(term, powers[row + _POWERS - 1], 0)
                        exponent -= _POWERS - 1
                    term = mulmod(term, powers[row + exponent], 0)
                    if text[at] == _STAR:
                        at += 1
                if symbol and field == 0:
                    term = mulmod(term, count, 0)
                if sign == _MINUS:
                    term = PRIME - term
                total += term - PRIME
                total += PRIME & (total >> 63)
            if field == 1 and total != 1:
                total = PRIME - negated_inverse(total)
            value, at = mulmod(value, total, 0), at + 1
        width = len(places) // len(starts)
        for place in range(record * width, (record + 1) * width):
            value = mulmod(value, factors[places[place]], 0)
        values[record] = value
