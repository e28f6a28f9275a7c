"""Relations among masters that no single cut shows.

They have three sources. In a degenerate sector some identities vanish on the cut, and what they
leave relates the masters of its subsectors. A relabelling may tie a sector to another onto which no
change of momenta maps it. And partial fractions tie together sectors whose lines are linearly
dependent. One elimination of low degree, over all that lies below such sectors, finds them all.

Sectors that do not exist take no part in it. What their identities add is found apart, and holds
only for the formal results of `singular_sectors`.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, Operator, member, monomials_of, rows_of
from ..kernels.language import Ints
from ..masters.partial_fractions import fraction_identities
from ..sectors.cut import layers, numerator_powers, order_among, sector_numbers, seeds_first
from ..symmetry.momentum_map import MomentumMap, Relabelling
from ..topology.model import lines_of
from .stages import family_keys
from .symmetry_equations import OUTWARD, Mapped, Multiplied
from .workspace import Workspace

#: More take over 4 GB. This stands here and not in `tuning`, since it can change a basis.
_MOST_EQUATIONS = 1_800_000


def own_symmetries(workspace: Workspace, sector: int) -> list[Mapped]:
    """List the symmetry equations that may relate the masters within a sector."""
    masters, classes = workspace.general.masters.of(sector).masters, workspace.classes
    family, own = workspace.project.split_sector(sector)
    # Only a map that turns a propagator into a multiple of another can remove a lone master.
    scales = {classes.sectors[family].forms[k].scale.key for k in lines_of(own)}
    corner = workspace.project.families[family].corner(own)
    if not masters or (masters == (corner,) and len(scales) == 1):
        return []
    maps = enumerate(classes.symmetries(sector))
    numbers = [number for number, found in maps if isinstance(found.mapping, MomentumMap)]
    return [Mapped(sector, number, master) for number in numbers for master in masters]


def _relabelled(workspace: Workspace, sector: int) -> list[Mapped]:
    """List the equations without a momentum map, for integrals with up to one dot."""
    if not (masters := workspace.masters.of(sector).masters):
        return []
    family, own = workspace.project.split_sector(sector)
    maps = enumerate(workspace.classes.symmetries(sector))
    cut = workspace.identities[family].cut(own)
    numbers = [number for number, found in maps if isinstance(found.mapping, Relabelling)]
    # Any index of a shifted line counts as that of a propagator.
    degree = int(cut.degrees(rows_of(masters, cut.size)).max())
    lowered = layers(cut.size, cut.shifted_lines, 0, degree)
    integrals = [m for dots in (0, 1) for m in monomials_of(cut.with_dots(lowered, dots))]
    return [Mapped(sector, number, integral) for number in numbers for integral in integrals]


def _partial_fractions(workspace: Workspace, sectors: Iterable[int]) -> list[Operator]:
    """List the distinct equations that partial fractions give among some representatives."""
    project, classes, searches = workspace.project, workspace.classes, workspace.masters
    if not workspace.settings.symmetries:
        return []
    counts = {
        sector: len(masters)
        for sector in sectors
        if (masters := searches.of(sector).masters) and not classes.has_declared_zeros(sector)
    }
    equations: dict[object, Operator] = {}
    for sector, identity in fraction_identities(classes, counts):
        family, own = project.split_sector(sector)
        for master in searches.of(sector).masters:
            numerator = tuple(e + (own >> k & 1) for k, e in enumerate(master))
            source = Multiplied(identity, family, numerator)
            equation = workspace.symmetries.fraction_equation(source)
            equations.setdefault(frozenset(equation.terms.items()), equation)
    return [equation for equation in equations.values() if equation.terms]


def maps_of_masters(workspace: Workspace, sectors: Iterable[int]) -> list[Mapped]:
    """List the symmetry equations that relate the masters of some sectors to others."""
    sources = []
    for sector in sectors:
        if workspace.classes.representative(sector) == sector:
            sources += own_symmetries(workspace, sector)
        else:
            masters = workspace.general.masters.of(sector).masters
            sources += [Mapped(sector, OUTWARD, master) for master in masters]
    return sources


def sectors_below(workspace: Workspace, tops: set[int]) -> list[int]:
    """List the sectors that the equations of some sectors can reach, by symmetries too."""
    classes, searches, found = workspace.classes, workspace.general.masters, set()
    under = workspace.project.lies_under
    while tops:
        new = {s for s in classes.kept if s not in found and any(under(s, top) for top in tops)}
        found |= new
        tops = {classes.representative(s) for s in new if searches.of(s).masters} - found
    return sorted(found)


class _Seeds(NamedTuple):
    """A sector is seeded up to a degree without dots, and perhaps up to degree 1 with one."""

    degree: int
    is_dotted: bool


def _seeds(workspace: Workspace, sectors: list[int], masters: Ints) -> dict[int, _Seeds]:
    """Seed each sector one degree beyond its own masters, and as far as those above it go."""
    project, seeds = workspace.project, {}
    # Seeds with a dot are costly. They have been needed only below a degenerate sector that has
    # masters of its own, or is not settled.
    searches = {sector: workspace.masters.of(sector) for sector in sectors}
    hard = {s for s, f in searches.items() if f.doubt or (f.count.degenerate and f.masters)}
    dotted = set(sectors_below(workspace, hard))
    numbers = sector_numbers(masters, project.shifted)
    degrees = numerator_powers(masters, project.shifted).sum(1)
    for sector in sectors:
        family = project.split_sector(sector)[0]
        higher = [s for s in sectors if project.lies_under(sector, s)]
        # The masters of a higher sector may stand in another family.
        stand_ins = map(workspace.classes.representative, higher)
        higher += [s for s in stand_ins if project.split_sector(s)[0] != family]
        above, equal = np.isin(numbers, higher), numbers == workspace.classes.representative(sector)
        degree = max(degrees[above].max(initial=2), degrees[equal].max(initial=0) + 1)
        seeds[sector] = _Seeds(int(degree), sector in dotted)
    return seeds


def _affordable(workspace: Workspace, seeds: dict[int, _Seeds]) -> dict[int, _Seeds]:
    """Lower the highest degree, and then do without dots, until the equations fit into memory."""

    def equations(sector: int, degree: int, is_dotted: bool) -> int:
        family, own = workspace.project.split_sector(sector)
        identities, cut = workspace.identities[family], workspace.identities[family].cut(own)
        count = cut.count(0, degree) + (cut.count(1, 1) if is_dotted else 0)
        return count * (len(identities.plain) + len(identities.lorentz))

    while sum(equations(sector, *own) for sector, own in seeds.items()) > _MOST_EQUATIONS:
        highest = max(own.degree for own in seeds.values())
        if highest <= 2 and any(own.is_dotted for own in seeds.values()):
            seeds = {sector: own._replace(is_dotted=False) for sector, own in seeds.items()}
        else:
            seeds = {
                s: own._replace(degree=min(own.degree, highest - 1)) for s, own in seeds.items()
            }
    return seeds


def _identities(workspace: Workspace, seeds: dict[int, _Seeds]) -> Equations:
    groups = []
    for sector, (degree, is_dotted) in seeds.items():
        family, own = workspace.project.split_sector(sector)
        identities, embedding = workspace.identities[family], workspace.embeddings[family]
        rows = identities.cut(own).integrals(0, 0, degree)
        if is_dotted:
            rows = np.concatenate([rows, identities.cut(own).integrals(1, 0, 1)])
        rows = embedding.rows(rows)
        groups += [(embedding.operator(identity), rows) for identity in identities.shortest(own)]
    return Equations.of(groups, workspace.project.width)


class Related(NamedTuple):
    """The masters that stay independent, and the equations that remove the others."""

    masters: Ints
    equations: Equations
    #: False if the family is too large for all the seeds that may be needed.
    is_complete: bool = True


def relate_masters(workspace: Workspace, candidates: Ints, formal: bool = False) -> Related:
    """Find the relations among some masters.

    Only `formal` relations use the sectors that do not exist. They remove masters of those first.
    """
    size, classes, searches = workspace.project.width, workspace.classes, workspace.masters
    shifted = workspace.project.shifted
    nothing = Related(candidates, Equations.of([], size))
    if not len(candidates) or workspace.settings.top_sector or (formal and not classes.singular):
        return nothing
    usable = [sector for sector in classes.kept if formal or sector not in classes.singular]
    own = [sector for sector in usable if classes.representative(sector) == sector]
    sources = [source for sector in own for source in _relabelled(workspace, sector)]
    tops = {
        sector for sector in own if (found := searches.of(sector)).count.degenerate or found.doubt
    }
    fractions = _partial_fractions(workspace, [s for s in own if s not in classes.singular])
    for equation in (*workspace.symmetries.equations(sources), *fractions):
        tops |= set(sector_numbers(equation.shifts, shifted).tolist())
    if formal:
        tops |= classes.singular
    if not (sectors := sectors_below(workspace, tops)):
        return nothing
    sources += maps_of_masters(workspace, sectors)
    mapped = Equations.explicit([*workspace.symmetries.equations(sources), *fractions], size)
    to_reduce = np.concatenate([candidates, *(equation.shifts for equation in fractions)])
    wanted = _seeds(workspace, sectors, to_reduce)
    affordable = _affordable(workspace, wanted)
    equations = Equations.join([mapped, _identities(workspace, affordable)])
    system = LinearSystem(equations, workspace.point, candidates)
    by_family = family_keys(system.monomials, shifted)
    is_candidate = member(system.monomials, candidates)
    is_singular = np.isin(sector_numbers(system.monomials, shifted), list(classes.singular))
    first = is_candidate, is_candidate & ~is_singular, *by_family
    order = order_among(system.monomials, classes.kept, *first, shifted=shifted)
    matrix, seeds = system.ordered(order), equations.seeds
    keys = np.arange(len(equations)) < len(mapped), sector_numbers(seeds, shifted), seeds.sum(1)
    echelon = Echelon(matrix, seeds_first(equations, matrix, *keys))
    columns = np.arange(len(order) - len(candidates), len(order))
    related = echelon.row_of[columns] >= 0
    used = np.zeros(len(equations), bool)
    for column in columns[related].tolist():
        used |= echelon.making(column) != 0
    independent = system.monomials[order[columns[~related]]]
    return Related(independent, Equations.join([equations.take(used)]), affordable == wanted)
