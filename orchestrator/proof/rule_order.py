"""That rules lower an order in which nothing falls for ever. `lattice.rule.Order` defines it."""

from collections.abc import Iterator, Sequence

from ..algebra.polynomial import Monomial
from ..lattice.conditions import (
    AT_LEAST,
    EQUAL,
    Affine,
    Condition,
    added,
    is_constant,
    plus,
    scaled,
    variable,
)
from ..lattice.faces import faces_of_sector
from ..lattice.points import Points
from ..lattice.rule import Order, fixed_exponents, symbolic_sources
from .rule_reading import Sources


def is_well_founded(order: Order, size: int) -> bool:
    """Tell whether the first weight of each line is positive.

    An integral is then above all others whose distances are nowhere larger. By Dickson's lemma
    every endless sequence has such a pair in rising order, so none falls for ever.
    """
    return all(next((row[k] for row in order if row[k]), 0) > 0 for k in range(size))


class Ordering:
    """Compares the integrals of a family's own `sector`."""

    def __init__(self, order: Order, sector: int, shifted: int) -> None:
        self._order, self._sector, self._shifted = order, sector, shifted

    def lowers(self, points: Points, sources: Sources, term: Monomial) -> bool:
        """Tell whether a term is below a region's integral wherever it stays in the sector."""
        fixed = points.region.fixed
        own, left = symbolic_sources(fixed), fixed_exponents(fixed)
        if sources == own and not self._shifted:
            # The distances change by the same numbers at every point.
            changes = [
                a - b if self._sector >> k & 1 else b - a
                for k, (a, b) in enumerate(zip(left, term))
            ]
            keys = [sum(w * change for w, change in zip(row, changes)) for row in self._order]
            if keys < [0] * len(keys):
                return True
        before, after = _indices(own, left), _indices(sources, term)
        for first, conditions in self._signs(before):
            for second, further in self._signs(after):
                both = conditions + further
                if points.meet(both) and self._may_rise(points, both, before, first, after, second):
                    return False
        return True

    def _signs(self, indices: Sequence[Affine]) -> Iterator[tuple[int, list[Condition]]]:
        """Yield each mask of positive indices that the sector has, with its conditions."""
        for face in faces_of_sector(len(indices), self._sector, self._shifted):
            positive = sum(1 << k for k, n in enumerate(face.origin) if n > 0)
            conditions = [Condition(plus(index, -1), AT_LEAST) for index in indices]
            yield (
                positive,
                [c if positive >> k & 1 else c.negated() for k, c in enumerate(conditions)],
            )

    def _distance(self, line: int, index: Affine, positive: int) -> Affine:
        from_corner = plus(index, -(self._sector >> line & 1))
        return from_corner if positive >> line & 1 else scaled(from_corner, -1)

    def _may_rise(
        self,
        points: Points,
        conditions: list[Condition],
        before: Sequence[Affine],
        first: int,
        after: Sequence[Affine],
        second: int,
    ) -> bool:
        changes = [
            added(self._distance(k, new, second), self._distance(k, old, first), -1)
            for k, (old, new) in enumerate(zip(before, after))
        ]
        for row in self._order:
            key = (0,) * (len(row) + 1)
            for weight, change in zip(row, changes):
                key = added(key, change, weight)
            if is_constant(key) and key[-1] < 0:
                return False
            if points.meet([*conditions, Condition(plus(key, -1), AT_LEAST)]):
                return True
            conditions = [*conditions, Condition(key, EQUAL)]
        return self._shifted & ~second >= self._shifted & ~first and points.meet(conditions)


def _indices(sources: Sources, integral: Monomial) -> list[Affine]:
    """Write the indices of a symbolic integral as functions of the symbols."""
    size = len(sources)
    return [
        (0,) * size + (-exponent,) if k is None else variable(size, k, -exponent)
        for k, exponent in zip(sources, integral)
    ]
