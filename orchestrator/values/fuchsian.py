"""A system near its singular point x = 0, in exact arithmetic and for any eps.

Each block gets unknowns z in which ``x dz/dx = B z + ...`` has no pole in B. The eigenvalues of
B(0) are the exponents ``a + b*eps`` of its solutions. Poles in the terms with lower blocks do no
harm, since those are solved first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ..algebra.fraction import Frac
from ..algebra.linear import Row, combine, row_reduce
from ..algebra.polynomial import accumulate
from ..errors import ComputationError
from .systems import ClearedRow, X, coupled_blocks

#: At this eps no two different exponents meet, and each shows its a and its b.
PROBE = fmpq(1, 2**61 - 1)
_LARGEST_DENOMINATOR = 1000
_MOST_SHEARS = 500


class ExponentBranch(NamedTuple):
    """The exponents ``fraction + slope*eps + n``, for all integers n. These are the *orders*."""

    fraction: fmpq
    slope: fmpq

    def at(self, eps: fmpq) -> fmpq:
        """Return the exponent of the order 0."""
        return self.fraction + self.slope * eps


def valuation(value: Frac) -> int:
    """Return the lowest power of x in the series of a fraction that is not zero."""
    return int(value.num.term_content().degrees()[1] - value.den.term_content().degrees()[1])


def inverted(value: Frac) -> Frac:
    """Replace x by 1/x."""
    degree = max(value.num.degrees()[1], value.den.degrees()[1])

    def mirrored(part: fmpq_mpoly) -> fmpq_mpoly:
        return part.context().from_dict({(e, degree - n): c for (e, n), c in part.terms()})

    return Frac.coprime(mirrored(value.num), mirrored(value.den))


class LocalRow(NamedTuple):
    """A row over a denominator that does not vanish at 0. Entry j has a factor ``x^powers[j]``."""

    cleared: ClearedRow
    powers: dict[int, int]

    @staticmethod
    def of(row: Row) -> "LocalRow":
        """Take the powers of x out of a row."""
        powers = {j: valuation(value) for j, value in row.items()}
        return LocalRow(ClearedRow.of({j: row[j] / X ** powers[j] for j in row}), powers)


@dataclass(frozen=True)
class FuchsianBlock:
    """The equations ``x dz/dx = rows``, where each z has the number of one of the `members`."""

    members: Sequence[int]
    rows: Sequence[LocalRow]
    #: Each member as a sum of the z, with coefficients that are polynomials in x.
    back: Sequence[LocalRow]
    #: The different exponents, each as a branch and an order.
    exponents: Sequence[tuple[ExponentBranch, int]]
    #: By this order of the members, all solutions without sources differ.
    last_free: int

    def sources(self) -> list[tuple[int, int]]:
        """List the unknowns of lower blocks, each with the power of x that multiplies it."""
        pairs = (pair for row in self.rows for pair in row.powers.items())
        return [(j, power) for j, power in pairs if j not in self.members]


def fuchsian_blocks(rows: Sequence[Row]) -> list[FuchsianBlock]:
    """Prepare the system ``x dy/dx = rows``."""
    return [_block(rows, members) for members in coupled_blocks(rows)]


def _block(system: Sequence[Row], members: Sequence[int]) -> FuchsianBlock:
    change = _Change(system, members)
    powers = _balancing_powers(change.rows)
    change.apply(
        {i: {i: X**-k} for i, k in powers.items()}, {i: {i: X**k} for i, k in powers.items()}
    )
    shears = 0
    while change.shear():
        if (shears := shears + 1) > _MOST_SHEARS:
            raise ComputationError("a differential equation has an irregular singular point")
    exponents = _exponents(change.rows)
    last_free = max(order for _, order in exponents) + max(powers.values()) + shears
    rows, back = ([LocalRow.of(part[i]) for i in members] for part in (change.rows, change.back))
    return FuchsianBlock(members, rows, back, exponents, last_free)


class _Change:
    """A block's equations in unknowns that change step by step, and the way `back`."""

    def __init__(self, system: Sequence[Row], members: Sequence[int]) -> None:
        self.rows = {i: system[i] for i in members}
        self.back = {i: {i: X**0} for i in members}

    def apply(self, new: dict[int, Row], old: dict[int, Row]) -> None:
        """Take `new` unknowns, each a power of x times a sum of the others. `old` inverts that."""
        lower = {j: {j: X**0} for row in self.rows.values() for j in row if j not in self.rows}
        old = lower | old
        self.rows = {i: combine(combine(row, self.rows), old) for i, row in new.items()}
        for i, row in new.items():
            accumulate(self.rows[i], i, X**0 * valuation(row[i]))
        self.back = {i: combine(row, old) for i, row in self.back.items()}

    def shear(self) -> bool:
        """Divide by x the sums of unknowns that stand at the highest pole, if there is a pole.

        The unknowns then span a larger lattice over the power series. It stays within the one
        that all their derivatives span, so at a regular singular point this comes to an end.
        """
        own = [{j: v for j, v in row.items() if j in self.rows} for row in self.rows.values()]
        pole = -min((valuation(value) for row in own for value in row.values()), default=0)
        if pole <= 0:
            return False
        sums = row_reduce({j: _at_zero(v * X**pole) for j, v in row.items()} for row in own)
        new, old = ({i: {i: X**0} for i in self.rows} for _ in range(2))
        for pivot, row in sums.items():
            new[pivot] = {j: value / X for j, value in row.items()}
            old[pivot] = {j: -value for j, value in row.items()} | {pivot: X}
        self.apply(new, old)
        return True


def _at_zero(value: Frac) -> Frac:
    return value.substitute({1: 0})


def _balancing_powers(rows: dict[int, Row]) -> dict[int, int]:
    """Return the powers of x to take out of the unknowns, so that the highest pole is lowest.

    For a given pole each entry bounds a difference of two powers: Bellman and Ford's problem.
    """
    entries = [(i, j, valuation(v)) for i, row in rows.items() for j, v in row.items() if j in rows]
    for pole in count():
        powers = dict.fromkeys(rows, 0)
        for _ in rows:
            for i, j, lowest in entries:
                powers[i] = min(powers[i], powers[j] + lowest + pole)
        if all(powers[i] <= powers[j] + lowest + pole for i, j, lowest in entries):
            break
    return {i: power - min(powers.values()) for i, power in powers.items()}


def _exponents(rows: dict[int, Row]) -> list[tuple[ExponentBranch, int]]:
    residue = fmpq_mat(len(rows), len(rows))
    for i, row in enumerate(rows.values()):
        for k, j in enumerate(rows):
            if j in row:
                residue[i, k] = _at_zero(row[j]).substitute({0: PROBE}).number()
    exponents = []
    for factor, _ in residue.charpoly().factor()[1]:
        root = -factor[0] / factor[1] if factor[1] else fmpq(0)
        near = Fraction(int(root.p), int(root.q)).limit_denominator(_LARGEST_DENOMINATOR)
        constant = fmpq(near.numerator, near.denominator)
        slope = (root - constant) / PROBE
        if factor.degree() > 1 or max(abs(slope.p), slope.q) > _LARGEST_DENOMINATOR:
            raise ComputationError("a differential equation has an exponent that is not a+b*eps")
        order = int(constant.floor())
        exponents.append((ExponentBranch(constant - order, slope), order))
    return sorted(exponents)
