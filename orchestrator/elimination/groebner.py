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
from ..kernels.arrays import grown, ints, sorted_set, spans, starts_of
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Ints
from .echelon import Echelon, Matrix
from .operators import distinct, rows_of


class TooHard(Exception):
    """The Groebner basis is out of reach."""


class _Monomials:
    """Monomials as single integers, which add under multiplication.

    They sort in the order that keeps bases smallest: by degree, then against the last variable.
    """

    #: The number of variables, and the bits of each.
    size: int
    bits: int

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


class _GroebnerBasis:
    """Polynomials in compressed rows, leading monomial first, and the pairs still to be reduced."""

    def __init__(self, size: int) -> None:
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
        self._pair_up((first + np.argsort(-self.leads[first:])).tolist())

    def _pair_up(self, added: Sequence[int]) -> None:
        """Pair each of some new polynomials with the others, in turn."""
        packing, count = self.packing, len(self.leads)
        pairs, active, multiples = self.pairs.ravel(), grown(self.active, count), ints(count)
        lengths = np.array([len(pairs), len(self.active)], np.int64)
        for new in added:
            pairs = grown(pairs, int(lengths[0]) + 3 * count)
            degree = _common_multiples(self.leads, new, packing, multiples)
            if degree > packing.highest_degree:
                raise TooHard
            _update_pairs(self.leads, new, multiples, packing.guards, pairs, active, lengths)
        self.pairs, self.active = pairs[: lengths[0]].reshape(-1, 3), active[: lengths[1]]

    def _products(self, which: Ints, leads: Ints) -> tuple[Ints, Ints]:
        """Return the monomials and values of polynomials, multiplied to begin with `leads`."""
        owner, entries = spans(self.starts, which)
        return self.keys[entries] + (leads - self.leads[which])[owner], self.values[entries]

    def _with_reducers(self, which: Ints, leads: Ints, wanted: Ints) -> tuple[Matrix, Ints, Ints]:
        """Write out multiples of polynomials, and a row for each monomial that one can cancel.

        Returns the rows, their leading monomials, and those of the columns, which include `wanted`.
        """
        reducers = self.active[np.argsort(np.diff(self.starts)[self.active], kind="stable")]
        seen, parts = sorted_set(leads), [(which, leads, *self._products(which, leads))]
        wanted = np.append(wanted, parts[0][2])
        while len(fresh := _missing(sorted_set(wanted), seen)):
            if sum(len(part[2]) for part in parts) > tuning.GROEBNER_ENTRIES:
                raise TooHard
            seen = np.sort(np.append(seen, fresh))
            divisors = self.packing.divisible(fresh, self.leads[reducers])
            which, leads = reducers[divisors.argmax(1)[divisors.any(1)]], fresh[divisors.any(1)]
            parts.append((which, leads, *self._products(which, leads)))
            wanted = parts[-1][2]
        which, leads, keys, values = map(np.concatenate, zip(*parts))
        starts = starts_of(np.diff(self.starts)[which])
        columns = len(seen) - 1 - np.searchsorted(seen, keys)
        return Matrix(starts, columns, values, len(seen)), leads, seen[::-1]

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


def _missing(keys: Ints, among: Ints) -> Ints:
    """Return the keys that are not among some sorted ones."""
    return keys[np.searchsorted(among, keys) == np.searchsorted(among, keys, "right")]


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
