"""Choosing pivots that keep an elimination sparse, by Markowitz's rule.

Once the equations of a sector are chosen, any order of solving them gives the same result. The
order is found once, and then saves arithmetic at every sample point. Here the full first row and
column are left for last, so nothing fills in:

>>> arrow = np.array([[1, 2, 3], [4, 5, 0], [6, 0, 7]])
>>> [part.tolist() for part in sparse_pivots(Matrix.from_dense(arrow))]
[[1, 0, 2], [1, 0, 2]]
"""

from dataclasses import dataclass

import numpy as np

from .. import tuning
from ..kernels.arrays import grown, ints, runs, starts_of
from ..kernels.kernel import Kernel
from ..kernels.language import Ints, mulmod
from ..kernels.modular import negated_inverse
from .echelon import Matrix

_DONE = 1 << 30


@dataclass(frozen=True)
class _Rows:
    """Rewritten rows are appended to `columns` and `values`. Pivot rows have the length `_DONE`."""

    starts: Ints
    lengths: Ints
    columns: Ints
    values: Ints


class _Chains:
    """The rows that have had each column: link ``newest[column]``, then the `older` of each link.

    A link has its row in `owners`, and link 0 ends a chain. `counts` are the rows that still have
    each column. The pivot's row is spread out in `work`, and `seen` marks the columns of another.
    """

    newest: Ints
    older: Ints
    owners: Ints
    counts: Ints
    work: Ints
    seen: Ints

    def __init__(self, width: int, links: int) -> None:
        self.newest, self.counts, self.work, self.seen = (ints(width) for _ in range(4))
        self.older, self.owners = ints(links), ints(links)


def sparse_pivots(matrix: Matrix) -> tuple[Ints, Ints] | None:
    """Return the rows and the columns of the pivots of independent rows; None if too costly."""
    height, width, kept = matrix.height, matrix.width, matrix.columns >= 0
    if height > tuning.MARKOWITZ_ROWS:
        return None
    lengths = np.diff(starts_of(kept)[matrix.starts])
    columns, values = matrix.columns[kept], matrix.values[kept]
    pivots, done = ints(2 * height), 0
    while done < height:
        # Each pass packs the rows that are left, and goes on until their copies fill the room.
        if len(columns) > tuning.MARKOWITZ_ENTRIES:
            return None
        room = tuning.MARKOWITZ_ROOM * len(columns) + 3 * width
        starts = starts_of(np.where(lengths < _DONE, lengths, 0))
        rows = _Rows(starts, lengths, grown(columns, room), grown(values, room))
        if (done := _markowitz(rows, _Chains(width, room), pivots, done)) < 0:
            return None
        entries = runs(starts[:-1], np.where(lengths < _DONE, lengths, 0))
        columns, values = rows.columns[entries], rows.values[entries]
    return pivots[::2].copy(), pivots[1::2].copy()


@Kernel
def _value_at(rows: _Rows, row: int, column: int) -> int:
    if rows.lengths[row] < _DONE:
        for entry in range(rows.starts[row], rows.starts[row] + rows.lengths[row]):
            if rows.columns[entry] == column:
                return rows.values[entry]
    return 0


@Kernel
def _least(counts: Ints) -> int:
    """Return the position of the least count that is not zero."""
    best, least = 0, _DONE
    for i in range(len(counts)):
        if counts[i] < least and counts[i] > 0:
            best, least = i, counts[i]
            if least == 1:
                break
    return best


@Kernel
def _link(chains: _Chains, link: int, row: int, column: int) -> None:
    chains.older[link], chains.owners[link] = chains.newest[column], row
    chains.newest[column] = link
    chains.counts[column] += 1


@Kernel
def _markowitz(rows: _Rows, chains: _Chains, pivots: Ints, done: int) -> int:
    """Append pairs of a row and a column to `pivots` until there is no room for rewritten rows.

    Returns how many are then done, or -1 if it cannot go on.
    """
    height, links, visit = len(rows.lengths), 0, 0
    for row in range(height):
        if rows.lengths[row] == 0:
            return -1
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            links += 1
            _link(chains, links, row, rows.columns[entry])
    used = links
    for step in range(done, height):
        # The best entry of the shortest row competes with that of the shortest column.
        pivot, column, cost = _least(rows.lengths), 0, _DONE * _DONE
        for entry in range(rows.starts[pivot], rows.starts[pivot] + rows.lengths[pivot]):
            rival = (chains.counts[rows.columns[entry]] - 1) * (rows.lengths[pivot] - 1)
            if rival < cost:
                column, cost = rows.columns[entry], rival
        if cost:
            other = _least(chains.counts)
            link = chains.newest[other]
            while link:
                row, link = chains.owners[link], chains.older[link]
                rival = (chains.counts[other] - 1) * (rows.lengths[row] - 1)
                if rival < cost and _value_at(rows, row, other):
                    pivot, column, cost = row, other, rival
        first, last = rows.starts[pivot], rows.starts[pivot] + rows.lengths[pivot]
        # The rewritten rows are no longer than they were, with the pivot's row added to each.
        needed, link = len(chains.work), chains.newest[column]
        while link:
            if rows.lengths[chains.owners[link]] < _DONE:
                needed += rows.lengths[chains.owners[link]] + last - first
            link = chains.older[link]
        if used + needed > len(chains.older):
            if step == done:
                return -1
            return step
        pivots[2 * step], pivots[2 * step + 1], rows.lengths[pivot] = pivot, column, _DONE
        for entry in range(first, last):
            chains.work[rows.columns[entry]] = rows.values[entry]
            chains.counts[rows.columns[entry]] -= 1
        inverse, link = negated_inverse(chains.work[column]), chains.newest[column]
        while link:
            row, link = chains.owners[link], chains.older[link]
            factor = mulmod(_value_at(rows, row, column), inverse, 0)
            if factor == 0:
                continue
            visit, start = visit + 1, used
            for entry in range(rows.starts[row], rows.starts[row] + rows.lengths[row]):
                other = rows.columns[entry]
                chains.seen[other], rows.columns[used] = visit, other
                rows.values[used] = mulmod(factor, chains.work[other], rows.values[entry])
                if rows.values[used]:
                    used += 1
                else:
                    chains.counts[other] -= 1
            for entry in range(first, last):
                other = rows.columns[entry]
                if chains.seen[other] != visit:
                    rows.columns[used] = other
                    rows.values[used] = mulmod(factor, rows.values[entry], 0)
                    used, links = used + 1, links + 1
                    _link(chains, links, row, other)
            if used == start:
                return -1
            rows.starts[row], rows.lengths[row] = start, used - start
        for entry in range(first, last):
            chains.work[rows.columns[entry]] = 0
    return height
