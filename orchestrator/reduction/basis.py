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
from .family import OUTWARD, Family, Mapped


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

    def hidden_equations(self, family: Family) -> Equations:
        """Return the equations that relate masters of different sectors."""

        def operator(label: Any) -> Operator:
            if isinstance(label, int):
                return family.basics[label]
            return family.mapped([Mapped(label[0], label[1], tuple(label[2]))])[0]

        return read_equations(self.hidden, family.topology.size, operator)


def own_symmetries(family: Family, sector: int) -> list[Mapped]:
    """List the symmetry equations that may relate the masters within a sector."""
    masters = family.general.search(sector).masters
    # Only a map that turns a propagator into a multiple of another can remove a lone master.
    scales = {family.sectors.forms[k].scale.key for k in family.cut(sector).lines}
    if not masters or (len(masters) == 1 and len(scales) == 1 and max(masters[0]) <= 0):
        return []
    numbers = [
        i for i, found in enumerate(family.symmetries(sector)) if isinstance(found, MomentumMap)
    ]
    return [Mapped(sector, number, master) for number in numbers for master in masters]


def _relabelled(family: Family, sector: int) -> list[Mapped]:
    """List the equations without a momentum map, for integrals with up to one dot."""
    if not family.search(sector).masters:
        return []
    numbers = [
        i for i, found in enumerate(family.symmetries(sector)) if isinstance(found, Relabelling)
    ]
    integrals = [
        m for dots in (0, 1) for m in monomials_of(family.cut(sector).integrals(dots, 0, 0))
    ]
    return [Mapped(sector, number, integral) for number in numbers for integral in integrals]


def find_basis(family: Family) -> Basis:
    """Return the masters of the general family, and warn if some are in doubt."""
    family = family.general
    data = family.store.load("masters", family.settings.key)
    if data is None:
        basis = _search(family)
        family.store.save("masters", family.settings.key, lambda: vars(basis))
    else:
        on_cut = {int(sector): list(map(tuple, found)) for sector, found in data["on_cut"].items()}
        basis = Basis(**data | {"masters": list(map(tuple, data["masters"])), "on_cut": on_cut})
    if basis.unsettled:
        corners = ", ".join(index_text(family.topology.corner(s)) for s in basis.unsettled)
        warnings.warn(
            f"the master search hit its bound at degree {basis.degree} with masters unexplained in "
            f"{corners}: some of them may be spurious; raise --max-degree",
            ReductionWarning,
            stacklevel=1,
        )
    return basis


def _search(family: Family) -> Basis:
    size, searches, sources = family.topology.size, {}, []
    for done, sector in enumerate(sorted(family.alive)):
        family.settings.progress("masters", done, len(family.alive))
        representative = family.representative(sector)
        if representative == sector:
            own = own_symmetries(family, sector)
            plain, cut = family.search(sector), family.cut(sector)
            searches[sector] = with_relations(
                cut, family.basics, family.point, plain, family.mapped(own)
            )
            sources += own + _relabelled(family, sector)
        elif family.search(representative).masters:
            sources += [Mapped(sector, OUTWARD, m) for m in family.search(sector).masters]
    candidates = rows_of((m for search in searches.values() for m in search.masters), size)
    hidden = Equations.of([], size)
    if len(candidates) > 1 and not family.settings.top_sector:
        candidates, hidden = _relate(family, candidates, family.mapped(sources))

    def label(operator: Operator) -> object:
        source = operator.source
        return source if isinstance(source, Mapped) else family.basics.index(operator)

    return Basis(
        masters=monomials_of(candidates[overall_order(candidates)[::-1]]),
        on_cut={sector: list(search.masters) for sector, search in searches.items()},
        hidden=equations_data(hidden, label),
        degree=max((search.degree for search in searches.values()), default=0),
        unsettled=[sector for sector, search in searches.items() if not search.settled],
    )


def _relate(family: Family, candidates: Ints, mapped: list[Operator]) -> tuple[Ints, Equations]:
    """Return the candidates that stay independent, and the equations that remove the others."""
    size = family.topology.size
    degree = max(2, int(np.maximum(candidates, 0).sum(1).max()) + 1)
    seeds = np.concatenate([family.cut(sector).integrals(0, 0, degree) for sector in family.alive])
    plain = Equations.of([(basic, seeds) for basic in family.basics], size)
    equations = Equations.join([Equations.explicit(mapped, size), plain])
    system = System(equations, family.point, candidates)
    order = order_among(system.monomials, family.alive, member(system.monomials, candidates))
    echelon = Echelon(system.ordered(order))
    columns = np.arange(len(order) - len(candidates), len(order))
    related = echelon.row_of[columns] >= 0
    used = np.zeros(len(equations), bool)
    for column in columns[related].tolist():
        used |= echelon.making(column) != 0
    return system.monomials[order[columns[~related]]], Equations.join([equations.take(used)])
