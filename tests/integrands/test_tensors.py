"""Averages are checked against Gaussian moments, which are sums over pairings (Wick's theorem)."""

import itertools
from functools import cache
from math import prod
from random import Random

import pytest
from flint import fmpq
from integrands.graphs import bare

from orchestrator.errors import InputError
from orchestrator.integrands.pairings import sorted_pairs
from orchestrator.integrands.tensors import MAX_RANK, Tensors, check_rank
from orchestrator.topology.scope import Dot


def number(value, eps):
    return value.substitute({0: eps, 1: 3, 2: 7}).number()


def wick(items, join):
    """Sum over all pairings of some items the product of `join` for each pair."""
    if not items:
        return 1
    first, *rest = items
    others = ((join(first, item), rest[:k] + rest[k + 1 :]) for k, item in enumerate(rest))
    return sum(value * wick(left, join) for value, left in others if value)


def pairings(items):
    if not items:
        yield []
    for k in range(1, len(items)):
        for rest in pairings(items[1:k] + items[k + 1 :]):
            yield [(items[0], items[k]), *rest]


@pytest.mark.parametrize(
    "loops", [(), (0, 1), (0, 0, 1, 2), (0, 1, 0, 1, 1, 1), (0, 0, 1, 1, 2, 2)]
)
def test_a_gaussian_keeps_its_moments(loops):
    # Three transverse dimensions, in which loop momenta a and b have the covariance C[a][b].
    covariance, random = [[2, 3, 5], [3, 7, 11], [5, 11, 13]], Random(1)
    vectors = [[random.randrange(-9, 9) for _ in range(3)] for _ in loops]

    def metric(i, j):
        return sum(x * y for x, y in zip(vectors[i], vectors[j]))

    def moment(dots):
        def join(left, right):
            return covariance[left[0]][right[0]] * (left[1] == right[1])

        components = itertools.product(range(3), repeat=len(dots))
        factors = ([(a, mu) for dot, mu in zip(dots, mus) for a in dot] for mus in components)
        return sum(wick(items, join) for items in factors)

    tensors, slots = Tensors(bare(3, 1).kinematics), list(range(len(loops)))

    @cache
    def factor(pairs):
        return sum(number(c, 0) * moment(dots) for dots, c in tensors.average(pairs).items())

    reduced = sum(
        prod(metric(i, j) for i, j in pairing)
        * factor(sorted_pairs((loops[i], loops[j]) for i, j in pairing))
        for pairing in pairings(slots)
    )
    assert reduced == wick(slots, lambda i, j: covariance[loops[i]][loops[j]] * metric(i, j))


@pytest.mark.parametrize("rank", [2, 6, MAX_RANK, 2 * MAX_RANK])
def test_one_loop_has_the_textbook_weight(rank):
    pairs = (Dot(0, 0),) * (rank // 2)
    ((products, weight),) = Tensors(bare(1, 2).kinematics).average(pairs).items()
    dimension = 4 - 2 * fmpq(1, 7) - 2
    assert products == pairs
    assert number(weight, fmpq(1, 7)) == 1 / prod(dimension + k for k in range(0, rank, 2))


def test_the_transverse_part_of_an_external_momentum_vanishes():
    kinematics = bare(2, 3).kinematics
    tensors = Tensors(kinematics)
    # The first loop momentum is 2p - r, and the second is q.
    weights = [[2, 0, -1], [0, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]

    def value(dot):
        pairs = itertools.product(enumerate(weights[dot.i]), enumerate(weights[dot.j]))
        return sum(kinematics.gram[e][f] * a * b for (e, a), (f, b) in pairs)

    for along, expected in zip(tensors.parallel, weights):
        assert [
            sum(c * value(dot) for dot, c in part.items()) for part in along.values()
        ] == expected
    for terms in tensors.transverse.values():
        assert not sum(c * prod(map(value, dots)) for dots, c in terms.items())


def test_high_ranks_are_refused():
    check_rank(MAX_RANK)
    with pytest.raises(InputError, match="rank 11"):
        check_rank(11)
