"""Exact linear algebra on small sparse systems over a field of fractions."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from flint import fmpq

from .fraction import Frac
from .polynomial import accumulate, add_multiple

Row = dict[int, Frac]
_Entry = TypeVar("_Entry", bound=Any)


def row_reduce(rows: Iterable[Mapping[int, Frac]]) -> dict[int, Row]:
    """Return the reduced row echelon form, keyed by pivot: the smallest column of each row."""
    reduced: dict[int, Row] = {}
    for given in rows:
        row = {column: value for column, value in given.items() if value}
        for column in [c for c in row if c in reduced]:
            add_multiple(row, reduced[column], -row[column])
        if not row:
            continue
        pivot = min(row)
        scale = row[pivot].inverse()
        row = {column: value * scale for column, value in row.items()}
        for other in reduced.values():
            if pivot in other:
                add_multiple(other, row, -other[pivot])
        reduced[pivot] = row
    return reduced


def null_space(rows: Iterable[Mapping[int, Frac]], width: int, one: Frac) -> list[Row]:
    """Return a basis of the vectors that all rows annihilate, one for each free column."""
    reduced = row_reduce(rows)
    return [
        {free: one} | {pivot: -row[free] for pivot, row in reduced.items() if free in row}
        for free in range(width)
        if free not in reduced
    ]


def invert(matrix: Sequence[Sequence[Frac]]) -> list[list[Frac]] | None:
    """Return the inverse of a square matrix, or None if it is singular."""
    size = len(matrix)
    if not size:
        return []
    zero = matrix[0][0] * 0
    reduced = row_reduce(
        dict(enumerate(row)) | {size + i: zero + 1} for i, row in enumerate(matrix)
    )
    if any(i not in reduced for i in range(size)):
        return None
    return [[reduced[i].get(size + j, zero) for j in range(size)] for i in range(size)]


def solve_for(rows: Iterable[Mapping[int, Frac]], free: int, one: Frac) -> Row | None:
    """Find the vector that all rows annihilate and that has 1 in the column `free`.

    Unknowns that the rows leave open are zero. Short rows and simple pivots go first, which
    keeps both the fill-in and the fractions small. Returns None if there is no such vector.
    """
    # Most entries are plain numbers, and stay FLINT's rationals for as long as they can.
    simplest = cache(lambda value: value.number() if value.is_number() else value)
    pending: dict[int, dict[int, Any]] = {
        i: {column: simplest(value) for column, value in row.items()} for i, row in enumerate(rows)
    }
    users: dict[int, set[int]] = {}
    for i, row in pending.items():
        for column in row:
            users.setdefault(column, set()).add(i)
    queue = sorted((len(row), i) for i, row in pending.items())
    solved = []
    while queue:
        length, index = heapq.heappop(queue)
        if index not in pending or len(pending[index]) != length:  # The entry is out of date.
            continue
        if not (row := pending.pop(index)):
            continue
        choices = [(getattr(v, "weight", 0), len(users[c]), c) for c, v in row.items() if c != free]
        if not choices:
            return None
        pivot = min(choices)[2]
        scale = -1 / row.pop(pivot)
        row = {column: value * scale for column, value in row.items()}
        solved.append((pivot, row))
        for i in users.pop(pivot):
            if pivot in pending.get(i, ()):
                add_multiple(pending[i], row, pending[i].pop(pivot))
                heapq.heappush(queue, (len(pending[i]), i))
                for column in row:
                    users[column].add(i)
    solution: dict[int, Any] = {free: fmpq(1)}
    for pivot, row in reversed(solved):
        if value := sum(v * solution[c] for c, v in row.items() if c in solution):
            solution[pivot] = value
    return {column: one * value for column, value in solution.items()}


def determinant(matrix: Sequence[Sequence[_Entry]]) -> _Entry:
    """Expand the determinant of a small matrix by minors, which needs no division."""
    minors = {0: matrix[0][0] * 0 + 1}
    for row in matrix:
        larger: dict[int, Any] = {}
        for columns, minor in minors.items():
            for j, entry in enumerate(row):
                if entry and not columns >> j & 1:
                    sign = -1 if (columns >> j).bit_count() % 2 else 1
                    accumulate(larger, columns | 1 << j, minor * entry * sign)
        minors = larger
    return next(iter(minors.values()), matrix[0][0] * 0)


def combine(
    weights: Mapping[int, Frac], rows: Sequence[Mapping[int, Frac]] | Mapping[int, Row]
) -> Row:
    """Multiply a sparse row vector by a matrix of sparse rows."""
    result: Row = {}
    for i, weight in weights.items():
        add_multiple(result, rows[i], weight)
    return result
