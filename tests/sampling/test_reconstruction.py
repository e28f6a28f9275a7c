"""Fractions come back from their samples."""

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.algebra.fraction import Frac, context
from orchestrator.sampling.reconstruction import reconstruct
from orchestrator.sampling.tape import Tape
from orchestrator.sampling.variables import Variables
from orchestrator.topology.scope import symbol_scope

terms = st.dictionaries(
    st.tuples(*[st.integers(0, 2)] * 3),
    st.integers(-(10**20), 10**20).filter(bool),
    min_size=1,
    max_size=4,
)
polynomials = terms.map(lambda given: Frac(context(3).from_dict(given)))


def program_of(values):
    tape = Tape(values[0].size)
    return tape.program([tape.fraction(value) for value in values])


@settings(max_examples=25)
@given(polynomials, polynomials, polynomials, polynomials)
def test_any_fractions_are_reconstructed(a, b, c, d):
    values = [a / b, c / (b * b * d), a * 0, d * fmpq(1, 7)]
    assert list(reconstruct(program_of(values), Variables({}))) == values


@pytest.mark.parametrize("extra", ["s^3", "1"])
def test_a_scale_is_dropped_only_if_all_is_homogeneous(extra):
    scope = symbol_scope(["e", "s", "m"])
    values = [
        scope.fraction(text)
        for text in ("(e*s+m^2)^5/(s-4*m^2)^3/(2*e-1)/m^7", f"m^6/({extra}+e*s^2*m^2)")
    ]
    assert list(reconstruct(program_of(values), Variables({}, [0, 2, 1]))) == values
