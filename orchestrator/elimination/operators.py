"""Shift operators with coefficients linear in the exponents, and the linear systems they make.

An operator applied to a *seed* monomial is one equation. Monomials are rows of exponents.
"""

from __future__ import annotations

import math
import random
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..errors import Degenerate, VanishedPivot
from ..kernels.arrays import first_equal, ints, kinds_of, starts_of
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Ints, Words
from ..kernels.modular import PLANNING, Field, add_product
from .echelon import Matrix

#: The slot of a part that has no exponent as a factor.
NO_EXPONENT = -1
_GOLDEN_RATIO = -0x61C8864680B583EB


class Point:
    """Random values of all variables modulo the planning prime, the same for the same `salt`."""

    field = PLANNING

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
                raise VanishedPivot("a coefficient of an equation has a pole") from None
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


class GivenPoint(Point):
    """Residues that the user chose, modulo an odd prime below 2^63. Anything may vanish there."""

    def __init__(self, values: Sequence[int], prime: int) -> None:
        super().__init__(0, f"{values} modulo {prime}")
        self.values, self.field = list(values), Field(prime)

    def _residue(self, value: Frac) -> int:
        try:
            return value.residue(self.values, self.field.prime)
        except ZeroDivisionError:
            raise VanishedPivot("a coefficient has a pole") from None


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
        self.parts = np.diff([*firsts, len(ordered)]).astype(np.int64)
        self.slots = np.array([key[1] for key in ordered], np.int64)
        self.coefficients = [terms[key] for key in ordered]
        self._residues: dict[str, Ints] = {}

    @staticmethod
    def explicit(terms: Mapping[Monomial, Frac], size: int, source: Hashable = None) -> Operator:
        """Return the operator that gives one fixed equation when applied to the monomial 1."""
        return Operator({(m, NO_EXPONENT): c for m, c in terms.items()}, size, source)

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


class NumericalOperator(Operator):
    """An operator that serves at one point only. Part i is ``values[i] n_slots[i] z^shifts[i]``."""

    def __init__(self, shifts: Ints, slots: Ints, values: Ints) -> None:
        self.shifts, terms = distinct(shifts)
        order = np.argsort(terms, kind="stable")
        self.parts, self.slots, self._values = np.bincount(terms), slots[order], values[order]

    def residues(self, point: Point) -> Ints:
        return self._values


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


class _Terms:
    """The terms of operators in flat arrays. Each term has a shift, and a sum of parts c_k n_k."""

    starts: Ints
    shifts: Ints
    part_starts: Ints
    slots: Ints
    residues: Ints
    field: Field

    def __init__(self, operators: Sequence[Operator], point: Point, size: int) -> None:
        """The identity is added as the last operator."""
        self.residues = np.concatenate([*(o.residues(point) for o in operators), ints(1, 1)])
        operators, self.field = [*operators, _identity(size)], point.field
        self.starts = starts_of(np.array([len(o.shifts) for o in operators]))
        self.shifts = np.concatenate([operator.shifts for operator in operators])
        self.part_starts = starts_of(np.concatenate([operator.parts for operator in operators]))
        self.slots = np.concatenate([operator.slots for operator in operators])


class _Hashes:
    """A linear hash of the seeds and of the shifts, so that the two can be added.

    Where the exponents fit into one word, it `is_exact`: different monomials differ in it.
    """

    of_seeds: Ints
    of_shifts: Ints
    is_exact: int

    def __init__(self, seeds: Ints, shifts: Ints) -> None:
        weights, self.is_exact = _mixers(seeds.shape[1]), False
        if len(seeds) >= tuning.FEWEST_SEEDS_FOR_EXACT_HASHES:
            counts = np.ptp(shifts, axis=0) + np.ptp(seeds) + 1
            if math.prod(counts.tolist()) < 2**63:
                # The exponents are digits. An odd factor mixes them, and loses nothing.
                weights, self.is_exact = np.cumprod(counts) // counts * _GOLDEN_RATIO, True
        self.of_seeds, self.of_shifts = seeds @ weights, shifts @ weights


@dataclass(frozen=True)
class _Columns:
    """Monomials of `size` exponents, and their hashes.

    The table `places` has their numbers plus one, where the highest `bits` of a hash point.
    """

    size: int
    monomials: Ints
    hashes: Ints
    places: Words
    bits: int

    @staticmethod
    def with_room(size: int, count: int) -> _Columns:
        bits = count.bit_length() + 1
        monomials, hashes = np.empty(count * size, np.int64), np.empty(count, np.int64)
        return _Columns(size, monomials, hashes, np.zeros(1 << bits, np.int32), bits)


class LinearSystem:
    """Equations written out at a point. Its columns are numbered in order of appearance."""

    def __init__(self, equations: Equations, point: Point, given: Ints | None = None) -> None:
        """Write out the equations. The distinct monomials `given` are the first columns."""
        size = equations.seeds.shape[1]
        given = equations.seeds[:0] if given is None else given
        self.equations, self.table = equations, _Terms(equations.operators, point, size)
        which = np.append(ints(len(given), len(equations.operators)), equations.which)
        rows = Equations((), which, np.concatenate([given, equations.seeds]))
        most, hashes = (
            int(np.diff(self.table.starts)[which].sum()),
            _Hashes(rows.seeds, self.table.shifts),
        )
        entries, values, terms = np.empty((3, most), np.int64)
        out, capacity = (
            Matrix(ints(len(which) + 1), entries, values, 0),
            1024 + len(given) + most // 4,
        )
        while True:
            columns = _Columns.with_room(size, capacity)
            if (width := _write_out(rows, hashes, self.table, columns, out, terms)) >= 0:
                break
            capacity = min(4 * capacity, most)
        first, last = len(given), out.starts[-1]
        self.monomials = columns.monomials[: width * size].reshape(width, size)
        starts = out.starts[first:] - first
        self.matrix = Matrix(starts, out.columns[first:last], out.values[first:last], width)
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
    firsts, kinds = kinds_of(rows)
    return rows.take(firsts, axis=0), kinds


def member(rows: Ints, among: Ints) -> np.ndarray:
    """Tell for each row whether it is one of the distinct rows `among`."""
    if not len(among):
        return np.zeros(len(rows), bool)
    return first_equal(np.concatenate([among, rows]))[len(among) :] < len(among)


@cache
def _identity(size: int) -> Operator:
    return Operator.explicit({(0,) * size: Frac.constant(0, 1)}, size)


def hashed(monomials: Ints) -> Ints:
    """Return a number for each monomial. That of a product is the sum of those of its factors."""
    return monomials @ _mixers(monomials.shape[1])


@cache
def _mixers(size: int) -> Ints:
    return np.frombuffer(random.Random("hash").randbytes(8 * size), np.int64)


@Kernel
def _write_out(
    equations: Equations, hashes: _Hashes, table: _Terms, columns: _Columns, out: Matrix,
    terms: Ints,
) -> int:  # fmt: skip
    """Return the number of monomials, or -1 if they need more room."""
    entry, count, size, mask = 0, 0, columns.size, len(columns.places) - 1
    for i in range(len(equations.which)):
        for term in range(table.starts[equations.which[i]], table.starts[equations.which[i] + 1]):
            value = 0
            for part in range(table.part_starts[term], table.part_starts[term + 1]):
                factor = 1
                if table.slots[part] != NO_EXPONENT:
                    factor = equations.seeds[i * size + table.slots[part]]
                    factor += (factor >> 63) & table.field.prime
                value = add_product(factor, table.residues[part], value, table.field)
            if value == 0:
                continue
            if count == len(columns.hashes):
                return -1
            # Look for the seed plus the shift among the monomials, and append it if it is new.
            key = hashes.of_seeds[i] + hashes.of_shifts[term]
            place = (key >> (64 - columns.bits)) & mask
            while columns.places[place]:
                old, k = columns.places[place] - 1, 0
                if columns.hashes[old] == key:
                    if hashes.is_exact:
                        break
                    while k < size and columns.monomials[old * size + k] == (
                        equations.seeds[i * size + k] + table.shifts[term * size + k]
                    ):
                        k += 1
                    if k == size:
                        break
                place = (place + 1) & mask
            if columns.places[place] == 0:
                for k in range(size):
                    exponent = equations.seeds[i * size + k] + table.shifts[term * size + k]
                    columns.monomials[count * size + k] = exponent
                columns.hashes[count], columns.places[place], count = key, count + 1, count + 1
            out.columns[entry], out.values[entry] = columns.places[place] - 1, value
            terms[entry], entry = term, entry + 1
        out.starts[i + 1] = entry
    return count
