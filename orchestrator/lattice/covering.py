"""What some regions leave of a face."""

from collections.abc import Iterator, Sequence

from .faces import Face
from .rule import Region
from .work import spend


def _may_meet(face: Face, region: Region, wholly: bool) -> bool:
    for own, value in zip(face.fixed, region.fixed):
        if value is not None and own != value and (wholly or own is not None):
            return False
    return True


def left_by(face: Face, regions: Sequence[Region]) -> Iterator[Face]:
    """Yield the points of a face that lie in none of some regions of its sector, exactly."""
    waiting = [(face, list(regions))]
    while waiting:
        face, others = waiting.pop()
        spend(1 + len(others))
        others = [region for region in others if _may_meet(face, region, wholly=False)]
        # A region of the face's own dimension goes first. It leaves fewer and smaller faces.
        wide = [region for region in others if _may_meet(face, region, wholly=True)]
        found = _best_of(face, wide, 0) or _best_of(face, others, 0)
        if found is None:
            yield face
        else:
            rest = [region for region in others if region is not found[0]]
            waiting += [(part, rest) for part in found[1]]


def mostly_left_by(face: Face, regions: Sequence[Region]) -> Iterator[Face]:
    """As `left_by`, but keep a face whole if the regions have only lower faces of it."""
    waiting = [face]
    while waiting:
        face = waiting.pop()
        wide = [region for region in regions if _may_meet(face, region, wholly=True)]
        if (found := _best_of(face, wide, len(face.free))) is None:
            yield face
        else:
            waiting += found[1]


def _best_of(
    face: Face, regions: Sequence[Region], dimension: int
) -> tuple[Region, list[Face]] | None:
    """Of the regions that meet a face in some dimension, take the one that leaves least of it."""
    best = None
    for region in regions:
        binding = [c for c in region.all_conditions if not face.always_meets(c)]
        if any(len(part.free) >= dimension for part in face.within(binding)):
            if not binding:
                return region, []
            if best is None or len(binding) < len(best[1]):
                best = region, binding
    return None if best is None else (best[0], list(face.outside(best[1])))
