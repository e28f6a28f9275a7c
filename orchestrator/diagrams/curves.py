"""Plane geometry. A point is a complex number, and a curve a chain of cubic Bezier pieces."""

from collections.abc import Iterable
from math import pi, sin, tan

import numpy as np
from numpy.typing import NDArray

#: Any array of points. For a curve of n pieces, these are its 3n+1 control points.
Points = NDArray[np.complex128]
Numbers = NDArray[np.float64]

_STEPS = np.linspace(0, 1, 13)[1:, None]
_WEIGHTS = np.array([1, 3, 3, 1]) * _STEPS ** np.arange(4) * (1 - _STEPS) ** np.arange(3, -1, -1)


def turn(angle: float) -> complex:
    """Return the unit vector at an angle."""
    return complex(np.exp(1j * angle))


def arc(start: complex, end: complex, angle: float = 0) -> Points:
    """Return the circular arc that leaves `start` at an angle to the left of the straight line."""
    if abs(angle) < 1e-6:
        return np.linspace(start, end, 4, dtype=complex)
    radius = (end - start) * 1j * turn(angle) / (2 * sin(angle))
    return _around(start - radius, radius, -2 * angle, 2)


def circle(start: complex, diameter: complex) -> Points:
    """Return the circle through `start` and ``start + diameter``."""
    return _around(start + diameter / 2, -diameter / 2, 2 * pi, 4)


def _around(centre: complex, radius: complex, sweep: float, pieces: int) -> Points:
    step = turn(sweep / pieces)
    handle = 4j / 3 * tan(sweep / pieces / 4)
    piece = np.array([1 + handle, step * (1 - handle), step])
    return centre + radius * np.concatenate([[1], *(piece * step**k for k in range(pieces))])


def petal(start: complex, reach: complex, opening: float) -> Points:
    """Return a loop with a corner at `start`, whose sides are `opening` off its axis."""
    side, width = 0.45 * turn(opening), 0.5j * tan(opening)
    half = np.array([0, side, 1 + width])
    return start + reach * np.concatenate([half, [1], half[::-1].conj()])


def is_straight(curve: Points) -> bool:
    """Tell whether a curve is a straight line. All others have several pieces."""
    return len(curve) == 4


def trace(curve: Points) -> Points:
    """Return points along a curve, with both of its ends."""
    pieces = [_WEIGHTS @ curve[k : k + 4] for k in range(0, len(curve) - 1, 3)]
    return np.concatenate([curve[:1], *pieces])


def along(curve: Points, share: float) -> tuple[complex, complex]:
    """Return the point at a share of a curve's length, and the unit tangent there."""
    points = trace(curve)
    lengths = np.concatenate([[0], np.cumsum(abs(np.diff(points)))])
    before, here, after = np.interp(
        lengths[-1] * (share + np.array([-0.03, 0, 0.03])), lengths, points
    )
    return complex(here), complex((after - before) / abs(after - before))


def length(curve: Points) -> float:
    """Return the length of a curve."""
    return float(abs(np.diff(trace(curve))).sum())


def segments(curves: Iterable[Points]) -> Points:
    """Approximate curves by straight segments: a row of starts, and a row of ends."""
    traces = [curve[::3] if is_straight(curve) else trace(curve) for curve in curves]
    return np.hstack([np.empty((2, 0), complex), *([t[:-1], t[1:]] for t in traces)])


def distance(points: Points, starts: Points, ends: Points) -> Numbers:
    """Return the distances of points from segments, element by element."""
    share = np.clip(((points - starts) / (ends - starts)).real, 0, 1)
    return np.asarray(np.abs(starts + share * (ends - starts) - points), float)


def meetings(first: Points, second: Points) -> Numbers:
    """For each pair from two sets of `segments`: how far along the first they meet, or infinity."""
    start, step = first[0][:, None], (first[1] - first[0])[:, None]
    gap, other = second[0] - start, second[1] - second[0]
    area = (step.conj() * other).imag
    area = np.where(abs(area) < 1e-12, np.nan, area)
    here, there = (gap.conj() * other).imag / area, (gap.conj() * step).imag / area
    return np.where((abs(here - 0.5) < 0.5 + 1e-9) & (abs(there - 0.5) < 0.5 + 1e-9), here, np.inf)


def crossings(curves: Iterable[Points]) -> int:
    """Count the pairs of segments of curves that meet other than at a common end."""
    pieces = segments(curves)
    apart = (abs(pieces[:, None, :, None] - pieces[None, :, None, :]) > 1e-7).all(axis=(0, 1))
    return int((np.isfinite(meetings(pieces, pieces)) & apart).sum()) // 2


def free_run(start: complex, direction: complex, obstacles: Points) -> float:
    """Return how far a ray runs until it meets one of some `segments`."""
    ray = start + direction * np.array([[1e-3], [100]])
    return float(100 * meetings(ray, obstacles).min(initial=np.inf))
