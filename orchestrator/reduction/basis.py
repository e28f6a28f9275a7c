"""The master integrals of a whole family.

Each sector is searched on its cut. Equations that vanish on the cut of their own sector may still
relate the masters of its subsectors, so one elimination of low degree over all sectors follows.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.polynomial import Monomial
from ..direct.cut import order_among, overall_order
from ..direct.masters import with_relations
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, Operator, System, member, monomials_of, rows_of
from ..errors import ReductionWarning
from ..kernels.language import Ints
from ..topology.model import index_text
from ..topology.momentum_map import MomentumMap
from ..topology.relabelling import Relabelling
from .cache_entries import equations_data, read_equations
from .symmetry_equations import OUTWARD, Mapped
from .workspace import Workspace


@dataclass(frozen=True)
class Basis:
    """The outcome of the search, in plain values that can be stored and sent."""

    #: The default masters, simplest first.
    masters: list[Monomial]
    #: The masters of each sector that stands for itself, on its cut, with its own symmetries.
    on_cut: dict[int, list[Monomial]]
    #: The equations that relate those to `masters`, as `equations_data` writes them.
    hidden: Any
    degree: int
    #: The sectors in which the search hit its bound.
    unsettled: list[int]

    def hidden_equations(self, workspace: Workspace) -> Equations:
        """Return the equations that relate masters of different sectors."""

        def operator(label: Any) -> Operator:
            if isinstance(label, int):
                return workspace.identities.plain[label]
            return workspace.symmetries.equations([Mapped(label[0], label[1], tuple(label[2]))])[0]

        return read_equations(self.hidden, workspace.topology.size, operator)


def own_symmetries(workspace: Workspace, sector: int) -> list[Mapped]:
    """List the symmetry equations that may relate the masters within a sector."""
    masters = workspace.general.masters.of(sector).masters
    # Only a map that turns a propagator into a multiple of another can remove a lone master.
    scales = {
        workspace.classes.sectors.forms[k].scale.key for k in workspace.identities.cut(sector).lines
    }
    if not masters or (len(masters) == 1 and len(scales) == 1 and max(masters[0]) <= 0):
        return []
    numbers = [
        i
        for i, found in enumerate(workspace.classes.symmetries(sector))
        if isinstance(found, MomentumMap)
    ]
    return [Mapped(sector, number, master) for number in numbers for master in masters]


def _relabelled(workspace: Workspace, sector: int) -> list[Mapped]:
    """List the equations without a momentum map, for integrals with up to one dot."""
    if not workspace.masters.of(sector).masters:
        return []
    numbers = [
        i
        for i, found in enumerate(workspace.classes.symmetries(sector))
        if isinstance(found, Relabelling)
    ]
    integrals = [
        m
        for dots in (0, 1)
        for m in monomials_of(workspace.identities.cut(sector).integrals(dots, 0, 0))
    ]
    return [Mapped(sector, number, integral) for number in numbers for integral in integrals]


def find_basis(workspace: Workspace) -> Basis:
    """Return the masters of the general family, and warn if some are in doubt."""
    workspace = workspace.general
    data = workspace.cache.load("masters", workspace.settings.key)
    if data is None:
        basis = _search(workspace)
        workspace.cache.save("masters", workspace.settings.key, lambda: vars(basis))
    else:
        on_cut = {int(sector): list(map(tuple, found)) for sector, found in data["on_cut"].items()}
        basis = Basis(**data | {"masters": list(map(tuple, data["masters"])), "on_cut": on_cut})
    if basis.unsettled:
        corners = ", ".join(index_text(workspace.topology.corner(s)) for s in basis.unsettled)
        warnings.warn(
            f"the master search hit its bound at degree {basis.degree} with masters unexplained in "
            f"{corners}: some of them may be spurious; raise --max-degree",
            ReductionWarning,
            stacklevel=1,
        )
    return basis


def _search(workspace: Workspace) -> Basis:
    size, searches, sources = workspace.topology.size, {}, []
    for done, sector in enumerate(sorted(workspace.classes.kept)):
        workspace.settings.progress("masters", done, len(workspace.classes.kept))
        representative = workspace.classes.representative(sector)
        if representative == sector:
            own = own_symmetries(workspace, sector)
            plain, cut = workspace.masters.of(sector), workspace.identities.cut(sector)
            searches[sector] = with_relations(
                cut,
                workspace.identities.plain,
                workspace.point,
                plain,
                workspace.symmetries.equations(own),
            )
            sources += own + _relabelled(workspace, sector)
        elif workspace.masters.of(representative).masters:
            sources += [Mapped(sector, OUTWARD, m) for m in workspace.masters.of(sector).masters]
    candidates = rows_of((m for search in searches.values() for m in search.masters), size)
    hidden = Equations.of([], size)
    if len(candidates) > 1 and not workspace.settings.top_sector:
        candidates, hidden = _relate(workspace, candidates, workspace.symmetries.equations(sources))

    def label(operator: Operator) -> object:
        source = operator.source
        return source if isinstance(source, Mapped) else workspace.identities.plain.index(operator)

    return Basis(
        masters=monomials_of(candidates[overall_order(candidates)[::-1]]),
        on_cut={sector: list(search.masters) for sector, search in searches.items()},
        hidden=equations_data(hidden, label),
        degree=max((search.degree for search in searches.values()), default=0),
        unsettled=[sector for sector, search in searches.items() if not search.settled],
    )


def _relate(
    workspace: Workspace, candidates: Ints, mapped: list[Operator]
) -> tuple[Ints, Equations]:
    """Return the candidates that stay independent, and the equations that remove the others."""
    size = workspace.topology.size
    degree = max(2, int(np.maximum(candidates, 0).sum(1).max()) + 1)
    seeds = np.concatenate(
        [
            workspace.identities.cut(sector).integrals(0, 0, degree)
            for sector in workspace.classes.kept
        ]
    )
    plain = Equations.of([(basic, seeds) for basic in workspace.identities.plain], size)
    equations = Equations.join([Equations.explicit(mapped, size), plain])
    system = System(equations, workspace.point, candidates)
    order = order_among(
        system.monomials, workspace.classes.kept, member(system.monomials, candidates)
    )
    echelon = Echelon(system.ordered(order))
    columns = np.arange(len(order) - len(candidates), len(order))
    related = echelon.row_of[columns] >= 0
    used = np.zeros(len(equations), bool)
    for column in columns[related].tolist():
        used |= echelon.making(column) != 0
    return system.monomials[order[columns[~related]]], Equations.join([equations.take(used)])
