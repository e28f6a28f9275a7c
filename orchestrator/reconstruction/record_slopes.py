"""The derivatives of a table's fractions modulo the planning prime, read from their text.

Evaluating a polynomial P with ``(e+1) y^e`` in the place of each ``y^e`` gives ``P + y dP/dy``.

>>> from ..algebra.fraction import context
>>> from ..algebra.table import Records
>>> factors, records = [context(2).gen(1) + 1], Records(b"2*\\x81^3-\\x80 1 +3 ")
>>> table = FractionTable(2, factors, np.array([[-2]]), records, np.array([[0, 14]]), np.array([0]))
>>> table_slopes(table, [7, 5], 1), table[0].derivative(1).residue([7, 5], PRIME)
([24948], 24948)
"""

import re
from collections.abc import Sequence

import numpy as np

from ..algebra.fraction import polynomial_residue
from ..algebra.table import FractionTable
from ..kernels.arrays import ints
from ..kernels.language import PRIME
from .record_values import TABLED_POWERS, evaluate_records, power_table, table_values

#: From `TABLED_POWERS` on a power is a product, which the weights ``e+1`` do not follow.
_HIGH_POWER = re.compile(rb"\^[0-9]{3}")


def table_slopes(table: FractionTable, point: Sequence[int], position: int) -> list[int]:
    """Differentiate all fractions in an invariant. Raises ZeroDivisionError at a zero or a pole."""
    values = table_values(table, point).tolist()
    own = [(4 - 2 * point[0]) % PRIME, *point[1:]] if table.in_d else point
    plain = power_table(tuple(enumerate(own)))
    weighted = plain.copy()
    weighted[position] = [(e + 1) * int(plain[position, e]) % PRIME for e in range(TABLED_POWERS)]
    of_factors = [
        _quotient(*(polynomial_residue(p, own, PRIME) for p in (f.derivative(position), f)))
        for f in table.factors
    ]
    nothing, found = ints(0), ints(1)
    logarithmic: dict[int, int] = {-1: 0}
    for index, row in enumerate(table.rows.tolist()):
        if row in logarithmic:
            continue
        record = table.records.read(*table.spans[row].tolist())
        if _HIGH_POWER.search(record):
            slope = table[index].derivative(position).residue(point, PRIME)
            logarithmic[row] = _quotient(slope, values[index])
            continue
        text, both = np.frombuffer(record, np.uint8), []
        for powers in (plain, weighted):
            evaluate_records(text, ints(1), 1, powers, nothing.astype(np.int32), 0, nothing, found)
            both.append(int(found[0]))
        below = sum(power * part for power, part in zip(table.powers[row].tolist(), of_factors))
        logarithmic[row] = _quotient(both[1] - both[0], both[0] * own[position]) - below
    return [value * logarithmic[row] % PRIME for value, row in zip(values, table.rows.tolist())]


def _quotient(top: int, bottom: int) -> int:
    if not bottom % PRIME:
        raise ZeroDivisionError("division by zero")
    return top * pow(bottom, -1, PRIME) % PRIME
