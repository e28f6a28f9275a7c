"""``--needed-sectors``: the family cut down to what the targets lie in."""

import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace

from ..algebra.polynomial import Monomial
from ..errors import ReductionWarning
from ..topology.model import sector_of
from .request import Request

#: The search for masters takes several seconds from this many sectors on.
_MANY_SECTORS = 200


def _highest(integrals: Iterable[Monomial]) -> list[int]:
    """Return the sectors of some integrals that lie under none of the others."""
    tops: list[int] = []
    for sector in sorted(set(map(sector_of, integrals)), key=int.bit_count, reverse=True):
        if all(sector & ~top for top in tops):
            tops.append(sector)
    return sorted(tops)


def narrowed(request: Request) -> Request:
    """Take the targets' sectors as the top ones, and keep the preferred masters under them."""
    if not (tops := _highest(m for target in request.targets for m in target.highest)):
        return request
    topology = replace(request.topology, top_sectors=tuple(tops))
    preferred = [master for master in request.preferred if topology.covers(sector_of(master))]
    return replace(request, topology=topology, preferred=preferred)


def suggest_if_long(sectors: Collection[int], integrals: Iterable[Monomial]) -> None:
    """Before a long search, say so if the targets need only a small part of it."""
    if len(sectors) >= _MANY_SECTORS and (tops := _highest(integrals)):
        needed = sum(any(not sector & ~top for top in tops) for sector in sectors)
        if 3 * needed < len(sectors):
            warnings.warn(
                f"searching all {len(sectors)} sectors for masters, where the targets need "
                f"{needed}; --needed-sectors is quicker, but its basis depends on the targets",
                ReductionWarning,
                stacklevel=1,
            )
