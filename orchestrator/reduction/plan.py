"""A *plan* says which equations are used, in which order. It does no arithmetic with symbols."""

from dataclasses import dataclass
from typing import NamedTuple

from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.circuit import Circuit
from ..elimination.operators import Point
from ..kernels.language import Ints
from .family_maps import MappedTargets
from .remainder import IntegralSum, Remainder, remainder_of
from .request import FormalParts
from .stages import AnyStage, follow
from .workspace import Workspace


class PlanPart(NamedTuple):
    """The `stages` that take one part of each target to the masters."""

    targets: list[Polynomial]
    stages: list[AnyStage]


@dataclass(frozen=True)
class Plan:
    """How each of the `targets` goes to the `masters`.

    The first of the `parts` has their true parts. Any second one has the formal parts.
    """

    workspace: Workspace
    mapped: MappedTargets
    masters: list[Monomial]
    parts: list[PlanPart]
    #: False if the search for masters hit its bound.
    settled: bool
    formal: FormalParts

    @property
    def targets(self) -> list[Polynomial]:
        """The sums of integrals that the stages start from."""
        return self.mapped.targets

    @property
    def stages(self) -> list[AnyStage]:
        """The stages of all parts."""
        return [stage for part in self.parts for stage in part.stages]

    def run(
        self, point: Point, step: str, circuit: Circuit | None = None, inputs: Ints | None = None
    ) -> tuple[IntegralSum, list[Ints]]:
        """Follow all stages on a random sum of the targets, and report that as a `step`.

        Returns what is left, and the weights of each stage's equations.
        """
        project, sectors = self.workspace.project, self.workspace.plan_sectors
        result = Remainder(project.width, sectors, circuit, project.shifted)
        weights, count = list[Ints](), len(self.stages)
        for targets, stages in self.parts:
            remainder = remainder_of(targets, project, sectors, point, circuit, inputs)
            for stage in stages:
                self.workspace.settings.progress(step, len(weights), count)
                weights += follow([stage], remainder, point)
            left = remainder.take()
            result.add(left.monomials, left.values, left.nodes)
        return result.take(), weights
