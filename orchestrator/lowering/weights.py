"""The exact weights with which some identities cancel all integrals above a rule's own.

Modulo a prime it is known that they exist, and that they are unique up to a factor. They are solved
for as polynomials, with the cheapest pivot first, since a rule is of use only if it stays short.
"""

from collections import Counter
from collections.abc import Sequence

from flint import fmpq_mpoly, fmpq_mpoly_ctx

#: A linear equation for the weights: the factor of each weight that occurs in it.
Row = dict[int, fmpq_mpoly]


class TooManyTerms(Exception):
    """A polynomial has more terms than were allowed."""


def cancelling_weights(
    rows: Sequence[Row], count: int, ring: fmpq_mpoly_ctx, most_terms: int
) -> list[fmpq_mpoly]:
    """Return `count` coprime polynomials that solve equations whose rank is one less."""
    left, solved = list(rows), list[tuple[int, Row]]()
    while len(solved) < count - 1:
        position, unknown = _cheapest_pivot(left)
        pivot = left.pop(position)
        solved.append((unknown, pivot))
        if len(solved) < count - 1:
            left = [_without(row, unknown, pivot, most_terms) for row in left]
    (last,) = set(range(count)) - {unknown for unknown, _ in solved}
    weights = {last: ring.constant(1)}
    for unknown, row in reversed(solved):
        rest = ring.constant(0)
        for other, factor in row.items():
            if other != unknown:
                rest -= _product(factor, weights[other], most_terms)
        common = rest.gcd(row[unknown])
        below = row[unknown] / common
        if below.is_constant():
            weights[unknown] = rest / row[unknown]
        else:
            weights = {j: _product(weight, below, most_terms) for j, weight in weights.items()}
            weights[unknown] = rest / common
    return [weights[j] for j in range(count)]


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


def _product(left: fmpq_mpoly, right: fmpq_mpoly, most_terms: int) -> fmpq_mpoly:
    if len(left) * len(right) > 50 * most_terms or len(product := left * right) > most_terms:
        raise TooManyTerms
    return product


def _without(row: Row, unknown: int, pivot: Row, most_terms: int) -> Row:
    """Eliminate an unknown from a row, and divide by what its entries then have in common."""
    if unknown not in row:
        return row
    common = pivot[unknown].gcd(row[unknown])
    own, other = pivot[unknown] / common, row[unknown] / common
    result = {j: _product(factor, own, most_terms) for j, factor in row.items() if j != unknown}
    for j, factor in pivot.items():
        if j != unknown:
            result[j] = result.get(j, 0) - _product(factor, other, most_terms)
    result = {j: factor for j, factor in result.items() if factor}
    content = common * 0
    for factor in sorted(result.values(), key=len):
        if (content := content.gcd(factor)).is_one():
            return result
    return {j: factor / content for j, factor in result.items()}
