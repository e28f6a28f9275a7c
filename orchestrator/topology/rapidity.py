"""Light-cone propagators whose integrals dimensional regularisation leaves divergent.

If U + F of a sector lacks the Feynman parameter of a line, the integral over that parameter
diverges in every dimension. The sector's identities then set to zero the integrals that lack just
this line. That is their value with an analytic regulator on the line, but not without it.
"""

import warnings

from ..errors import ReductionWarning
from .isometry import inner
from .model import Topology, index_text
from .sectors import Sectors, quadratic_form


def _is_on_the_light_cone(topology: Topology, line: int) -> bool:
    """Tell whether a line is only a product of loop momenta with lightlike ones."""
    if any(product is None or product.j < topology.loops for product in topology.lines[line]):
        return False
    legs = [dict(enumerate(row)) for row in quadratic_form(topology, topology.lines[line]).b]
    return not any(inner(topology.gram, left, right) for left in legs for right in legs)


def warn_of_rapidity_divergence(topology: Topology, place: str) -> None:
    """Name the simplest sector with such a line, if there is any."""
    uncut = (
        k for k in range(topology.size) if topology.covers(1 << k) and not topology.cut >> k & 1
    )
    suspects = [k for k in uncut if _is_on_the_light_cone(topology, k)]
    # Bare scalar products have no scale, and U + F is then not worth computing.
    if not suspects or all(len(line) == 1 for line in topology.lines):
        return
    sectors = Sectors(topology)
    for sector in reversed(sectors.nonzero):
        powers = sectors.symanzik_coefficients(sector)
        for k in (k for k in suspects if sector >> k & 1 and not any(p[k] for p in powers)):
            name = topology.line_names[k]
            above, below = (index_text(topology.corner(s)) for s in (sector, sector ^ 1 << k))
            warnings.warn(
                f"{place}: {above} has a rapidity divergence in {name}, which d does not regulate; "
                f"its identities give {below} = 0, which holds only with an analytic regulator on "
                f"{name}; otherwise keep it out of the top sectors, as --needed-sectors does",
                ReductionWarning,
                stacklevel=1,
            )
            return
