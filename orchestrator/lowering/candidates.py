"""Which identities lower the general integral of a face, found modulo a prime.

Large random numbers stand in for the face's coordinates. Identities are seeded near that point,
and eliminated on the sector's cut. A pivot anywhere on the face will do, since shifting all seeds
along the face brings it to the point itself.
"""

import math
import random
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import tuning
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, Operator, Point, distinct
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..lattice.faces import Face
from ..sectors.cut import Cut, all_sums, layers
from .orders import SectorOrder


class SeedRange(NamedTuple):
    """How many powers a seed may have beyond those of the point, and how many of them as dots."""

    powers: int
    dots: int

    def seeds(self, cut: Cut) -> int:
        """Estimate the seeds for one identity."""
        lines, numerators = len(cut.lines), len(cut.numerators)
        most = numerators + self.powers
        return sum(
            math.comb(lines + dots - 1, dots) * math.comb(most - dots, numerators)
            for dots in range(self.dots + 1)
        )


class Candidate(NamedTuple):
    """Equations that lower a face, and the `terms` that they leave. All are offsets."""

    equations: Equations
    terms: Ints


@lru_cache(1)
def general_point(face: Face) -> Ints:
    """Return an integral that has no property but those of all the face."""
    indices = np.array(face.origin)
    for j in face.free:
        indices += random.Random(j).randrange(1 << 28, 1 << 29) * np.array(face.step(j))
    return -indices


def seeds_near(face: Face, cut: Cut, reach: SeedRange) -> Ints:
    """List seeds further from the corner than the general point, or nearer in a fixed index."""
    point = general_point(face)
    away = point - cut.corner
    outward = np.where(away != 0, np.sign(away), np.where(cut.corner < 0, -1, 1))
    # A shifted line can pass its corner. Any other would leave the sector there.
    room = abs(away)
    room[cut.shifted_lines] = reach.powers + 1
    movable = [k for k, value in enumerate(face.fixed) if value is not None and room[k]]
    nearer = layers(cut.size, movable, 0, reach.powers + 1)
    further = np.concatenate(
        [
            all_sums(
                layers(cut.size, cut.lines, dots, dots),
                layers(cut.size, cut.numerators, 0, reach.powers - dots),
            )
            for dots in range(reach.dots + 1)
        ]
    )
    further = further[np.argsort(further.sum(1), kind="stable")]
    offsets = distinct(all_sums(-nearer[(nearer <= room).all(1)], further))[0]
    return point + offsets * outward.astype(np.int64)


def candidates(
    face: Face, order: SectorOrder, identities: Sequence[Operator], seeds: Ints, point: Point
) -> list[Candidate]:
    """List the few sets of equations that lower the face with the fewest."""
    cut = order.cut
    equations = Equations.of([(identity, seeds) for identity in identities], cut.size)
    system = LinearSystem(equations, point)
    columns = order.highest_first(system.monomials)
    integrals, on_face = system.monomials[columns], np.ones(len(columns), bool)
    for *factors, constant in face.equations:
        on_face &= integrals @ np.array(factors) == constant
    if not on_face.any():
        return []
    echelon = Echelon(system.ordered(columns))
    found: dict[tuple[bytes, bytes], tuple[float, int]] = {}
    lowest_first = np.flatnonzero(on_face & (echelon.row_of >= 0))[::-1]
    for column in lowest_first[: tuning.PIVOTS_COMPARED].tolist():
        used = equations.take(echelon.making(column) != 0)
        offsets = used.seeds - integrals[column]
        # A seed with fewer numerators than the integral keeps the rule from the boundary.
        lacking = (face.origin - offsets.min(0))[cut.corner == 0].clip(0).sum()
        found.setdefault(
            (used.which.tobytes(), offsets.tobytes()), (len(used) + lacking / 2, column)
        )

    def candidate(column: int) -> Candidate:
        weights, combined = echelon.making(column), ints(len(system.monomials))
        system.matrix.add_rows(weights, combined)
        combined[columns[column]] = 0
        used, own = equations.take(weights != 0), integrals[column]
        offsets = Equations(used.operators, used.which, used.seeds - own)
        return Candidate(offsets, system.monomials[combined != 0] - own)

    shortest = sorted(found.values(), key=lambda pair: pair[0])[: tuning.CANDIDATES_COMPARED]
    return [candidate(column) for _, column in shortest]
