"""Laporta's method in one sector (hep-ph/0102033): seed the IBP identities, and eliminate.

Only the part of each equation on the sector's cut counts here. Seeds near the path of the `Tube`
go first, so that the chosen equations hand little to the subsectors.
"""

from typing import NamedTuple

import numpy as np

from .. import log, tuning
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, member
from ..kernels.arrays import ints, order_by
from ..kernels.language import Ints
from ..sectors.cut import SectorIdentities, seeds_first
from ..sectors.partial_fractions import partial_fractions
from .seeds import Seeding
from .tube import Tube


class _Tried(NamedTuple):
    """The equations that were `used` on a sum, and the integrals `left` beside the masters."""

    used: Equations
    left: Ints


class LaportaSolver:
    """Plans the reduction of one sum of integrals to masters and subsectors.

    Raises `FillIn` if an elimination takes more than `most_work` multiplications.
    """

    def __init__(
        self, sector: SectorIdentities, monomials: Ints, values: Ints, most_work: int | None = None
    ) -> None:
        self._sector, self._monomials, self._values = sector, monomials, values
        self._identities, self._most_work = sector.short_identities(), most_work

    def solve(self, tube: Tube) -> Equations | None:
        """Return the equations that are needed, or give up."""
        sector, cut, monomials = self._sector, self._sector.cut, self._monomials
        if (split := partial_fractions(cut, self._identities, monomials)) is not None:
            used, left = self._eliminate(tube, split)
            return None if len(left) else used
        # What the sector's symmetries make of its masters must be reduced too.
        images = [relation.shifts[cut.holds(relation.shifts)] for relation in sector.relations]
        wanted = np.concatenate([monomials[~member(monomials, sector.masters)], *images])
        seeding = Seeding(cut, tube, self._identities, wanted)
        for seeded in seeding.attempts():
            found = self._eliminate(seeding.tube, seeded)
            if len(found.left) and len(seeded) >= tuning.FEWEST_EQUATIONS_TO_KEEP:
                cause = f"{len(seeded)} equations leave {len(found.left)} integrals"
                log.retry(f"more seeds in sector {cut.sector}", cause)
                found = self._completed(seeding.tube, found, len(seeded))
            if not len(found.left):
                return found.used
        return None

    def _completed(self, tube: Tube, found: _Tried, most: int) -> _Tried:
        """Keep the equations of a failed attempt, and seed for the few integrals that it leaves."""
        for seeded in Seeding(self._sector.cut, tube, self._identities, found.left).attempts():
            if (most := most - len(seeded)) < 0:
                break
            again = self._eliminate(tube, Equations.join([found.used, seeded]))
            if not len(again.left):
                return again
        return found

    def _eliminate(self, tube: Tube, seeded: Equations) -> _Tried:
        sector, cut = self._sector, self._sector.cut
        equations = Equations.join([seeded, Equations.explicit(sector.relations, cut.size)])
        system = LinearSystem(equations, sector.point, self._monomials)
        columns = cut.order(system.monomials, 0, sector.masters, range(cut.size))
        if len(tube.path) > 1 and len(equations) >= tuning.FEWEST_EQUATIONS_TO_ORDER_BY_DISTANCE:
            # The rim of a tube has integrals that no equation reduces. Unless those go first, they
            # spread to the rows of all others.
            integrals = system.monomials[columns]
            keys = member(integrals, sector.masters), -tube.distances(integrals)
            columns = columns[order_by(keys)]
        matrix = system.ordered(columns)
        symmetries = [operator in sector.relations for operator in equations.operators]
        is_symmetry = np.array(symmetries, bool)[equations.which]
        order = seeds_first(
            equations,
            matrix,
            is_symmetry,
            tube.distances(equations.seeds),
            cut.dots(equations.seeds),
        )
        rest = np.append(self._values, ints(len(system.monomials) - len(self._values)))[columns]
        weights = Echelon(matrix, order, most_work=self._most_work).reduce(rest)[0]
        left = system.monomials[columns[rest != 0]]
        used = Equations.join([equations.take(weights != 0)])
        return _Tried(used, left[~member(left, sector.masters)])
