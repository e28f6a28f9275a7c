"""What `apply` and an exported procedure are both given, and the table that they ask for."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..algebra.polynomial import Monomial, Polynomial
from ..expansion.targets import Target
from ..formats.notation import Notation
from ..reduction.request import Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..topology.project import Project
from .amplitude import Integral, Table, Values

#: For each number of loops, what must be reduced for each integral of the amplitude.
Targets = Mapping[int, Mapping[Integral, Target]]
#: No integral has this exponent. It goes before the number of loops of a master that has fewer.
_FEWER = sys.maxsize


@dataclass(frozen=True)
class Job:
    """Families with their notation, the values of ``--at``, preferred masters, and the settings."""

    notation: Notation
    at: Values
    preferred: Sequence[Monomial]
    settings: Settings
    #: With ``--fewer-loops``, the job for each smaller number of loops.
    lower: Mapping[int, Job] = field(default_factory=dict)

    @property
    def project(self) -> Project:
        """The families, with no value put in."""
        return self.notation.project

    @property
    def loops(self) -> int:
        """The number of loops."""
        return self.project.kinematics.loops

    @property
    def by_loops(self) -> dict[int, Job]:
        """This job and the `lower` ones."""
        return {self.loops: self, **self.lower}

    def for_project(self, project: Project, preferred: Sequence[Monomial] = ()) -> Job:
        """Take other families and masters."""
        notation = Notation(project, self.notation.dimension)
        return replace(self, notation=notation, preferred=preferred)

    def with_project(self, wider: Project) -> Job:
        """Go over to a project that has further families at its end."""

        def moved(master: Monomial) -> Monomial:
            number = self.project.combination_number(master)
            return wider.combination(number) if number else wider.join(*self.project.split(master))

        if len(wider.families) == len(self.project.families):
            return self
        return self.for_project(replace(wider, is_lone=False), list(map(moved, self.preferred)))

    def target(self, integral: Monomial) -> Target:
        """Ask for one of the project's integrals."""
        return Target(self.project.short_text(integral), integral)

    def reduce(self, targets: Sequence[Target], at: Values) -> Sequence[Polynomial]:
        """Reduce at some values, which may be fewer than those of the job."""
        if not (targets or self.preferred):
            return []
        if not self.project.families:  # Then each target is a sum that has cancelled.
            return [{} for _ in targets]
        request = Request(self.project, targets, at, self.preferred, later=self.at)
        return outcome_of(request, self.settings).terms

    def table(self, targets: Targets, at: Values) -> Table:
        """Reduce with each number of loops. `owner` tells the masters apart."""
        table = {}
        for loops, job in self.by_loops.items():
            own = targets[loops]
            for integral, terms in zip(own, job.reduce(list(own.values()), at)):
                if job is not self:
                    terms = {(_FEWER, loops, *master): c for master, c in terms.items()}
                table[integral] = terms
        return table

    def owner(self, master: Monomial) -> tuple[Job, Monomial]:
        """Return the job that a master of the `table` belongs to, and what it is there."""
        return (self.lower[master[1]], master[2:]) if master[0] == _FEWER else (self, master)
