"""Make the faces of a drawing as nearly regular as they can be, without letting lines cross."""

from collections.abc import Sequence
from math import pi, radians

import numpy as np

from .curves import Numbers, Points, arc, crossings, distance

#: For some sets of corners of faces, the angle that they should add up to.
FixedAngles = dict[tuple[int, ...], float]


class Faces:
    """The faces of a drawing inside its rim, with `points` to say which way round they go.

    Vertices with `inner_legs` get more room. If a `crossing` gives the ends of two lines, the last
    point is where they cross.
    """

    def __init__(
        self,
        points: Points,
        faces: Sequence[Sequence[int]],
        inner_legs: Sequence[int],
        crossing: Sequence[int],
    ) -> None:
        faces = [face if _area(points[list(face)]) > 0 else face[::-1] for face in faces]
        corners = [(f[k - 2], f[k - 1], f[k], len(f)) for f in faces for k in range(len(f))]
        self._before, self._corner, self._after, sides = np.array(corners).T
        self._regular = pi - 2 * pi / sides
        # The eye forgives a bent pentagon sooner than a bent box.
        self._stiffness = np.where(sides == 4, 1.6, 1.0)
        self._lines = np.array(sorted({(min(a, b), max(a, b)) for a, b, _, _ in corners})).T
        widest = {v: max((f for f in faces if v in f), key=len) for v in inner_legs}
        facing = [
            (v, f[k - 1], f[k], widest.get(v) is f)
            for f in faces
            for v in f
            for k in range(len(f))
            if v not in (f[k - 1], f[k])
        ]
        self._vertex, self._start, self._end, has_leg = np.array(facing).T
        self._room = np.where(has_leg, 1.15, 0.6)
        self._crossing = np.array(crossing, int).reshape(-1, 2).T

    def angles(self, points: Points) -> Numbers:
        """Return the angle at each corner of each face."""
        corner = points[..., self._corner]
        turns = (points[..., self._before] - corner) / (points[..., self._after] - corner)
        return np.angle(turns) % (2 * pi)

    def corners(self, vertex: int) -> tuple[int, ...]:
        """List the corners at a vertex. On the rim, they add up to its inner angle."""
        return tuple(np.flatnonzero(self._corner == vertex).tolist())

    def keeps(self, points: Points, fixed: FixedAngles) -> bool:
        """Tell whether a drawing has the `fixed` angles, and no corner that is too sharp."""
        angles = self.angles(points)
        misses = (abs(angles[list(corners)].sum() - angle) for corners, angle in fixed.items())
        return bool(max(misses, default=0) < 0.01 and angles.min() > radians(24))

    def strain(self, points: Points) -> float:
        """Say how far a drawing is from unit lines, regular faces, and room around each vertex."""
        return float((self._strains(points[None], {}) ** 2).sum())

    def _strains(self, points: Points, fixed: FixedAngles) -> Numbers:
        """Take many drawings at once, one in each row."""
        angles = self.angles(points)
        gaps = distance(points[:, self._vertex], points[:, self._start], points[:, self._end])
        first, second = (points[:, ends] - points[:, -1:] for ends in self._crossing)
        return np.hstack(
            [
                np.log(abs(points[:, self._lines[0]] - points[:, self._lines[1]])) * 1.3,
                (angles - self._regular) * self._stiffness,
                np.minimum(np.log(gaps / self._room + 1e-12), 0) * 4,
                np.angle(-first / second) * 20,
                *((angles[:, c].sum(axis=1, keepdims=True) - a) * 30 for c, a in fixed.items()),
            ]
        )

    def relax(self, points: Points, fixed: FixedAngles) -> Points:
        """Lessen the strain by Levenberg and Marquardt, while holding some angles."""
        count = len(points)
        nudges = 1e-6 * np.vstack([np.eye(count), 1j * np.eye(count)])
        now, damping = self._strains(points[None], fixed)[0], 1.0
        for _ in range(80):
            slopes = (self._strains(points + nudges, fixed) - now) / 1e-6
            step = np.linalg.solve(slopes @ slopes.T + damping * np.eye(2 * count), -slopes @ now)
            if abs(step).max() < 1e-4:
                break
            moved = points + step[:count] + 1j * step[count:]
            then = self._strains(moved[None], fixed)[0]
            if then @ then < now @ now and not crossings(map(arc, *moved[self._lines])):
                points, now, damping = moved, then, max(damping / 3, 1e-2)
            else:
                damping *= 5
        return points


def _area(polygon: Points) -> float:
    return float((polygon.conj() * np.roll(polygon, -1)).imag.sum() / 2)
