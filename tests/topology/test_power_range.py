"""Where an identity with two symbolic powers says nothing."""

from flint import fmpq

from orchestrator.algebra.fraction import Frac
from orchestrator.topology.power import Power, PowerRange

eps, n, m = (Frac.variable(3, k) for k in range(3))
POWER = Power("a^n*b^m", (0, 0), {0: "n", 1: "m"})
RANGE = PowerRange(POWER, 1, {"n": 0, "m": 0})


def surfaces(powers, denominator):
    return powers.gaps([{(0, 0): 1 / denominator}]).surfaces


def test_a_factor_with_eps_vanishes_only_where_all_its_coefficients_do():
    assert not surfaces(RANGE, n - m + eps) and not surfaces(RANGE, n + m + 1)
    assert surfaces(RANGE, eps * (n - 1) + m - 2) == [eps * (n - 1) + m - 2]


def test_exceptions_are_stated_at_the_fixed_values():
    powers = PowerRange(POWER, 1, RANGE.start, at={0: fmpq(1)})
    assert surfaces(powers, eps * (n - 1) + m - 2) == [n + m - 3]


def test_finitely_many_zeros_are_covered_by_values_of_one_power():
    assert RANGE.slices_over(n + m - 2) == [("n", 0), ("n", 1), ("n", 2)]
    assert RANGE.slices_over(n - m) is None


def test_a_term_outside_the_family_is_no_gap_where_it_vanishes():
    assert RANGE.gaps([{(0, -2): m - 1}]).values == [("m", 0)]
