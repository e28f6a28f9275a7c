"""That rules lower an order in which nothing falls for ever. `lattice.rule.Order` defines it."""

from collections.abc import Sequence
from operator import mul

from ..algebra.polynomial import Monomial
from ..lattice.conditions import (
    AT_LEAST,
    EQUAL,
    Affine,
    Condition,
    added,
    composed,
    plus,
    scaled,
    value_at,
    variable,
)
from ..lattice.faces import Face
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
    """Compares the integrals of a family's own `sector`, of which the `points` are some."""

    def __init__(self, order: Order, sector: int, shifted: int, points: Points) -> None:
        self._order, self._sector, self._shifted, self._points = order, sector, shifted, points
        self._own = symbolic_sources(points.region.fixed)
        self._left = fixed_exponents(points.region.fixed)

    def is_lower(self, sources: Sources, term: Monomial) -> bool:
        """Tell whether a term is below the integral at each point where it stays in the sector."""
        if sources == self._own and not self._shifted and self._falls_everywhere(term):
            return True
        indices = _indices(sources, term)
        return not any(self._may_rise(face, indices) for face in self._with_one_sign(indices))

    def _falls_everywhere(self, term: Monomial) -> bool:
        """The usual case, in which the distances change by the same numbers at every point."""
        changes = [
            old - new if self._sector >> k & 1 else new - old
            for k, (old, new) in enumerate(zip(self._left, term))
        ]
        keys = [sum(map(mul, row, changes)) for row in self._order]
        return keys < [0] * len(keys)

    def _with_one_sign(self, indices: Sequence[Affine]) -> list[Face]:
        """Split the points that keep a term in the sector, until its indices keep their signs."""
        faces = list(self._points.faces())
        for k, index in enumerate(indices):
            positive = Condition(plus(index, -1), AT_LEAST)
            signs = [positive if self._sector >> k & 1 else positive.negated()]
            if self._shifted >> k & 1:
                signs.append(positive.negated())
            faces = [
                part for f in faces for sign in signs for part in self._points.parts(f, [sign])
            ]
        return faces

    def _place(self, face: Face, indices: Sequence[Affine]) -> tuple[list[Affine], int]:
        """Return the distances of indices that keep their signs, and the mask that breaks a tie."""
        distances, below = [], 0
        for k, index in enumerate(indices):
            distances.append(plus(index, -(self._sector >> k & 1)))
            if value_at(index, face.origin) < 1:
                distances[k] = scaled(distances[k], -1)
                below |= self._shifted & 1 << k
        return distances, below

    def _may_rise(self, face: Face, indices: Sequence[Affine]) -> bool:
        """Tell whether a term is as high as the integral at some point of a face."""
        before, old_mask = self._place(face, _indices(self._own, self._left))
        after, new_mask = self._place(face, indices)
        changes = [added(new, old, -1) for old, new in zip(before, after)]
        tied = [face]
        for row in self._order:
            key = composed((*row, 0), changes)
            rises, stays = Condition(plus(key, -1), AT_LEAST), Condition(key, EQUAL)
            if any(next(self._points.parts(part, [rises]), None) for part in tied):
                return True
            tied = [part for whole in tied for part in self._points.parts(whole, [stays])]
            if not tied:
                return False
        return new_mask >= old_mask


def _indices(sources: Sources, integral: Monomial) -> list[Affine]:
    """Write the indices of a symbolic integral as functions of the symbols."""
    size = len(sources)
    return [
        (0,) * size + (-exponent,) if k is None else variable(size, k, -exponent)
        for k, exponent in zip(sources, integral)
    ]
