"""From values modulo primes to polynomials, univariate fractions and rational numbers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq, fmpz, nmod_poly

from ..errors import ComputationError
from ..kernels.arrays import ints
from ..kernels.lanes import along_lines
from ..kernels.language import LANES, Ints

#: A guess is accepted if so many more bits were available than it needs.
SPARE_BITS = 22
_MOST_POINTS = 5_000_000
_LONGEST_LINE = 1 << 17

Ratio = tuple[nmod_poly, nmod_poly]


class TooManyPoints(ComputationError):
    """A dense grid in so many variables is out of reach."""


@dataclass
class Grid:
    """The exponents that some bounds allow. The same integers, shifted, are the sample points."""

    size: int
    #: The largest total degree in each of some sets of variables, which include every single one.
    bounds: Mapping[tuple[int, ...], int]

    @cached_property
    def exponents(self) -> Ints:
        """All allowed rows of exponents."""
        rows = ints(self.size).reshape(1, self.size)
        for k in range(self.size):
            room = [
                top - rows[:, list(group)].sum(1)
                for group, top in self.bounds.items()
                if k in group
            ]
            counts = np.min(room, axis=0) + 1
            if counts.sum() > _MOST_POINTS:
                raise TooManyPoints(
                    f"the coefficients need more than {_MOST_POINTS} sample points; "
                    "fix some invariants with --at"
                )
            rows = np.repeat(rows, counts, axis=0)
            rows[:, k] = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
        return rows

    @cached_property
    def _lines(self) -> list[list[Ints]]:
        """For each axis, the lines along it, as one matrix of positions for each length."""
        axes = []
        for k in range(self.size):
            others = np.delete(self.exponents, k, axis=1)
            order = np.lexsort([self.exponents[:, k], *others.T])
            firsts = np.flatnonzero(self.exponents[order, k] == 0)
            lengths = np.diff(firsts, append=len(order))
            groups = [(n, firsts[lengths == n]) for n in set(lengths.tolist()) if n > 1]
            axes.append([order[np.arange(n)[:, None] + group] for n, group in groups])
        return axes

    def interpolate(self, values: Ints, origin: Sequence[int], prime: int) -> Ints:
        """Turn a row of values at each point ``origin + exponents`` into rows of coefficients."""
        values = values.copy()
        for to_powers in (False, True):
            for start, groups in zip(origin, self._lines):
                for positions in groups:
                    block = values[positions].reshape(len(positions), -1)
                    block = along_lines(block, start, prime, to_powers)
                    values[positions] = block.reshape(*positions.shape, -1)
        return values


def _ratio(polynomial: nmod_poly, vanishing: nmod_poly) -> Ratio | None:
    """Find the fraction that agrees with a polynomial at the nodes and needs fewer than all."""
    previous, remainder = vanishing, polynomial
    older, cofactor = vanishing * 0, vanishing * 0 + 1
    if polynomial.is_zero():
        return polynomial, cofactor
    while not remainder.is_zero():
        if previous.degree() - remainder.degree() > 1:
            scale = 1 / cofactor.leading_coefficient()
            return remainder * scale, cofactor * scale
        quotient, rest = divmod(previous, remainder)
        previous, remainder, older, cofactor = (
            remainder,
            rest,
            cofactor,
            older - quotient * cofactor,
        )
    return None


def ratios(values: Ints, start: int, prime: int) -> Iterator[Ratio | None]:
    """Fit a fraction with a monic denominator to each column, whose row i is at ``start + i``."""
    newton = ints(len(values) + 1).reshape(-1, 1)
    newton[-1] = 1
    vanishing = nmod_poly(along_lines(newton, start, prime, True)[:, 0].tolist(), prime)
    powers = along_lines(along_lines(values, start, prime, False), start, prime, True)
    for column in powers.T:
        yield _ratio(nmod_poly(column.tolist(), prime), vanishing)


def fit_line(sample: Callable[[Ints], Ints], start: int, prime: int) -> list[Ratio]:
    """Sample functions of one variable at more and more nodes, until all are known."""
    values = sample(start + np.arange(LANES))
    found: list[Ratio] = []
    while True:
        for ratio in ratios(values[:, len(found) :], start, prime):
            if ratio is None:
                break
            found.append(ratio)
        else:
            return found
        if len(values) > _LONGEST_LINE:
            raise ComputationError(f"a coefficient has a degree above {_LONGEST_LINE}")
        more = max(len(values) // (2 * LANES), 1) * LANES
        values = np.concatenate([values, sample(start + len(values) + np.arange(more))])


def lift(residue: int, modulus: int, spare: int = SPARE_BITS) -> fmpq | None:
    """Find the fraction with this residue that is far smaller than the modulus allows.

    It shows as a large quotient in Euclid's algorithm (Monagan, ISSAC 2004).
    """
    previous, remainder, older, cofactor = modulus, residue % modulus, 0, 1
    least = modulus.bit_length() << spare
    while remainder:
        quotient, rest = divmod(previous, remainder)
        if quotient > least:
            return fmpq(remainder, cofactor)
        previous, remainder, older, cofactor = (
            remainder,
            rest,
            cofactor,
            older - quotient * cofactor,
        )
    return None if residue % modulus else fmpq(0)


class Remainders:
    """Columns of rational numbers, known modulo more and more primes until they can be lifted."""

    def __init__(self) -> None:
        self.columns: dict[int, dict[int, fmpq]] = {}
        self._residues: list[tuple[int, Ints]] = []

    def add(self, prime: int, residues: Ints) -> None:
        """Take all the numbers modulo one more prime."""
        self._residues.append((prime, residues))

    def lift(self) -> bool:
        """Lift columns into `columns`, and tell whether all are there now."""
        modulus = int(np.prod([prime for prime, _ in self._residues], dtype=object))
        basis = [modulus // p * pow(modulus // p, -1, p) for p, _ in self._residues]
        for column in range(self._residues[0][1].shape[1]):
            if column not in self.columns:
                residues = np.array([values[:, column] for _, values in self._residues])
                rows = np.flatnonzero(residues.any(0))
                lifted = _lift_column(residues[:, rows].T, basis, modulus)
                if lifted is None:
                    return False
                self.columns[column] = dict(zip(rows.tolist(), lifted))
        return True


def _lift_column(residues: Ints, basis: list[int], modulus: int) -> list[fmpq] | None:
    """Lift numbers that share most of their denominator, which is thus found only once."""
    small, denominator = modulus >> SPARE_BITS, 1
    lifted = [fmpq(0)] * len(residues)
    # The largest numbers tend to be in the middle, and the sooner one fails the better.
    middle = len(residues) // 2
    for row in (*range(middle, len(residues)), *range(middle)):
        value = sum(map(int.__mul__, basis, residues[row].tolist())) * denominator % modulus
        if value < small or modulus - value < small:
            lifted[row] = fmpq(fmpz(value if value < small else value - modulus), denominator)
            continue
        fraction = lift(value, modulus, SPARE_BITS - 6)
        if fraction is None:
            return None
        lifted[row] = fraction / denominator
        denominator *= int(fraction.q)
    return lifted
