"""Reduction rules with symbolic exponents: section VI of the paper, for any monomial.

A rule is a set of conjugates, each a vector and a monomial near the one to reduce, that leaves
only simpler monomials. It is found once, and shown to hold for symbolic exponents, for which
large random integers stand in; it then covers a whole face of the lattice. Exponents on the
boundary stay fixed, and so get rules of their own.

The coefficients of the conjugates are not kept: they are cheaper to solve for at each sample point
than to write down as functions of the exponents.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, Operator, Point, distinct, rows_of
from ..kernels.arrays import ints, spans
from ..kernels.kernel import LazyKernel
from ..kernels.language import Ints
from ..sectors.cut import Cut, all_sums, layers

_UNBOUNDED = 1 << 40


@dataclass(frozen=True)
class Reach:
    """How far from a monomial a search looks for conjugates."""

    #: How many powers may move from one numerator to others, and dots from one line to others.
    moves: int
    #: How far above the monomial's degree the equations may go.
    excess: int
    dot_moves: int = 0
    #: How far below its degree the equations may begin.
    depth: int = 0

    def estimate(self, cut: Cut, monomial: Ints) -> int:
        """Estimate the number of seeds for one operator."""
        filled = int((monomial > 0).sum())
        added = math.comb(len(cut.numerators) + self.moves, self.moves)
        return added * math.comb(filled + self.depth + 1, filled)


@dataclass(frozen=True)
class Rule:
    """Reduces every monomial with exponents from `lowest` to `highest`.

    The seeds of `conjugates`, and the monomials in `tail` that they leave, are offsets from it.
    """

    lowest: Ints
    highest: Ints
    conjugates: Equations
    tail: Ints


def _nearby(size: int, positions: list[int], piles: Ints, moves: int, drop: int) -> Ints:
    """List the changes of some exponents that add at most `moves` and lose at most `drop`.

    No exponent can lose more than its entry in `piles`.
    """
    filled = [k for k in positions if piles[k]]
    most = moves + drop
    choices = product(*(range(min(pile, most) + 1) for pile in piles[filled].tolist()))
    removed = np.array([choice for choice in choices if sum(choice) <= most], np.int64)
    taken = ints(len(removed) * size).reshape(-1, size)
    taken[:, filled] = -removed
    changes = distinct(all_sums(taken, layers(size, positions, 0, moves)))[0]
    return changes[changes.sum(1) >= -drop]


def neighbours(
    cut: Cut, monomial: Ints, pool: Sequence[tuple[Operator, int]], reach: Reach
) -> Equations:
    """List the equations near a monomial. `pool` pairs operators with the dots their seeds lack."""
    size, dotted = cut.size, bool(cut.dots(monomial))
    restricted = [(cut.restrict(operator, dotted), lacking) for operator, lacking in pool]
    deepest = max((cut.rise(operator) for operator, _ in restricted), default=0)
    changes = _nearby(size, cut.numerators, monomial, reach.moves, max(deepest, 0) + reach.depth)
    changes = changes[np.argsort(abs(changes).sum(1), kind="stable")]
    moved = _nearby(size, cut.lines, cut.corner - monomial, reach.dot_moves, 1)
    groups = []
    for operator, lacking in restricted:
        excess = changes.sum(1) + cut.rise(operator)
        near = changes[(excess >= -reach.depth) & (excess <= reach.excess)]
        dot_changes = moved[moved.sum(1) == -lacking]
        groups.append((operator, monomial + all_sums(near, -dot_changes)))
    return Equations.of(groups, size)


class _Trial:
    """Whether some equations reduce one monomial, and with which of them."""

    def __init__(
        self, cut: Cut, monomial: Ints, equations: Equations, ranking: Sequence[int], point: Point
    ) -> None:
        self.monomial, self.system = monomial, LinearSystem(equations, point, monomial[None])
        dots = int(cut.dots(monomial))
        order = cut.order(self.system.monomials, dots, rows_of([], cut.size), ranking)
        self._place = place = int(np.flatnonzero(order == 0)[0])
        self._lower = order[place + 1 :]
        self._echelon = Echelon(self.system.ordered(order[: place + 1]), stop=place)
        self.works = bool(self._echelon.row_of[place] >= 0)

    def weights(self) -> Ints:
        return self._echelon.making(self._place)

    def tail(self) -> Ints:
        combined = ints(self.system.matrix.width)
        self.system.matrix.add_rows(self.weights(), combined)
        return self.system.monomials[self._lower[combined[self._lower] != 0]] - self.monomial


def derive_rule(
    cut: Cut,
    monomial: Ints,
    pool: Sequence[tuple[Operator, int]],
    reach: Reach,
    ranking: Sequence[int],
    point: Point,
) -> Rule | None:
    """Find conjugates for a monomial, then free as many of its exponents as they allow."""
    trial = _Trial(cut, monomial, neighbours(cut, monomial, pool, reach), ranking, point)
    if not trial.works:
        return None
    used = Equations.join([trial.system.equations.take(trial.weights() != 0)])
    steps = used.seeds - monomial
    # Away from the sector's corner, the exponent of a numerator rises and that of a line falls.
    outward = np.where(cut.corner < 0, -1, 1)
    large = outward * [random.Random(k).randrange(1 << 28, 1 << 30) for k in range(cut.size)]
    distance = abs(monomial - cut.corner)
    movable = [k for k in np.argsort(-distance, kind="stable").tolist() if distance[k]]
    # Try to free all exponents at once, and failing that one by one, the largest first.
    groups = [movable]
    if len(movable) > 1:
        groups += [[k] for k in movable]
    symbolic = np.zeros(cut.size, bool)
    for group in groups:
        if symbolic[group].all():
            continue
        wider = symbolic.copy()
        wider[group] = True
        generic = np.where(wider, monomial + large, monomial)
        moved = Equations(used.operators, used.which, generic + steps)
        if (attempt := _Trial(cut, generic, moved, ranking, point)).works:
            symbolic, trial = wider, attempt
    # A free exponent may fall until the first seed would cross the boundary of the sector.
    margin = np.maximum((-steps * outward).max(0), 0)
    near = np.where(symbolic, cut.corner + outward * margin, monomial)
    far = np.where(symbolic, outward * _UNBOUNDED, monomial)
    conjugates = Equations(list(map(cut.unrestricted, used.operators)), used.which, steps)
    return Rule(np.minimum(near, far), np.maximum(near, far), conjugates, trial.tail())


class RuleBook:
    """The rules of one sector. A monomial takes the first rule that covers it."""

    def __init__(self, size: int, rules: Sequence[Rule] = ()) -> None:
        self.rules: list[Rule] = []
        self._lowest = self._highest = self._tails = rows_of([], size)
        self._tail_starts = ints(1)
        for rule in rules:
            self.add(rule)

    def add(self, rule: Rule) -> None:
        """Append a rule."""
        self.rules.append(rule)
        self._lowest = np.vstack([self._lowest, rule.lowest])
        self._highest = np.vstack([self._highest, rule.highest])
        self._tails = np.vstack([self._tails, rule.tail])
        self._tail_starts = np.append(self._tail_starts, len(self._tails))

    def match(self, monomials: Ints, first: int = 0) -> Ints:
        """Return the rule of each monomial, or -1, among the rules from `first` on."""
        chosen, (count, size) = ints(len(monomials)), monomials.shape
        rows = np.ascontiguousarray(monomials)
        _match(rows, count, size, self._lowest, self._highest, first, len(self.rules), chosen)
        return chosen

    def tails(self, monomials: Ints, chosen: Ints) -> Ints:
        """Return what the chosen rules leave of some monomials, with repeats."""
        owner, entries = spans(self._tail_starts, chosen)
        return monomials[owner] + self._tails[entries]

    def equations(self, monomials: Ints, chosen: Ints) -> list[Equations]:
        """Put the exponents of each monomial into its rule."""
        parts = []
        for index in sorted(set(chosen.tolist())):
            rule, covered = self.rules[index].conjugates, monomials[chosen == index]
            which = np.tile(rule.which, len(covered))
            parts.append(Equations(rule.operators, which, all_sums(covered, rule.seeds)))
        return parts


@LazyKernel
def _match(
    monomials: Ints, count: int, size: int, lowest: Ints, highest: Ints,
    first: int, rules: int, chosen: Ints,
) -> None:  # fmt: skip
    for i in range(count):
        chosen[i] = -1
        for rule in range(first, rules):
            k = 0
            while k < size:
                exponent = monomials[i * size + k]
                if exponent < lowest[rule * size + k] or exponent > highest[rule * size + k]:
                    break
                k += 1
            if k == size:
                chosen[i] = rule
                break
