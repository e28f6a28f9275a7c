"""Arithmetic on lanes against Python's integers."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from orchestrator.kernels import lanes
from orchestrator.kernels.kernel import Kernel
from orchestrator.kernels.lanes import multiply_add
from orchestrator.kernels.language import LaneArray

SAMPLING = next(lanes.sampling_primes())


@Kernel
def multiply(a: LaneArray, b: LaneArray, count: int, modulus: lanes.Modulus) -> None:
    for i in range(count):
        a[i] = multiply_add(a[i], b[i], 0.0, modulus)


@given(
    st.lists(
        st.tuples(*[st.integers(0, SAMPLING - 1) | st.just(SAMPLING - 1)] * 2),
        min_size=1,
        max_size=70,
    )
)
def test_floating_point_lanes_multiply_exactly(pairs):
    left, right = np.array(pairs).T
    a, b = lanes.to_lanes(left[:, None]), lanes.to_lanes(right[:, None])
    multiply(a, b, len(a), lanes.Modulus(SAMPLING))
    products = lanes.to_residues(a, SAMPLING).ravel()[: len(pairs)]
    assert products.tolist() == [a * b % SAMPLING for a, b in pairs]
