"""What `apply` and an exported procedure are both given, and the table that they ask for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..algebra.polynomial import Monomial, Polynomial
from ..expansion.targets import Target
from ..formats.notation import Notation
from ..reduction.request import Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..topology.project import Project
from .amplitude import Values


@dataclass(frozen=True)
class Job:
    """Families with their notation, the values of ``--at``, preferred masters, and the settings."""

    notation: Notation
    at: Values
    preferred: Sequence[Monomial]
    settings: Settings

    @property
    def project(self) -> Project:
        """The families, with no value put in."""
        return self.notation.project

    def with_project(self, wider: Project) -> Job:
        """Go over to a project that has further families at its end."""

        def moved(master: Monomial) -> Monomial:
            number = self.project.combination_number(master)
            return wider.combination(number) if number else wider.join(*self.project.split(master))

        if len(wider.families) == len(self.project.families):
            return self
        notation = Notation(replace(wider, is_lone=False), self.notation.dimension)
        return replace(self, notation=notation, preferred=list(map(moved, self.preferred)))

    def target(self, integral: Monomial) -> Target:
        """Ask for one of the project's integrals."""
        return Target(self.project.short_text(integral), integral)

    def reduce(self, targets: Sequence[Target], at: Values) -> Sequence[Polynomial]:
        """Reduce at some values, which may be fewer than those of the job."""
        if not (targets or self.preferred):
            return []
        request = Request(self.project, targets, at, self.preferred, later=self.at)
        return outcome_of(request, self.settings).terms
