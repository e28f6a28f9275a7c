"""The master integrals of a whole project.

Each sector is searched on its cut, and its own symmetries are added. Then `hidden_relations`
finds what ties the masters of different sectors together.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .. import log, tuning
from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.operators import Equations, Operator, monomials_of, rows_of
from ..errors import ReductionWarning
from ..masters.counting import Count
from ..masters.search import SectorMasters
from ..runtime.workers import Workers
from ..sectors.cut import overall_order
from ..topology.project import Project
from .cache_entries import equations_data, read_equations
from .hidden_relations import own_symmetries, relate_masters
from .needed_sectors import suggest_if_long
from .sector_searches import search_sectors
from .stages import family_keys
from .symmetry_equations import Mapped, Multiplied
from .workspace import Workspace

#: A warning names no more sectors than this; the masters command lists them all.
_MOST_NAMED = 3


@dataclass(frozen=True)
class Basis:
    """The outcome of the search, in plain values that can be stored and sent."""

    #: The default masters, simplest first.
    masters: list[Monomial]
    #: For each sector that stands for itself, its search without symmetries.
    searches: dict[int, SectorMasters]
    #: And the masters that are left on its cut with its own symmetries, in its family's lines.
    on_cut: dict[int, list[Monomial]]
    #: The equations that relate those to `masters`, as `equations_data` writes them.
    hidden: Any
    #: The further ones that hold only formally, and those of `masters` that they remove.
    formal_hidden: Any = ((), (), ())
    formally_removed: Sequence[Monomial] = ()

    @property
    def formal_masters(self) -> list[Monomial]:
        """The masters in which a formal result is written."""
        return [master for master in self.masters if master not in self.formally_removed]

    @property
    def degree(self) -> int:
        """The highest degree that was searched."""
        return max((found.degree for found in self.searches.values()), default=0)

    @property
    def unsettled(self) -> dict[int, str]:
        """The sectors in which search and count do not agree, each with the reason."""
        return {sector: found.doubt for sector, found in self.searches.items() if found.doubt}

    def hidden_equations(self, workspace: Workspace, formal: bool = False) -> Equations:
        """Return the equations that relate masters of different sectors, or the `formal` ones."""
        labels, which, seeds = self.formal_hidden if formal else self.hidden
        width = workspace.project.width
        sources = [Mapped(x[0], x[1], tuple(x[2])) for x in labels if _is_mapped(x)]
        mapped = iter(workspace.symmetries.equations(sources))

        def operator(label: Any) -> Operator:
            if isinstance(label, dict):
                source = Multiplied.from_data(label, len(workspace.project.parameters))
                return workspace.symmetries.fraction_equation(source)
            return next(mapped) if _is_mapped(label) else _listed(workspace, label[0])[label[1]]

        return read_equations([labels, which, _widened(seeds, width)], width, operator)


def _is_mapped(label: Any) -> bool:
    """A map is named as in `Mapped`, and a plain identity by its family and its position.

    An identity of partial fractions is written out, as a dictionary.
    """
    return not isinstance(label, dict) and len(label) == len(Mapped._fields)


def _listed(workspace: Workspace, family: int) -> list[Operator]:
    return list(map(workspace.embeddings[family].operator, workspace.identities[family].listed))


def _widened(monomials: Iterable[Sequence[int]], width: int) -> list[Monomial]:
    """A stored basis also serves with a digit more or less, as linear combinations may need."""
    return [(*monomial, 0)[:width] for monomial in monomials]


def find_basis(
    workspace: Workspace, targets: Sequence[Polynomial] = (), workers: Workers | None = None
) -> Basis:
    """Return the masters of the general family, and warn if they are not settled.

    They do not depend on the `targets`, which only tell whether a shorter search would do.
    A large family is searched by `workers`, or else by some that are started just for that.
    """
    general = workspace.general
    # The entries of the kind "masters" come from a search with no count, and may lack a master.
    data = general.cache.load("basis", _cache_key(general))
    if data is None and not _remember_earlier_searches(general):
        suggest_if_long(
            general.project, general.classes.kept, (m for terms in targets for m in terms)
        )
    if data is None:
        search_sectors(general, workers)
    basis = _search(general) if data is None else _from_data(data, general.project.width)
    if data is not None:
        log.choice("the masters from the cache", "it has this family")
    for sector, found in basis.searches.items():
        general.masters.remember(sector, found)
    _warn_if_unsettled(general, basis)
    return basis


def search_on(workspace: Workspace, sector: int, degree: int) -> Basis | None:
    """Search a sector beyond a degree. Returns the new basis if it has gained a master."""
    general = workspace.general
    if not general.masters.search_on(sector, degree):
        return None
    _warn_if_unsettled(general, basis := _search(general))
    return basis


def _search(workspace: Workspace) -> Basis:
    project, classes = workspace.project, workspace.classes
    searches, on_cut = {}, {}
    for sector in sorted(classes.kept):
        if classes.representative(sector) == sector:
            searches[sector] = found = workspace.masters.of(sector)
            own = workspace.symmetries.equations(own_symmetries(workspace, sector), own=True)
            search = workspace.masters.search(sector)
            on_cut[sector] = search.repeat(found, own) if own else list(found.masters)
    with log.step("relations among masters", tuning.LOGGED_SECTOR_SECONDS):
        candidates = rows_of(joined(project, on_cut), project.width)
        masters, hidden, is_complete = relate_masters(workspace, candidates)
        formal_masters, formal_hidden, _ = relate_masters(workspace, masters, formal=True)
    if not is_complete:
        top = max(searches, key=project.line_count)
        reasons = searches[top].doubt, "the relations among its subsectors are too many to search"
        searches[top] = replace(searches[top], doubt=", and ".join(filter(None, reasons)))
    order = overall_order(masters, *family_keys(masters, project.shifted), shifted=project.shifted)
    simplest_first, survivors = monomials_of(masters[order[::-1]]), monomials_of(formal_masters)
    # A master that exists stays in the basis, whatever the formal relations say of it.
    removed = [m for m in simplest_first if m not in survivors]
    existing = [m for m in removed if project.sector(m) not in classes.singular]
    basis = Basis(
        masters=[m for m in simplest_first if m not in removed or m in existing],
        searches=searches,
        on_cut=on_cut,
        hidden=_labelled(workspace, hidden),
        formal_hidden=_labelled(workspace, formal_hidden),
        formally_removed=existing,
    )
    workspace.cache.save("basis", _cache_key(workspace), lambda: _data(basis))
    return basis


def _cache_key(workspace: Workspace) -> object:
    return workspace.settings.key, "independent"


def _remember_earlier_searches(workspace: Workspace) -> bool:
    """Take the searches of a basis under the plain key, and tell whether there is one.

    Its masters may be related by partial fractions. With singular sectors it may even lack one.
    """
    data = workspace.cache.load("basis", workspace.settings.key)
    if data is None or workspace.classes.singular:
        return False
    for sector, found in _from_data(data, workspace.project.width).searches.items():
        if not found.doubt:  # Its count may have missed a curve, and even be negative.
            workspace.masters.remember(sector, found)
    return True


def _labelled(workspace: Workspace, equations: Equations) -> object:
    families = {workspace.project.split(seed)[0] for seed in monomials_of(equations.seeds)}
    labels = {found: (f, k) for f in families for k, found in enumerate(_listed(workspace, f))}

    def label(operator: Operator) -> object:
        if isinstance(operator.source, Multiplied):
            return operator.source.data()
        return operator.source if isinstance(operator.source, Mapped) else labels[operator]

    return equations_data(equations, label)


def joined(project: Project, on_cut: Mapping[int, Sequence[Monomial]]) -> list[Monomial]:
    """List the masters of some sectors as integrals of the project."""
    split = project.split_sector
    return [project.join(split(sector)[0], m) for sector, found in on_cut.items() for m in found]


def _data(basis: Basis) -> object:
    return vars(basis) | {"searches": {s: vars(found) for s, found in basis.searches.items()}}


def _from_data(data: Any, width: int) -> Basis:
    def search(entry: Any) -> SectorMasters:
        read = {"masters": tuple(map(tuple, entry["masters"])), "count": Count(*entry["count"])}
        return SectorMasters(**entry | read)

    return Basis(
        masters=_widened(data["masters"], width),
        searches={int(sector): search(entry) for sector, entry in data["searches"].items()},
        on_cut={int(sector): list(map(tuple, found)) for sector, found in data["on_cut"].items()},
        hidden=data["hidden"],
        formal_hidden=data.get("formal_hidden", Basis.formal_hidden),
        formally_removed=_widened(data.get("formally_removed", ()), width),
    )


def _warn_if_unsettled(workspace: Workspace, basis: Basis) -> None:
    text, corner = workspace.project.short_text, workspace.project.corner
    reasons = [f"in {text(corner(sector))} {why}" for sector, why in basis.unsettled.items()]
    if len(reasons) > _MOST_NAMED:
        reasons[_MOST_NAMED:] = [f"and so in {len(reasons) - _MOST_NAMED} more sectors"]
    if reasons:
        warnings.warn(
            "the masters are not settled, so one may be spurious or missing, though every "
            f"reduction is true: {'; '.join(reasons)}",
            ReductionWarning,
            stacklevel=1,
        )
