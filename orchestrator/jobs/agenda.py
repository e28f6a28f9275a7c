"""All that a job file asks for, read and checked before any work is done."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from .. import limits, tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..errors import InputError, Unsupported
from ..formats.document import warn_at
from ..formats.masters_file import read_basis, read_master_entries, read_sums
from ..topology.model import sector_of
from ..topology.project import COMBINATION, Project
from .configuration import Configuration, Named, NamedSum, configuration_folder, name_in
from .exports import Export, plan_exports
from .flags import Flags
from .folders import Folders, check_creatable
from .inputs import FOLDER, Amplitudes
from .job_file import ExportJob, ReductionJob, read_jobs
from .mappings import MOST_LINES
from .partial import KeptMasters, read_kept
from .points import NumericalPoint, read_points
from .record import RECORD, StoredReduction, read_record
from .remembered import Remembered
from .sectors import searched_sectors
from .selection import Range, Selection, existing, read_seeds, read_selections, with_one_sector
from .setup import JobProject, Setup
from .system_tables import (
    SYSTEM_RECORD,
    SystemExport,
    SystemTable,
    plan_system_exports,
    read_system_table,
)
from .systems import UserSystem
from .unknowns import JobIntegrals


@dataclass(frozen=True, eq=False)
class Task:
    """A job that is ready to run."""

    job: ReductionJob
    results: Path
    #: Has its ordering, and the user's own masters.
    unknowns: JobIntegrals
    kept: KeptMasters
    amplitudes: Amplitudes
    points: Mapping[int, Sequence[NumericalPoint]]

    @property
    def is_exportable(self) -> bool:
        """Whether the job finds its coefficients as functions."""
        return self.job.stages.solves and not self.job.points


@dataclass(frozen=True, eq=False)
class FamilyTask(Task):
    """A job that solves the identities of families."""

    reduction: StoredReduction
    #: The named basis that completes the user's masters, unless that is our default.
    basis: str | None


@dataclass(frozen=True, eq=False)
class SystemTask(Task):
    """A job that solves the user's own equations."""

    system: UserSystem


class Agenda:
    """The `mappings`, the `tasks` and the `systems`, and then the exports of each of those two."""

    def __init__(self, job_file: Path, output: Path | None, flags: Flags) -> None:
        reductions, exports = read_jobs(job_file)
        inputs = Path() if flags.stands_in else job_file.parent
        self.folders, self.flags = Folders(inputs, output or inputs), flags
        self.remembered = Remembered(self.folders, flags)
        #: For each folder that gets lists of sectors, its family and its ordering.
        self.mappings: dict[Path, tuple[str, int]] = {}
        self.tasks: list[FamilyTask] = []
        self.systems: list[SystemTask] = []
        self._known: dict[Path, list[StoredReduction]] = {}
        #: The solutions that earlier job files have left, by their results folders.
        self.stored: dict[Path, SystemTable] = {}
        for job in reductions:
            if job.system:
                self._add_system(job)
            else:
                self._add_task(job)
        self._exports: dict[Path, Export] = {}
        self.system_exports: list[SystemExport] = []
        for export in exports:
            self._add_export(export)
        self.exports = list(self._exports.values())

    @cached_property
    def configuration(self) -> Configuration:
        """The families. A user's system may do without."""
        return Configuration(self.folders.inputs)

    def _any_configuration(self) -> Configuration | None:
        return self.configuration if configuration_folder(self.folders.inputs) else None

    def known(self, results: Path) -> list[StoredReduction]:
        """List the reductions of a results folder, with those of earlier runs first."""
        if results not in self._known:
            self._known[results] = read_record(self.configuration, results)
        return self._known[results]

    def _add_task(self, job: ReductionJob) -> None:
        configuration, stages = self.configuration, job.stages
        # Equations are written for Kira's order, in which they will be solved.
        writes = stages.writes_seeds or stages.writes_selection or bool(job.amplitudes)
        is_kiras = self.flags.basis == "kira" or writes
        ordering = self.remembered.ordering(job, is_kiras)
        seeds = read_seeds(configuration, job)
        if self.flags.sector is not None:
            seeds = with_one_sector(configuration, seeds, self.flags.sector)
        if stages.symmetries or self.flags.basis == "kira":
            self._add_mappings(job, seeds or configuration.families, ordering)
        selections = read_selections(configuration, self.folders.inputs, job, seeds)
        if stages.writes_seeds:
            selections = _with_seeds(selections, seeds)
        named = [(seed.family, seed.top) for ranges in seeds.values() for seed in ranges]
        named += [pair for selection in selections.values() for pair in selection.sectors()]
        if not stages.lists_masters and not stages.writes_seeds:
            return
        if not named:
            warn_at(job.place, "this job has nothing to do: it names no sector to reduce")
            return
        setup = self._setup(job, named, ordering if is_kiras else None)
        unknowns = JobIntegrals(configuration, ordering, setup.preferred)
        basis = None if self.flags.basis == Flags.basis else self.flags.basis
        task = FamilyTask(
            job,
            self.folders.results(job.alt_dir),
            unknowns,
            read_kept(job, self.folders.inputs, self.flags, unknowns),
            self._amplitudes(job, unknowns),
            self._points(job, configuration.kinematics.invariants, _symbols(configuration, setup)),
            StoredReduction(setup, selections),
            f"kira:{ordering}" if is_kiras else basis,
        )
        self.tasks.append(task)
        self._check_files(task, selections)
        if task.points and task.reduction.least_size(configuration) > limits.RANGE:
            raise InputError(f"{job.place}: selects more than {limits.RANGE} integrals")
        if task.is_exportable:
            # It takes the place of an earlier reduction with the same selections.
            others = [old for old in self.known(task.results) if old.selections != selections]
            self._known[task.results] = [*others, task.reduction]

    def _add_mappings(self, job: ReductionJob, families: Iterable[str], ordering: int) -> None:
        size = self.configuration.kinematics.size
        if size > MOST_LINES and job.stages.symmetries:
            warn_at(job.place, f"with over {MOST_LINES} lines, no sectormappings are written")
        is_all_it_does = not job.stages.lists_masters and not job.stages.writes_seeds
        if size <= (MOST_LINES if is_all_it_does else tuning.LISTED_SECTOR_LINES):
            for name in families:
                folder = self.folders.beside_results("sectormappings", job.alt_dir) / name
                check_creatable(folder / "trivialsector")
                self.mappings[folder] = name, ordering

    def _setup(
        self, job: ReductionJob, named: Sequence[tuple[str, int]], ordering: int | None
    ) -> Setup:
        configuration, relations = self.configuration, []
        file, project = self.remembered.preferred_file(job), configuration.for_reading
        preferred, combinations = _read_basis(configuration, file) if file else ([], [])
        if job.relations:
            sums = read_sums(project, existing(self.folders.inputs, job.relations))
            relations = _named(project, sums)
        others = [*preferred, *(m for terms in combinations + relations for m in terms)]
        named = [*named, *((name, sector_of(m)) for name, m in others if name != COMBINATION)]
        kinematics = configuration.kinematics
        at = self.flags.values_for(job, kinematics.invariants, kinematics.fixed)
        tops = searched_sectors(configuration, named, ordering)
        return Setup(tops, preferred, combinations, relations, at)

    def _add_system(self, job: ReductionJob) -> None:
        assert job.system
        configuration = self._any_configuration() if job.system.configured else None
        unknowns = JobIntegrals(configuration, self.remembered.ordering(job, is_kiras=True))
        system = UserSystem(job, self.folders, self.flags, unknowns, self.remembered)
        if job.stages.writes_seeds:
            raise InputError(f"{job.place}: generate_input belongs to reduce_sectors")
        if not job.stages.lists_masters:
            warn_at(
                job.place, "this job has nothing to do: the user's equations have no symmetries"
            )
            return
        task = SystemTask(
            job,
            self.folders.results(job.alt_dir),
            unknowns,
            read_kept(job, self.folders.inputs, self.flags, unknowns),
            self._amplitudes(job, unknowns),
            self._points(job, system.invariants, system.symbols),
            system,
        )
        self.systems.append(task)
        self._check_files(task, list(unknowns.sizes)[:1])

    def _amplitudes(self, job: ReductionJob, unknowns: JobIntegrals) -> Amplitudes:
        amplitudes = Amplitudes(self.folders.beside_results(FOLDER, job.alt_dir), unknowns)
        for name in job.amplitudes:
            amplitudes.add(existing(self.folders.inputs, name), name)
        return amplitudes

    def _points(
        self, job: ReductionJob, invariants: Sequence[str], needed: set[str]
    ) -> Mapping[int, Sequence[NumericalPoint]]:
        if job.points and job.stages.solves:
            is_configured = not job.system or job.system.configured
            configuration = self._any_configuration() if is_configured else None
            fixed = configuration.kinematics.fixed if configuration else {}
            return read_points(existing(self.folders.inputs, job.points), invariants, fixed, needed)
        if job.points:
            cause = "run_initiate is 'masters', or the job stops early for another reason"
            warn_at(job.points.place, f"numerical_points is ignored, since {cause}")
        return {}

    def _check_files(self, task: Task, families: Iterable[str]) -> None:
        check_creatable(task.results / RECORD)
        for name in families:
            for file in ("masters", "masters.final"):
                check_creatable(task.results / name / file)
            for prime in task.points:
                check_creatable(self.folders.points(name, task.job.points or "", prime, 0))

    def _solved_system(self, results: Path) -> JobIntegrals | None:
        """Return the integrals of a user's system, if that is a folder's latest reduction."""
        for task in reversed([*self.tasks, *self.systems]):
            if task.results == results and task.is_exportable:
                return task.unknowns if isinstance(task, SystemTask) else None
        records = [file for name in (RECORD, SYSTEM_RECORD) if (file := results / name).exists()]
        latest = max(records, key=lambda file: file.stat().st_mtime_ns, default=None)
        if latest != results / SYSTEM_RECORD:
            return None
        if results not in self.stored:
            self.stored[results] = read_system_table(latest, self._any_configuration())
        return self.stored[results].unknowns

    def _add_export(self, job: ExportJob) -> None:
        results = self.folders.results(job.alt_dir)
        if unknowns := self._solved_system(results):
            for planned in plan_system_exports(self.folders, job, unknowns):
                check_creatable(planned.path)
                self.system_exports.append(planned)
            return
        known = self.known(results) if self._any_configuration() else []
        if not known and any(task.results == results for task in (*self.tasks, *self.systems)):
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
            self._check_sources(job, export)
            if self._exports.get(export.path, export) != export:
                warn_at(job.place, f"{export.path} replaces an earlier export of that name")
            self._exports[export.path] = export

    def _check_sources(self, job: ExportJob, export: Export) -> None:
        setups = [source.setup for source in set(export.sources.values())]
        combinations = [setup.combinations for setup in setups]
        if any(a and b and a != b for a in combinations for b in combinations):
            cause = "its reductions give BASISLC different meanings; export each by itself"
            raise InputError(f"{job.place}: {export.path.name}: {cause}")
        for setup in setups if export.with_mass else ():
            if setup.at.keys() - {0}:
                cause = "reconstruct_mass cannot be applied once an invariant has a value"
                raise Unsupported(f"{job.place}: {cause}")
            # This refuses a relation that cannot get the symbol back.
            JobProject(self.configuration, setup, with_mass=True)


def _with_seeds(
    selections: Mapping[str, Selection], seeds: Mapping[str, list[Range]]
) -> dict[str, Selection]:
    """Select all seeds too."""
    return {
        name: replace(selection, ranges=[*selection.ranges, *seeds.get(name, ())])
        for name, selection in selections.items()
    }


def _read_basis(configuration: Configuration, file: Path) -> tuple[list[Named], list[NamedSum]]:
    """Return the masters of a file, with the combinations last as in Kira, and what those are."""
    entries = read_master_entries(file, as_kira=True)
    project, masters = read_basis(configuration.for_reading, entries)
    named = sorted((name_in(project, m) for m in masters), key=lambda m: m[0] == COMBINATION)
    return named, _named(project, project.combinations)


def _named(project: Project, sums: Iterable[Polynomial]) -> list[NamedSum]:
    return [{name_in(project, m): value for m, value in terms.items()} for terms in sums]


def _symbols(configuration: Configuration, setup: Setup) -> set[str]:
    """Name the symbols that the coefficients may depend on."""
    job_project = JobProject(configuration, setup)
    project, sums = job_project.project, [*setup.combinations, *setup.relations]
    values: list[Frac] = [value for row in project.kinematics.gram for value in row]
    values += [c for family in project.families for line in family.lines for c in line.values()]
    values += [shift for family in project.families for shift in family.power_shifts.values()]
    values += [value for terms in sums for value in job_project.join_sum(terms).values()]
    return {"d"} | {project.parameters[k] for value in values for k in value.variables() if k}
