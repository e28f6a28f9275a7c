"""Choosing pivots that keep an elimination sparse, by Markowitz's rule.

Once the equations of a sector are chosen, any order of solving them gives the same result. The
order is found once, and then saves arithmetic at every sample point. Here the full first row and
column are left for last, so nothing fills in:

>>> arrow = np.array([[1, 2, 3], [4, 5, 0], [6, 0, 7]])
>>> [part.tolist() for part in sparse_pivots(Matrix.from_dense(arrow))]
[[1, 0, 2], [1, 0, 2]]
"""

import numpy as np

from .. import tuning
from ..kernels.arrays import grown, ints
from ..kernels.kernel import Kernel
from ..kernels.language import Ints, mulmod
from ..kernels.residues import negated_inverse
from .echelon import Matrix

_DONE = 1 << 30


def sparse_pivots(matrix: Matrix) -> tuple[Ints, Ints] | None:
    """Return the rows and the columns of the pivots of independent rows; None if too costly."""
    height, width, kept = matrix.height, matrix.width, matrix.columns >= 0
    if height > tuning.MARKOWITZ_ROWS:
        return None
    lengths = np.diff(np.append(0, np.cumsum(kept))[matrix.starts])
    columns, values = matrix.columns[kept], matrix.values[kept]
    pivot_rows, pivot_columns, done = ints(height), ints(height), 0
    while done < height:
        # Each pass packs the rows that are left, and goes on until their copies fill the room.
        used, left = len(columns), lengths < _DONE
        starts, room = (
            np.cumsum(lengths * left) - lengths * left,
            tuning.MARKOWITZ_ROOM * used + 2 * width,
        )
        if used > tuning.MARKOWITZ_ENTRIES:
            return None
        columns, values = grown(columns, room + width), grown(values, room + width)
        done = _markowitz(
            done, height, width, starts, lengths, columns, values, used, room,
            ints(width), ints(width), ints(room + width), ints(room + width), ints(width),
            ints(width), pivot_rows, pivot_columns,
        )  # fmt: skip
        if done < 0:
            return None
        sizes = lengths[lengths < _DONE]
        shifts = starts[lengths < _DONE] - (np.cumsum(sizes) - sizes)
        entries = np.arange(sizes.sum()) + np.repeat(shifts, sizes)
        columns, values = columns[entries], values[entries]
    return pivot_rows, pivot_columns


@Kernel
def _value_at(start: int, length: int, columns: Ints, values: Ints, column: int) -> int:
    if length < _DONE:
        for entry in range(start, start + length):
            if columns[entry] == column:
                return values[entry]
    return 0


@Kernel
def _least(counts: Ints, size: int) -> int:
    """Return the position of the least count that is not zero."""
    best, least = 0, _DONE
    for i in range(size):
        if counts[i] < least and counts[i] > 0:
            best, least = i, counts[i]
            if least == 1:
                break
    return best


@Kernel
def _markowitz(
    done: int, height: int, width: int, starts: Ints, lengths: Ints, columns: Ints, values: Ints,
    used: int, room: int, counts: Ints, newest: Ints, older: Ints, owners: Ints,
    work: Ints, seen: Ints, pivot_rows: Ints, pivot_columns: Ints,
) -> int:  # fmt: skip
    """Rewritten rows are appended to `columns` and `values`. Returns how many pivots are done
    when they run out of room, or -1 if it cannot go on.

    The rows that have had a column are a chain: link ``newest[column]``, then the `older` of each
    link, with the row in `owners`. Link 0 ends it.
    """
    links, visit = 0, 0
    for row in range(height):
        if lengths[row] == _DONE:
            continue
        for entry in range(starts[row], starts[row] + lengths[row]):
            links += 1
            older[links], owners[links] = newest[columns[entry]], row
            newest[columns[entry]] = links
            counts[columns[entry]] += 1
    for step in range(done, height):
        # The best entry of the shortest row competes with that of the shortest column.
        pivot, column, cost = _least(lengths, height), 0, _DONE * _DONE
        for entry in range(starts[pivot], starts[pivot] + lengths[pivot]):
            if (counts[columns[entry]] - 1) * (lengths[pivot] - 1) < cost:
                column, cost = columns[entry], (counts[columns[entry]] - 1) * (lengths[pivot] - 1)
        if cost:
            other = _least(counts, width)
            link = newest[other]
            while link:
                row, link = owners[link], older[link]
                rival = (counts[other] - 1) * (lengths[row] - 1)
                if rival < cost and _value_at(starts[row], lengths[row], columns, values, other):
                    pivot, column, cost = row, other, rival
        first, last = starts[pivot], starts[pivot] + lengths[pivot]
        # The rewritten rows are no longer than they were, with the pivot's row added to each.
        needed, link = 0, newest[column]
        while link:
            if lengths[owners[link]] < _DONE:
                needed += lengths[owners[link]] + lengths[pivot]
            link = older[link]
        if used + needed > room:
            if step == done:
                return -1
            return step
        pivot_rows[step], pivot_columns[step], lengths[pivot] = pivot, column, _DONE
        for entry in range(first, last):
            work[columns[entry]] = values[entry]
            counts[columns[entry]] -= 1
        inverse, link = negated_inverse(work[column]), newest[column]
        while link:
            row, link = owners[link], older[link]
            factor = mulmod(
                _value_at(starts[row], lengths[row], columns, values, column), inverse, 0
            )
            if factor == 0:
                continue
            visit, start = visit + 1, used
            for entry in range(starts[row], starts[row] + lengths[row]):
                other = columns[entry]
                seen[other], columns[used] = visit, other
                values[used] = mulmod(factor, work[other], values[entry])
                if values[used]:
                    used += 1
                else:
                    counts[other] -= 1
            for entry in range(first, last):
                other = columns[entry]
                if seen[other] != visit:
                    columns[used], values[used] = other, mulmod(factor, values[entry], 0)
                    used, links = used + 1, links + 1
                    older[links], owners[links], newest[other] = newest[other], row, links
                    counts[other] += 1
            if used == start:
                return -1
            starts[row], lengths[row] = start, used - start
        for entry in range(first, last):
            work[columns[entry]] = 0
    return height
