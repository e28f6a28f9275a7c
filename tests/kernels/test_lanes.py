"""Arithmetic on lanes against Python's integers."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from orchestrator.kernels import lanes

SAMPLING = next(lanes.sampling_primes())


@given(
    st.lists(
        st.tuples(*[st.integers(0, SAMPLING - 1) | st.just(SAMPLING - 1)] * 2),
        min_size=1,
        max_size=70,
    )
)
def test_floating_point_lanes_multiply_exactly(pairs):
    left, right = np.array(pairs).T
    assert lanes.multiply(left, right, SAMPLING).tolist() == [a * b % SAMPLING for a, b in pairs]
