"""The exact weights of a rule's identities."""

from functools import reduce
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.algebra.fraction import context
from orchestrator.lowering.weights import TooManyTerms, cancelling_weights

RING = context(2)
X, Y = RING.gens()
small = st.integers(-3, 3)
linear = st.builds(lambda a, b, c: a * X + b * Y + c, small, small, small).filter(bool)


@settings(max_examples=30)
@given(st.lists(st.tuples(linear, linear), min_size=1, max_size=5), st.randoms())
def test_the_weights_solve_all_rows_and_are_coprime(pairs, random):
    # A chain of equations has full rank. Sums of its rows add nothing to that.
    rows = [{j: a, j + 1: b} for j, (a, b) in enumerate(pairs)]
    for first, second in pairwise(rows[:]):
        mixed = {j: first.get(j, 0) * X + second.get(j, 0) * Y for j in first | second}
        rows.append({j: factor for j, factor in mixed.items() if factor})
    random.shuffle(rows)
    weights = cancelling_weights(rows, len(pairs) + 1, RING, 1000)
    assert all(sum(weights[j] * factor for j, factor in row.items()) == 0 for row in rows)
    assert reduce(lambda a, b: a.gcd(b), weights) == 1


def test_long_weights_are_given_up():
    rows = [{j: X + Y + j, j + 1: X - Y + j} for j in range(8)]
    with pytest.raises(TooManyTerms):
        cancelling_weights(rows, 9, RING, 20)
