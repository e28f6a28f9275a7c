"""Reductions to some of the masters, in which all others are set to zero.

Users split a large reduction in this way, and add up the tables.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError, excerpt, suggestion
from ..formats.document import warn_at
from ..formats.targets import read_list
from ..symmetry.classes import SectorClasses
from ..topology.model import sector_of
from ..topology.project import COMBINATION
from .configuration import Configuration, Named
from .flags import Flags
from .job_file import ReductionJob
from .selection import existing
from .setup import Setup
from .unknowns import JobIntegrals


@dataclass(frozen=True)
class KeptMasters:
    """The masters of some `sectors`, and for some families those on some `lines` of ``masters``."""

    place: str
    sectors: Collection[tuple[str, int]]
    lines: Mapping[str, Collection[int]]

    def __bool__(self) -> bool:
        return bool(self.sectors or self.lines)

    def listed(
        self, configuration: Configuration, setup: Setup, masters: Sequence[Named]
    ) -> list[Named]:
        """Return the masters that Kira still lists: those at or above one of the `sectors`."""
        if not self.sectors:
            return list(masters)
        project = configuration.project(setup.tops)
        classes = SectorClasses(project, top_only=False, symmetries=True)
        names = [family.name for family in project.families]

        def named(sector: int) -> tuple[str, int]:
            family, own = project.split_sector(sector)
            return names[family], own

        standing = {classes.representative(s) for s in classes.kept if named(s) in self.sectors}
        equal = [named(s) for s in classes.kept if classes.representative(s) in standing]

        def is_above(master: Named) -> bool:
            name, sector = master[0], sector_of(master[1])
            return name == COMBINATION or any(n == name and not s & ~sector for n, s in equal)

        return list(filter(is_above, masters))

    def among(self, family: str, listed: Sequence[Named]) -> list[Named]:
        """Return those of a family's listed masters that are kept."""
        if not self.sectors and family not in self.lines:
            return list(listed)
        lines = self.lines.get(family, ())
        if beyond := [line for line in lines if line > len(listed)]:
            cause = f"{family} has {len(listed)} masters, so there is no number {beyond[0]}"
            raise InputError(f"{self.place}: select_masters_reduction: {cause}")
        kept = [
            master
            for line, master in enumerate(listed, 1)
            if line in lines or (master[0], sector_of(master[1])) in self.sectors
        ]
        if listed and not kept:
            warn_at(self.place, f"no master of {family} is kept, so all its integrals become 0")
        return kept


def read_kept(job: ReductionJob, folder: Path, flags: Flags, unknowns: JobIntegrals) -> KeptMasters:
    """Gather what a job and its command line say of the masters to keep."""
    sectors, lines = set(flags.trimmed), dict[str, set[int]]()
    for file in job.kept_sectors:
        integrals = map(unknowns.read, read_list(existing(folder, file)))
        sectors |= {(name, sector_of(monomial)) for name, monomial in integrals}
    for family, numbers in job.kept_lines:
        lines.setdefault(family, set()).update(numbers)
    for name in (*lines, *(name for name, _ in flags.trimmed)):
        if name not in unknowns.sizes:
            hint = suggestion(name, unknowns.sizes)
            raise InputError(f"{job.place}: no family {excerpt(name)} has masters to keep{hint}")
    return KeptMasters(job.place, sectors, lines)


def with_only(
    configuration: Configuration, setup: Setup, basis: Sequence[Named], kept: Collection[Named]
) -> Setup:
    """Declare all of a basis to be zero but for some masters. Its coefficients are never found."""
    one = configuration.kinematics.one
    zeros = [setup.meaning(master, one) for master in basis if master not in kept]
    preferred = [master for master in basis if master in kept]
    return replace(setup, preferred=preferred, relations=[*setup.relations, *zeros])
