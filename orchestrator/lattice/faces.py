"""Deciding linear conditions over the integers, exactly.

A *face* is the set of indices that some coordinates y = 0, 1, 2, ... reach from one point. A sector
is a face, and so is the part of it in which some indices are fixed. Whatever linear conditions
leave of a face is a union of faces that do not overlap. These are found by Elliott's reduction
(Quart. J. Pure Appl. Math. 34, 1903): where a condition rises with y1 and falls with y2, take the
halves y1 >= y2 and y1 < y2 apart. In each, the difference is a coordinate with a smaller factor.

>>> bubble = orthant(2, 0b11)
>>> (diagonal,) = bubble.where(Condition((1, -1, 2), EQUAL))  # n1 - n2 + 2 == 0
>>> diagonal.origin, diagonal.step(*diagonal.free)
((1, 3), (1, 1))
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from .conditions import (
    AT_LEAST,
    EQUAL,
    UNEQUAL,
    Affine,
    Condition,
    added,
    composed,
    is_constant,
    plus,
    scaled,
    variable,
)
from .work import spend


@dataclass(frozen=True, eq=False)
class Face:
    """All `indices` for which each of the coordinates is a whole number from 0 on."""

    #: Each index as a function of the coordinates. There is room for as many of them as indices.
    indices: tuple[Affine, ...]
    #: Each coordinate that is left, by its number, as a function of the indices.
    coordinates: Mapping[int, Affine]
    #: The coordinates that have been set to zero, as functions of the indices.
    equations: tuple[Affine, ...] = ()

    @property
    def free(self) -> list[int]:
        """The numbers of the coordinates. A single point has none."""
        return list(self.coordinates)

    @property
    def origin(self) -> tuple[int, ...]:
        """The indices at which all coordinates are zero."""
        return tuple(index[-1] for index in self.indices)

    def step(self, j: int) -> tuple[int, ...]:
        """Return how the indices change if one coordinate rises by one."""
        return tuple(index[j] for index in self.indices)

    @cached_property
    def fixed(self) -> tuple[int | None, ...]:
        """The value of each index that has only one here, and None for the others."""
        return tuple(index[-1] if is_constant(index) else None for index in self.indices)

    def in_coordinates(self, form: Affine) -> Affine:
        """Rewrite a function of the indices."""
        if (known := self._rewritten.get(form)) is None:
            known = self._rewritten[form] = composed(form, self.indices)
        return known

    @cached_property
    def _rewritten(self) -> dict[Affine, Affine]:
        return {}

    def in_indices(self, form: Affine) -> Affine:
        """Rewrite a function of the coordinates, without the indices that are fixed."""
        unused = (0,) * len(form)
        images = [self.coordinates.get(j, unused) for j in range(len(self.indices))]
        return self._without_fixed(composed(form, images))

    def _without_fixed(self, form: Affine) -> Affine:
        factors, constant = list(form[:-1]), form[-1]
        for k, value in enumerate(self.fixed):
            if value is not None:
                factors[k], constant = 0, constant + factors[k] * value
        return (*factors, constant)

    def conditions(self) -> list[Condition]:
        """Describe the face by conditions on the indices that are not `fixed`."""
        found = [Condition(self._without_fixed(c), AT_LEAST) for c in self.coordinates.values()]
        found += [Condition(self._without_fixed(form), EQUAL) for form in self.equations]
        return [condition.normalised() for condition in found if not is_constant(condition.form)]

    def moved(self, j: int, steps: int) -> Face:
        """Move the origin along a coordinate. A step forwards loses the points with y_j = 0."""
        indices = tuple(plus(index, steps * index[j]) for index in self.indices)
        coordinates = {**self.coordinates, j: plus(self.coordinates[j], -steps)}
        return Face(indices, coordinates, self.equations)

    def widest(self) -> Face:
        """Move the origin back along each coordinate, as long as no index changes its sign."""
        face = self
        for j in self.free:
            room = (n - 1 if n > 0 else -n for n in face.origin)
            face = face.moved(j, -min(n // abs(s) for n, s in zip(room, face.step(j)) if s))
        return face

    def _boundary(self, j: int) -> Face:
        """Return the points with y_j = 0."""
        indices = tuple((*index[:j], 0, *index[j + 1 :]) for index in self.indices)
        others = {i: form for i, form in self.coordinates.items() if i != j}
        return Face(indices, others, (*self.equations, self.coordinates[j]))

    def _half(self, i: int, j: int) -> Face:
        """Return the points with y_i >= y_j. Their difference is the new y_i."""
        indices = tuple(
            (*index[:j], index[j] + index[i], *index[j + 1 :]) for index in self.indices
        )
        difference = added(self.coordinates[i], self.coordinates[j], -1)
        return Face(indices, {**self.coordinates, i: difference}, self.equations)

    def always_meets(self, condition: Condition) -> bool:
        """Tell whether the signs of its factors show that a condition holds on all the face."""
        form = self.in_coordinates(condition.form)
        if condition.relation == AT_LEAST:
            return min(form) >= 0
        if condition.relation == EQUAL:
            return not any(form)
        return form[-1] != 0 and (min(form) >= 0 or max(form) <= 0)

    def where(self, condition: Condition) -> Iterator[Face]:
        """Yield the points that meet a condition. They may be very many faces."""
        form, opposite = condition.form, scaled(condition.form, -1)
        if condition.relation == AT_LEAST:
            yield from self._not_negative(form)
        elif condition.relation == UNEQUAL:
            yield from self._not_negative(plus(form, -1))
            yield from self._not_negative(plus(opposite, -1))
        else:
            # The side on which the form is unbounded goes first, since it is the fewer faces.
            if max(self.in_coordinates(form)[:-1]) <= 0:
                form, opposite = opposite, form
            for part in self._not_negative(form):
                yield from part._not_negative(opposite)

    def _not_negative(self, form: Affine) -> Iterator[Face]:
        waiting = [self]
        while waiting:
            spend(1)
            face = waiting.pop()
            *factors, constant = face.in_coordinates(form)
            highest, lowest = max(factors), min(factors)
            rising, falling = factors.index(highest), factors.index(lowest)
            if lowest >= 0 and constant >= 0:
                yield face
            elif highest <= 0 and constant < 0:
                continue
            elif lowest < 0 < highest:
                waiting += (
                    face._half(rising, falling),
                    face._half(falling, rising).moved(falling, 1),
                )
            elif lowest < 0:
                waiting += face.moved(falling, 1), face._boundary(falling)
            elif highest == sum(factors):
                yield face.moved(rising, -(constant // highest))
            else:
                waiting += face.moved(rising, 1), face._boundary(rising)

    def within(self, conditions: Sequence[Condition]) -> Iterator[Face]:
        """Yield the points that meet all of some conditions."""
        if not conditions:
            yield self
            return
        for part in self.where(conditions[0]):
            yield from part.within(conditions[1:])

    def outside(self, conditions: Sequence[Condition]) -> Iterator[Face]:
        """Yield the points that fail one of some conditions.

        Those that say "not zero" should come last: then most points need not be split at them.
        """
        for k, condition in enumerate(conditions):
            before = list(conditions[:k])
            plain = [earlier for earlier in before if earlier.relation != UNEQUAL]
            unequal = [earlier for earlier in before if earlier.relation == UNEQUAL]
            if next(self.where(condition.negated()), None):
                yield from self.within([*plain, condition.negated(), *unequal])


def orthant(size: int, positive: int) -> Face:
    """Return the indices that are positive on the lines of a mask, and on no others."""
    indices, coordinates = [], {}
    for k in range(size):
        if positive >> k & 1:
            indices.append(variable(size, k, 1))
            coordinates[k] = variable(size, k, -1)
        else:
            indices.append(scaled(variable(size, k), -1))
            coordinates[k] = indices[-1]
    return Face(tuple(indices), coordinates)


def faces_of_sector(size: int, sector: int, shifted: int) -> list[Face]:
    """Return all indices of a sector. Those of the `shifted` lines have either sign."""
    spend(2 ** shifted.bit_count())
    subsets = [0]
    for k in range(size):
        if shifted >> k & 1:
            subsets += [subset | 1 << k for subset in subsets]
    return [orthant(size, sector & ~subset) for subset in subsets]


def in_order(conditions: Iterable[Condition]) -> list[Condition]:
    """Sort conditions so that they split a face least: short before long, and "not zero" last."""

    def key(condition: Condition) -> tuple[bool, int, bool]:
        length = sum(map(bool, condition.form[:-1]))
        return condition.relation == UNEQUAL, length, condition.relation != EQUAL

    return sorted(conditions, key=key)
