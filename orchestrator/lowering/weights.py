"""The exact weights with which some identities cancel all integrals above a rule's own.

Modulo a prime it is known that they exist, and that they are unique up to a factor. They are solved
for as polynomials, with the cheapest pivot first, since a rule is of use only if it stays short.
"""

from collections import Counter
from collections.abc import Sequence

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from .. import tuning

#: A linear equation for the weights: the factor of each weight that occurs in it.
Row = dict[int, fmpq_mpoly]


class TooManyTerms(Exception):
    """A polynomial has more terms than were allowed, or all together have."""


class _Products:
    """Multiplies polynomials, and counts the products of their terms."""

    def __init__(self, most_terms: int) -> None:
        self._most_terms, self._left = most_terms, tuning.PRODUCTS_FOR_A_TERM * most_terms

    def __call__(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        # Even the shortest product costs as much in Python as many terms do in FLINT.
        self._left -= 50 + len(left) * len(right)
        if self._left < 0 or len(product := left * right) > self._most_terms:
            raise TooManyTerms
        return product


def cancelling_weights(
    rows: Sequence[Row], count: int, ring: fmpq_mpoly_ctx, most_terms: int
) -> list[fmpq_mpoly]:
    """Return `count` coprime polynomials that solve equations whose rank is one less."""
    left, solved, product = list(rows), list[tuple[int, Row]](), _Products(most_terms)
    while len(solved) < count - 1:
        position, unknown = _cheapest_pivot(left)
        pivot = left.pop(position)
        solved.append((unknown, pivot))
        if len(solved) < count - 1:
            left = [_without(row, unknown, pivot, product) for row in left]
    (last,) = set(range(count)) - {unknown for unknown, _ in solved}
    weights = {last: ring.constant(1)}
    for unknown, row in reversed(solved):
        rest = ring.constant(0)
        for other, factor in row.items():
            if other != unknown:
                rest -= product(factor, weights[other])
        above, below = _in_lowest_terms(rest, row[unknown])
        if not below.is_one():
            weights = {j: product(weight, below) for j, weight in weights.items()}
        weights[unknown] = above
    return [weights[j] for j in range(count)]


def _in_lowest_terms(above: fmpq_mpoly, below: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """Make the denominator monic too. Else its numbers would multiply up from row to row."""
    common = above.gcd(below) * below.leading_coefficient()
    return above / common, below / common


def _cheapest_pivot(rows: Sequence[Row]) -> tuple[int, int]:
    """Markowitz's count of new entries, times the size of the polynomial that multiplies them."""
    uses = Counter(unknown for row in rows for unknown in row)
    best = None
    for position, row in enumerate(rows):
        for unknown, factor in row.items():
            fill = (len(row) - 1) * (uses[unknown] - 1) + 1
            cost = fill * len(factor) * (1 + int(factor.total_degree())) ** 2
            if best is None or (cost, len(row)) < best[:2]:
                best = cost, len(row), position, unknown
    assert best is not None
    return best[2:]


def _without(row: Row, unknown: int, pivot: Row, product: _Products) -> Row:
    """Eliminate an unknown from a row, and divide by what its entries then have in common."""
    if unknown not in row:
        return row
    other, own = _in_lowest_terms(row[unknown], pivot[unknown])
    result = {j: factor for j, factor in row.items() if j != unknown}
    if not own.is_one():
        result = {j: product(factor, own) for j, factor in result.items()}
    for j, factor in pivot.items():
        if j != unknown:
            result[j] = result.get(j, 0) - product(factor, other)
    result = {j: factor for j, factor in result.items() if factor}
    content = own * 0
    for factor in sorted(result.values(), key=len):
        if (content := content.gcd(factor)).is_one():
            return result
    return {j: factor / content for j, factor in result.items()}
