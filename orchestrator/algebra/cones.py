"""The edges of a polyhedral cone, by Motzkin's double description method."""

import math
from collections.abc import Iterable, Sequence
from operator import mul

Direction = tuple[int, ...]


def dot(left: Sequence[int], right: Sequence[int]) -> int:
    """Multiply two vectors of integers."""
    return sum(map(mul, left, right))


def extreme_rays(inequalities: Iterable[Sequence[int]], size: int) -> list[Direction]:
    """Return vectors whose sums with positive weights are the x with ``dot(row, x) >= 0``.

    A whole line in the cone comes as two opposite vectors.

    >>> sorted(extreme_rays([(1, 0, 0), (-1, 1, 0)], 3))
    [(0, 0, -1), (0, 0, 1), (0, 1, 0), (1, 1, 0)]
    """
    lines = [tuple(int(i == j) for j in range(size)) for i in range(size)]
    # Each ray has a bit for every inequality so far that it meets with equality.
    rays: dict[Direction, int] = {}
    bit = 1
    for row in inequalities:
        crossing = next((line for line in lines if dot(row, line)), None)
        if crossing is not None:
            lines.remove(crossing)
            if dot(row, crossing) < 0:
                crossing = opposite(crossing)
            lines = [_onto_plane(row, crossing, line) for line in lines]
            rays = {_onto_plane(row, crossing, ray): tight | bit for ray, tight in rays.items()}
            rays[crossing] = bit - 1
        elif any(dot(row, ray) < 0 for ray in rays):
            rays = _cut(rays, row, bit)
        else:
            continue
        bit *= 2
    return [*rays, *lines, *map(opposite, lines)]


def opposite(vector: Sequence[int]) -> Direction:
    """Negate a vector."""
    return tuple(-entry for entry in vector)


def _cut(rays: dict[Direction, int], row: Sequence[int], bit: int) -> dict[Direction, int]:
    """Keep the rays on one side of a plane, and add those where it cuts between two neighbours."""
    inside = [ray for ray in rays if dot(row, ray) > 0]
    outside = [ray for ray in rays if dot(row, ray) < 0]
    kept = {ray: rays[ray] for ray in inside}
    kept |= {ray: tight | bit for ray, tight in rays.items() if dot(row, ray) == 0}
    for good in inside:
        for bad in outside:
            common = rays[good] & rays[bad]
            are_neighbours = sum(common & tight == common for tight in rays.values()) == 2
            if are_neighbours:
                kept[_onto_plane(row, good, bad)] = common | bit
    return kept


def _onto_plane(row: Sequence[int], inside: Direction, vector: Direction) -> Direction:
    """Move a vector along `inside` until its product with a row is zero."""
    a, b = dot(row, inside), dot(row, vector)
    moved = [a * x - b * y for x, y in zip(vector, inside)]
    divisor = math.gcd(*moved)
    return tuple(entry // divisor for entry in moved)
