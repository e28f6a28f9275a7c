"""Light-cone propagators whose integrals dimensional regularisation leaves divergent.

If U + F of a sector lacks the Feynman parameter of a line, the integral over that parameter
diverges in every dimension. The sector's identities would set to zero the integrals that lack just
this line. That is their value with an analytic regulator on the line, but not without it. So these
identities are used for the sector's own integrals only, and never to relate masters below it.
"""

import warnings

from ..errors import ReductionWarning
from .isometry import inner
from .model import Topology, index_text
from .sectors import Sectors, quadratic_form


def _is_on_the_light_cone(topology: Topology, line: int) -> bool:
    """Tell whether a line holds loop momenta only in products with lightlike ones."""
    if any(product and product.j < topology.loops for product in topology.lines[line]):
        return False
    legs = [dict(enumerate(row)) for row in quadratic_form(topology, topology.lines[line]).b]
    return not any(inner(topology.gram, left, right) for left in legs for right in legs)


def divergent_sectors(topology: Topology) -> dict[int, int]:
    """Return each sector that has such a line, with its position. The simplest come first."""
    uncut = (
        k for k in range(topology.size) if topology.covers(1 << k) and not topology.cut >> k & 1
    )
    suspects = [k for k in uncut if _is_on_the_light_cone(topology, k)]
    # Bare scalar products have no scale, and U + F is then not worth computing.
    if not suspects or all(len(line) == 1 for line in topology.lines):
        return {}
    sectors = Sectors(topology)
    return {
        sector: k
        for sector in reversed(sectors.nonzero)
        for k in suspects
        if sector >> k & 1 and not any(p[k] for p in sectors.symanzik_coefficients(sector))
    }


def warn_of_rapidity_divergence(topology: Topology, place: str) -> None:
    """Name the simplest divergent sector, if there is any."""
    if first := next(iter(divergent_sectors(topology).items()), None):
        sector, k = first
        above, below = (index_text(topology.corner(s)) for s in (sector, sector ^ 1 << k))
        warnings.warn(
            f"{place}: {above} has a rapidity divergence in {topology.line_names[k]}, which d does "
            "not regulate; a reduction that passes through this sector holds only with an analytic "
            f"regulator on that line, with which {below} is zero",
            ReductionWarning,
            stacklevel=1,
        )
