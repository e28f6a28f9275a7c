"""Flat arrays of integers, as kernels take them."""

import numpy as np

from .language import Ints


def ints(size: int, fill: int = 0) -> Ints:
    """Allocate an array for a kernel. Zeros cost no memory until they are written."""
    return np.full(size, fill, np.int64) if fill else np.zeros(size, np.int64)


def grown(array: Ints, size: int) -> Ints:
    """Return an array with the same start and room for at least `size` entries."""
    if size <= len(array):
        return array
    larger = ints(max(size, 2 * len(array)))
    larger[: len(array)] = array
    return larger


def sorted_set(array: Ints) -> Ints:
    """Return the different entries in order. `np.unique` would first import masked arrays.

    >>> sorted_set(np.array([[3, 1], [3, -2]])).tolist(), sorted_set(ints(0)).tolist()
    ([-2, 1, 3], [])
    """
    values = np.sort(array, axis=None)
    is_new = np.ones(len(values), bool)
    is_new[1:] = values[1:] != values[:-1]
    return values[is_new]


def spans(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """List the positions from ``starts[i]`` to ``starts[i + 1]`` for each chosen i.

    Returns, for each position, which of `chosen` it belongs to, and the position itself.
    """
    counts = starts[chosen + 1] - starts[chosen]
    owner = np.repeat(np.arange(len(chosen)), counts)
    return owner, np.arange(len(owner)) + (starts[chosen + 1] - np.cumsum(counts))[owner]
