"""The fast evaluation of coefficients, against the plain one."""

import pytest
from flint import nmod
from hypothesis import assume, given
from hypothesis import strategies as st

from benchmarks.expressions import evaluate
from benchmarks.residues import Point

PRIME = 2**61 - 1
VALUES = {"x": 123456789, "s_12": 987654321}

factors = st.builds(
    "{}{}{}".format,
    st.sampled_from(["", "", "-"]),
    st.sampled_from(["x", "s_12", "3", "10000000000000000000000007"]),
    st.sampled_from(["", "", "^2", "**3", "^(-2)", "^-1"]),
)
texts = st.recursive(
    factors,
    lambda text: st.one_of(
        st.builds("{}{}{}".format, text, st.sampled_from(["+", " - ", "*", "/"]), text),
        st.builds("{}({}){}".format, st.sampled_from(["", "-"]), text, st.sampled_from(["", "^2"])),
    ),
)


@given(texts)
def test_both_evaluations_agree(text):
    values = {name: nmod(value, PRIME) for name, value in VALUES.items()}
    try:
        expected = evaluate(text, values, lambda integer: nmod(integer, PRIME))
    except ZeroDivisionError:
        assume(False)
    assert Point(VALUES, PRIME).value(text) == expected


@pytest.mark.parametrize("text", ["", "x+", "(x", "x)", "2*", "x^x", "1.5", "y", "2(x)", "(x)(x)"])
def test_other_text_is_refused(text):
    with pytest.raises(ValueError):
        Point(VALUES, PRIME).value(text)
