"""A recurrence from the reductions of its terms is the one that a direct solution gives."""

import random

import pytest
from support import DATA

from orchestrator import ComputationError, closed_form, recurrence
from orchestrator.algebra.fraction import Frac, total
from orchestrator.conjugates import relations
from orchestrator.conjugates.uncoupling import linear_relation

LONG = DATA / "powers" / "slow_recurrence.yaml"


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_weights_add_the_vectors_to_zero(count):
    generator, x, y = random.Random(count), Frac.variable(2, 0), Frac.variable(2, 1)

    def linear():
        return x * generator.randint(-3, 3) + y * generator.randint(1, 3) + generator.randint(-9, 9)

    vectors = [[linear() / linear() for _ in range(count)] for _ in range(count + 1)]
    if count > 1:
        vectors[0][0] = vectors[1][1] = x * 0
    weights = linear_relation(vectors)
    assert weights[0] == 1
    assert not any(total(map(Frac.__mul__, weights, entries)) for entries in zip(*vectors))


@pytest.fixture
def uncoupled(monkeypatch):
    """Collect what each attempt at uncoupling gives."""
    results, attempt = [], relations.RelationSearch._uncoupled

    def watched(*arguments):
        results.append(attempt(*arguments))
        return results[-1]

    monkeypatch.setattr(relations.RelationSearch, "_uncoupled", watched)
    return results


@pytest.mark.parametrize(
    ("target", "at"),
    [("N5^(n+2)*N4", "w=2,m2=3"), pytest.param("N5^n*N4", "w=2", marks=pytest.mark.slow)],
)
@pytest.mark.slow
def test_both_routes_give_one_recurrence(uncoupled, target, at):
    """With a certificate the relation is solved for directly."""
    quick = recurrence(LONG, target, at=at)
    direct = recurrence(LONG, target, at=at, certificate=True)
    assert len(uncoupled) == 1 and uncoupled[0] is not None
    assert quick.format("json") == direct.format("json")


@pytest.mark.slow
def test_a_long_recurrence_has_no_closed_form(uncoupled):
    with pytest.raises(ComputationError, match="order 5, and its coefficients have degree 12"):
        closed_form(LONG, "N5^n*N4")
    assert all(uncoupled) and uncoupled
