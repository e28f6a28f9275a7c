"""The families that a job file speaks of, and their integrals by name.

Which families a reduction needs is known only once its job has been read. Until then an integral
is `Named`: the name of its family, and its monomial. As in Kira, the n-th linear combination is
the integral of the family BASISLC with the one index n.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..formats.kira import declared_dimensions, describe_families
from ..formats.kira_equations import WEIGHTS
from ..formats.kira_equations import Named as Named
from ..topology.build import build_project
from ..topology.model import Topology, highest, index_text, sector_of
from ..topology.ordering import KiraOrder
from ..topology.project import COMBINATION, Project
from ..topology.sectors import Sectors

#: A sum of integrals. Its coefficients keep the ``symbol_to_replace_by_one``.
NamedSum = Mapping[Named, Frac]
#: Some families, each with its top sectors.
Tops = Mapping[str, Sequence[int]]


def named_text(integral: Named) -> str:
    """Write an integral as Kira does."""
    return integral[0] + index_text(integral[1])


def bare_text(integral: Named) -> str:
    """Write an integral for a list or an equation, where a user's weight is a bare number."""
    return str(-integral[1][0]) if integral[0] == WEIGHTS else named_text(integral)


def some_of(integrals: Sequence[Named]) -> str:
    """Name the first of some integrals, and count the others."""
    first = named_text(integrals[0])
    return f"{first} and {len(integrals) - 1} more" if len(integrals) > 1 else first


def masters_text(masters: Sequence[Named]) -> str:
    """Write integrals one on a line, each with its sector as a comment."""
    rows = [(bare_text(master), sector_of(master[1])) for master in masters]
    left = max((len(text) for text, _ in rows), default=0)
    right = max((len(str(sector)) for _, sector in rows), default=0)
    return "".join(f"{text:{left}} # {sector:{right}}\n" for text, sector in rows)


def name_in(project: Project, monomial: Monomial) -> Named:
    """Name an integral of a project."""
    if (number := project.combination_number(monomial)) is not None:
        return COMBINATION, (-number,)
    family, own = project.split(monomial)
    return project.families[family].name, own


def configuration_folder(folder: Path) -> Path | None:
    """Return the folder that holds the families of the jobs in a folder, if there is one."""
    places = (folder / "config", folder)
    return next((place for place in places if (place / "integralfamilies.yaml").exists()), None)


class Configuration:
    """The configuration beside a job file. `families` are in the order of their declaration."""

    def __init__(self, folder: Path) -> None:
        self.folder = configuration_folder(folder) or folder
        self._descriptions = [replace(d, frees_eps=True) for d in describe_families(self.folder)]
        declared = build_project("job", self._descriptions)
        self.families = {family.name: family for family in declared.families}
        self.kinematics = declared.kinematics
        self.dimensions = declared_dimensions(self.folder)
        self.every_line = (1 << declared.size) - 1
        self._sectors: dict[tuple[str, bool], Sectors] = {}

    @cached_property
    def _with_mass(self) -> dict[str, Topology]:
        general = [replace(description, fixed={}) for description in self._descriptions]
        return {family.name: family for family in build_project("job", general).families}

    @cached_property
    def for_reading(self) -> Project:
        """A project in which any sector may be named, and each invariant stays a symbol."""
        families = tuple(
            replace(family, top_sectors=(self.every_line,), fixed={})
            for family in self.families.values()
        )
        return Project("the configuration", families[0], families)

    def project(self, tops: Tops, with_mass: bool = False) -> Project:
        """Return some families with other top sectors; `with_mass`, no invariant is set to 1."""
        every = (self._with_mass if with_mass else self.families).items()
        chosen = tuple(replace(f, top_sectors=highest(tops[n])) for n, f in every if tops.get(n))
        return Project(chosen[0].name, chosen[0], chosen, is_lone=len(chosen) == 1)

    def sectors(self, name: str, declared: bool = True) -> Sectors:
        """Return the sectors under a family's `declared` top sectors, or else all of them."""
        if (name, declared) not in self._sectors:
            family = self.families[name]
            tops = family.top_sectors if declared else (self.every_line,)
            self._sectors[name, declared] = Sectors(replace(family, top_sectors=tops))
        return self._sectors[name, declared]

    def order(self, name: str, ordering: int) -> KiraOrder:
        """Return Kira's order of a family's integrals."""
        return KiraOrder.of(self.families[name], ordering)

    def is_zero(self, name: str, sector: int) -> bool:
        """Tell whether a sector vanishes, wherever it lies."""
        return self.sectors(name, self.families[name].covers(sector)).is_zero(sector)

    def vanishes(self, integral: Named) -> bool:
        """Tell whether an integral is of a declared family, and lies in a zero sector."""
        name, monomial = integral
        return name in self.families and self.is_zero(name, sector_of(monomial))
