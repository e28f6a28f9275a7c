"""Compiled kernels compute what their source says, and the tests run them with checked indices."""

import numpy as np
import pytest

from orchestrator.kernels.kernel import Kernel
from orchestrator.kernels.language import Ints


@Kernel
def entry(values: Ints, index: int) -> int:
    return values[index]


@Kernel
def digit_sum(values: Ints, first: int, last: int) -> int:
    total = 0
    for i in range(first, last):
        rest = entry(values, i)
        while rest:
            total, rest = total + rest % 10, rest // 10
    return total


def test_a_kernel_calls_another():
    assert digit_sum(np.array([19, 0, 2**62]), 0, 3) == sum(map(int, f"19{2**62}"))


@pytest.mark.parametrize("bounds", [(0, 4), (-1, 2), (0, 10**15)])
def test_a_wrong_index_is_caught_with_its_line(bounds):
    with pytest.raises(IndexError, match=r"digit_sum: .* line 12"):
        digit_sum(np.arange(3), *bounds)


def test_an_array_of_the_wrong_kind_is_refused():
    with pytest.raises(TypeError, match="not a flat Ints"):
        entry(np.zeros(3), 0)
