"""The average of a product of loop momenta over all rotations.

It is a sum of products of the metric, one for each pairing of the indices, times scalar products.
Pairings that differ by an exchange of equal momenta have the same factor. So there are few
unknowns even at high rank: 6 for twenty indices on two loop momenta. They are found in some integer
dimensions and interpolated, which is much quicker than to eliminate with fractions.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from math import prod

from flint import fmpq_mat, fmpq_mpoly, fmpq_poly

from ..algebra.fraction import Frac
from ..topology.scope import Dot

#: Pairs of loop momenta, sorted. They stand for a pairing of indices, or for scalar products.
Pairs = tuple[Dot, ...]


def sorted_pairs(pairs: Iterable[tuple[int, int]]) -> Pairs:
    """Write some pairs of loop momenta in their one order."""
    return tuple(sorted(Dot(min(pair), max(pair)) for pair in pairs))


def weights(pairing: Pairs, dimension: Frac) -> dict[Pairs, Frac]:
    """Return the weight of each product of scalar products in the factor of one pairing.

    >>> weights((Dot(0, 0), Dot(0, 0)), Frac.variable(1, 0))
    {(Dot(i=0, j=0), Dot(i=0, j=0)): Frac('1|x0^2 + 2*x0')}
    """
    loops = _loops_in(pairing)
    positions, samples = _pairings(loops), _samples(len(pairing))
    row, below = positions[pairing], _at(_denominator(len(pairing)), dimension.num)
    result = {}
    for products, column in positions.items():
        terms = (basis * _weights_in(at, loops)[row, column] for at, basis in samples.items())
        if above := sum(terms, fmpq_poly(0)):
            result[products] = Frac.quotient(_at(above, dimension.num), below)
    return result


def _at(polynomial: fmpq_poly, value: fmpq_mpoly) -> fmpq_mpoly:
    terms = (c * value**power for power, c in enumerate(polynomial.coeffs()))
    return sum(terms, value * 0)


@cache
def _denominator(pairs: int) -> fmpq_poly:
    """Return a common denominator of the weights of so many pairs, in the dimension.

    The weights are sums of the Weingarten function of the orthogonal group. Its poles come from
    the boxes (i, j) of the Young diagrams with that many boxes.
    """
    boxes = [(i, j) for i in range(1, pairs + 1) for j in range(1, pairs // i + 1)]
    return prod((fmpq_poly([2 * j - i - 1, 1]) for i, j in boxes), start=fmpq_poly(1))


@cache
def _samples(pairs: int) -> dict[int, fmpq_poly]:
    """Return enough dimensions, each with Lagrange's polynomial times the denominator there.

    Each pair lowers the degree of a weight by one. From twice their number on, the diagonal
    dominates the equations of the weights, so that they have one solution.
    """
    below = _denominator(pairs)
    dimensions = range(2 * pairs, pairs + below.degree() + 1)
    samples = {}
    for own in dimensions:
        factors = (fmpq_poly([-other, 1]) / (own - other) for other in dimensions if other != own)
        samples[own] = prod(factors, start=fmpq_poly(below(own)))
    return samples


@cache
def _weights_in(dimension: int, loops: tuple[int, ...]) -> fmpq_mat:
    """Return the weights in some dimension, with a row for each of the `_pairings`.

    Each has an equation, since contracting its first pair must give their scalar product times
    the average of the others. There the pairing itself counts once for each dimension, and each
    of its `_exchanges` once.
    """
    if not loops:
        return fmpq_mat([[1]])
    positions = _pairings(loops)
    left, right = (fmpq_mat(len(positions), len(positions)) for _ in range(2))
    for pairing, row in positions.items():
        left[row, row] = dimension
        for other in _exchanges(pairing):
            left[row, positions[other]] += 1
        first, rest = pairing[0], pairing[1:]
        fewer = _loops_in(rest)
        lower, lower_row = _weights_in(dimension, fewer), _pairings(fewer)[rest]
        for products, column in _pairings(fewer).items():
            right[row, positions[sorted_pairs([first, *products])]] = lower[lower_row, column]
    return left.solve(right)


def _loops_in(pairing: Pairs) -> tuple[int, ...]:
    return tuple(sorted(loop for pair in pairing for loop in pair))


@cache
def _pairings(loops: tuple[int, ...]) -> dict[Pairs, int]:
    """Number the different pairings of some loop momenta, which are sorted and may repeat."""
    if not loops:
        return {(): 0}
    found = set()
    for partner in set(loops[1:]):
        rest = list(loops[1:])
        rest.remove(partner)
        found |= {sorted_pairs([(loops[0], partner), *others]) for others in _pairings(tuple(rest))}
    return {pairing: number for number, pairing in enumerate(sorted(found))}


def _exchanges(pairing: Pairs) -> Iterator[Pairs]:
    """Yield the pairings in which the first pair has changed partners with another."""
    (a, b), rest = pairing[0], pairing[1:]
    for k, (c, e) in enumerate(rest):
        others = rest[:k] + rest[k + 1 :]
        yield sorted_pairs([(a, c), (b, e), *others])
        yield sorted_pairs([(a, e), (b, c), *others])
