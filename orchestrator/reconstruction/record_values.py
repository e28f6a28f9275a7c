"""The values of fractions modulo the planning prime, read from the text that will be printed.

>>> text = np.frombuffer(b"2*\\x80^2-1 7 +3 ", np.uint8)
>>> record_values(text, np.array([0]), {0: 5}).tolist()
[21]
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np

from .. import tuning
from ..algebra.fraction import polynomial_residue
from ..algebra.table import FIRST_SYMBOL, FractionTable
from ..kernels.arrays import ints
from ..kernels.kernel import Rare
from ..kernels.language import PRIME, Bytes, Ints, Words, mulmod
from .grids import Mapper, ranges

_MINUS, _STAR, _CARET, _SPACE, _ZERO, _NINE = b"-*^ 09"
#: So many powers of each variable are at hand.
TABLED_POWERS = 128


def record_values(text: Bytes, starts: Ints, point: Mapping[int, int]) -> Ints:
    """Evaluate the records that begin at `starts`. A variable that has no value is 1."""
    values, nothing = ints(len(starts)), ints(0)
    powers = power_table(tuple(point.items()))
    evaluate_records(
        text, starts, len(starts), powers, nothing.astype(np.int32), 0, nothing, values
    )
    return values


def table_values(table: FractionTable, point: Sequence[int], each: Mapper = map) -> Ints:
    """Evaluate all fractions of a table. Raises ZeroDivisionError if a factor vanishes."""
    if table.in_d:
        point = [(4 - 2 * point[0]) % PRIME, *point[1:]]
    lows, highs = table.powers.min(0, initial=0).tolist(), table.powers.max(0, initial=0).tolist()
    factors: list[int] = []
    origins = []
    for factor, low, high in zip(table.factors, lows, highs):
        if not (value := polynomial_residue(factor, point, PRIME)):
            raise ZeroDivisionError("a factor vanishes")
        origins.append(len(factors) + high)
        factors += _progression(pow(value, -high, PRIME), value, high - low + 1)
    shared, powers = np.array(factors, np.int64), power_table(tuple(enumerate(point)))
    order, values = np.argsort(table.spans[:, 0]), ints(len(table.spans) + 1)

    def part(bounds: tuple[int, int]) -> None:
        rows = order[slice(*bounds)]
        start, end = int(table.spans[rows[0], 0]), int(table.spans[rows[-1], 1])
        text, found = np.frombuffer(table.records.read(start, end), np.uint8), ints(len(rows))
        places = np.array(origins, np.int32) - table.powers[rows].astype(np.int32, order="C")
        starts = table.spans[rows, 0] - start
        evaluate_records(text, starts, len(rows), powers, places, len(origins), shared, found)
        values[rows] = found

    list(each(part, ranges(np.append(table.spans[order, 0], 0), tuning.EVALUATED_AT_ONCE)))
    return values[table.rows]


def _progression(first: int, ratio: int, count: int) -> list[int]:
    return list(accumulate([ratio] * (count - 1), lambda a, b: a * b % PRIME, initial=first))


@lru_cache(4)
def power_table(point: tuple[tuple[int, int], ...]) -> Ints:
    powers = ints((256 - FIRST_SYMBOL) * TABLED_POWERS, 1).reshape(-1, TABLED_POWERS)
    for position, value in point:
        powers[position] = _progression(1, value, TABLED_POWERS)
    return powers


@Rare
def evaluate_records(
    text: Bytes, starts: Ints, count: int, powers: Ints, places: Words, factors: int,
    shared: Ints, values: Ints,
) -> None:  # fmt: skip
    """Each record's value is also multiplied by the entries of `shared` in its row of `places`."""
    for record in range(count):
        at, value = starts[record], 1
        for field in range(3):
            total = 0
            while text[at] != _SPACE:
                sign, term = text[at], 1
                if sign < _ZERO:
                    at += 1
                if text[at] <= _NINE:
                    term, digits, unit = 0, 0, 1
                    while text[at] >= _ZERO:
                        digits, unit, at = 10 * digits + text[at] - _ZERO, 10 * unit, at + 1
                        if unit == 1000000000000000000:
                            term, digits, unit = mulmod(term, unit, digits), 0, 1
                    term = mulmod(term, unit, digits)
                    if text[at] == _STAR:
                        at += 1
                while text[at] >= FIRST_SYMBOL:
                    row, exponent, at = (text[at] - FIRST_SYMBOL) * TABLED_POWERS, 1, at + 1
                    if text[at] == _CARET:
                        exponent, at = 0, at + 1
                        while text[at] >= _ZERO:
                            exponent, at = 10 * exponent + text[at] - _ZERO, at + 1
                    while exponent >= TABLED_POWERS:
                        term = mulmod(term, powers[row + TABLED_POWERS - 1], 0)
                        exponent -= TABLED_POWERS - 1
                    term = mulmod(term, powers[row + exponent], 0)
                    if text[at] == _STAR:
                        at += 1
                if sign == _MINUS:
                    term = PRIME - term
                total += term - PRIME
                total += PRIME & (total >> 63)
            at, exponent = at + 1, 1
            if field == 1 and total != 1:
                exponent = PRIME - 2
            while exponent:
                if exponent & 1:
                    value = mulmod(value, total, 0)
                total, exponent = mulmod(total, total, 0), exponent >> 1
        for place in range(record * factors, (record + 1) * factors):
            value = mulmod(value, shared[places[place]], 0)
        values[record] = value
