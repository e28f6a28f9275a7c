"""Exact questions about the integer points of one region."""

from collections.abc import Iterator, Sequence

from flint import fmpq_mpoly

from .conditions import AT_LEAST, UNEQUAL, Condition, index_from, index_up_to
from .faces import Face, faces_of_sector
from .rule import Region
from .zeros import conditions_against_zero, on_face


def stated_signs(fixed: Sequence[int | None], conditions: Sequence[Condition]) -> tuple[int, int]:
    """Return the masks of the indices that are plainly above 0, and plainly not."""
    positive = sum(1 << k for k, n in enumerate(fixed) if n is not None and n > 0)
    others = sum(1 << k for k, n in enumerate(fixed) if n is not None and n <= 0)
    for form, relation in conditions:
        if relation == AT_LEAST and form[:-1].count(0) == len(fixed) - 1:
            k = next(k for k, factor in enumerate(form) if factor)
            if form[k] > 0 and form[-1] < 0:
                positive |= 1 << k
            elif form[k] < 0 and form[k] + form[-1] < 0:
                others |= 1 << k
    return positive, others


def sign_conditions(size: int, positive: int, others: int) -> list[Condition]:
    """Say that the indices of one mask are above 0, and those of another are not."""
    conditions = []
    for k in range(size):
        if positive >> k & 1:
            conditions.append(index_from(size, k, 1))
        elif others >> k & 1:
            conditions.append(index_up_to(size, k, 0))
    return conditions


class Points:
    """The points of a region in a family's own `sector`, whose `shifted` lines have either sign.

    No face is split at a condition that says "not zero". Finitely many planes cannot fill a face,
    so such conditions either leave nothing of it, or enough to fix any polynomial on it.
    """

    def __init__(self, region: Region, sector: int, shifted: int) -> None:
        self.region, self._size = region, len(region.fixed)
        self._unequal = [c for c in region.conditions if c.relation == UNEQUAL]
        plain = [c for c in region.all_conditions if c.relation != UNEQUAL]
        positive, others = stated_signs(region.fixed, region.conditions) if shifted else (0, 0)
        either = shifted & ~(positive | others)
        self._faces = faces_of_sector(self._size, sector & ~(shifted & others), either)
        self._faces = list(self.faces(plain))
        self._reached: dict[tuple[int, int], list[Face]] = {}

    def faces(self, conditions: Sequence[Condition] = ()) -> Iterator[Face]:
        """Yield the faces with a point of the region that meets some further conditions."""
        for whole in self._faces:
            yield from self.parts(whole, conditions)

    def parts(self, face: Face, conditions: Sequence[Condition]) -> Iterator[Face]:
        """As `faces`, within one of them."""
        for part in face.within(conditions):
            if all(any(part.in_coordinates(c.form)) for c in self._unequal):
                yield part

    def from_index(self, line: int, lowest: int) -> list[Face]:
        """Return the faces on which an index is at least a number."""
        if (line, lowest) not in self._reached:
            self._reached[line, lowest] = list(self.faces([index_from(self._size, line, lowest)]))
        return self._reached[line, lowest]

    def avoid_zeros_of(self, factor: fmpq_mpoly) -> bool:
        """Tell whether an irreducible polynomial is shown to vanish identically at none of them."""
        return conditions_against_zero(factor, self._faces, self._unequal) == []


def vanishes_on(polynomial: fmpq_mpoly, face: Face) -> bool:
    """Tell whether a polynomial in the parameters and the indices is zero on all of a face."""
    first = polynomial.context().nvars() - len(face.indices)
    values = {first + k: value for k, value in enumerate(face.fixed) if value is not None}
    rest = polynomial.subs(values) if values else polynomial
    is_slanted = len(values) + len(face.free) < len(face.indices)
    return not (on_face(rest, face) if rest and is_slanted else rest)
