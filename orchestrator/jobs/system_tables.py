"""The solution of a user's system: its exports, and its record for those of a later job file.

The user's files may be gone by then, so unlike that of a family, this record has the coefficients.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .. import limits
from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..errors import InputError, Unsupported
from ..formats.document import warn_at
from ..formats.files import read_text
from ..reduction.user_system import SystemProject
from ..topology.model import indices_of
from ..topology.project import Project
from .configuration import Configuration, Named, some_of
from .exports import export_path
from .folders import Folders, without_slashes
from .job_file import ExportJob, ListEntry
from .record import DAMAGE, damaged
from .selection import Range
from .setup import mass_restored
from .tables import ExportWriter
from .unknowns import JobIntegrals, within

SYSTEM_RECORD = "direct-ibp-system.json"
_FORMAT = 1


@dataclass(frozen=True)
class SystemExport:
    """One file: the integrals of a list, or those of some ranges that were solved."""

    job: ExportJob
    path: Path
    listed: Sequence[Named] = ()
    ranges: list[Range] = field(default_factory=list)


def plan_system_exports(
    folders: Folders, job: ExportJob, unknowns: JobIntegrals
) -> list[SystemExport]:
    """List the files of a job, as for the reduction of a family."""
    exports: dict[Path, SystemExport] = {}
    for entry in job.targets:
        meant = unknowns.families_of(entry)
        if isinstance(entry, ListEntry):
            for name in meant[:1]:
                path = export_path(folders, job, name, without_slashes(entry.file))
                listed = unknowns.listed(folders.inputs, entry, name)
                exports[path] = SystemExport(job, path, listed)
            continue
        for name in meant:
            path = export_path(folders, job, name, entry.label or name)
            export = exports.setdefault(path, SystemExport(job, path))
            export.ranges.extend(unknowns.ranges(entry, name))
    return list(exports.values())


@dataclass(frozen=True)
class SystemTable:
    """The `terms` of some `integrals`. Their monomials begin with a key of `masters`."""

    unknowns: JobIntegrals
    invariants: Sequence[str]
    integrals: Sequence[Named]
    masters: Mapping[int, Named]
    terms: Sequence[Polynomial]

    def pieces(self, export: SystemExport, stands_in: bool) -> Iterator[str]:
        """Write an export. A master has no rule."""
        positions = {integral: position for position, integral in enumerate(self.integrals)}
        wanted = export.listed or [m for m in self.integrals if within(export.ranges, m)]
        masters = set(self.masters.values())
        zeros = list(filter(self.unknowns.vanishes, wanted))
        wanted = [m for m in wanted if m not in masters and not self.unknowns.vanishes(m)]
        if left_out := [integral for integral in wanted if integral not in positions]:
            cause = "the job with the equations did not select or export them"
            warn_at(export.job.place, f"no rule for {some_of(left_out)}: {cause}")
        rows = {integral: positions[integral] for integral in wanted if integral in positions}
        terms, configuration = self.terms, self.unknowns.configuration
        if export.job.reconstruct_mass and configuration and configuration.kinematics.fixed:
            terms = [self._with_mass(configuration, *row) for row in rows.items()]
            rows = {integral: position for position, integral in enumerate(rows)}
        writer = ExportWriter(export.job.kind, self._names(), stands_in)
        sums = writer.sums(terms, lambda monomial: self.masters[monomial[0]])
        return writer.pieces(((integral, sums, at) for integral, at in rows.items()), zeros)

    def _names(self) -> Project:
        """Return a project that has only the names of the families and of the invariants."""
        family = SystemProject.over(dict.fromkeys(self.invariants, 2)).kinematics
        families = tuple(replace(family, name=name) for name in self.unknowns.sizes)
        return Project("system", family, families)

    def _with_mass(self, configuration: Configuration, integral: Named, row: int) -> Polynomial:
        terms = self.terms[row]
        relation = {self.masters[monomial[0]]: value for monomial, value in terms.items()}
        names = {name for name, _ in (integral, *relation)}
        if names - configuration.families.keys() or len(self.invariants) > len(
            configuration.dimensions
        ):
            cause = "it has symbols, amplitudes or combinations whose dimension is not declared"
            raise Unsupported(f"reconstruct_mass cannot be applied to this system: {cause}")
        relation[integral] = -configuration.kinematics.one
        restored = mass_restored(configuration, relation, "this system")
        return {m: -restored[self.masters[m[0]]] / restored[integral] for m in terms}

    def record_pieces(self) -> Iterator[str]:
        """Write the record, one integral at a time."""

        def written(integral: Named) -> object:
            return integral[0], indices_of(integral[1])

        unknowns = self.unknowns
        head = {
            "format": _FORMAT,
            "configured": unknowns.configuration is not None,
            "ordering": unknowns.ordering,
            "families": unknowns.sizes,
            "preferred": list(map(written, unknowns.preferred)),
            "invariants": self.invariants,
            "masters": [(key, written(master)) for key, master in self.masters.items()],
        }
        yield json.dumps(head).removesuffix("}") + ', "rules": [\n'
        for position, (integral, terms) in enumerate(zip(self.integrals, self.terms)):
            rule = written(integral), [(m[0], value.key) for m, value in terms.items()]
            yield (",\n" if position else "") + json.dumps(rule)
        yield "]}\n"


def read_system_table(path: Path, configuration: Configuration | None) -> SystemTable:
    """Read a record."""
    text = read_text(path, limits.CERTIFICATE_BYTES)
    try:
        data = json.loads(text)
        if data["format"] != _FORMAT:
            raise ValueError("another format")
        table = _table(data, configuration if data["configured"] else None)
    except DAMAGE:
        raise damaged(path) from None
    if data["configured"] and (not configuration or table.unknowns.sizes != data["families"]):
        raise InputError(f"{path}: is of other families than today's; run the reduction again")
    return table


def _table(data: Any, configuration: Configuration | None) -> SystemTable:
    def named(entry: Any) -> Named:
        return str(entry[0]), indices_of(tuple(map(int, entry[1])))

    unknowns = JobIntegrals(
        configuration, int(data["ordering"]), list(map(named, data["preferred"]))
    )
    if not configuration:
        unknowns.sizes = {name: int(size) for name, size in data["families"].items()}
    invariants, integrals, terms = list(map(str, data["invariants"])), [], list[Polynomial]()
    masters = {int(key): named(master) for key, master in data["masters"]}
    for integral, entries in data["rules"]:
        if any(key not in masters for key, _ in entries):
            raise ValueError(entries)
        integrals.append(named(integral))
        terms.append({(key,): Frac.from_key(len(invariants) + 1, text) for key, text in entries})
    return SystemTable(unknowns, invariants, integrals, masters, terms)
