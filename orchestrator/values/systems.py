"""A linear system ``dy/dx = A y``: its blocks, and its poles.

Its entries are fractions in two variables, eps and then x.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import acb, fmpq, fmpq_poly

from ..algebra.fraction import Frac, clear_denominators
from ..algebra.linear import Row

X = Frac.variable(2, 1)


class ClearedRow(NamedTuple):
    """A row of fractions, as polynomials over one denominator."""

    below: Frac
    above: Row

    @staticmethod
    def of(row: Mapping[int, Frac]) -> "ClearedRow":
        """Bring a row over its least common denominator."""
        below, *above = clear_denominators([X**0, *row.values()])
        return ClearedRow(below, dict(zip(row, above)))


def in_x(polynomial: Frac, eps: fmpq) -> fmpq_poly:
    """Put a number for eps into a polynomial."""
    special = polynomial.num.subs({"x0": eps})
    coefficients = [0] * (special.degrees()[1] + 1)
    for (_, power), value in special.terms():
        coefficients[power] = value
    return fmpq_poly(coefficients)


def reached(rows: Sequence[Row], starts: Iterable[int]) -> frozenset[int]:
    """Return some unknowns, and all on which their equations depend."""
    found = set(starts)
    waiting = list(found)
    while waiting:
        new = rows[waiting.pop()].keys() - found
        found |= new
        waiting += new
    return frozenset(found)


def coupled_blocks(rows: Sequence[Row]) -> list[list[int]]:
    """Group the unknowns that depend on each other. A block needs only those before it."""
    blocks: dict[frozenset[int], list[int]] = {}
    for i in range(len(rows)):
        blocks.setdefault(reached(rows, [i]), []).append(i)
    return [blocks[needed] for needed in sorted(blocks, key=len)]


def singular_factors(rows: Iterable[Row]) -> list[Frac]:
    """Return the irreducible factors of the denominators, but for those in eps alone."""
    denominators = dict.fromkeys(Frac(value.den) for row in rows for value in row.values())
    factors = dict.fromkeys(Frac(f) for below in denominators for f, _ in below.num.factor()[1])
    return [factor for factor in factors if factor.variables() - {0}]


def roots_of(factors: Iterable[Frac], eps: fmpq) -> list[acb]:
    """Return where some polynomials vanish. A real root has no imaginary part at all."""
    return [root.mid() for factor in factors for root, _ in in_x(factor, eps).complex_roots()]
