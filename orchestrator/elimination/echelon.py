"""Sparse Gaussian elimination modulo a prime, by default that of planning.

It decides *which* equations are needed. Column 0 is eliminated first, and a row is reduced only
until its first entry is a new pivot, so a row that is already a rule costs nothing.
"""

from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import grown, ints, owners_of
from ..kernels.kernel import Kernel
from ..kernels.language import Ints, lowest_bit, mulmod
from ..kernels.modular import PLANNING, Field, add_product, add_scaled, as_factor, euclid_inverse

_ABSENT = -1
_NEVER = 1 << 62
#: The counts of an elimination: the rows taken, the rank, and the work still allowed. Then, since
#: the probe was last solved for: the work wasted on dependent rows, and the last column that has
#: become a pivot. And the work that solving for it took, or 0 if there is no probe yet.
_TAKEN, _RANK, _ALLOWED, _WASTED, _CHANGED, _PROBING = range(6)


class FillIn(Exception):
    """An elimination has taken more multiplications than it was allowed."""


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

    def add_rows(self, weights: Ints, into: Ints, field: Field = PLANNING) -> None:
        """Add a combination of the rows to a dense vector."""
        _add_rows(self, weights, into, field)

    def row(self, index: int) -> Ints:
        """Return one row as a dense vector."""
        span, dense = slice(*self.starts[index : index + 2]), ints(self.width + 1)
        dense[self.columns[span]] = self.values[span]
        return dense[:-1]

    def dense(self) -> Ints:
        """Return all rows as a two-dimensional array."""
        rows = ints(self.height * (self.width + 1)).reshape(self.height, -1)
        rows[owners_of(self.starts), self.columns] = self.values
        return rows[:, :-1].copy()

    def times(self, vector: Ints) -> Ints:
        """Multiply every row by a dense vector."""
        products = ints(self.height)
        _add_products(self, vector, products, PLANNING)
        return products

    def with_room(self, entries: int) -> "Matrix":
        """Return the same rows in arrays that hold at least so many entries."""
        columns, values = grown(self.columns, entries), grown(self.values, entries)
        return Matrix(self.starts, columns, values, self.width)

    def first_rows(self, count: int, width: int) -> "Matrix":
        """Keep the first rows, which lie within a `width`."""
        end = self.starts[count]
        return Matrix(self.starts[: count + 1], self.columns[:end], self.values[:end], width)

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

    matrix: Matrix
    upper: Matrix
    lower: Matrix
    origins: Ints
    #: The row of `upper` with each column as its pivot, or -1; and minus one over each row's pivot.
    row_of: Ints
    negated_inverses: Ints
    field: Field

    def __init__(
        self,
        matrix: Matrix,
        order: Ints | None = None,
        stop: int = -1,
        fully_from: int = _NEVER,
        field: Field = PLANNING,
        most_work: int | None = None,
    ) -> None:
        """Take the rows in `order`, by default simplest first, until `stop` is a pivot.

        From the position `fully_from` on, all entries of a row are reduced, not just the first.
        Raises `FillIn` after `most_work` multiplications.
        """
        order = np.ascontiguousarray(matrix.simplest_first() if order is None else order)
        width, most = matrix.width, min(len(order), matrix.width)
        self.matrix, self.field, self.row_of = matrix, field, ints(width, _ABSENT)
        self.origins, self.negated_inverses = ints(most), ints(most)
        room = len(matrix.columns) + 2 * width
        self.upper = Matrix(ints(most + 1), ints(room), ints(room), width)
        self.lower = Matrix(ints(most + 1), ints(room), ints(room), width)
        state = _State(ints(6), ints(width), ints(width // 64 + 1), ints(width), ints(most))
        state.counts[_ALLOWED] = _NEVER if most_work is None else most_work
        while _eliminate(self, order, stop, fully_from, state):
            if state.counts[_ALLOWED] < 0:
                raise FillIn(f"an elimination of {len(order)} equations fills in")
            rank = state.counts[_RANK]
            self.upper = self.upper.with_room(self.upper.starts[rank] + 2 * width)
            self.lower = self.lower.with_room(self.lower.starts[rank] + 2 * width)
        self.rank = rank = int(state.counts[_RANK])
        self.origins = self.origins[:rank]
        self.upper = self.upper.first_rows(rank, width)
        self.lower = self.lower.first_rows(rank, rank)

    @property
    def pivots(self) -> Ints:
        """The pivot column of each independent row."""
        return self.upper.columns[self.upper.starts[:-1]]

    def reduce(self, vector: Ints) -> tuple[Ints, Ints]:
        """Clear the pivot columns of a dense vector, in place, by adding rows of the matrix.

        Returns the weight of each row of the matrix, and of each row of `upper`.
        """
        steps = ints(self.rank)
        _clear(self, vector, steps)
        return self.trace(steps), steps

    def trace(self, steps: Ints) -> Ints:
        """Write a combination of the rows of `upper` as one of the rows of the matrix."""
        own, weights = steps.copy(), ints(self.matrix.height)
        self.lower.add_rows(own, own, self.field)
        weights[self.origins] = own
        return weights

    def complete(self, vector: Ints) -> None:
        """Overwrite the pivot columns of a dense vector so that every row annihilates it."""
        _complete(self, ints(self.rank), vector, len(self.row_of))

    def inconsistent(self, right: Ints) -> Ints:
        """List the dependent rows that contradict the others, given a right side for every row."""
        reduced, solution = right[self.origins], ints(self.matrix.width)
        _add_products(self.lower, reduced, reduced, self.field)
        _complete(self, reduced, solution, len(self.row_of))
        rest = right.copy()
        _add_products(self.matrix, solution, rest, self.field)
        return np.flatnonzero(rest)

    def making(self, column: int) -> Ints:
        """Return the weights of the rows of the matrix that make the row with this pivot."""
        steps = ints(self.rank)
        steps[self.row_of[column]] = 1
        return self.trace(steps)


@dataclass(frozen=True)
class _State:
    """A row is spread out in `work`, and `marks` has a bit for each column that may not be zero."""

    counts: Ints
    work: Ints
    marks: Ints
    probe: Ints
    zeros: Ints


@Kernel
def _eliminate(echelon: Echelon, order: Ints, stop: int, fully_from: int, state: _State) -> int:
    """Take further rows. Returns 1 if the factors need more room, or the work is used up.

    Most of the time would go into rows that turn out to be dependent. Such a row annihilates the
    *probe*, a random solution of the rows before it, and is then skipped. A new pivot spoils the
    probe only up to its own column, so a row that gets beyond that is tested again.
    """
    width = len(state.work)
    while state.counts[_TAKEN] < len(order):
        row, rank = order[state.counts[_TAKEN]], state.counts[_RANK]
        above, below = echelon.upper.starts[rank], echelon.lower.starts[rank]
        if above + width > len(echelon.upper.columns) or below + width > len(echelon.lower.columns):
            return 1
        if state.counts[_ALLOWED] < 0:
            return 1
        state.counts[_TAKEN] += 1
        renewing = state.counts[_PROBING]
        if renewing == 0:
            renewing = above + width
        if state.counts[_WASTED] > renewing:
            _renew_probe(echelon, state)
        if state.counts[_PROBING] and _dot(echelon.matrix, row, 0, state.probe, echelon.field) == 0:
            continue
        word, last, pivot, spent = _NEVER, -1, _ABSENT, 0
        for entry in range(echelon.matrix.starts[row], echelon.matrix.starts[row + 1]):
            column = echelon.matrix.columns[entry]
            if column >= 0:
                state.work[column] = echelon.matrix.values[entry]
                state.marks[column >> 6] |= 1 << (column & 63)
                word, last = min(word, column >> 6), max(last, column)
        unspoilt = _NEVER
        if state.counts[_PROBING]:
            unspoilt = (state.counts[_CHANGED] >> 6) + 1
        while word <= last >> 6:
            if word >= unspoilt and pivot == _ABSENT:
                unspoilt = _NEVER
                if _cleared_if_dependent(state, word, last >> 6, echelon.field):
                    break
            bits = state.marks[word]
            if bits == 0:
                word += 1
                continue
            column, state.marks[word] = (word << 6) + lowest_bit(bits), bits & (bits - 1)
            value, state.work[column] = state.work[column], 0
            if value == 0:
                continue
            other = echelon.row_of[column]
            if other == _ABSENT or (pivot != _ABSENT and state.counts[_TAKEN] <= fully_from):
                if pivot == _ABSENT:
                    pivot = column
                echelon.upper.columns[above], echelon.upper.values[above] = column, value
                above += 1
                continue
            factor = add_product(value, echelon.negated_inverses[other], 0, echelon.field)
            echelon.lower.columns[below], echelon.lower.values[below] = other, factor
            factor = as_factor(factor, echelon.field)
            first, end = echelon.upper.starts[other], echelon.upper.starts[other + 1]
            for entry in range(first + 1, end):
                column = echelon.upper.columns[entry]
                value = state.work[column]
                if value == 0:
                    state.marks[column >> 6] |= 1 << (column & 63)
                value = add_scaled(factor, echelon.upper.values[entry], value, echelon.field)
                state.work[column] = value
            below, spent, last = below + 1, spent + end - first, max(last, column)
        state.counts[_ALLOWED] -= spent
        if pivot == _ABSENT:
            state.counts[_WASTED] += spent
            continue
        echelon.row_of[pivot], echelon.origins[rank] = rank, row
        value = euclid_inverse(
            echelon.upper.values[echelon.upper.starts[rank]], echelon.field.prime
        )
        echelon.negated_inverses[rank] = -value % echelon.field.prime
        echelon.upper.starts[rank + 1], echelon.lower.starts[rank + 1] = above, below
        state.counts[_RANK] += 1
        state.counts[_CHANGED] = max(state.counts[_CHANGED], pivot)
        if pivot == stop:
            break
    return 0


@Kernel
def _renew_probe(echelon: Echelon, state: _State) -> None:
    """Solve for the probe as far as it is spoilt."""
    if state.counts[_PROBING] == 0:
        random = 1
        for column in range(len(state.probe)):
            random = mulmod(random, random, 0x03F79D71B4CB0A89)
            state.probe[column] = random % echelon.field.prime
    work = _complete(echelon, state.zeros, state.probe, state.counts[_CHANGED] + 1)
    state.counts[_WASTED], state.counts[_CHANGED], state.counts[_PROBING] = 0, -1, work + 1


@Kernel
def _cleared_if_dependent(state: _State, first: int, last: int, field: Field) -> int:
    """Test what is left of a row, in some words of the marks, with the probe."""
    total = 0
    for word in range(first, last + 1):
        bits = state.marks[word]
        while bits:
            column, bits = (word << 6) + lowest_bit(bits), bits & (bits - 1)
            total = add_product(state.work[column], state.probe[column], total, field)
    if total:
        return 0
    for word in range(first, last + 1):
        bits, state.marks[word] = state.marks[word], 0
        while bits:
            state.work[(word << 6) + lowest_bit(bits)], bits = 0, bits & (bits - 1)
    return 1


@Kernel
def _add_row(matrix: Matrix, row: int, weight: int, into: Ints, field: Field) -> None:
    factor = as_factor(weight, field)
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        column = matrix.columns[entry]
        if column >= 0:
            into[column] = add_scaled(factor, matrix.values[entry], into[column], field)


@Kernel
def _add_rows(matrix: Matrix, weights: Ints, into: Ints, field: Field) -> None:
    """Last row first, so that with `into` as `weights` this substitutes back through `lower`."""
    for row in range(len(matrix.starts) - 2, -1, -1):
        if weights[row]:
            _add_row(matrix, row, weights[row], into, field)


@Kernel
def _clear(echelon: Echelon, vector: Ints, steps: Ints) -> None:
    for column in range(len(echelon.row_of)):
        row = echelon.row_of[column]
        if row != _ABSENT and vector[column]:
            steps[row] = add_product(
                vector[column], echelon.negated_inverses[row], 0, echelon.field
            )
            _add_row(echelon.upper, row, steps[row], vector, echelon.field)


@Kernel
def _dot(matrix: Matrix, row: int, total: int, vector: Ints, field: Field) -> int:
    """Add to a `total` the product of a row and a vector."""
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        if matrix.columns[entry] >= 0:
            total = add_product(matrix.values[entry], vector[matrix.columns[entry]], total, field)
    return total


@Kernel
def _add_products(matrix: Matrix, vector: Ints, into: Ints, field: Field) -> None:
    """First row first, so with `into` as `vector` this substitutes forwards through `lower`."""
    for row in range(len(matrix.starts) - 1):
        into[row] = _dot(matrix, row, into[row], vector, field)


@Kernel
def _complete(echelon: Echelon, right: Ints, vector: Ints, end: int) -> int:
    """Set the pivot columns before `end` so that each row of `upper` cancels its entry of `right`.

    Returns the work done.
    """
    work = end
    for column in range(end - 1, -1, -1):
        row = echelon.row_of[column]
        if row != _ABSENT:
            vector[column] = 0
            rest = _dot(echelon.upper, row, right[row], vector, echelon.field)
            vector[column] = add_product(rest, echelon.negated_inverses[row], 0, echelon.field)
            work += echelon.upper.starts[row + 1] - echelon.upper.starts[row]
    return work
