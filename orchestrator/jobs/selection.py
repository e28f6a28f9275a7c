"""Which integrals a job names: its seeds, and for each seeded family its *selection*."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .. import limits
from ..algebra.polynomial import Monomial
from ..algebra.syntax import complaint
from ..errors import InputError, excerpt, suggestion
from ..formats.document import warn_at
from ..formats.targets import head_of, read_integral, read_list
from ..formats.topology_file import read_sector
from ..topology.model import highest, sector_of
from ..topology.ranges import Bounds, count_within, integrals_within, sectors_under
from .configuration import Configuration, Named, named_text
from .job_file import ListEntry, RangeEntry, ReductionJob


def dots_and_degree(monomial: Monomial) -> tuple[int, int]:
    """Return the number of an integral's dots, and the degree of its numerator."""
    return sum([-e - 1 for e in monomial if e < 0]), sum([e for e in monomial if e > 0])


class Range(NamedTuple):
    """The integrals of a family within some bounds, in a sector and its subsectors."""

    family: str
    top: int
    bounds: Bounds

    def holds(self, integral: Named, sector: int) -> bool:
        """Tell whether an integral, whose sector is given too, lies in the range."""
        if integral[0] != self.family or sector & ~self.top:
            return False
        dots, degree = dots_and_degree(integral[1])
        return degree <= self.bounds.s and dots <= self.bounds.dots(sector)

    def within(self, dots: int, degree: int) -> "Range":
        """Cut the range down to so many dots and such a degree, if it has those in all sectors."""
        if self.bounds.dots(self.top) < dots or self.bounds.s < degree:
            return self
        return self._replace(bounds=Bounds(self.bounds.r, degree, dots))


@dataclass
class Selection:
    """Some ranges, and some single integrals."""

    ranges: list[Range] = field(default_factory=list)
    listed: dict[Named, None] = field(default_factory=dict)
    #: Whether it is all the seeds, because the job selects nothing.
    is_default: bool = field(default=False, compare=False)

    def holds(self, integral: Named, sector: int) -> bool:
        """Tell whether an integral, whose sector is given too, is selected."""
        return integral in self.listed or any(r.holds(integral, sector) for r in self.ranges)

    def sectors(self) -> Iterator[tuple[str, int]]:
        """Yield the family and the sector of each range and each integral."""
        yield from ((family, top) for family, top, _ in self.ranges)
        yield from ((family, sector_of(monomial)) for family, monomial in self.listed)

    def least_size(self, configuration: Configuration) -> int:
        """Bound the length of `nonzero` from below, without listing anything."""
        sizes: dict[tuple[str, int], int] = {}
        for name, sector, bounds in cells_of(self.ranges):
            if not configuration.is_zero(name, sector):
                size = count_within(configuration.kinematics, sector, bounds)
                sizes[name, sector] = max(size, sizes.get((name, sector), 0))
        return sum(sizes.values())

    def nonzero(self, configuration: Configuration, place: str) -> list[Named]:
        """List the selected integrals that lie in no zero sector."""
        cells = [c for c in cells_of(self.ranges) if not configuration.is_zero(c.family, c.top)]
        found = dict.fromkeys(integrals_of(configuration, cells, place))
        listed = (i for i in self.listed if not configuration.is_zero(i[0], sector_of(i[1])))
        return list(found | dict.fromkeys(listed))


def cells_of(ranges: Iterable[Range]) -> list[Range]:
    """Cut ranges into *cells*, which stand for one sector without its subsectors."""
    cells = {
        Range(family, sector, Bounds(sector.bit_count() + dots, bounds.s, dots))
        for family, top, bounds in ranges
        for sector in sectors_under([top])
        if (dots := bounds.dots(sector)) >= 0
    }
    return sorted(cells)


def integrals_of(configuration: Configuration, cells: Sequence[Range], place: str) -> list[Named]:
    """List the integrals of some cells."""
    family = configuration.kinematics
    if sum(count_within(family, sector, bounds) for _, sector, bounds in cells) > limits.RANGE:
        raise InputError(
            f"{place}: the ranges hold more integrals than the limit of {limits.RANGE}"
        )
    every = ((c.family, m) for c in cells for m in integrals_within(family, c.top, c.bounds))
    return list(dict.fromkeys(every))


def families_of(configuration: Configuration, entry: RangeEntry | ListEntry) -> list[str]:
    """Return the declared families that an entry is meant for."""
    named = entry.families
    for name in named:
        if name and name not in configuration.families:
            hint = suggestion(name, configuration.families)
            warn_at(entry.place, f"the family {excerpt(name)} is skipped, as in Kira{hint}")
    return [name for name in configuration.families if name in named or not named]


def ranges_of(
    configuration: Configuration,
    entry: RangeEntry,
    family: str,
    default: Sequence[int],
    strict: bool = False,
) -> list[Range]:
    """Give meaning to an entry for one family. Without sectors it takes the `default` ones.

    r must reach the sectors of the entry and, if `strict`, the default ones too.
    """
    size = configuration.kinematics.size
    tops = [read_sector(node, "sectors", size) for node in entry.sectors]
    if strict and not tops:
        tops = list(default)
    for top in tops:
        if entry.r is not None and entry.r < (lines := top.bit_count()):
            cause = f"{entry.r} is less than the {lines} lines of sector {top}"
            raise InputError(f"{entry.place}: r: {cause}")
    return [range_under(entry, family, top) for top in tops or default]


def range_under(entry: RangeEntry, family: str, top: int) -> Range:
    """Give meaning to an entry for one family and one sector."""
    r = top.bit_count() + (entry.d or 0) if entry.r is None else entry.r
    return Range(family, top, Bounds(r, entry.s, r if entry.d is None else entry.d))


def existing(folder: Path, file: str) -> Path:
    """Return the path of a file that a job names."""
    if not (path := folder / file).is_file():
        raise complaint(file, f"no such file in {folder.absolute()}")
    return path


def read_integrals(configuration: Configuration, folder: Path, entry: ListEntry) -> list[Named]:
    """Read a list, whose integrals may be of any family. Bare indices are of the entry's own."""
    families = {family.name: family for family in configuration.for_reading.families}
    own = families[next(iter(entry.families or families))]
    found: dict[Named, None] = {}
    for text in read_list(existing(folder, entry.file)):
        head = head_of(text)
        if head and head not in families and len(families) > 1:
            raise complaint(text, f"no family {excerpt(head)}{suggestion(head, families)}")
        family = families.get(head or "", own)
        if (monomial := read_integral(family, text)) is None:
            example = named_text((own.name, own.corner(1)))
            raise complaint(text, f"expected one integral, such as {example}")
        found[family.name, monomial] = None
    return list(found)


def read_seeds(configuration: Configuration, job: ReductionJob) -> dict[str, list[Range]]:
    """Return the seeds of each family that has any."""
    seeds: dict[str, list[Range]] = {}
    for entry in job.seeds:
        for name in families_of(configuration, entry):
            tops = configuration.families[name].top_sectors
            seeds.setdefault(name, []).extend(
                ranges_of(configuration, entry, name, tops, strict=True)
            )
    return seeds


def with_one_sector(
    configuration: Configuration, seeds: Mapping[str, list[Range]], sector: int
) -> dict[str, list[Range]]:
    """Move the last range of the seeds to a sector. As in Kira, a lower one gets one dot more."""
    if len(configuration.families) > 1 or not seeds:
        raise InputError("--set_sector: needs a configuration with one family, and its seeds")
    if sector > configuration.every_line:
        raise InputError(f"--set_sector: the family has no sector {sector}")
    ((name, ranges),) = seeds.items()
    _, top, bounds = ranges[-1]
    r = bounds.r - max(top.bit_count() - sector.bit_count() - 1, 0)
    if r < sector.bit_count():
        raise InputError(f"--set_sector: sector {sector} has more lines than the job's r")
    return {name: [Range(name, sector, bounds._replace(r=r))]}


def read_selections(
    configuration: Configuration, folder: Path, job: ReductionJob, seeds: Mapping[str, list[Range]]
) -> dict[str, Selection]:
    """Return the selection of each family that is reduced, in the order of their declaration."""
    reduced = set(configuration.families if job.automatic else seeds)
    selections: dict[str, Selection] = {}
    for entry in job.selection:
        meant = families_of(configuration, entry)
        skipped = set(meant) - reduced if entry.families else set()
        meant = [name for name in meant if name in reduced]
        if isinstance(entry, RangeEntry):
            for name in meant:
                tops = _default_tops(configuration, name, [] if job.automatic else seeds[name])
                ranges = ranges_of(configuration, entry, name, tops)
                selections.setdefault(name, Selection()).ranges += ranges
        elif meant:
            integrals = read_integrals(configuration, folder, entry)
            present = {family for family, _ in integrals}
            skipped |= present - reduced
            for name in meant:
                if name in seeds or name in present:
                    listed = dict.fromkeys(i for i in integrals if i[0] in reduced)
                    selections.setdefault(name, Selection()).listed |= listed
        if skipped:
            names = ", ".join(sorted(skipped))
            warn_at(entry.place, f"{names}: skipped, as in Kira, since 'reduce' gives no seeds")
    for name, ranges in seeds.items():
        selections.setdefault(name, Selection(ranges, is_default=True))
    return {name: selections[name] for name in configuration.families if name in selections}


def _default_tops(configuration: Configuration, name: str, seeds: Sequence[Range]) -> Sequence[int]:
    """Return the declared top sectors, as far as the seeds reach: Kira reduces nothing else."""
    declared = configuration.families[name].top_sectors
    return highest(top & seed.top for top in declared for seed in seeds) if seeds else declared
