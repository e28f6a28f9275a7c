"""Sparse Gaussian elimination modulo the planning prime.

It decides *which* equations are needed. Column 0 is eliminated first, and a row is reduced only
until its first entry is a new pivot, so a row that is already a rule costs nothing.
"""

from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import grown, ints
from ..kernels.kernel import Kernel, Rare
from ..kernels.language import PRIME, Ints, mulmod
from ..kernels.residues import negated_inverse

_ABSENT = -1
_NEVER = 1 << 62
#: Times a power of two, this number has six leading bits that tell which power it was.
_DE_BRUIJN = 0x03F79D71B4CB0A89
_BIT_POSITIONS = np.argsort([(_DE_BRUIJN << k) >> 58 & 63 for k in range(64)])


@dataclass(frozen=True)
class Matrix:
    """Compressed sparse rows of residues. An entry with a negative column is ignored."""

    starts: Ints
    columns: Ints
    values: Ints
    width: int

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.starts) - 1

    def leading_columns(self) -> Ints:
        """Return the first column of each row, or `width` for an empty row."""
        columns = np.append(np.where(self.columns < 0, self.width, self.columns), self.width)
        leads = np.minimum.reduceat(columns, self.starts[:-1])
        return np.where(np.diff(self.starts) > 0, leads, self.width)

    def simplest_first(self) -> Ints:
        """Order the rows that are not empty by leading column, last first; ties stay in order."""
        leads = self.leading_columns()
        order = np.argsort(-leads, kind="stable")
        return order[leads[order] < self.width]

    def add_rows(self, weights: Ints, into: Ints) -> None:
        """Add a combination of the rows to a dense vector."""
        _add_rows(self.height, self.starts, self.columns, self.values, weights, into)

    def row(self, index: int) -> Ints:
        """Return one row as a dense vector."""
        span, dense = slice(*self.starts[index : index + 2]), ints(self.width + 1)
        dense[self.columns[span]] = self.values[span]
        return dense[:-1]

    def dense(self) -> Ints:
        """Return all rows as a two-dimensional array."""
        rows = ints(self.height * (self.width + 1)).reshape(self.height, -1)
        rows[np.repeat(np.arange(self.height), np.diff(self.starts)), self.columns] = self.values
        return rows[:, :-1].copy()

    def times(self, vector: Ints) -> Ints:
        """Multiply every row by a dense vector."""
        products = ints(self.height)
        _multiply(self.height, self.starts, self.columns, self.values, vector, products)
        return products

    @staticmethod
    def from_dense(rows: Ints) -> "Matrix":
        """Compress a two-dimensional array."""
        at_rows, columns = np.nonzero(rows)
        starts = np.searchsorted(at_rows, np.arange(len(rows) + 1))
        return Matrix(starts, columns.copy(), rows[at_rows, columns], rows.shape[1])


class Echelon:
    """The factors of some rows of a matrix.

    Independent row j is ``matrix[origins[j]]``. Adding to it the earlier rows of `upper` with the
    multipliers in row j of `lower` gives row j of `upper`, which begins with its pivot.
    """

    def __init__(
        self, matrix: Matrix, order: Ints | None = None, stop: int = -1, fully_from: int = _NEVER
    ) -> None:
        """Take the rows in `order`, by default simplest first, until `stop` is a pivot.

        From the position `fully_from` on, all entries of a row are reduced, not just the first.
        """
        order = np.ascontiguousarray(matrix.simplest_first() if order is None else order)
        width, most = matrix.width, min(len(order), matrix.width)
        self.matrix = matrix
        self.row_of = ints(width, _ABSENT)
        origins, self.negated_inverses = ints(most), ints(most)
        upper_starts, lower_starts = ints(most + 1), ints(most + 1)
        room = len(matrix.columns) + 2 * width
        upper_columns, upper_values, lower_rows, lower_values = (ints(room) for _ in range(4))
        progress, work, marks, probe = ints(4), ints(width), ints(width // 64 + 1), ints(width)
        while _eliminate(
            progress, order, len(order), stop, fully_from, width, probe,
            matrix.starts, matrix.columns, matrix.values,
            self.row_of, origins, self.negated_inverses, work, marks, _BIT_POSITIONS,
            upper_starts, upper_columns, upper_values, len(upper_columns) - width,
            lower_starts, lower_rows, lower_values, len(lower_rows) - width,
        ):  # fmt: skip
            room = int(upper_starts[progress[1]]) + 2 * width
            upper_columns, upper_values = grown(upper_columns, room), grown(upper_values, room)
            room = int(lower_starts[progress[1]]) + 2 * width
            lower_rows, lower_values = grown(lower_rows, room), grown(lower_values, room)
        self.rank = rank = int(progress[1])
        self.origins = origins[:rank]
        above, below = upper_starts[rank], lower_starts[rank]
        self.upper = Matrix(
            upper_starts[: rank + 1], upper_columns[:above], upper_values[:above], width
        )
        self.lower = Matrix(
            lower_starts[: rank + 1], lower_rows[:below], lower_values[:below], rank
        )

    @property
    def pivots(self) -> Ints:
        """The pivot column of each independent row."""
        return self.upper.columns[self.upper.starts[:-1]]

    def reduce(self, vector: Ints) -> tuple[Ints, Ints]:
        """Clear the pivot columns of a dense vector, in place, by adding rows of the matrix.

        Returns the weight of each row of the matrix, and of each row of `upper`.
        """
        upper, steps = self.upper, ints(self.rank)
        _clear(
            upper.width, self.row_of, self.negated_inverses,
            upper.starts, upper.columns, upper.values, vector, steps,
        )  # fmt: skip
        return self.trace(steps), steps

    def trace(self, steps: Ints) -> Ints:
        """Write a combination of the rows of `upper` as one of the rows of the matrix."""
        lower, own, weights = self.lower, steps.copy(), ints(self.matrix.height)
        _add_rows(self.rank, lower.starts, lower.columns, lower.values, own, own)
        weights[self.origins] = own
        return weights

    def complete(self, vector: Ints) -> None:
        """Overwrite the pivot columns of a dense vector so that every row annihilates it."""
        upper = self.upper
        _complete(
            upper.width, self.row_of, self.negated_inverses,
            upper.starts, upper.columns, upper.values, ints(self.rank), vector,
        )  # fmt: skip

    def inconsistent(self, right: Ints) -> Ints:
        """List the dependent rows that contradict the others, given a right side for every row."""
        upper, lower = self.upper, self.lower
        reduced, solution = right[self.origins], ints(upper.width)
        _forward(self.rank, lower.starts, lower.columns, lower.values, reduced)
        _complete(
            upper.width, self.row_of, self.negated_inverses,
            upper.starts, upper.columns, upper.values, reduced, solution,
        )  # fmt: skip
        return np.flatnonzero((self.matrix.times(solution) + right) % PRIME)

    def making(self, column: int) -> Ints:
        """Return the weights of the rows of the matrix that make the row with this pivot."""
        steps = ints(self.rank)
        steps[self.row_of[column]] = 1
        return self.trace(steps)


@Kernel
def _draw_solution(
    width: int, row_of: Ints, negated_inverses: Ints,
    starts: Ints, columns: Ints, values: Ints, vector: Ints,
) -> None:  # fmt: skip
    state = 1
    for column in range(width - 1, -1, -1):
        row = row_of[column]
        if row == _ABSENT:
            state = mulmod(state, state, _DE_BRUIJN)
            vector[column] = state
        else:
            rest = _dot(starts[row] + 1, starts[row + 1], columns, values, vector)
            vector[column] = mulmod(rest, negated_inverses[row], 0)


@Kernel
def _eliminate(
    progress: Ints, order: Ints, count: int, stop: int, fully_from: int, width: int, probe: Ints,
    starts: Ints, columns: Ints, values: Ints,
    row_of: Ints, origins: Ints, negated_inverses: Ints, work: Ints, marks: Ints, positions: Ints,
    upper_starts: Ints, upper_columns: Ints, upper_values: Ints, upper_room: int,
    lower_starts: Ints, lower_rows: Ints, lower_values: Ints, lower_room: int,
) -> int:  # fmt: skip
    """Go on from `progress`, the next row and the rank. Returns 1 if it needs more room.

    A row is spread out in `work`, and `marks` has a bit for each column that may not be zero.

    Most of the time would go into rows that turn out to be dependent. Such a row annihilates
    `probe`, a random solution of the rows before it, and is then skipped. The rest of `progress`
    is the work wasted since that was drawn, and how often it has been.
    """
    while progress[0] < count:
        row, rank = order[progress[0]], progress[1]
        above, below = upper_starts[rank], lower_starts[rank]
        if above > upper_room or below > lower_room:
            return 1
        progress[0] += 1
        if progress[2] > above + width:
            progress[2], progress[3] = 0, progress[3] + 1
            _draw_solution(
                width, row_of, negated_inverses, upper_starts, upper_columns, upper_values, probe
            )
        if progress[3] and _dot(starts[row], starts[row + 1], columns, values, probe) == 0:
            continue
        spent = 0
        word, last, pivot = _NEVER, -1, _ABSENT
        for entry in range(starts[row], starts[row + 1]):
            column = columns[entry]
            if column >= 0:
                work[column] = values[entry]
                marks[column >> 6] |= 1 << (column & 63)
                if column >> 6 < word:
                    word = column >> 6
                if column > last:
                    last = column
        while word <= last >> 6:
            bit = marks[word] & -marks[word]
            if bit == 0:
                word += 1
                continue
            marks[word] -= bit
            column = (word << 6) + positions[(bit * _DE_BRUIJN >> 58) & 63]
            value = work[column]
            work[column] = 0
            if value == 0:
                continue
            other = row_of[column]
            if other == _ABSENT or (pivot != _ABSENT and progress[0] <= fully_from):
                if pivot == _ABSENT:
                    pivot = column
                upper_columns[above], upper_values[above] = column, value
                above += 1
                continue
            factor = mulmod(value, negated_inverses[other], 0)
            lower_rows[below], lower_values[below] = other, factor
            below, spent = below + 1, spent + upper_starts[other + 1] - upper_starts[other]
            for entry in range(upper_starts[other] + 1, upper_starts[other + 1]):
                column = upper_columns[entry]
                value = work[column]
                if value == 0:
                    marks[column >> 6] |= 1 << (column & 63)
                work[column] = mulmod(factor, upper_values[entry], value)
            if column > last:
                last = column
        if pivot == _ABSENT:
            progress[2] += spent
        else:
            row_of[pivot], origins[rank] = rank, row
            negated_inverses[rank] = negated_inverse(upper_values[upper_starts[rank]])
            upper_starts[rank + 1], lower_starts[rank + 1] = above, below
            progress[1] = rank + 1
            if pivot == stop:
                return 0
    return 0


@Kernel
def _clear(
    width: int, row_of: Ints, negated_inverses: Ints,
    starts: Ints, columns: Ints, values: Ints, vector: Ints, steps: Ints,
) -> None:  # fmt: skip
    for column in range(width):
        row = row_of[column]
        if row != _ABSENT and vector[column]:
            steps[row] = mulmod(vector[column], negated_inverses[row], 0)
            for entry in range(starts[row], starts[row + 1]):
                vector[columns[entry]] = mulmod(steps[row], values[entry], vector[columns[entry]])


@Kernel
def _add_rows(
    height: int, starts: Ints, columns: Ints, values: Ints, weights: Ints, into: Ints
) -> None:
    """Last row first, so that with `into` as `weights` this substitutes back through `lower`."""
    for row in range(height - 1, -1, -1):
        weight = weights[row]
        if weight:
            for entry in range(starts[row], starts[row + 1]):
                if columns[entry] >= 0:
                    into[columns[entry]] = mulmod(weight, values[entry], into[columns[entry]])


@Kernel
def _dot(first: int, last: int, columns: Ints, values: Ints, vector: Ints) -> int:
    total = 0
    for entry in range(first, last):
        if columns[entry] >= 0:
            total = mulmod(values[entry], vector[columns[entry]], total)
    return total


@Rare
def _multiply(
    height: int, starts: Ints, columns: Ints, values: Ints, vector: Ints, products: Ints
) -> None:
    for row in range(height):
        products[row] = _dot(starts[row], starts[row + 1], columns, values, vector)


@Rare
def _forward(height: int, starts: Ints, columns: Ints, values: Ints, vector: Ints) -> None:
    for row in range(height):
        vector[row] = mulmod(
            1, _dot(starts[row], starts[row + 1], columns, values, vector), vector[row]
        )


@Rare
def _complete(
    width: int, row_of: Ints, negated_inverses: Ints,
    starts: Ints, columns: Ints, values: Ints, right: Ints, vector: Ints,
) -> None:  # fmt: skip
    for column in range(width - 1, -1, -1):
        row = row_of[column]
        if row != _ABSENT:
            rest = _dot(starts[row] + 1, starts[row + 1], columns, values, vector)
            vector[column] = mulmod(mulmod(1, rest, right[row]), negated_inverses[row], 0)
