"""The masters of a family, as the ``masters`` command lists them."""

from dataclasses import dataclass

from .. import log
from ..algebra.polynomial import Monomial
from ..runtime.settings import Settings, remembering
from ..topology.existence import exists
from .attempts import solve
from .basis import find_basis, joined
from .named_basis import in_named_basis
from .request import Request
from .workspace import Workspace


@dataclass(frozen=True)
class MasterList:
    """The masters, simplest first, and how sure the search is of them."""

    masters: list[Monomial]
    #: Those of `masters` that the identities of a higher sector tie to the others.
    related: list[Monomial]
    degree: int
    #: For each sector in which search and count do not agree, its corner and the reason.
    doubts: dict[Monomial, str]
    #: The plain integrals among `masters` that do not exist.
    formal: list[Monomial]


def list_masters(request: Request, settings: Settings) -> MasterList:
    """List the default masters, or complete those that a request prefers.

    Without symmetries the default list has the masters of every sector, as other programs do.
    """
    if settings.basis == Settings.basis:
        return _listed(request, settings, with_related=not settings.symmetries)
    with remembering(settings) as settings:
        return _listed(*in_named_basis(request, settings), with_related=False)


def _listed(request: Request, settings: Settings, with_related: bool) -> MasterList:
    with Workspace(request.project, settings) as workspace, log.step("masters") as counts:
        basis = find_basis(workspace)
        counts.update(sectors=len(workspace.classes.kept), masters=len(basis.masters))
    project, masters, related = request.project, basis.masters, []
    if request.preferred or request.relations:
        masters = solve(request, settings).masters
    elif with_related:
        every = joined(project, basis.on_cut)
        masters = sorted(every, key=lambda master: project.line_count(project.sector(master)))
        related = [master for master in masters if master not in basis.masters]
    doubts = {project.corner(sector): why for sector, why in basis.unsettled.items()}
    special = project.specialise(request.known_values)
    plain = (m for m in masters if project.combination_number(m) is None)
    formal = [master for master in plain if not exists(special, master)]
    return MasterList(masters, related, basis.degree, doubts, formal)
