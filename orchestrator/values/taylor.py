"""Solving a system along a path between regular points, by one Taylor series after another."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, acb_poly, arb

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.linear import Row
from ..errors import ComputationError
from .calculation import SpecialEps, Trial
from .recurrence import FLOATING, SeriesRecurrence
from .systems import ClearedRow, coupled_blocks, in_x, singular_factors

#: With no pole in sight a series still gets some terms: a step is at least this part of its radius.
_LEAST_RATIO = 2.0**-30
_MOST_STEPS = 20_000


class Stride(NamedTuple):
    """One step of a path, and the number of terms of its series."""

    start: acb
    end: acb
    terms: int


def terms_for(ratio: float, bits: int) -> int:
    """Count the terms of a series that is summed at some part of its radius of convergence."""
    return math.ceil(bits / -math.log2(max(ratio, _LEAST_RATIO))) + tuning.SPARE_TERMS


def _strides(corners: Sequence[acb], poles: Sequence[acb], trial: Trial) -> Iterator[Stride]:
    """Walk from corner to corner. Into a pole this never ends."""
    longest, here = tuning.STRIDE_RATIOS[trial.route], corners[0]
    for corner in corners[1:]:
        while here != corner:
            radius = min((abs(here - pole).mid() for pole in poles), default=arb.pos_inf())
            ratio = float(abs(corner - here) / radius) if radius > 0 else math.inf
            end = corner if ratio <= longest else (here + (corner - here) * (longest / ratio)).mid()
            yield Stride(here, end, terms_for(min(ratio, longest), trial.bits))
            here = end


def cheapest_path(
    candidates: Iterable[Sequence[acb]], poles: Sequence[acb], trial: Trial
) -> tuple[Sequence[acb], list[Stride]]:
    """Return the corners and the strides of the path with the fewest terms."""
    best, least = None, math.inf
    for corners in candidates:
        weight = tuning.REAL_PATH_COST if all(corner.imag == 0 for corner in corners) else 1
        strides, cost = [], 0.0
        for stride in _strides(corners, poles, trial):
            strides.append(stride)
            cost += stride.terms * weight
            if cost >= least or len(strides) > _MOST_STEPS:
                break
        else:
            best, least = (corners, strides), cost
    if best is None:
        raise ComputationError("every path of a differential equation runs into one of its poles")
    return best


@dataclass(frozen=True)
class TaylorSystem:
    """A system without denominators, in groups of unknowns that need only the groups before."""

    rows: Sequence[ClearedRow]
    groups: Sequence[Sequence[int]]
    factors: Sequence[Frac]

    @staticmethod
    def of(rows: Sequence[Row]) -> "TaylorSystem":
        """Prepare ``dy/dx = A y``. Small blocks are joined, to spare calls from Python."""
        groups: list[list[int]] = []
        for block in coupled_blocks(rows):
            if groups and len(groups[-1]) + len(block) <= tuning.JOINED_UNKNOWNS:
                groups[-1] += block
            else:
                groups.append(block)
        return TaylorSystem(list(map(ClearedRow.of, rows)), groups, singular_factors(rows))

    def carry(self, values: Sequence[acb], path: Sequence[Stride], trial: Trial) -> list[acb]:
        """Take the values of a solution from the start of a path to its end."""
        rows = [
            (
                acb_poly(in_x(row.below, trial.eps)),
                {j: acb_poly(in_x(entry, trial.eps)) for j, entry in row.above.items()},
            )
            for row in self.rows
        ]
        if not all(below.length() for below, _ in rows):
            raise SpecialEps(f"a differential equation has a pole at eps={trial.eps}")
        for stride in path:
            series: dict[int, acb_poly] = {}
            for group in self.groups:
                series |= zip(group, _series(rows, group, series, values, stride))
            values = [series[i](acb(1)).mid() for i in range(len(rows))]
        return list(values)


def _series(
    rows: Sequence[tuple[acb_poly, dict[int, acb_poly]]],
    group: Sequence[int],
    lower: dict[int, acb_poly],
    values: Sequence[acb],
    stride: Stride,
) -> list[acb_poly]:
    """Expand one group in u, where x runs along a stride as u goes from 0 to 1."""
    length = stride.end - stride.start
    x = acb_poly([stride.start, length])
    denominators, own, sources = [], [], []
    for i in group:
        below = rows[i][0](x)
        scale = 1 / below[0]
        # The factor u turns d/du into the u d/du of the recurrence.
        factor = acb_poly([0, length * scale])
        above = {j: entry(x) * factor for j, entry in rows[i][1].items()}
        denominators.append(below * scale)
        own.append({k: above.pop(j) for k, j in enumerate(group) if j in above})
        sources.append(sum((entry * lower[j] for j, entry in above.items()), acb_poly()))
    recurrence = SeriesRecurrence(FLOATING, denominators, own)
    plain, scaled = recurrence.plain, recurrence.scaled
    history = recurrence.empty() + [values[i] for i in group]
    for order, source in enumerate(recurrence.columns(sources, stride.terms)[1:], 1):
        latest = recurrence.latest(history)
        history += ((plain * latest + source) / order - scaled * latest).mid().entries()
    return recurrence.series(history)
