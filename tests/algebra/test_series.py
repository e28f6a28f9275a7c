"""Laurent series."""

from hypothesis import given
from hypothesis import strategies as st

from orchestrator.algebra.fraction import Frac, context
from orchestrator.algebra.polynomial import laurent_series

terms = st.dictionaries(
    st.tuples(*[st.integers(0, 2)] * 3),
    st.integers(-(10**20), 10**20).filter(bool),
    min_size=1,
    max_size=4,
)
polynomials = terms.map(lambda given: Frac(context(3).from_dict(given)))


@given(polynomials, polynomials)
def test_a_laurent_series_leaves_only_higher_orders(a, b):
    x = Frac.variable(3, 0)
    value = a / b / x
    rest = value - sum((c * x**k for k, c in laurent_series(value, 2).items()), x * 0)
    assert not rest or not (rest / x**2).substitute({0: 0})
