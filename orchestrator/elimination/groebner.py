"""Counting the solutions of polynomial equations modulo the planning prime.

The leading monomials of a Groebner basis leave as many monomials undivided as there are
solutions, with their multiplicities. The basis comes from Faugere's algorithm F4, in which
each step is one sparse elimination. A circle meets a line in two points:

>>> circle, line = {(2, 0): 1, (0, 2): 1, (0, 0): PRIME - 1}, {(1, 0): 1, (0, 1): 1}
>>> Solutions([circle, line], 2).count, Solutions([circle], 2).count
(2, None)
"""

from collections.abc import Mapping, Sequence

import numpy as np
from flint import nmod_mat, nmod_poly

from .. import tuning
from ..algebra.polynomial import Monomial
from ..kernels.arrays import grown, ints, sorted_set, spans
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Ints
from .echelon import Echelon, Matrix
from .operators import distinct, rows_of

#: What `_Multiples` counts, and what it may lack room for.
_ROWS, _COLUMNS, _ENTRIES, _DONE = range(4)


class TooHard(Exception):
    """The Groebner basis is out of reach."""


class _Monomials:
    """Monomials as single integers, which add under multiplication.

    They sort in the order that keeps bases smallest: by degree, then against the last variable.
    """

    #: The number of variables, and the bits of each.
    size: int
    bits: int
    guards: int
    highest_degree: int

    def __init__(self, size: int) -> None:
        self.size, self.bits = size, (bits := 62 // (size + 1))
        self._shifts, self._mask = bits * np.arange(size), (1 << bits) - 1
        self._weights = (1 << bits * size) - (1 << self._shifts)
        #: The highest bit of each variable.
        self.guards = int((1 << self._shifts + bits - 1).sum())
        self.highest_degree = (1 << bits - 1) - 1

    def pack(self, exponents: Ints) -> Ints:
        if exponents.sum(1).max(initial=0) > self.highest_degree:
            raise TooHard
        return exponents @ self._weights

    def unpack(self, keys: Ints) -> Ints:
        return -keys[:, None] >> self._shifts & self._mask

    def divisible(self, keys: Ints, divisors: Ints) -> np.ndarray:
        """Tell it for each pair: no exponent goes below zero, which would set its guard bit."""
        return divisors - keys[:, None] & self.guards == 0


class _Multiples:
    """Row i is polynomial ``which[i]``, multiplied to begin with ``leads[i]``.

    The monomials `keys` are numbered as they appear. A hash `table` has their numbers plus one.
    """

    counts: Ints
    which: Ints
    leads: Ints
    starts: Ints
    columns: Ints
    values: Ints
    keys: Ints
    table: Ints

    def __init__(self, which: Ints, leads: Ints, width: int, entries: int) -> None:
        """List some rows, with room for `width` more monomials and a row for each."""
        room = len(which) + width
        self.counts = np.array([len(which), 0], np.int64)
        self.which, self.leads = grown(which, 2 * room), grown(leads, 2 * room)
        self.starts, self.keys = ints(2 * room + 1), ints(room)
        self.columns, self.values = np.empty((2, entries), np.int64)
        self.table = ints(2 << room.bit_length())


class _GroebnerBasis:
    """Polynomials in compressed rows, leading monomial first, and the pairs still to be reduced."""

    packing: _Monomials
    starts: Ints
    keys: Ints
    values: Ints
    leads: Ints

    def __init__(self, size: int) -> None:
        #: The room that the matrices have needed so far.
        self._width, self._entries = 1 << 9, min(1 << 14, tuning.GROEBNER_ENTRIES)
        self.packing = _Monomials(size)
        self.starts, self.keys, self.values = ints(1), ints(0), ints(0)
        self.leads = ints(0)
        #: The polynomials whose leading monomial no later one divides.
        self.active = ints(0)
        #: Rows of two polynomials and the least common multiple of their leading monomials.
        self.pairs = ints(0).reshape(0, 3)

    def extend(self, rows: Matrix, chosen: Ints, keys: Ints) -> None:
        """Add some rows of a matrix whose columns are the monomials `keys`."""
        entries, first = spans(rows.starts, chosen)[1], len(self.leads)
        lengths = np.diff(rows.starts)[chosen]
        self.starts = np.append(self.starts, len(self.keys) + np.cumsum(lengths))
        self.keys = np.append(self.keys, keys[rows.columns[entries]])
        self.values = np.append(self.values, rows.values[entries])
        self.leads = self.keys[self.starts[:-1]]
        self._pair_up(first + np.argsort(-self.leads[first:]))

    def _pair_up(self, added: Ints) -> None:
        """Pair each of some new polynomials with the others, in turn."""
        packing, count = self.packing, len(self.leads)
        pairs, active, multiples = self.pairs.ravel(), grown(self.active, count), ints(count)
        lengths = np.array([len(pairs), len(self.active)], np.int64)
        while len(added):
            pairs = grown(pairs, int(lengths[0]) + 3 * count)
            done = _pair_up(self.leads, added, packing, multiples, pairs, active, lengths)
            if done < 0:
                raise TooHard
            added = added[done:]
        self.pairs, self.active = pairs[: lengths[0]].reshape(-1, 3), active[: lengths[1]]

    def _with_reducers(self, which: Ints, leads: Ints, wanted: Ints) -> tuple[Matrix, Ints, Ints]:
        """Write out multiples of polynomials, and a row for each monomial that one can cancel.

        Returns the rows, their leading monomials, and those of the columns, which include `wanted`.
        """
        reducers = self.active[np.argsort(np.diff(self.starts)[self.active], kind="stable")]
        while True:
            rows = _Multiples(which, leads, self._width + len(wanted), self._entries)
            lacking = _write_out(self, reducers, wanted, rows)
            if lacking == _DONE:
                break
            if lacking == _COLUMNS:
                self._width *= 4
            elif self._entries < tuning.GROEBNER_ENTRIES:
                self._entries = min(4 * self._entries, tuning.GROEBNER_ENTRIES)
            else:
                raise TooHard
        height, width = rows.counts.tolist()
        order, ranks, end = np.argsort(-rows.keys[:width]), ints(width), rows.starts[height]
        ranks[order] = np.arange(width)
        columns = ranks[rows.columns[:end]]
        matrix = Matrix(rows.starts[: height + 1], columns, rows.values[:end], width)
        return matrix, rows.leads[:height], rows.keys[order]

    def step(self) -> None:
        """Reduce the pairs of the lowest degree together, and add what is left of them."""
        degrees = self.packing.unpack(self.pairs[:, 2]).sum(1)
        now, self.pairs = self.pairs[degrees == degrees.min()], self.pairs[degrees > degrees.min()]
        leads, which = distinct(np.concatenate([now[:, [2, 0]], now[:, [2, 1]]]))[0].T
        matrix, leads, keys = self._with_reducers(which, leads, ints(0))
        firsts = np.unique(leads, return_index=True)[1]
        order = np.append(firsts, np.delete(np.arange(len(leads)), firsts))
        echelon = Echelon(matrix, order, fully_from=len(firsts))
        self.extend(echelon.upper, np.arange(len(firsts), echelon.rank), keys)

    def remainders(self, monomials: Ints) -> Ints:
        """Divide monomials by the basis, and return what is left of each as a dense row."""
        matrix, _, keys = self._with_reducers(ints(0), ints(0), monomials)
        echelon, rows = Echelon(matrix), (keys == monomials[:, None]).astype(np.int64)
        for row in rows:
            echelon.reduce(row)
        return rows[:, rows.any(0)]


@Kernel
def _common_multiples(leads: Ints, new: int, packing: _Monomials, multiples: Ints) -> int:
    """Pack the least common multiple of one monomial with each. Returns the highest degree."""
    mask, highest = (1 << packing.bits) - 1, 0
    for i in range(len(leads)):
        exponents, degree = 0, 0
        for k in range(packing.size):
            shift = packing.bits * k
            exponent = max((-leads[i] >> shift) & mask, (-leads[new] >> shift) & mask)
            exponents, degree = exponents + (exponent << shift), degree + exponent
        multiples[i] = (degree << (packing.bits * packing.size)) - exponents
        highest = max(highest, degree)
    return highest


@Kernel
def _update_pairs(
    leads: Ints, new: int, multiples: Ints, guards: int, pairs: Ints, active: Ints, lengths: Ints
) -> None:
    """Keep only the pairs that can give something, by the rules of Gebauer and Moeller.

    `lengths` says how much of `pairs` and of `active` is filled. The `guards` test division as
    in `_Monomials.divisible`.
    """
    lead, end = leads[new], 0
    for i in range(0, lengths[0], 3):
        left, right, old = pairs[i], pairs[i + 1], pairs[i + 2]
        if lead - old & guards or multiples[left] == old or multiples[right] == old:
            pairs[end], pairs[end + 1], pairs[end + 2] = left, right, old
            end += 3
    for i in range(lengths[1]):
        own, needed = multiples[active[i]], 1
        for j in range(lengths[1]):
            other = multiples[active[j]]
            # Of equal multiples the first stays, and none if one has coprime monomials.
            if other - own & guards == 0 and (
                other != own or j < i or other == leads[active[j]] + lead
            ):
                needed = 0
                break
        if needed:
            pairs[end], pairs[end + 1], pairs[end + 2] = active[i], new, own
            end += 3
    lengths[0], end = end, 0
    for i in range(lengths[1]):
        if multiples[active[i]] != leads[active[i]]:
            active[end] = active[i]
            end += 1
    active[end], lengths[1] = new, end + 1


@Kernel
def _pair_up(
    leads: Ints,
    added: Ints,
    packing: _Monomials,
    multiples: Ints,
    pairs: Ints,
    active: Ints,
    lengths: Ints,
) -> int:
    """Take new polynomials while `pairs` has room. Returns how many, or -1 if too hard."""
    for k in range(len(added)):
        if lengths[0] + 3 * len(leads) > len(pairs):
            return k
        if _common_multiples(leads, added[k], packing, multiples) > packing.highest_degree:
            return -1
        _update_pairs(leads, added[k], multiples, packing.guards, pairs, active, lengths)
    return len(added)


@Kernel
def _column(rows: _Multiples, key: int) -> int:
    """Return the number of a monomial, and give it one if it is new."""
    mask = len(rows.table) - 1
    place = (key + (key >> 29)) * 0x1E3779B97F4A7C15 >> 32 & mask
    while rows.table[place]:
        if rows.keys[rows.table[place] - 1] == key:
            return rows.table[place] - 1
        place = (place + 1) & mask
    column = rows.counts[_COLUMNS]
    rows.keys[column], rows.table[place], rows.counts[_COLUMNS] = key, column + 1, column + 1
    return column


@Kernel
def _write_out(basis: _GroebnerBasis, reducers: Ints, wanted: Ints, rows: _Multiples) -> int:
    """Write the rows that are listed, and list the first reducer of each monomial that leads none.

    Returns `_DONE`, or what there is no room for.
    """
    for row in range(rows.counts[_ROWS]):
        _column(rows, rows.leads[row])
    column, row = rows.counts[_COLUMNS], 0
    for k in range(len(wanted)):
        _column(rows, wanted[k])
    while row < rows.counts[_ROWS] or column < rows.counts[_COLUMNS]:
        if row == rows.counts[_ROWS]:
            key, column = rows.keys[column], column + 1
            for k in range(len(reducers)):
                if basis.leads[reducers[k]] - key & basis.packing.guards == 0:
                    rows.which[row], rows.leads[row], rows.counts[_ROWS] = reducers[k], key, row + 1
                    break
            continue
        first, end = basis.starts[rows.which[row]], basis.starts[rows.which[row] + 1]
        entry, shift = rows.starts[row], rows.leads[row] - basis.keys[first]
        if rows.counts[_COLUMNS] + end - first > len(rows.keys):
            return _COLUMNS
        if entry + end - first > len(rows.columns):
            return _ENTRIES
        for term in range(first, end):
            rows.columns[entry] = _column(rows, basis.keys[term] + shift)
            rows.values[entry], entry = basis.values[term], entry + 1
        row += 1
        rows.starts[row] = entry
    return _DONE


class Solutions:
    """The common zeros of polynomials in `size` variables. Raises `TooHard` if out of reach."""

    def __init__(self, polynomials: Sequence[Mapping[Monomial, int]], size: int) -> None:
        self._size, self._basis = size, (basis := _GroebnerBasis(size))
        keys = basis.packing.pack(rows_of((m for terms in polynomials for m in terms), size))
        seen, columns = np.unique(-keys, return_inverse=True)
        values = np.array([value % PRIME for terms in polynomials for value in terms.values()])
        starts = np.cumsum([0, *map(len, polynomials)])
        echelon = Echelon(Matrix(starts, columns, values, len(seen)), fully_from=0)
        basis.extend(echelon.upper, np.arange(echelon.rank), -seen)
        while len(basis.pairs) and basis.leads.all():
            basis.step()
        #: How many there are, with their multiplicities; None if they are not isolated.
        self.count = self._undivided() if basis.leads.all() else 0

    def _undivided(self) -> int | None:
        """Count the monomials that no leading monomial divides, if each variable's powers end."""
        packing, leads = self._basis.packing, self._basis.leads[self._basis.active]
        exponents = packing.unpack(leads)
        if not (exponents == exponents.sum(1)[:, None]).any(0).all():
            return None
        count, layer, variables = 0, ints(1), packing.pack(np.eye(self._size, dtype=np.int64))
        while len(layer := layer[~packing.divisible(layer, leads).any(1)]):
            count += len(layer)
            layer = sorted_set(layer[:, None] + variables)
        return count

    def polynomial_of_last(self) -> list[int]:
        """Return the monic polynomial with a simple root at each value of the last variable."""
        if self.count is None:
            raise TooHard
        minimal, degree = nmod_poly([] if self.count else [1], PRIME), 1
        # The relations among the variable's powers are the multiples of its minimal polynomial.
        while minimal.is_zero():
            degree = min(2 * degree, self.count)
            powers = np.outer(np.arange(degree + 1), np.arange(self._size) == self._size - 1)
            rows = self._basis.remainders(self._basis.packing.pack(powers))
            kernel, nullity = nmod_mat(rows.T.tolist(), PRIME).nullspace()
            for coefficients in kernel.transpose().tolist()[:nullity]:
                minimal = minimal.gcd(nmod_poly(coefficients, PRIME))
        return list(map(int, (minimal // minimal.gcd(minimal.derivative())).coeffs()))

    def values_of_last(self) -> int:
        """Count the different values that the last variable has at isolated solutions."""
        return len(self.polynomial_of_last()) - 1 if self.count else 0
