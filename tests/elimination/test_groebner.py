"""Counting solutions, on systems whose solutions are known by construction."""

import itertools
import math
import random

import sympy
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


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_sparse_systems_have_as_many_solutions_as_sympy_finds(seed):
    """Few terms give many pairs with equal or coprime monomials, which the rules must drop."""
    generator, names = random.Random(seed), sympy.symbols("x:3")
    monomials = [m for m in itertools.product(range(4), repeat=3) if sum(m) <= 3]
    systems = [
        {m: generator.randrange(1, 5) for m in generator.sample(monomials, 3)} for _ in names
    ]
    written = [sympy.Poly(terms, *names).as_expr() for terms in systems]
    basis = sympy.groebner(written, *names, order="grevlex", modulus=PRIME)
    leads = [polynomial.monoms(order="grevlex")[0] for polynomial in basis.polys]
    expected = None
    if all(any(lead[k] == sum(lead) for lead in leads) for k in range(3)):
        box = itertools.product(range(max(map(sum, leads))), repeat=3)
        expected = sum(not any(min(map(int.__sub__, m, n)) >= 0 for n in leads) for m in box)
    assert Solutions(systems, 3).count == expected
