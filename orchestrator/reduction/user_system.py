"""A system of equations that the user brings, in the place of a family's identities.

Its unknowns are numbered, the most complex first. One elimination at the planning point shows
which equations the targets need. These are cut into stages, and from there on the plan is recorded,
evaluated, confirmed and cached as any other.
"""

import copy
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import log, tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..elimination.echelon import Echelon, Matrix
from ..elimination.operators import Equations, Operator, Point, rows_of
from ..expansion.targets import Target
from ..kernels.arrays import ints, starts_of
from ..kernels.language import Ints
from ..topology.build import Description, build_topology
from ..topology.project import Project
from .family_maps import MappedTargets
from .plan import Plan, PlanPart
from .request import FormalParts
from .stages import AnyStage, Stage
from .workspace import Workspace


@dataclass(frozen=True, eq=False, repr=False)
class SystemProject(Project):
    """Equations among `count` unknowns. Unknown n is the integral whose monomial begins with n.

    Each equation maps its unknowns to positions in `coefficients`, of which none is zero. The
    project's one family is a tadpole, which only carries the invariants and their mass dimensions.
    """

    count: int = 0
    equations: Sequence[Mapping[int, int]] = ()
    coefficients: Sequence[Frac] = ()

    @staticmethod
    def over(dimensions: Mapping[str, int]) -> "SystemProject":
        """Return a system with no equations yet, given the mass dimension of each invariant.

        The dimensions may be a guess. They save samples only if the result is seen to have them.
        """
        names = [f"x{k}" for k in range(len(dimensions))]
        masses = [f"{x}^{2 // k}" for x, k in zip(names, dimensions.values()) if k in (1, 2)]
        line = f"k^2-({'+'.join(masses) or 1})"
        tadpole = build_topology(Description("", "system", ["k"], [line], invariants=names))
        tadpole = replace(tadpole, invariants=tuple(dimensions))
        return SystemProject("system", tadpole, (tadpole,))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the equations."""
        digest = hashlib.sha256(repr([value.key for value in self.coefficients]).encode())
        digest.update(repr((self.count, len(self.invariants))).encode())
        for array in self._arrays:
            digest.update(array.tobytes())
        return digest.hexdigest()

    @cached_property
    def _arrays(self) -> tuple[Ints, Ints, Ints]:
        """Where each equation starts, and the unknown and the coefficient of each term."""
        starts = starts_of(np.array(list(map(len, self.equations)), np.int64))
        unknowns = np.fromiter((n for terms in self.equations for n in terms), np.int64)
        kinds = np.fromiter((k for terms in self.equations for k in terms.values()), np.int64)
        return starts, unknowns, kinds

    @cached_property
    def _point(self) -> Point:
        return Point(len(self.parameters), "plan")

    @cached_property
    def _echelon(self) -> Echelon:
        starts, unknowns, kinds = self._arrays
        values = self._point.residues(self.coefficients)[kinds]
        with log.step("elimination of the user's equations") as counts:
            echelon = Echelon(Matrix(starts, unknowns, values, self.count))
            counts.update(equations=len(self.equations), independent=echelon.rank)
        return echelon

    def reducible(self) -> list[int]:
        """List the unknowns that the equations give in terms of simpler ones."""
        return sorted(self._echelon.pivots.tolist())

    def needs(self, unknowns: Sequence[int]) -> tuple[list[int], list[int]]:
        """Return the masters that some unknowns need, the simplest first, and the equations."""
        vector = ints(self.count)
        vector[list(unknowns)] = self._point.random(len(unknowns))
        weights, _ = self._echelon.reduce(vector)
        return np.flatnonzero(vector)[::-1].tolist(), np.flatnonzero(weights).tolist()

    def blocks(self, used: Sequence[int]) -> list[tuple[int, list[int], list[int]]]:
        """Cut independent equations into blocks, none of which has an unknown of an earlier one.

        Returns for each its first unknown, its equations, and the unknowns that they eliminate.
        """
        if not used:
            return []
        echelon = Echelon(self._echelon.matrix, self._in_order(used))
        starts, unknowns, _ = self._arrays
        rows, pivots = echelon.origins, echelon.pivots
        leading = np.array([unknowns[starts[row] : starts[row + 1]].min() for row in rows.tolist()])
        # A cut must not part the leading unknown of an equation from the one that it eliminates.
        crossing = np.bincount(leading + 1, minlength=self.count + 1)
        crossing -= np.bincount(pivots + 1, minlength=self.count + 1)
        in_order = np.sort(pivots)
        least = max(tuning.SYSTEM_STAGE_EQUATIONS, len(rows) // tuning.SYSTEM_STAGES)
        possible = np.flatnonzero(np.cumsum(crossing)[: in_order[-1] + 1] == 0)
        firsts, done = [0], 0
        for cut, before in zip(possible.tolist(), np.searchsorted(in_order, possible).tolist()):
            if before - done >= least:
                firsts.append(cut)
                done = before
        block = np.searchsorted(firsts, pivots, side="right") - 1
        return [
            (first, rows[block == k].tolist(), np.sort(pivots[block == k]).tolist())
            for k, first in enumerate(firsts)
        ]

    def _in_order(self, used: Sequence[int]) -> Ints:
        origins = self._echelon.origins
        return origins[np.isin(origins, used)]


def plan_by_system(workspace: Workspace, system: SystemProject, targets: Sequence[Target]) -> Plan:
    """Plan the reduction of some unknowns.

    A stage acts on one sector, so in the plan each block of unknowns is a family of its own. The
    masters are the last.
    """
    with log.step("2. plan") as counts:
        masters, used = system.needs([target.base[0] for target in targets])
        blocks = system.blocks(used)
        layout = Project(system.name, system.kinematics, system.families * (len(blocks) + 1))
        firsts = [first for first, _, _ in blocks] or [0]
        families = np.searchsorted(firsts, np.arange(system.count), side="right") - 1
        families[masters] = len(blocks)
        digits = [layout.join(family, ()) for family in range(len(blocks) + 1)]
        integrals = [(n, *digits[family]) for n, family in enumerate(families.tolist())]
        stages: list[AnyStage] = []
        for family, (_, rows, pivots) in enumerate(blocks):
            stage = _stage(system, layout.join_sector(family, 0), rows, pivots, integrals)
            stages.append(stage.with_sparse_pivots(workspace.point))
        counts.update(targets=len(targets), stages=len(stages), equations=len(used))
    view = copy.copy(workspace)
    view.project = layout
    view.plan_sectors = [layout.join_sector(family, 0) for family in range(len(digits))]
    sums = [{integrals[target.base[0]]: system.one} for target in targets]
    mapped, parts = MappedTargets(sums, sums, {}), [PlanPart(sums, stages)]
    return Plan(view, mapped, [integrals[n] for n in masters], parts, True, FormalParts())


def _stage(
    system: SystemProject,
    sector: int,
    rows: Sequence[int],
    pivots: Sequence[int],
    integrals: Sequence[Monomial],
) -> Stage:
    width, values = len(integrals[0]), system.coefficients
    sums = ({integrals[n]: values[k] for n, k in system.equations[row].items()} for row in rows)
    equations = Equations.explicit([Operator.explicit(terms, width) for terms in sums], width)
    eliminated = rows_of((integrals[n] for n in pivots), width)
    return Stage(sector, None, equations, rows_of([], width), pivots=eliminated)
