"""One job file from top to bottom: read and check all of it, reduce, and deliver the files.

Kira solves for a job's whole selection, and its exports look that up. Here the exports of the same
file say which coefficients are wanted, and one numerical point shows the masters of the rest.
A selection without an export is solved whole, so that a later one finds it in the cache.
"""

import contextlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from .. import limits, log
from ..errors import ComputationError, ReductionWarning
from ..reduction.attempts import solve
from ..reduction.request import Outcome, Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..runtime.signals import temporary_folder
from .agenda import PREFERRED, Agenda, Task
from .configuration import Named, named_text
from .folders import PendingFiles
from .masters import masters_text, needed_masters, with_ordering
from .points import PointTable
from .record import RECORD, StoredReduction, record_text
from .tables import Table, export_pieces

#: For each reduced family, the masters that its selection needs.
Needs = Mapping[str, set[Named]]


def run_jobs(job_file: Path, output: Path | None, settings: Settings) -> Sequence[Path]:
    """Carry out a job file, and return the files that were written."""
    with log.step("job file") as counts:
        agenda = Agenda(job_file, output)
        counts |= {"reductions": len(agenda.tasks), "exports": len(agenda.exports)}
    if not all(task.preferred for task in agenda.tasks):
        warnings.warn(
            "without preferred_masters the basis may differ from Kira's; "
            "to compare, name a copy of Kira's masters.final there",
            ReductionWarning,
            stacklevel=1,
        )
    with contextlib.ExitStack() as stack:
        # A job may take several reductions, which should share one search for masters.
        cache = settings.cache or stack.enter_context(temporary_folder())
        files = stack.enter_context(PendingFiles())
        _Work(agenda, replace(settings, cache=cache), bool(settings.cache), files).run()
    return files.paths


def _union(parts: Iterable[Iterable[Named]]) -> dict[Named, None]:
    return {integral: None for part in parts for integral in part}


class _Work:
    """`lasting` says whether the cache outlives the run."""

    def __init__(
        self, agenda: Agenda, settings: Settings, lasting: bool, files: PendingFiles
    ) -> None:
        self.agenda, self.configuration = agenda, agenda.configuration
        self.settings, self.lasting, self.files = settings, lasting, files
        self.tables: dict[tuple[StoredReduction, bool], Table] = {}

    def run(self) -> None:
        for task in self.agenda.tasks:
            with log.step(f"job at {task.job.place}"):
                self.reduce(task)
        for export in self.agenda.exports:
            sources = dict.fromkeys(export.sources.values())
            tables = {source: self.table(source, export.with_mass) for source in sources}
            with log.step(f"export to {export.path.name}") as counts:
                self.files.write(export.path, export_pieces(self.configuration, export, tables))
                counts["integrals"] = len(export.zeros) + len(export.sources)
        for results in {task.results: None for task in self.agenda.tasks if task.is_exportable}:
            record = record_text(self.configuration, self.agenda.known(results))
            self.files.write(results / RECORD, [record])

    def reduce(self, task: Task) -> None:
        job, reduction = task.job, task.reduction
        setup = with_ordering(self.configuration, reduction.setup, job.ordering, self.settings)
        reduction.setup = setup
        needs = self.at_points(task) if task.points else self.as_functions(task)
        for name, masters in needs.items():
            ordered = [master for master in reduction.basis or () if master in masters]
            for file in task.lists_of_masters(name):
                self.files.write(file, [masters_text(ordered)])
        if job.preferred and task.preferred_file:
            self.files.write(task.results / PREFERRED, [task.preferred_file[1]])

    def as_functions(self, task: Task) -> Needs:
        """Find the masters that the selections need, from their coefficients if we want those."""
        reduction = task.reduction
        size = reduction.least_size(self.configuration)
        plain = self.exported(reduction, with_mass=False).keys()
        with_mass = self.exported(reduction, with_mass=True).keys()
        may_cache = self.lasting and task.is_exportable
        # What a job selects and does not export is meant for a later job file.
        is_chosen = not any(each.is_default for each in reduction.selections.values())
        for_later = is_chosen and not (plain or with_mass) and size <= limits.RANGE
        may_be_exported_whole = size <= max(len(plain), len(with_mass))
        if (for_later and may_cache) or may_be_exported_whole:
            parts = reduction.selected(self.configuration, task.job.place)
            selected = _union(parts.values()).keys()
            reduction.cached = may_cache and (for_later or plain == selected)
            without_mass = reduction.cached or plain >= selected
            # With check_masters, a wrong basis should show before the costly work.
            if (without_mass or with_mass >= selected) and not task.job.check_masters:
                log.choice("masters from the coefficients", "the whole selection is solved")
                table = self.table(reduction, with_mass=not without_mass)
                return {name: table.masters_of(part) for name, part in parts.items()}
        why = "they are checked first" if task.job.check_masters else "not all is exported"
        log.choice("masters from one point", why)
        reduction.basis, needs = needed_masters(self.configuration, task, self.settings)
        _check_masters(task, needs)
        if reduction.cached:
            self.table(reduction, with_mass=False)
        return needs

    def at_points(self, task: Task) -> Needs:
        """Write the files of numerical points, and return the masters that they need."""
        job, setup = task.job, task.reduction.setup
        parts = task.reduction.selected(self.configuration, job.place)
        table = PointTable(self.configuration, setup, list(_union(parts.values())), self.settings)
        task.reduction.basis = table.basis
        needs = {name: table.masters_of(part) for name, part in parts.items()}
        _check_masters(task, needs)
        for name, part in parts.items():
            for prime, samples in task.points.items():
                for number, start in enumerate(range(0, len(samples), job.points_per_file)):
                    self.settings.progress("points", start, len(samples))
                    path = self.agenda.folders.points(name, job.points or "", prime, number)
                    some = samples[start : start + job.points_per_file]
                    self.files.write(path, table.pieces(part, prime, some))
        return needs

    def exported(self, reduction: StoredReduction, with_mass: bool) -> dict[Named, None]:
        """List the integrals that the exports take from a reduction."""
        return _union(
            (integral for integral, source in export.sources.items() if source is reduction)
            for export in self.agenda.exports
            if export.with_mass == with_mass
        )

    def table(self, reduction: StoredReduction, with_mass: bool) -> Table:
        """Solve for what the exports need, or for the whole selection if it is to be cached."""
        if (reduction, with_mass) not in self.tables:
            integrals = self.exported(reduction, with_mass)
            if reduction.cached and self.lasting and not with_mass:
                whole = _union(reduction.selected(self.configuration, RECORD).values())
                if whole.keys() >= integrals.keys():
                    integrals = whole
            table = Table(self.configuration, reduction, list(integrals), with_mass, self.solve)
            self.tables[reduction, with_mass], reduction.basis = table, table.basis
        return self.tables[reduction, with_mass]

    def solve(self, request: Request) -> Outcome:
        return (outcome_of if self.lasting else solve)(request, self.settings)


def _check_masters(task: Task, needs: Needs) -> None:
    others = _union(needs.values()).keys() - set(task.preferred)
    if task.job.check_masters and others:
        listed = ", ".join(named_text(m) for m in task.reduction.basis or () if m in others)
        raise ComputationError(
            f"{task.job.place}: check_masters: {task.job.preferred} lacks these masters: {listed}"
        )
