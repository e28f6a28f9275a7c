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


@Kernel
def steps_to_one(
    number: int,
    seen: Ints,
) -> int:
    """Collatz's sequence. An argument changes, and is read in the blocks before and after."""
    count = 0
    while number != 1:
        seen[count] = number
        if number % 2:
            number = 3 * number + 1
            count += 1
            seen[count] = number

        # The source goes on after an empty line and a comment.
        number, count = number // 2, count + 1
    return count + number - 1


@pytest.mark.parametrize("start", [1, 6, 27])
def test_a_kernel_does_what_python_does(start):
    compiled, interpreted = np.zeros((2, 200), np.int64)
    assert steps_to_one(start, compiled) == steps_to_one.function(start, interpreted)
    assert compiled.tolist() == interpreted.tolist()


def test_a_kernel_calls_another():
    assert digit_sum(np.array([19, 0, 2**62]), 0, 3) == sum(map(int, f"19{2**62}"))


@pytest.mark.parametrize("bounds", [(0, 4), (-1, 2), (0, 10**15)])
def test_a_wrong_index_is_caught_with_its_line(bounds):
    with pytest.raises(IndexError, match=r"digit_sum: .* line 12"):
        digit_sum(np.arange(3), *bounds)


def test_an_array_of_the_wrong_kind_is_refused():
    with pytest.raises(TypeError, match="not a flat Ints"):
        entry(np.zeros(3), 0)
