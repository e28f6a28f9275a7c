"""``--needed-sectors``: the families cut down to what the targets lie in."""

import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace

from .. import tuning
from ..algebra.polynomial import Monomial
from ..errors import ReductionWarning
from ..topology.project import Project
from .request import Request


def _highest(project: Project, integrals: Iterable[Monomial]) -> list[int]:
    """Return the sectors of some integrals that lie under none of the others."""
    tops: list[int] = []
    for sector in sorted(set(map(project.sector, integrals)), key=int.bit_count, reverse=True):
        if not any(project.lies_under(sector, top) for top in tops):
            tops.append(sector)
    return sorted(tops)


def narrowed(request: Request) -> Request:
    """Take the targets' sectors as the top ones, and keep the preferred masters under them.

    A family without a target keeps only its sector with no line, which vanishes.
    """
    project = request.project
    asked = [*(target.highest for target in request.targets), *request.relations]
    if not (tops := _highest(project, (m for some in asked for m in some))):
        return request
    own: dict[int, list[int]] = {}
    for family, sector in map(project.split_sector, tops):
        own.setdefault(family, []).append(sector)
    families = tuple(
        replace(family, top_sectors=tuple(own.get(number, [0])))
        for number, family in enumerate(project.families)
    )

    def is_needed(integral: Monomial) -> bool:
        return any(project.lies_under(project.sector(integral), top) for top in tops)

    preferred = [m for m in request.preferred if all(map(is_needed, project.meaning(m)))]
    smaller = replace(project, kinematics=families[0], families=families)
    return replace(request, topology=smaller, preferred=preferred)


def suggest_if_long(
    project: Project, sectors: Collection[int], integrals: Iterable[Monomial]
) -> None:
    """Before a long search, say so if the targets need only a small part of it."""
    if len(sectors) >= tuning.SECTORS_OF_A_LONG_SEARCH and (tops := _highest(project, integrals)):
        needed = sum(any(project.lies_under(sector, top) for top in tops) for sector in sectors)
        if 3 * needed < len(sectors):
            warnings.warn(
                f"searching all {len(sectors)} sectors for masters, where the targets need "
                f"{needed}; --needed-sectors is quicker, but its basis depends on the targets",
                ReductionWarning,
                stacklevel=1,
            )
