"""All that a job file asks for, read and checked before any work is done."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..errors import InputError
from ..formats.document import warn_at
from ..formats.files import read_text
from ..formats.masters_file import read_basis, read_master_entries, read_sums
from ..topology.model import sector_of
from ..topology.project import COMBINATION, Project
from .configuration import Configuration, Named, NamedSum, name_in
from .exports import Export, plan_exports
from .folders import Folders, check_creatable
from .job_file import ExportJob, ReductionJob, read_jobs
from .points import NumericalPoint, read_points
from .record import RECORD, StoredReduction, read_record
from .sectors import searched_sectors
from .selection import existing, read_seeds, read_selections
from .setup import JobProject, Setup

#: Kira's copy of the preferred masters, which holds for later jobs in the same results folder.
PREFERRED = "preferredMasters"


@dataclass(frozen=True, eq=False)
class Task:
    """A job that is ready to run."""

    job: ReductionJob
    results: Path
    reduction: StoredReduction
    #: The user's own masters, and the file that has them with its text.
    preferred: Sequence[Named]
    preferred_file: tuple[Path, str] | None
    points: Mapping[int, Sequence[NumericalPoint]]

    @property
    def is_exportable(self) -> bool:
        """Whether the job finds its coefficients as functions."""
        return self.job.solves and not self.job.points

    def lists_of_masters(self, family: str) -> list[Path]:
        """Name the files that list a family's masters."""
        names = ("masters", "masters.final") if self.is_exportable else ("masters",)
        return [self.results / family / name for name in names]


class Agenda:
    """The `tasks` that reduce, and then the `exports`."""

    def __init__(self, job_file: Path, output: Path | None) -> None:
        reductions, exports = read_jobs(job_file)
        self.folders = Folders(job_file.parent, output or job_file.parent)
        self.configuration = Configuration(job_file.parent)
        self.tasks: list[Task] = []
        self._known: dict[Path, list[StoredReduction]] = {}
        for job in reductions:
            if task := _prepare(self.configuration, self.folders, job, self.tasks):
                self._add_task(task)
        self._exports: dict[Path, Export] = {}
        for export in exports:
            self._add_export(export)
        self.exports = list(self._exports.values())

    def known(self, results: Path) -> list[StoredReduction]:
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
            # It takes the place of an earlier reduction with the same selections.
            new = task.reduction
            others = [old for old in self.known(task.results) if old.selections != new.selections]
            self._known[task.results] = [*others, new]

    def _add_export(self, job: ExportJob) -> None:
        results = self.folders.results(job.alt_dir)
        known = self.known(results)
        if not known and any(task.results == results for task in self.tasks):
            cause = "the reduction stops before its coefficients, or has numerical_points"
            warn_at(job.place, f"{job.kind} writes nothing, as in Kira: {cause}")
        elif not known and job.targets:
            raise InputError(
                f"{job.place}: {job.kind} finds no reduction of today's families in {results}; "
                "run the job with reduce_sectors first, with the same alt_dir and --output "
                "(Kira's own kira.db is not read)"
            )
        if not known:
            return
        for export in plan_exports(self.configuration, self.folders, job, known):
            check_creatable(export.path)
            sources = set(export.sources.values())
            combinations = [source.setup.combinations for source in sources]
            if any(a and b and a != b for a in combinations for b in combinations):
                cause = "its reductions give BASISLC different meanings; export each by itself"
                raise InputError(f"{job.place}: {export.path.name}: {cause}")
            if export.with_mass:
                for source in sources:  # This refuses a relation that cannot get the symbol back.
                    JobProject(self.configuration, source.setup, with_mass=True)
            if self._exports.get(export.path, export) != export:
                warn_at(job.place, f"{export.path} replaces an earlier export of that name")
            self._exports[export.path] = export


def _prepare(
    configuration: Configuration, folders: Folders, job: ReductionJob, earlier: Sequence[Task]
) -> Task | None:
    """Read what a job names. Returns None, with a warning, if it leaves nothing to do."""
    seeds = read_seeds(configuration, job)
    selections = read_selections(configuration, folders.inputs, job, seeds)
    named = [(seed.family, seed.top) for ranges in seeds.values() for seed in ranges]
    named += [pair for selection in selections.values() for pair in selection.sectors()]
    if not job.lists_masters or not named:
        cause = "it names no sector to reduce" if job.lists_masters else "symmetries need no stage"
        warn_at(job.place, f"this job has nothing to do: {cause}")
        return None
    results = folders.results(job.alt_dir)
    file = _preferred_file(folders, job, [task for task in earlier if task.results == results])
    preferred, combinations = _read_basis(configuration, file) if file else ([], [])
    relations = []
    if job.relations:
        project = configuration.for_reading
        relations = _named(project, read_sums(project, existing(folders.inputs, job.relations)))
    others = [*preferred, *(integral for terms in combinations + relations for integral in terms)]
    named += [(name, sector_of(monomial)) for name, monomial in others if name != COMBINATION]
    setup = Setup(searched_sectors(configuration, named), preferred, combinations, relations)
    points: Mapping[int, Sequence[NumericalPoint]] = {}
    needed = _symbols(JobProject(configuration, setup), [*combinations, *relations])
    if job.points and job.solves:
        points = read_points(existing(folders.inputs, job.points), configuration.kinematics, needed)
    elif job.points:
        warn_at(job.points.place, "numerical_points is ignored, since run_initiate is 'masters'")
    copy = (file, read_text(file, limits.LIST_BYTES)) if file else None
    return Task(job, results, StoredReduction(setup, selections), preferred, copy, points)


def _preferred_file(folders: Folders, job: ReductionJob, earlier: Sequence[Task]) -> Path | None:
    """Return the job's file of masters, or else that of the last job with its results folder."""
    if job.preferred:
        return existing(folders.inputs, job.preferred)
    stored = folders.results(job.alt_dir) / PREFERRED
    files = [stored] if stored.is_file() and stored.stat().st_size else []  # Kira's may be empty.
    files += [task.preferred_file[0] for task in earlier if task.preferred_file]
    if files:
        warn_at(job.place, f"as in Kira, the masters of an earlier job are preferred: {files[-1]}")
    return files[-1] if files else None


def _read_basis(configuration: Configuration, file: Path) -> tuple[list[Named], list[NamedSum]]:
    """Return the masters of a file, with the combinations last as in Kira, and what those are."""
    project, masters = read_basis(configuration.for_reading, read_master_entries(file))
    named = sorted((name_in(project, m) for m in masters), key=lambda m: m[0] == COMBINATION)
    return named, _named(project, project.combinations)


def _named(project: Project, sums: Iterable[Polynomial]) -> list[NamedSum]:
    return [{name_in(project, m): value for m, value in terms.items()} for terms in sums]


def _symbols(job_project: JobProject, sums: Iterable[NamedSum]) -> set[str]:
    """Name the symbols that the coefficients may depend on."""
    project = job_project.project
    values: list[Frac] = [value for row in project.kinematics.gram for value in row]
    values += [c for family in project.families for line in family.lines for c in line.values()]
    values += [shift for family in project.families for shift in family.power_shifts.values()]
    values += [value for terms in sums for value in job_project.join_sum(terms).values()]
    return {"d"} | {project.parameters[k] for value in values for k in value.variables() if k}
