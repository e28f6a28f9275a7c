"""Which files an export writes, and which reduction each of their integrals comes from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..formats.document import warn_at
from ..topology.model import sector_of
from .configuration import Configuration, Named, named_text, some_of
from .folders import Folders, without_slashes
from .job_file import SUFFIXES, ExportJob, ListEntry, RangeEntry
from .record import StoredReduction
from .selection import Range, cells_of, families_of, integrals_of, ranges_of, read_integrals


@dataclass
class Export:
    """One file: its vanishing integrals, and the others with their reductions."""

    path: Path
    kind: str
    with_mass: bool
    zeros: list[Named] = field(default_factory=list)
    sources: dict[Named, StoredReduction] = field(default_factory=dict)


def plan_exports(
    configuration: Configuration, folders: Folders, job: ExportJob, known: Sequence[StoredReduction]
) -> Iterator[Export]:
    """Yield the files of a job. Of the `known` reductions, a later one overrules the earlier."""
    results = folders.results(job.alt_dir)
    with_mass = job.reconstruct_mass and bool(configuration.kinematics.fixed)
    reduced = {name for reduction in known for name in reduction.selections}
    latest_first = known[::-1]

    def empty(family: str, label: str) -> Export:
        return Export(export_path(folders, job, family, label), job.kind, with_mass)

    ranges: dict[tuple[str, str], list[Range]] = {}
    for entry in job.targets:
        meant = families_of(configuration, entry)
        if isinstance(entry, ListEntry) and meant:
            export = empty(meant[0], without_slashes(entry.file))
            integrals = read_integrals(configuration, folders.inputs, entry)
            _add_listed(configuration, export, integrals, latest_first, entry.place)
            yield export
        elif isinstance(entry, RangeEntry):
            for name in meant:
                found = ranges_of(configuration, entry, name, [configuration.every_line])
                if name in reduced:
                    ranges.setdefault((name, entry.label or name), []).extend(found)
                elif entry.families:
                    warn_at(entry.place, f"{name} is skipped: no job has reduced it in {results}")
    for (name, label), found in ranges.items():
        export = empty(name, label)
        _add_ranges(configuration, export, found, latest_first, job.place)
        yield export


def export_path(folders: Folders, job: ExportJob, family: str, label: str) -> Path:
    """Name one of the files of an export."""
    return folders.results(job.alt_dir) / family / f"kira_{label}{SUFFIXES[job.kind]}"


def _source(known: Sequence[StoredReduction], name: str, sector: int) -> StoredReduction | None:
    """Return the first reduction that has a sector, and if possible one of its family."""
    having = [reduction for reduction in known if reduction.setup.covers(name, sector)]
    return min(having, key=lambda reduction: name not in reduction.selections, default=None)


def _is_selected(known: Iterable[StoredReduction], integral: Named, sector: int) -> bool:
    selections = (each for reduction in known for each in reduction.selections.values())
    return any(selection.holds(integral, sector) for selection in selections)


def _add_listed(
    configuration: Configuration,
    export: Export,
    integrals: Iterable[Named],
    known: Sequence[StoredReduction],
    place: str,
) -> None:
    """The user wants each integral of a list, so one that was not selected is reduced too."""
    unselected, left_out = [], []
    for integral in integrals:
        name, sector = integral[0], sector_of(integral[1])
        if configuration.is_zero(name, sector):
            export.zeros.append(integral)
        elif source := _source(known, name, sector):
            export.sources[integral] = source
            if not _is_selected(known, integral, sector):
                unselected.append(integral)
        else:
            left_out.append(integral)
    if unselected:
        warn_at(
            place, f"not selected by a reduction, but exported all the same: {some_of(unselected)}"
        )
    if left_out:
        warn_at(
            place, f"no rule for {some_of(left_out)}, as in Kira: no reduction has their sectors"
        )


def _add_ranges(
    configuration: Configuration,
    export: Export,
    ranges: Sequence[Range],
    known: Sequence[StoredReduction],
    place: str,
) -> None:
    """A range is often drawn far wider than the selection, and gives only what that has."""
    zero, sources, left_out = [], {}, []
    names_sectors = all(top != configuration.every_line for _, top, _ in ranges)
    for cell in cells_of(ranges):
        name, sector, _ = cell
        if configuration.is_zero(name, sector):
            zero.append(cell)
        elif source := _source(known, name, sector):
            sources[cell] = source
        elif names_sectors or configuration.families[name].covers(sector):
            left_out.append((name, configuration.kinematics.corner(sector)))
    export.zeros = integrals_of(configuration, zero, place)
    for cell, source in sources.items():
        for integral in integrals_of(configuration, [cell], place):
            if _is_selected(known, integral, cell.top):
                export.sources[integral] = source
            elif not left_out:
                left_out.append(integral)
    if left_out:
        first = named_text(left_out[0])
        warn_at(place, f"no rule for integrals that were not selected, as in Kira, such as {first}")
