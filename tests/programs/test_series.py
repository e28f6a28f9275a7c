"""The expanded program against the series of the exact fractions that the program computes."""

import math
import operator

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from kernel_checks import covers, quick

from orchestrator.algebra.fraction import Frac
from orchestrator.algebra.polynomial import laurent_series
from orchestrator.programs.derived import program_of
from orchestrator.programs.series import expanded
from orchestrator.programs.tape import Tape

EPS, X = Frac.variable(2, 0), Frac.variable(2, 1)
POINT = [0, 987654321987654321]
steps = st.lists(st.tuples(st.sampled_from("+-*/"), st.integers(0), st.integers(0)), max_size=9)


def series_at(found, x):
    values = found.program.run([fmpq(0), x], fmpq)
    keys = zip(found.origins.tolist(), found.orders.tolist())
    return {key: value for key, value in zip(keys, values) if value}


@covers("series._run_series", "series._last_orders", "series._record_series")
@quick
@given(steps, st.integers(-2, 3))
def test_random_arithmetic(steps, order):
    # The first values make later ones cancel in their first orders, or in all.
    exact = [EPS, X, 1 / (X + EPS), 1 / X, EPS * 0, EPS**3 + 2]
    tape = Tape(2)
    values = list(map(tape.fraction, exact))
    for sign, i, j in steps:
        i, j = i % len(exact), j % len(exact)
        if sign in "+-":
            values.append(tape.multiply(tape.number(int(sign + "1")), values[j], values[i]))
            exact.append(exact[i] + exact[j] * int(sign + "1"))
        elif sign == "*" or exact[j]:
            values.append(tape.multiply(values[i], tape.power(values[j], 1 if sign == "*" else -1)))
            exact.append((operator.mul if sign == "*" else operator.truediv)(exact[i], exact[j]))
    x = fmpq(17, 101)
    expected = {
        (i, k): c.substitute({1: x}).number()
        for i, value in enumerate(exact)
        for k, c in laurent_series(value, order).items()
        if c
    }
    assert series_at(expanded(tape.program(values), order, POINT, math.inf), x) == expected


def test_a_pivot_in_which_many_orders_cancel():
    tape = Tape(2)
    pivot = tape.multiply(tape.number(-1), tape.fraction(X), tape.fraction(X + EPS**20 * X))
    found = expanded(tape.program([tape.power(pivot, -1)]), 0, POINT, math.inf)
    assert series_at(found, fmpq(3)) == {(0, -20): fmpq(1, 3)}


def test_a_fixed_value_deepens_a_pole():
    found = expanded(program_of([1 / (EPS + X - 3)], 2), 1, [0, 3], math.inf)
    assert series_at(found, fmpq(3)) == {(0, -1): 1}


@pytest.mark.parametrize(("value", "point", "most"), [(EPS + X, POINT, 20), (X - 3, [0, 3], 10**6)])
def test_no_series_if_too_long_or_a_pivot_vanishes(value, point, most):
    assert expanded(program_of([1 / value], 2), 10, point, most) is None
