"""``--basis``: a named basis becomes preferred masters, after those that the user has given."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from .. import log
from ..algebra.polynomial import Monomial
from ..errors import ReductionWarning
from ..expansion.targets import Target
from ..runtime.cache import Cache
from ..runtime.settings import KIRA_BASES, Settings
from ..topology.ordering import KiraOrder
from .request import Request


class _Choice(NamedTuple):
    """The masters to prefer, and a warning if they are not all that their name promises."""

    preferred: list[Monomial]
    warning: str | None = None


def in_named_basis(request: Request, settings: Settings) -> tuple[Request, Settings]:
    """Complete a request's preferred masters. The settings then ask for nothing more."""
    name, settings = settings.basis, replace(settings, basis=Settings.basis)
    if name == Settings.basis or request.rules:
        return request, settings
    cache = Cache(settings.cache, request.project.fingerprint, not settings.keep_form)
    key: tuple[object, ...] = settings.key, name, list(request.preferred)
    if name in KIRA_BASES:
        # Neither the order of the lines nor the relations are part of a fingerprint.
        orders = [KiraOrder.of(family, KIRA_BASES[name]) for family in request.project.families]
        key += (orders, [Target.sum("", terms).key for terms in request.relations])
    if (data := cache.load("basis", key)) is not None:
        log.choice(f"the {name} basis from the cache", "it has this family")
        choice = _Choice(list(map(tuple, data["preferred"])), data["warning"])
    else:
        with log.step(f"the {name} basis"):
            choice = _CHOOSERS[name](request, settings)
        cache.save("basis", key, choice._asdict)
    if choice.warning:
        warnings.warn(f"--basis {name}: {choice.warning}", ReductionWarning, stacklevel=1)
    return replace(request, preferred=choice.preferred), settings


def _factorised(request: Request, settings: Settings) -> _Choice:
    from ..runtime.cluster import open_workers
    from .factorised import FactorisingSearch
    from .preferred import Dependent
    from .workspace import Workspace

    given, settings = list(request.preferred), replace(settings, identities="auto")
    with (
        Workspace(request.project, settings) as general,
        open_workers(general, settings) as workers,
    ):
        try:
            search = FactorisingSearch(general, given, workers)
        except Dependent:
            return _Choice(given)  # The reduction refuses them, and names their relation.
        simplest, factors = set(search.masters), search.run()
    warning = f"found no masters without a mixed denominator: {'; '.join(factors)}"
    # If nothing was exchanged, results are those of the default basis, and stored as such.
    preferred = given if set(search.masters) == simplest else search.masters
    return _Choice(preferred, warning if factors else None)


def _kira(ordering: int, request: Request, settings: Settings) -> _Choice:
    from ..runtime.cluster import open_workers
    from .kira_basis import KiraSearch
    from .workspace import Workspace

    project, settings = request.project, replace(settings, identities="auto")
    with Workspace(project, settings) as general, open_workers(general, settings) as workers:
        search = KiraSearch(general, ordering, workers)
        given = Request(project, [], preferred=request.preferred, relations=request.relations)
        preferred = search.complete(given)
    sectors = " ".join(map(project.short_text, search.unfinished))
    warning = f"the default masters stay in the sectors of {sectors}"
    return _Choice(preferred, warning if sectors else None)


_CHOOSERS: dict[str, Callable[[Request, Settings], _Choice]] = {
    "factorised": _factorised,
    **{name: partial(_kira, ordering) for name, ordering in KIRA_BASES.items()},
}
