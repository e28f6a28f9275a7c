"""One job file from top to bottom: read and check all of it, reduce, and deliver the files.

Kira solves for a job's whole selection, and its exports look that up. Here the exports of the same
file say which coefficients are wanted, and one numerical point shows the masters of the rest.
A selection without an export is solved whole, so that a later one finds it in the cache.
"""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from .. import limits, log
from ..errors import ComputationError, ReductionWarning
from ..formats.notation import Notation
from ..reduction.attempts import solve
from ..reduction.request import Outcome, Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..runtime.signals import temporary_folder
from .agenda import Agenda, FamilyTask, SystemTask, Task
from .configuration import Named, bare_text, masters_text, named_text
from .flags import Flags
from .folders import PendingFiles
from .inputs import FOLDER, Equation, equations_for, write_equations
from .mappings import sector_lists
from .masters import in_basis, needed_masters, with_ordering
from .partial import with_only
from .points import PointTable
from .record import RECORD, StoredReduction, record_text
from .setup import JobProject, Setup
from .system_tables import SYSTEM_RECORD, SystemTable
from .systems import NumberedSystem
from .tables import ExportWriter, Table, export_pieces
from .unknowns import within

#: For each reduced family, the masters that its selection needs, the simplest first.
Needs = Mapping[str, Sequence[Named]]


def run_jobs(
    job_file: Path, output: Path | None, settings: Settings, flags: Flags
) -> Sequence[Path]:
    """Carry out a job file, and return the files that were written."""
    with log.step("job file") as counts:
        agenda = Agenda(job_file, output, flags)
        counts["reductions"] = len(agenda.tasks) + len(agenda.systems)
        counts["exports"] = len(agenda.exports) + len(agenda.system_exports)
    if not all(task.unknowns.preferred or task.basis for task in agenda.tasks):
        warnings.warn(
            "without preferred_masters the basis may differ from Kira's; "
            "--basis kira gives the masters that Kira would choose",
            ReductionWarning,
            stacklevel=1,
        )
    with contextlib.ExitStack() as stack:
        # A job may take several reductions, which should share one search for masters.
        cache = settings.cache or stack.enter_context(temporary_folder())
        files = stack.enter_context(PendingFiles())
        given = agenda, replace(settings, cache=cache), bool(settings.cache), files
        _FamilyWork(*given).run()
        _SystemWork(*given).run()
    return files.paths


def _union(parts: Iterable[Iterable[Named]]) -> dict[Named, None]:
    return {integral: None for part in parts for integral in part}


class _JobWork:
    """What both kinds of reduction do. `lasting` says whether the cache outlives the run."""

    def __init__(
        self, agenda: Agenda, settings: Settings, lasting: bool, files: PendingFiles
    ) -> None:
        self.agenda, self.settings, self.lasting, self.files = agenda, settings, lasting, files

    def solve(self, request: Request) -> Outcome:
        return (outcome_of if self.lasting else solve)(request, self.settings)

    def write_masters(self, task: Task, listed: Needs, final: Needs) -> None:
        for name, masters in listed.items():
            self.files.write(task.results / name / "masters", [masters_text(masters)])
            if task.is_exportable:
                self.files.write(task.results / name / "masters.final", [masters_text(final[name])])

    def write_equations(
        self, task: Task, family: str, equations: Iterable[Equation], notation: Notation
    ) -> None:
        """As in Kira, only the equations of all seeds have weights."""
        unknowns, job = task.unknowns, task.job
        text: Callable[[Named], object] = bare_text
        if job.stages.writes_seeds and job.by_weights:
            text = unknowns.weights.of
        folder = self.agenda.folders.beside_results(FOLDER, job.alt_dir) / family
        with log.step(f"equations of {family}"):
            write_equations(self.files, folder, equations, notation, unknowns.complexity, text)


class _FamilyWork(_JobWork):
    def run(self) -> None:
        agenda = self.agenda
        self.tables: dict[tuple[StoredReduction, bool], Table] = {}
        for folder, (name, ordering) in agenda.mappings.items():
            sectors = agenda.configuration.sectors(name, declared=False)
            with log.step(f"zero sectors of {name}"):
                for file, text in sector_lists(sectors, agenda.configuration.order(name, ordering)):
                    self.files.write(folder / file, [text])
        for task in agenda.tasks:
            with log.step(f"job at {task.job.place}"):
                self.reduce(task)
        agenda.remembered.write(self.files)
        for export in agenda.exports:
            sources = dict.fromkeys(export.sources.values())
            tables = {source: self.table(source, export.with_mass) for source in sources}
            project = agenda.configuration.for_reading
            writer = ExportWriter(export.kind, project, agenda.flags.stands_in)
            with log.step(f"export to {export.path.name}") as counts:
                self.files.write(export.path, export_pieces(writer, export, tables))
                counts["integrals"] = len(export.zeros) + len(export.sources)
        for results in {task.results: None for task in agenda.tasks if task.is_exportable}:
            record = record_text(agenda.configuration, agenda.known(results))
            self.files.write(results / RECORD, [record])

    def reduce(self, task: FamilyTask) -> None:
        configuration, reduction, stages = (
            self.agenda.configuration,
            task.reduction,
            task.job.stages,
        )
        if task.basis:
            reduction.setup = in_basis(configuration, reduction.setup, task.basis, self.settings)
        else:
            ordering = task.unknowns.ordering
            reduction.setup = with_ordering(configuration, reduction.setup, ordering, self.settings)
        task.amplitudes.write(self.files, task.job.by_weights)
        if stages.writes_seeds or stages.writes_selection:
            notation = Notation(configuration.kinematics, "d")
            for name, part in reduction.selected(configuration, task.job.place).items():
                equations = equations_for(configuration, reduction.setup, part, self.settings)
                self.write_equations(task, name, equations, notation)
        if stages.lists_masters:
            listed = self.keep_some(task) if task.kept else None
            needs = self.at_points(task) if task.points else self.as_functions(task)
            self.write_masters(task, listed or needs, needs)

    def keep_some(self, task: FamilyTask) -> Needs:
        """Set the masters to zero that the job does not keep, and return those that are listed."""
        configuration, reduction, kept = self.agenda.configuration, task.reduction, task.kept
        basis, needs = needed_masters(configuration, task, self.settings)
        above = kept.listed(configuration, reduction.setup, basis)
        listed = {name: [m for m in above if m in masters] for name, masters in needs.items()}
        _check_masters(task, listed)
        staying = _union(kept.among(name, masters) for name, masters in listed.items())
        reduction.setup = with_only(configuration, reduction.setup, basis, staying)
        return listed

    def as_functions(self, task: FamilyTask) -> Needs:
        """Find the masters that the selections need, from their coefficients if we want those."""
        configuration, reduction = self.agenda.configuration, task.reduction
        size = reduction.least_size(configuration)
        plain = self.exported(reduction, with_mass=False).keys()
        with_mass = self.exported(reduction, with_mass=True).keys()
        may_cache = self.lasting and task.is_exportable
        # What a job selects and does not export is meant for a later job file.
        is_chosen = not any(each.is_default for each in reduction.selections.values())
        for_later = is_chosen and not (plain or with_mass) and size <= limits.RANGE
        may_be_exported_whole = size <= max(len(plain), len(with_mass))
        if (for_later and may_cache) or may_be_exported_whole:
            parts = reduction.selected(configuration, task.job.place)
            selected = _union(parts.values()).keys()
            reduction.cached = may_cache and (for_later or plain == selected)
            without_mass = reduction.cached or plain >= selected
            # With check_masters, a wrong basis should show before the costly work.
            if (without_mass or with_mass >= selected) and not task.job.check_masters:
                log.choice("masters from the coefficients", "the whole selection is solved")
                table = self.table(reduction, with_mass=not without_mass)
                return _in_order(table.basis, {n: table.masters_of(p) for n, p in parts.items()})
        why = "they are checked first" if task.job.check_masters else "not all is exported"
        log.choice("masters from one point", why)
        reduction.basis, found = needed_masters(configuration, task, self.settings)
        _check_masters(task, needs := _in_order(reduction.basis, found))
        if reduction.cached:
            self.table(reduction, with_mass=False)
        return needs

    def at_points(self, task: FamilyTask) -> Needs:
        """Write the files of numerical points, and return the masters that they need."""
        configuration, setup = self.agenda.configuration, task.reduction.setup
        parts = task.reduction.selected(configuration, task.job.place)
        job_project, integrals = JobProject(configuration, setup), list(_union(parts.values()))
        plain = JobProject(configuration, Setup(setup.tops))
        relations = plain.request(sums=setup.relations) if setup.relations else None
        request = job_project.request(integrals)
        table = PointTable(request, job_project.name, integrals, self.settings, relations)
        task.reduction.basis = table.basis
        needs = _in_order(table.basis, {n: table.masters_of(part) for n, part in parts.items()})
        _check_masters(task, needs)
        table.write(self.files, self.agenda.folders, task.job, task.points, parts)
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
            configuration = self.agenda.configuration
            integrals = self.exported(reduction, with_mass)
            if reduction.cached and self.lasting and not with_mass:
                whole = _union(reduction.selected(configuration, RECORD).values())
                if whole.keys() >= integrals.keys():
                    integrals = whole
            table = Table(configuration, reduction, list(integrals), with_mass, self.solve)
            self.tables[reduction, with_mass], reduction.basis = table, table.basis
        return self.tables[reduction, with_mass]


class _SystemWork(_JobWork):
    def run(self) -> None:
        agenda = self.agenda
        for task in agenda.systems:
            with log.step(f"job at {task.job.place}"):
                self.reduce(task)
        for export in agenda.system_exports:
            table = agenda.stored[agenda.folders.results(export.job.alt_dir)]
            with log.step(f"export to {export.path.name}"):
                self.files.write(export.path, table.pieces(export, agenda.flags.stands_in))

    def reduce(self, task: SystemTask) -> None:
        """As in Kira, the first family's folder takes the files of the whole system."""
        agenda, unknowns = self.agenda, task.unknowns
        exports = [e for e in agenda.system_exports if e.path.parents[1] == task.results]
        listed = [m for m in _union(e.listed for e in exports) if not unknowns.vanishes(m)]
        system, family = task.system.numbered(listed), next(iter(unknowns.sizes))
        selected = system.reducible() if task.system.selected is None else task.system.selected
        needs = {family: system.masters_of(selected)}
        _check_masters(task, needs)
        task.amplitudes.write(self.files, task.job.by_weights)
        if task.job.stages.writes_selection:
            notation = Notation(system.project.kinematics, "d")
            self.write_equations(task, family, system.equations_for(selected), notation)
        final = {family: task.kept.among(family, needs[family])}
        if task.kept:
            every = system.masters_of(_union([selected, listed]))
            system = system.without(master for master in every if master not in final[family])
        self.write_masters(task, needs, final)
        if task.points:
            table = PointTable(system.request(selected), system.name, selected, self.settings)
            table.write(self.files, agenda.folders, task.job, task.points, {family: selected})
        elif task.is_exportable:
            if exports and task.system.selected is None:
                ranges = [each for export in exports for each in export.ranges]
                selected = [integral for integral in selected if within(ranges, integral)]
            self.solve_for(task, system, list(_union([selected, listed])))

    def solve_for(self, task: SystemTask, system: NumberedSystem, wanted: Sequence[Named]) -> None:
        outcome = self.solve(system.request(wanted))
        masters = {master[0]: system.name(master) for master in outcome.masters}
        table = SystemTable(task.unknowns, task.system.invariants, wanted, masters, outcome.terms)
        self.agenda.stored[task.results] = table
        self.files.write(task.results / SYSTEM_RECORD, table.record_pieces())


def _in_order(basis: Sequence[Named], needs: Mapping[str, set[Named]]) -> Needs:
    return {name: [m for m in basis if m in masters] for name, masters in needs.items()}


def _check_masters(task: Task, needs: Needs) -> None:
    others = [m for m in _union(needs.values()) if m not in task.unknowns.preferred]
    if task.job.check_masters and others:
        listed = ", ".join(map(named_text, others))
        raise ComputationError(
            f"{task.job.place}: check_masters: {task.job.preferred} lacks these masters: {listed}"
        )
