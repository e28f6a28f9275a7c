"""Counting solutions, on systems whose solutions are known by construction."""

import math
import random

from flint import nmod_mpoly_ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.elimination.groebner import Solutions
from orchestrator.kernels.language import PRIME


def solve(polynomials):
    terms = [{m: int(c) for m, c in p.terms()} for p in polynomials]
    return Solutions(terms, polynomials[0].context().nvars())


def planes(size, seed):
    """Return the variables, and a function that draws a random plane."""
    generator, variables = random.Random(seed), nmod_mpoly_ctx.get(("x", size), PRIME).gens()
    return variables, lambda: sum(generator.randrange(PRIME) * x for x in (*variables, 1))


@settings(max_examples=30)
@given(st.lists(st.integers(1, 3), min_size=1, max_size=4), st.integers(0, 10**6))
def test_products_of_planes_meet_as_often_as_bezout_says(degrees, seed):
    _, plane = planes(len(degrees), seed)
    products = [math.prod(plane() for _ in range(degree)) for degree in degrees]
    found = solve(products)
    assert found.count == found.values_of_last() == math.prod(degrees)
    assert solve([*products, plane()]).count == 0
    assert len(degrees) == 1 or solve(products[1:]).count is None


def test_points_at_infinity_do_not_count_and_multiple_ones_do():
    (x, y), _ = planes(2, 0)
    assert solve([x * y - 1, x - 2]).count == 1
    found = solve([(y - 1) ** 2 * (y - 2), x * x - y])
    assert (found.count, found.values_of_last()) == (6, 2)
