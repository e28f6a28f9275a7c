"""In which turn a FORM procedure takes the integrals of a sector.

FORM applies the rules to all terms of one *level*, and sorts. If every rule leads to lower levels,
all terms of an integral have been added up before its turn comes, so it is rewritten only once. The
sector's order would do that with one sort for each integral. A level is a single weighted sum of
the distances, with weights so small that many integrals share it. No result depends on them.
"""

from collections.abc import Iterable, Iterator

from ..algebra.cones import Direction, dot
from ..lattice.rule import Rule, fixed_exponents

_MOST_CORRECTIONS = 2000


def level_weights(rules: Iterable[Rule], size: int) -> Direction:
    """Find small weights with which some rules that lower do so, by Rosenblatt's perceptron."""
    steps = sorted({step for rule in rules for step in _steps_down(rule)})
    weights = (0,) * size
    for _ in range(_MOST_CORRECTIONS):
        worst = min(steps, key=lambda step: dot(weights, step), default=None)
        if worst is None or dot(weights, worst) > 0:
            break
        weights = tuple(weight + change for weight, change in zip(weights, worst))
    return weights


def _steps_down(rule: Rule) -> Iterator[Direction]:
    """Yield by how much the distances fall, for each term that can stay in the sector."""
    sector, fixed = rule.region.sector, rule.region.fixed
    signs = [1 if sector >> k & 1 else -1 for k in range(len(fixed))]
    fixed_lines = [k for k, value in enumerate(fixed) if value is not None and signs[k] > 0]
    for term in rule.terms:
        if all(term[k] < 0 for k in fixed_lines):
            changes = zip(signs, term, fixed_exponents(fixed))
            yield tuple(sign * (after - before) for sign, after, before in changes)
