"""Shift operators with coefficients linear in the exponents, and the linear systems they make.

An operator applied to a *seed* monomial is one equation. Monomials are rows of exponents.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..errors import Degenerate
from ..kernels.arrays import ints
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Ints, mulmod
from .echelon import Matrix

_NO_EXPONENT = -1


class Point:
    """Random values of all variables modulo the planning prime, the same for the same `salt`."""

    def __init__(self, size: int, salt: str) -> None:
        generator = random.Random(salt)
        self.salt = salt
        self.values = [generator.randrange(2, PRIME) for _ in range(size)]
        self._known: dict[str, int] = {}

    def residues(self, values: Iterable[Frac]) -> Ints:
        """Evaluate fractions."""
        known, result = self._known, []
        for value in values:
            key = value.key
            if key not in known:
                known[key] = self._residue(value)
            result.append(known[key])
        return np.array(result, np.int64)

    def _residue(self, value: Frac) -> int:
        """Refuse a fraction that only the prime makes zero or infinite, which would be lost."""
        try:
            residue = value.residue(self.values, PRIME)
        except ZeroDivisionError:
            if all(c.q % PRIME for part in (value.num, value.den) for c in part.coeffs()):
                raise
        else:
            if residue or not value or any(c.p % PRIME for c in value.num.coeffs()):
                return residue
        raise Degenerate(
            "a coefficient has the factor 2^61 - 1, the prime modulo which equations are chosen; "
            "take that factor out of the input"
        )

    def random(self, count: int) -> Ints:
        """Return residues that are not zero and have nothing to do with the point."""
        data = random.Random(f"weights {self.salt}").randbytes(8 * count)
        return (np.frombuffer(data, np.int64) & PRIME) % (PRIME - 1) + 1


def rows_of(monomials: Iterable[Monomial], size: int) -> Ints:
    """Put monomials into an array."""
    return np.fromiter(chain.from_iterable(monomials), np.int64).reshape(-1, size)


def monomials_of(rows: Ints) -> list[Monomial]:
    """Take monomials out of an array."""
    return list(map(tuple, rows.tolist()))


class Operator:
    """A sum of terms ``(c + sum of c_k n_k) z^shift``, applied to ``z^n``."""

    def __init__(
        self, terms: Mapping[tuple[Monomial, int], Frac], size: int, source: Hashable = None
    ):
        """Take ``terms[shift, k] = c_k``, with k = -1 for c. `source` says where they come from."""
        self.terms, self.source = terms, source
        ordered = sorted(terms)
        firsts = [i for i, key in enumerate(ordered) if not i or key[0] != ordered[i - 1][0]]
        self.shifts = rows_of((ordered[i][0] for i in firsts), size)
        self.parts = np.diff(np.array([*firsts, len(ordered)], np.int64))
        self.slots = np.array([key[1] for key in ordered], np.int64)
        self.coefficients = [terms[key] for key in ordered]
        self._residues: dict[str, Ints] = {}

    @staticmethod
    def explicit(terms: Mapping[Monomial, Frac], size: int, source: Hashable = None) -> Operator:
        """Return the operator that gives one fixed equation when applied to the monomial 1."""
        return Operator({(m, _NO_EXPONENT): c for m, c in terms.items()}, size, source)

    def residues(self, point: Point) -> Ints:
        """Evaluate the coefficients."""
        if point.salt not in self._residues:
            self._residues[point.salt] = point.residues(self.coefficients)
        return self._residues[point.salt]

    def only(self, keep: np.ndarray) -> Operator:
        """Keep the shifts that a mask selects."""
        wanted = set(monomials_of(self.shifts[keep]))
        terms = {key: value for key, value in self.terms.items() if key[0] in wanted}
        return Operator(terms, self.shifts.shape[1], self.source)


@dataclass(frozen=True)
class Equations:
    """Equation i is ``operators[which[i]]`` applied to ``seeds[i]``."""

    operators: Sequence[Operator]
    which: Ints
    seeds: Ints

    @staticmethod
    def of(groups: Iterable[tuple[Operator, Ints]], size: int) -> Equations:
        """Apply each of some operators to its own seeds."""
        used = [(operator, seeds) for operator, seeds in groups if len(seeds)]
        which = np.repeat(np.arange(len(used)), [len(seeds) for _, seeds in used])
        seeds = np.concatenate([ints(0).reshape(0, size), *(seeds for _, seeds in used)])
        return Equations([operator for operator, _ in used], which, seeds)

    @staticmethod
    def explicit(operators: Sequence[Operator], size: int) -> Equations:
        """Take each of some explicit operators once."""
        count = len(operators)
        return Equations(operators, np.arange(count), ints(count * size).reshape(count, size))

    @staticmethod
    def join(parts: Sequence[Equations]) -> Equations:
        """Concatenate one or more sets, leaving out repeats and operators that are not used."""
        numbers: dict[Operator, int] = {}
        which = []
        for part in parts:
            renumbered = ints(len(part.operators))
            for old in np.flatnonzero(np.bincount(part.which)).tolist():
                renumbered[old] = numbers.setdefault(part.operators[old], len(numbers))
            which.append(renumbered[part.which])
        rows = np.column_stack([np.concatenate(which), np.concatenate([p.seeds for p in parts])])
        rows = distinct(rows)[0]
        return Equations(list(numbers), rows[:, 0].copy(), rows[:, 1:].copy())

    def __len__(self) -> int:
        return len(self.which)

    def take(self, rows: np.ndarray) -> Equations:
        """Select equations by position or by a mask."""
        return Equations(self.operators, self.which[rows], self.seeds[rows])


class System:
    """Equations written out at a point. Its columns are numbered in order of appearance."""

    def __init__(self, equations: Equations, point: Point, given: Ints | None = None) -> None:
        """Write out the equations. The distinct monomials `given` are the first columns."""
        size = equations.seeds.shape[1]
        given = equations.seeds[:0] if given is None else given
        operators = [*equations.operators, _identity(size)]
        which = np.append(ints(len(given), len(operators) - 1), equations.which)
        seeds = np.concatenate([given, equations.seeds])
        lengths = np.array([len(operator.shifts) for operator in operators], np.int64)
        self.equations = equations
        self.part_starts = _starts(np.concatenate([operator.parts for operator in operators]))
        self.slots = np.concatenate([operator.slots for operator in operators])
        residues = np.concatenate([*(o.residues(point) for o in equations.operators), ints(1, 1)])
        shifts = np.concatenate([operator.shifts for operator in operators])
        most = int(lengths[which].sum())
        starts, columns, values, terms = ints(len(which) + 1), ints(most), ints(most), ints(most)
        progress, capacity = ints(2), max(1024, len(given) + most // 8)
        while True:
            progress[:] = 0
            monomials, table = ints(capacity * size), ints(2 << capacity.bit_length())
            if not _write_out(
                progress, len(which), size, which, seeds, seeds @ _mixers(size),
                _starts(lengths), shifts, shifts @ _mixers(size), self.part_starts, self.slots,
                residues, table, len(table) - 1, monomials, capacity,
                starts, columns, values, terms,
            ):  # fmt: skip
                break
            capacity = min(4 * capacity, most)
        first, last, width = len(given), int(progress[0]), int(progress[1])
        self.monomials = monomials[: width * size].reshape(width, size)
        self.matrix = Matrix(starts[first:] - first, columns[first:last], values[first:last], width)
        #: For each entry, its term among those of all operators.
        self.terms = terms[first:last]

    def ordered(self, order: Ints) -> Matrix:
        """Return the matrix with only the columns in `order`, in that order."""
        ranks = ints(self.matrix.width, -1)
        ranks[order] = np.arange(len(order))
        return Matrix(
            self.matrix.starts, ranks[self.matrix.columns], self.matrix.values, len(order)
        )


def distinct(rows: Ints) -> tuple[Ints, Ints]:
    """Return the distinct rows in order of appearance, and the position of each row among them."""
    rows = np.ascontiguousarray(rows)
    count, size = rows.shape
    unique, table, positions = ints(count * size), ints(2 << count.bit_length()), ints(count)
    hashes = rows @ _mixers(size)
    found = _number(count, size, rows, hashes, ints(size), table, len(table) - 1, unique, positions)
    return unique[: found * size].reshape(found, size), positions


def member(rows: Ints, among: Ints) -> np.ndarray:
    """Tell for each row whether it is one of the distinct rows `among`."""
    if not len(among):
        return np.zeros(len(rows), bool)
    return distinct(np.concatenate([among, rows]))[1][len(among) :] < len(among)


def _starts(lengths: Ints) -> Ints:
    starts = ints(len(lengths) + 1)
    np.cumsum(lengths, out=starts[1:])
    return starts


@cache
def _identity(size: int) -> Operator:
    return Operator.explicit({(0,) * size: Frac.constant(0, 1)}, size)


@cache
def _mixers(size: int) -> Ints:
    """Weights of a hash that is linear, so that a seed's and a shift's can be added."""
    return np.frombuffer(random.Random("hash").randbytes(8 * size), np.int64)


@Kernel
def _find(
    size: int, left: Ints, at_left: int, right: Ints, at_right: int, key: int,
    table: Ints, mask: int, monomials: Ints, count: int,
) -> int:  # fmt: skip
    """Return the number of the sum of two rows, which is `count` if it is new."""
    place = (key >> 24) & mask
    while table[place]:
        old = (table[place] - 1) * size
        k = 0
        while k < size and monomials[old + k] == left[at_left + k] + right[at_right + k]:
            k += 1
        if k == size:
            return table[place] - 1
        place = (place + 1) & mask
    table[place] = count + 1
    for k in range(size):
        monomials[count * size + k] = left[at_left + k] + right[at_right + k]
    return count


@Kernel
def _number(
    count: int, size: int, rows: Ints, hashes: Ints, zeros: Ints,
    table: Ints, mask: int, unique: Ints, positions: Ints,
) -> int:  # fmt: skip
    found = 0
    for i in range(count):
        positions[i] = _find(size, rows, i * size, zeros, 0, hashes[i], table, mask, unique, found)
        if positions[i] == found:
            found += 1
    return found


@Kernel
def _write_out(
    progress: Ints, count: int, size: int, which: Ints, seeds: Ints, seed_hashes: Ints,
    term_starts: Ints, shifts: Ints, shift_hashes: Ints, part_starts: Ints, slots: Ints,
    residues: Ints, table: Ints, mask: int, monomials: Ints, capacity: int,
    starts: Ints, columns: Ints, values: Ints, terms: Ints,
) -> int:  # fmt: skip
    """Leave the numbers of entries and of monomials in `progress`; return 1 if out of room."""
    entry, found = 0, 0
    for i in range(count):
        for term in range(term_starts[which[i]], term_starts[which[i] + 1]):
            value = 0
            for part in range(part_starts[term], part_starts[term + 1]):
                factor = 1
                if slots[part] != _NO_EXPONENT:
                    factor = seeds[i * size + slots[part]]
                value = mulmod(factor + ((factor >> 63) & PRIME), residues[part], value)
            if value:
                if found == capacity:
                    return 1
                key = seed_hashes[i] + shift_hashes[term]
                columns[entry] = _find(
                    size, seeds, i * size, shifts, term * size, key, table, mask, monomials, found
                )
                if columns[entry] == found:
                    found += 1
                values[entry], terms[entry] = value, term
                entry += 1
        starts[i + 1] = entry
    progress[0], progress[1] = entry, found
    return 0
