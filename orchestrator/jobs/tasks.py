"""A ``reduce_sectors`` job with all its files read and checked, before any work is done."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..algebra.fraction import Frac
from ..formats.document import warn_at
from ..formats.files import read_text
from ..formats.masters_file import read_basis, read_master_entries, read_sums
from ..topology.model import sector_of
from ..topology.project import COMBINATION
from .configuration import Configuration, Named, Sum, name_in
from .folders import Folders
from .job_file import ReductionJob
from .points_file import Sample, read_points
from .record import Reduction
from .sectors import searched_sectors
from .selection import existing, read_seeds, read_selections
from .system import Setup, System

#: Kira's copy of the preferred masters, which holds for later jobs in the same results folder.
PREFERRED = "preferredMasters"


@dataclass(frozen=True, eq=False)
class Task:
    """A job that is ready to run."""

    job: ReductionJob
    results: Path
    reduction: Reduction
    #: The user's own masters, and the file that has them with its text.
    preferred: Sequence[Named]
    preferred_file: tuple[Path, str] | None
    points: Mapping[int, Sequence[Sample]]

    @property
    def is_exportable(self) -> bool:
        """Whether the job finds its coefficients as functions."""
        return self.job.solves and not self.job.points

    def lists_of_masters(self, family: str) -> list[Path]:
        """Name the files that list a family's masters."""
        names = ("masters", "masters.final") if self.is_exportable else ("masters",)
        return [self.results / family / name for name in names]


def prepare(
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
        for terms in read_sums(project, existing(folders.inputs, job.relations)):
            relations.append({name_in(project, m): value for m, value in terms.items()})
    others = [*preferred, *(integral for terms in combinations + relations for integral in terms)]
    named += [(name, sector_of(monomial)) for name, monomial in others if name != COMBINATION]
    setup = Setup(searched_sectors(configuration, named), preferred, combinations, relations)
    points: Mapping[int, Sequence[Sample]] = {}
    needed = _symbols(System(configuration, setup), [*combinations, *relations])
    if job.points and job.solves:
        points = read_points(existing(folders.inputs, job.points), configuration.kinematics, needed)
    elif job.points:
        warn_at(job.points.place, "numerical_points is ignored, since run_initiate is 'masters'")
    copy = (file, read_text(file, limits.LIST_BYTES)) if file else None
    return Task(job, results, Reduction(setup, selections), preferred, copy, points)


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


def _read_basis(configuration: Configuration, file: Path) -> tuple[list[Named], list[Sum]]:
    """Return the masters of a file, with the combinations last as in Kira, and what those are."""
    project, masters = read_basis(configuration.for_reading, read_master_entries(file))
    named = sorted((name_in(project, m) for m in masters), key=lambda m: m[0] == COMBINATION)
    sums = project.combinations
    return named, [{name_in(project, m): value for m, value in terms.items()} for terms in sums]


def _symbols(system: System, sums: Iterable[Sum]) -> set[str]:
    """Name the symbols that the coefficients may depend on."""
    project = system.project
    values: list[Frac] = [value for row in project.kinematics.gram for value in row]
    values += [c for family in project.families for line in family.lines for c in line.values()]
    values += [value for terms in sums for value in system.join_sum(terms).values()]
    return {"d"} | {project.parameters[k] for value in values for k in value.variables() if k}
