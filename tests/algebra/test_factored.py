"""Arithmetic with factored denominators agrees with plain fractions, and cancels as much."""

import math
import random
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.algebra.factored import Factored, FactoredField, LongSums
from orchestrator.algebra.fraction import Frac, context

X, Y = context(2).gens()
START = [X, Y, X + Y, X * X - Y * Y, 2 * X - 1, -(X**0) / 3, X * 0, -X]
steps = st.tuples(st.sampled_from("+*/"), st.integers(0, 99), st.integers(0, 99))


@settings(max_examples=150)
@given(st.lists(steps, max_size=14))
def test_any_sequence_of_operations(sequence):
    field = FactoredField()
    values, expected = [Factored(p, {}) for p in START], list(map(Frac, START))
    for operation, i, j in sequence:
        i, j = -1 - i % len(values), j % len(values)
        if operation == "+":
            values.append(field.add(values[i], values[j]))
            expected.append(expected[i] + expected[j])
        elif operation == "*":
            values.append(field.multiply(values[i], values[j]))
            expected.append(expected[i] * expected[j])
        elif expected[j]:
            values.append(field.multiply(values[i], field.inverse(values[j])))
            expected.append(expected[i] / expected[j])
    # Fractions are equal only if both are in lowest terms.
    assert list(field.table(values, 2, in_d=False)) == expected
    with patch("orchestrator.tuning.TERMS_WRITTEN_AT_ONCE", 2):
        assert list(field.table(values, 2, in_d=False)) == expected


def test_a_long_sum_is_that_of_plain_fractions():
    draw, (x, y) = random.Random(1), context(2).gens()
    factors = [x, y, 2 * x - 1, x + y, x * y + 3]

    def product():
        return math.prod(
            draw.choices(factors, k=draw.randrange(4)), start=x**0 * draw.randint(1, 5)
        )

    for _ in range(50):
        field, terms = LongSums(2), {}
        values = [Frac.quotient(product(), product()) for _ in range(3)]
        values += [-values[0], -values[1]]  # Their denominators must cancel again.
        for value in map(field.of, values):
            below = tuple(value.powers.items())
            terms[below] = value.top + terms.get(below, 0)
        below, top = field.total(terms)
        assert field.fraction(field.cancelled(top, below)) == values[2]
