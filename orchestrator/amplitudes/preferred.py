"""Preferred masters of families that are not there yet, or that have fewer loops.

``--masters`` may name a family that ``--write-families`` is about to find. Such entries wait until
the amplitude's propagators have been placed.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..algebra.syntax import NAME, complaint
from ..formats.masters_file import Sum, read_basis
from ..formats.names import Spelling
from ..formats.targets import head_of
from ..topology.project import Project
from .job import Job

Entry = str | Sum
_HEAD = re.compile(rf"(?<!\w)(?!(?:num|den)\b)({NAME})\s*[\[(]\s*[-+]?[0-9]")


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


def are_given(job: Job, entries: Sequence[Entry]) -> bool:
    """Tell whether some masters name only families that a job has."""
    names = set[str]().union(*(_names(own.project) for own in job.by_loops.values()))
    return all(_heads(entry) <= names for entry in entries)


def given_part(job: Job, entries: Sequence[Entry]) -> list[Entry]:
    """Return what can be read already. The linear combinations among that keep their numbers."""
    part, sums_wait = [], False
    for entry in entries:
        if not are_given(job, [entry]):
            sums_wait |= isinstance(entry, Sum)
        elif not (sums_wait and isinstance(entry, Sum)):
            part.append(entry)
    return part


def with_masters(job: Job, entries: Sequence[Entry]) -> Job:
    """Give each number of loops its masters, in place of any that it had."""
    lower, rest = {}, list(entries)
    for loops, own in job.lower.items():
        names = _names(own.project)
        taken = [entry for entry in rest if _heads(entry) & names]
        rest = [entry for entry in rest if entry not in taken]
        for entry in taken:
            if isinstance(entry, Sum):
                raise complaint(entry[0], "a master with fewer loops must be a single integral")
        lower[loops] = own.for_project(*read_basis(own.project, taken))
    plain = replace(job.project, combinations=()) if job.project.combinations else job.project
    return replace(job.for_project(*read_basis(plain, rest)), lower=lower)
