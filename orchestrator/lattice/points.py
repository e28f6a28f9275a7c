"""Exact questions about the integer points of one region."""

from collections.abc import Iterator, Sequence

from flint import fmpq_mpoly

from .conditions import UNEQUAL, Condition, index_from
from .faces import Face, faces_of_sector
from .rule import Region
from .zeros import conditions_against_zero, on_face


class Points:
    """The points of a region in a family's own `sector`, whose `shifted` lines have either sign.

    No face is split at a condition that says "not zero". Finitely many planes cannot fill a face,
    so such conditions either leave nothing of it, or enough to fix any polynomial on it.
    """

    def __init__(self, region: Region, sector: int, shifted: int) -> None:
        self.region, self._size = region, len(region.fixed)
        self._unequal = [c for c in region.conditions if c.relation == UNEQUAL]
        plain = [c for c in region.all_conditions if c.relation != UNEQUAL]
        self._faces = faces_of_sector(self._size, sector, shifted)
        self._faces = list(self.faces(plain))
        self._reached: dict[tuple[int, int], list[Face]] = {}

    def faces(self, conditions: Sequence[Condition] = ()) -> Iterator[Face]:
        """Yield the faces with a point of the region that meets some further conditions."""
        for whole in self._faces:
            for face in whole.within(conditions):
                if all(any(face.in_coordinates(c.form)) for c in self._unequal):
                    yield face

    def meet(self, conditions: Sequence[Condition]) -> bool:
        """Tell whether any of the points meets some further conditions."""
        return next(self.faces(conditions), None) is not None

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
