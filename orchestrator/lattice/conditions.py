"""Linear conditions on the indices n of an integral."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

#: A linear function with integer factors: one for each variable, and last its constant.
Affine = tuple[int, ...]
AT_LEAST, EQUAL, UNEQUAL = ">=", "==", "!="


@lru_cache(1 << 12)
def variable(size: int, position: int, constant: int = 0) -> Affine:
    """Return one of `size` variables plus a constant."""
    return (*(int(k == position) for k in range(size)), constant)


def plus(form: Affine, constant: int) -> Affine:
    """Add a constant to a linear function."""
    return (*form[:-1], form[-1] + constant)


def scaled(form: Affine, factor: int) -> Affine:
    """Multiply a linear function by a number."""
    return tuple([factor * entry for entry in form])


def added(form: Affine, other: Affine, factor: int) -> Affine:
    """Add a multiple of one linear function to another."""
    return tuple([a + factor * b for a, b in zip(form, other)]) if factor else form


def composed(form: Affine, images: Sequence[Affine]) -> Affine:
    """Replace each variable of a linear function by another such function."""
    result = None
    for factor, image in zip(form, images):
        if factor and result is None:
            result = image if factor == 1 else scaled(image, factor)
        elif factor and result is not None:
            result = added(result, image, factor)
    return plus(result or (0,) * len(form), form[-1])


def value_at(form: Affine, point: Sequence[int]) -> int:
    """Evaluate a linear function."""
    return form[-1] + sum(factor * value for factor, value in zip(form, point))


def is_constant(form: Affine) -> bool:
    """Tell whether no variable occurs."""
    return not any(form[:-1])


class Condition(NamedTuple):
    """That a linear function of the indices is at least zero, is zero, or is not zero."""

    form: Affine
    relation: str

    def holds(self, indices: Sequence[int]) -> bool:
        """Tell whether some indices meet it."""
        value = value_at(self.form, indices)
        if self.relation == AT_LEAST:
            return value >= 0
        return (value == 0) == (self.relation == EQUAL)

    def negated(self) -> Condition:
        """Return the condition that holds for just the other integers."""
        if self.relation == AT_LEAST:
            return Condition(plus(scaled(self.form, -1), -1), AT_LEAST)
        return Condition(self.form, UNEQUAL if self.relation == EQUAL else EQUAL)

    def normalised(self) -> Condition:
        """Divide out a common factor, and let an equation begin with a positive one."""
        common = math.gcd(*self.form) or 1
        if self.relation != AT_LEAST and next(filter(None, self.form), 0) < 0:
            common = -common
        return Condition(tuple(entry // common for entry in self.form), self.relation)


def index_from(size: int, position: int, lowest: int) -> Condition:
    """Return the condition that an index is at least a number."""
    return Condition(variable(size, position, -lowest), AT_LEAST)


def index_up_to(size: int, position: int, highest: int) -> Condition:
    """Return the condition that an index is at most a number."""
    return index_from(size, position, highest + 1).negated()
