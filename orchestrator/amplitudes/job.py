"""What `apply` and an exported procedure are both given: families, values and preferred masters.

``--masters`` may name a family that ``--write-families`` is about to find. Such entries wait until
the amplitude's propagators have been placed.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.syntax import NAME, complaint
from ..expansion.targets import Target
from ..formats.masters_file import Sum, read_basis
from ..formats.names import Spelling
from ..formats.notation import Notation
from ..formats.targets import head_of
from ..lattice.rule import RuleSet
from ..reduction.fixed_values import Values
from ..reduction.request import Outcome, Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..topology.project import Project

#: One master of ``--masters``, not yet read.
Entry = str | Sum
_HEAD = re.compile(rf"(?<!\w)(?!(?:num|den)\b)({NAME})\s*[\[(]\s*[-+]?[0-9]")


@dataclass(frozen=True)
class Job:
    """Families with their notation, the values of ``--at``, preferred masters, and the settings."""

    notation: Notation
    at: Values
    preferred: Sequence[Monomial]
    settings: Settings
    rules: RuleSet | None = None

    @property
    def project(self) -> Project:
        """The families, with no value put in."""
        return self.notation.project

    @property
    def loops(self) -> int:
        """The number of loops."""
        return self.project.kinematics.loops

    def for_project(self, project: Project, preferred: Sequence[Monomial] = ()) -> Job:
        """Take other families and masters."""
        notation = Notation(project, self.notation.dimension)
        return replace(self, notation=notation, preferred=preferred, rules=None)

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

    def reduce(
        self, targets: Sequence[Target], at: Values, patience: float = math.inf
    ) -> Sequence[Polynomial]:
        """Reduce at some values, which may be fewer than those of the job."""
        if not (targets or self.preferred):
            return []
        if not self.project.families:  # Then each target is a sum that has cancelled.
            return [{} for _ in targets]
        return self.outcome(targets, at, patience=patience).terms

    def outcome(self, targets: Sequence[Target], at: Values, **fields: Any) -> Outcome:
        """Solve a request in the job's families and masters, which may have further fields."""
        request = Request(self.project, targets, at, self.preferred, later=self.at, **fields)
        return outcome_of(replace(request, rules=self.rules), self.settings)


#: The job for each number of loops. Only ``--fewer-loops`` gives more than one.
Jobs = dict[int, Job]


def _heads(entry: Entry) -> set[str]:
    """Return the families that an entry names, without underscores."""
    if isinstance(entry, Sum):
        found = {head for line in entry for head in _HEAD.findall(line)}
    else:
        found = {head_of(entry) or ""} - {""}
    return {head.replace("_", "") for head in found}


def _names(project: Project) -> set[str]:
    names = [*(family.name for family in project.families), *Spelling.of(project).heads]
    return {name.replace("_", "") for name in names}


def given_part(jobs: Jobs, entries: Sequence[Entry]) -> list[Entry]:
    """Return what can be read already. The linear combinations among that keep their numbers."""
    names = {name for job in jobs.values() for name in _names(job.project)}
    part, sums_wait = [], False
    for entry in entries:
        if not _heads(entry) <= names:
            sums_wait |= isinstance(entry, Sum)
        elif not (sums_wait and isinstance(entry, Sum)):
            part.append(entry)
    return part


def with_masters(jobs: Jobs, entries: Sequence[Entry]) -> Jobs:
    """Give each number of loops its masters, in place of any that it had."""
    result, rest = {}, list(entries)
    *fewer, most = sorted(jobs)
    for loops in fewer:
        project = jobs[loops].project
        names = _names(project)
        taken = [entry for entry in rest if _heads(entry) & names]
        rest = [entry for entry in rest if entry not in taken]
        for entry in taken:
            if isinstance(entry, Sum):
                raise complaint(entry[0], "a master with fewer loops must be a single integral")
        result[loops] = jobs[loops].for_project(*read_basis(project, taken))
    project = jobs[most].project
    plain = replace(project, combinations=()) if project.combinations else project
    return {most: jobs[most].for_project(*read_basis(plain, rest)), **result}
