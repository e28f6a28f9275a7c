"""The relation among some integrals, from their reductions to a few common ones.

A recurrence of high order in one invariant has a long polynomial as its leading coefficient: the
determinant that says when its powers fail to be a basis. Reconstructing that from samples takes
millions of points. But each power has a short reduction to the simplest monomials near the middle
power, and the recurrence follows from those by a small exact elimination.

>>> x = Frac.variable(1, 0)
>>> linear_relation([[x + 1, x], [x**0, x**0], [1 / x, x * 0]])
[Frac('1'), Frac('-x0'), Frac('-x0')]
"""

from collections.abc import Sequence

import numpy as np

from ..algebra.factored import Factored, FactoredField
from ..algebra.fraction import Frac
from ..algebra.table import assembled


def linear_relation(vectors: Sequence[Sequence[Frac]]) -> list[Frac]:
    """Return the weights, of which the first is 1, with which some vectors add up to zero.

    They are one more than each has components, and any but one of them are independent.
    Denominators stay factored, since greatest common divisors would take most of the time.
    """
    field, ring = FactoredField(), vectors[0][0].num.context()

    def factored(value: Frac) -> Factored:
        return field.multiply(Factored(value.num, {}), field.inverse(Factored(value.den, {})))

    # The shortest vectors give the pivots, and the longest is never inverted.
    *columns, last = sorted(range(len(vectors)), key=lambda j: sum(c.weight for c in vectors[j]))
    rows = [dict(enumerate(map(factored, entries))) for entries in zip(*vectors)]
    solved = []
    for column in columns:
        usable = [row for row in rows if not row[column].top.is_zero()]
        pivot = min(usable, key=lambda row: len(row[column].top))
        rows = [row for row in rows if row is not pivot]
        top, powers = field.inverse(pivot.pop(column))
        pivot = {j: field.multiply(value, Factored(-top, powers)) for j, value in pivot.items()}
        for row in rows:
            factor = row.pop(column)
            for j, value in pivot.items():
                row[j] = field.add(row[j], field.multiply(factor, value))
        solved.append((column, pivot))

    weights = {last: Factored(ring.constant(1), {})}
    for column, row in reversed(solved):
        weights[column] = Factored(ring.constant(0), {})
        for j, value in row.items():
            weights[column] = field.add(weights[column], field.multiply(value, weights[j]))

    def fraction(value: Factored) -> Frac:
        factors = [field.factors[j] for j in value.powers]
        return assembled(value.top, factors, np.array(list(value.powers.values())), in_d=False)

    scale = field.inverse(weights[0])
    return [fraction(field.multiply(weights[j], scale)) for j in range(len(vectors))]
