"""Flat arrays of integers, as kernels take them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .kernel import Kernel
from .language import Ints

#: Does what `map` does, perhaps on several threads.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
#: Fewer keys are sorted sooner than they are packed.
_FEWEST_TO_PACK = 500


def ints(size: int, fill: int = 0) -> Ints:
    """Allocate an array for a kernel. Zeros cost no memory until they are written."""
    return np.full(size, fill, np.int64) if fill else np.zeros(size, np.int64)


def grown(array: np.ndarray, size: int) -> np.ndarray:
    """Return an array with the same start and room for at least `size` entries."""
    if size <= len(array):
        return array
    larger = np.zeros(max(size, 2 * len(array)), array.dtype)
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


def numbered(values: Ints, limit: int) -> tuple[Ints, Ints]:
    """Return the distinct values, from 0 to below `limit`, and where each value is among them."""
    if limit > 8 * len(values):
        return np.unique(values, return_inverse=True)
    seen = np.zeros(limit, bool)
    seen[values] = True
    found, positions = np.flatnonzero(seen), np.empty(limit, np.int64)
    positions[found] = np.arange(len(found))
    return found, positions[values]


def runs(firsts: Ints | int, lengths: Ints) -> Ints:
    """Join runs of consecutive integers.

    >>> runs(np.array([7, 0, 2]), np.array([2, 0, 3])).tolist()
    [7, 8, 2, 3, 4]
    """
    shifts = (firsts + lengths - lengths.cumsum()).repeat(lengths)
    return np.arange(len(shifts)) + shifts


def spans(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """List the positions from ``starts[i]`` to ``starts[i + 1]`` for each chosen i.

    Returns, for each position, which of `chosen` it belongs to, and the position itself.
    """
    firsts = starts[chosen]
    counts = starts[chosen + 1] - firsts
    return np.arange(len(chosen)).repeat(counts), runs(firsts, counts)


def starts_of(lengths: np.ndarray) -> Ints:
    """Lay items of some lengths end to end. Return where each starts, and where the last ends."""
    starts = ints(len(lengths) + 1)
    np.cumsum(lengths, out=starts[1:])
    return starts


def owners_of(starts: Ints) -> Ints:
    """Return for each position the item that it belongs to."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def ranges(starts: Ints, size: float) -> list[tuple[int, int]]:
    """Cut items, which begin at `starts` and end at its last entry, into runs of about a `size`."""
    cuts = np.flatnonzero(np.diff(starts[:-1] // size)) + 1
    return list(pairwise([0, *cuts.tolist(), len(starts) - 1]))


def order_by(keys: Sequence[np.ndarray]) -> Ints:
    """Sort positions by the first key, then by the second, and so on. Ties stay in order.

    Most keys are small, so many fit into one word, and are sorted at once.

    >>> order_by([np.array([1, 0, 1, 1]), np.array([5, 7, -2, 5])]).tolist()
    [1, 2, 0, 3]
    """
    if len(keys[0]) < _FEWEST_TO_PACK:
        return np.lexsort(keys[::-1])
    words, room = list[Ints](), 0
    for key in keys:
        low = int(key.min())
        bits = (int(key.max()) - low).bit_length()
        if bits > room or not words:
            words.append(ints(len(key)))
            room = 63
        words[-1] <<= bits
        words[-1] += key
        words[-1] -= low
        room -= bits
    return np.lexsort(words[::-1])


def groups_of(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each label with the positions that have it.

    >>> [(label, at.tolist()) for label, at in groups_of(np.array([5, 2, 5]))]
    [(2, [1]), (5, [0, 2])]
    """
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order])) + 1
    for positions in np.split(order, starts) if len(order) else ():
        yield int(labels[positions[0]]), positions


def first_equal(rows: Ints) -> Ints:
    """Return for each row, or each single number, the position where it first occurs."""
    firsts, width = ints(len(rows)), rows.shape[1] if rows.ndim == 2 else 1
    _first_equal(np.ascontiguousarray(rows), width, ints(2 << len(rows).bit_length()), firsts)
    return firsts


def kinds_of(rows: Ints) -> tuple[Ints, Ints]:
    """Number the distinct rows as they appear. Return where each does, and each row's number."""
    firsts = first_equal(rows)
    is_first = firsts == np.arange(len(rows))
    return is_first.nonzero()[0], (is_first.cumsum() - 1)[firsts]


class RowIndex:
    """Finds rows among some distinct ones, without hashing those again for each search."""

    def __init__(self, rows: Ints) -> None:
        self.rows, self._table = np.ascontiguousarray(rows), ints(2 << len(rows).bit_length())
        _first_equal(self.rows, rows.shape[1], self._table, ints(len(rows)))

    def find(self, wanted: Ints) -> Ints:
        """Return the position of each row, or -1.

        >>> RowIndex(np.array([[1, 2], [3, 4]])).find(np.array([[3, 4], [2, 1]])).tolist()
        [1, -1]
        """
        positions, wanted = ints(len(wanted)), np.ascontiguousarray(wanted)
        _find(self.rows, self.rows.shape[1], self._table, wanted, positions)
        return positions


@Kernel
def _place(rows: Ints, width: int, table: Ints, wanted: Ints, start: int) -> int:
    """Return where a hash `table` of some `rows` has, or would get, the one at ``wanted[start]``.

    The table has a power of two as its length, and holds positions plus one.
    """
    key = 0
    for k in range(width):
        key = (key + wanted[start + k]) * 0x1E3779B97F4A7C15
        key += key >> 32
    place = key & (len(table) - 1)
    while table[place]:
        old, k = (table[place] - 1) * width, 0
        while k < width and rows[old + k] == wanted[start + k]:
            k += 1
        if k == width:
            break
        place = (place + 1) & (len(table) - 1)
    return place


@Kernel
def _first_equal(rows: Ints, width: int, table: Ints, firsts: Ints) -> None:
    for row in range(len(firsts)):
        place = _place(rows, width, table, rows, row * width)
        if table[place] == 0:
            table[place] = row + 1
        firsts[row] = table[place] - 1


@Kernel
def _find(rows: Ints, width: int, table: Ints, wanted: Ints, positions: Ints) -> None:
    for row in range(len(positions)):
        positions[row] = table[_place(rows, width, table, wanted, row * width)] - 1
