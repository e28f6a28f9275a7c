"""Laporta's method in one sector (hep-ph/0102033): seed the IBP identities, and eliminate.

Only the part of each equation on the sector's cut counts here. Seeds near the path of the `Tube`
go first, so that the chosen equations hand little to the subsectors.
"""

import numpy as np

from .. import log, tuning
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, member
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..sectors.cut import SectorIdentities, seeds_first
from ..sectors.partial_fractions import partial_fractions
from .seeds import Seeding
from .tube import Tube


def reduce_by_laporta(
    sector: SectorIdentities,
    tube: Tube,
    monomials: Ints,
    values: Ints,
    most_work: int | None = None,
) -> Equations | None:
    """Find equations that reduce a sum of integrals to masters and subsectors, or give up.

    Raises `FillIn` if an elimination takes more than `most_work` multiplications.
    """
    cut, identities = sector.cut, sector.short_identities()
    if (split := partial_fractions(cut, identities, monomials)) is not None:
        return _eliminate(sector, tube, split, monomials, values, None)
    # What the sector's symmetries make of its masters must be reduced too.
    images = [relation.shifts[cut.holds(relation.shifts)] for relation in sector.relations]
    wanted = np.concatenate([monomials[~member(monomials, sector.masters)], *images])
    seeding = Seeding(cut, tube, identities, wanted)
    for seeded in seeding.attempts():
        used = _eliminate(sector, seeding.tube, seeded, monomials, values, most_work)
        if used is not None:
            return used
        if len(seeded) >= tuning.LOGGED_EQUATIONS:
            log.retry(f"more seeds in sector {cut.sector}", f"{len(seeded)} equations are too few")
    return None


def _eliminate(
    sector: SectorIdentities,
    tube: Tube,
    seeded: Equations,
    monomials: Ints,
    values: Ints,
    most_work: int | None,
) -> Equations | None:
    """Return those of some equations that reduce a sum, or None if they leave more than masters."""
    cut = sector.cut
    equations = Equations.join([seeded, Equations.explicit(sector.relations, cut.size)])
    system = LinearSystem(equations, sector.point, monomials)
    columns = cut.order(system.monomials, 0, sector.masters, range(cut.size))
    matrix, is_symmetry = system.ordered(columns), np.arange(len(equations)) >= len(seeded)
    keys = is_symmetry, tube.distances(equations.seeds), cut.dots(equations.seeds)
    echelon = Echelon(matrix, seeds_first(equations, matrix, *keys), most_work=most_work)
    rest = np.append(values, ints(len(system.monomials) - len(values)))[columns]
    weights = echelon.reduce(rest)[0]
    if not member(system.monomials[columns[rest != 0]], sector.masters).all():
        return None
    return Equations.join([equations.take(weights != 0)])
