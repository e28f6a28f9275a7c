"""All that a job file asks for, read and checked before any work is done."""

from pathlib import Path

from .. import limits
from ..errors import InputError
from ..formats.document import warn_at
from .configuration import Configuration
from .exports import Export, plan_exports
from .folders import Folders, check_creatable
from .job_file import ExportJob, read_jobs
from .record import RECORD, Reduction, read_record
from .system import System
from .tasks import Task, prepare


class Agenda:
    """The `tasks` that reduce, and then the `exports`."""

    def __init__(self, job_file: Path, output: Path | None) -> None:
        reductions, exports = read_jobs(job_file)
        self.folders = Folders(job_file.parent, output or job_file.parent)
        self.configuration = Configuration(job_file.parent)
        self.tasks: list[Task] = []
        self._known: dict[Path, list[Reduction]] = {}
        for job in reductions:
            if task := prepare(self.configuration, self.folders, job, self.tasks):
                self._add_task(task)
        self._exports: dict[Path, Export] = {}
        for export in exports:
            self._add_export(export)
        self.exports = list(self._exports.values())

    def known(self, results: Path) -> list[Reduction]:
        """List the reductions of a results folder, with those of earlier runs first."""
        if results not in self._known:
            self._known[results] = read_record(self.configuration, results)
        return self._known[results]

    def _add_task(self, task: Task) -> None:
        self.tasks.append(task)
        check_creatable(task.results / RECORD)
        for name in task.reduction.selections:
            for file in task.lists_of_masters(name):
                check_creatable(file)
            for prime in task.points:
                check_creatable(self.folders.points(name, task.job.points or "", prime, 0))
        if task.points and task.reduction.least_size(self.configuration) > limits.RANGE:
            raise InputError(f"{task.job.place}: selects more than {limits.RANGE} integrals")
        if task.is_exportable:
            known, new = self.known(task.results), task.reduction
            known[:] = [*(old for old in known if old.selections != new.selections), new]

    def _add_export(self, job: ExportJob) -> None:
        known = self.known(results := self.folders.results(job.alt_dir))
        if not known and any(task.results == results for task in self.tasks):
            cause = "the reduction stops before its coefficients, or has numerical_points"
            warn_at(job.place, f"{job.kind} writes nothing, as in Kira: {cause}")
        elif not known and job.targets:
            raise InputError(
                f"{job.place}: {job.kind} finds no reduction of today's families in {results}; "
                "run the job with reduce_sectors first, with the same alt_dir and --output "
                "(Kira's own kira.db is not read)"
            )
        for export in plan_exports(self.configuration, self.folders, job, known) if known else ():
            check_creatable(export.path)
            sources = set(export.sources.values())
            combinations = [source.setup.combinations for source in sources]
            if any(a and b and a != b for a in combinations for b in combinations):
                cause = "its reductions give BASISLC different meanings; export each by itself"
                raise InputError(f"{job.place}: {export.path.name}: {cause}")
            for source in sources if export.with_mass else ():
                System(self.configuration, source.setup, with_mass=True)
            if self._exports.get(export.path, export) != export:
                warn_at(job.place, f"{export.path} replaces an earlier export of that name")
            self._exports[export.path] = export
