"""The equations ``integral - its image = 0`` that the symmetries of a project give.

Identities of partial fractions give their equations here too.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from ..algebra.polynomial import Monomial, Polynomial, add_multiple, specialised, sum_of
from ..elimination.operators import Operator
from ..errors import Degenerate
from ..expansion.engine import Engine
from ..expansion.mapping import LineImages
from ..symmetry.classes import SectorClasses, Symmetry
from ..symmetry.fraction_identity import FractionIdentity
from ..symmetry.momentum_map import MomentumMap, Relabelling
from ..topology.project import Project

#: In place of the number of a sector's own symmetry: the map onto its representative.
OUTWARD = -1


class Mapped(NamedTuple):
    """Names one equation: a family's own integral under one of the maps of a project's sector."""

    sector: int
    number: int
    integral: Monomial


class Multiplied(NamedTuple):
    """Names one equation: an identity of partial fractions times a family's own numerator."""

    identity: FractionIdentity
    family: int
    numerator: Monomial

    def data(self) -> dict[str, object]:
        """Write it for the cache."""
        return {"parts": self.identity.data(), "family": self.family, "numerator": self.numerator}

    @staticmethod
    def from_data(data: Any, size: int) -> "Multiplied":
        """Invert `data`, for coefficients in `size` variables."""
        identity = FractionIdentity.from_data(data["parts"], size)
        return Multiplied(identity, data["family"], tuple(data["numerator"]))


class SymmetryEquations:
    """Applies the maps of the general project, with `values` put in, and keeps the equations."""

    def __init__(
        self, classes: SectorClasses, project: Project, engine: Engine, values: Mapping[int, fmpq]
    ) -> None:
        self._classes, self._project, self._engine, self._values = classes, project, engine, values
        self._lines: dict[tuple[int, int], LineImages | Relabelling] = {}
        self._equations: dict[tuple[Mapped, int], Operator] = {}
        self._multiplied: dict[tuple[str, int, Monomial], Operator] = {}

    def _symmetry(self, sector: int, number: int) -> Symmetry:
        if number == OUTWARD:
            return self._classes.map_to_representative(sector)
        return self._classes.symmetries(sector)[number]

    def families(self, sector: int, number: int) -> tuple[int, int]:
        """Return the family that one of the maps of a sector starts from, and where it leads."""
        split = self._project.split_sector
        return split(sector)[0], split(self._symmetry(sector, number).onto)[0]

    def mapping(self, sector: int, number: int) -> MomentumMap | Relabelling:
        """Return one of the symmetries of a sector, or its map onto its representative."""
        found = self._symmetry(sector, number).mapping
        try:
            return found.specialise(self._values) if isinstance(found, MomentumMap) else found
        except ZeroDivisionError:
            raise Degenerate("a symmetry has a pole at this point") from None

    def lines(self, sector: int, number: int) -> LineImages | Relabelling:
        """Return what one of the maps of a sector does to the lines."""
        if (sector, number) not in self._lines:
            found = self.mapping(sector, number)
            source, into = (self._project.families[k] for k in self.families(sector, number))
            images = LineImages(source, found, into) if isinstance(found, MomentumMap) else found
            self._lines[sector, number] = images
        return self._lines[sector, number]

    def images(self, sources: Sequence[Mapped]) -> list[Polynomial]:
        """Return the image of each integral, in the lines of the family where its map leads."""
        formulas, images = {}, {}
        for source in sources:
            moved = self.lines(source.sector, source.number)
            if isinstance(moved, Relabelling):
                before, after = (self._classes.sectors[k] for k in self.families(*source[:2]))
                image = moved.image(before, after, source.integral)
                images[source] = specialised(image, self._values)
            elif (single := moved.relabelled(source.integral)) is not None:
                images[source] = single
            else:
                formulas[source] = moved.formula(source.integral)
        images |= zip(formulas, self._engine.expand(list(formulas.values())))
        return [images[source] for source in sources]

    def equations(self, sources: Sequence[Mapped], own: bool = False) -> list[Operator]:
        """Return the equations of some maps, in the project's integrals or in a family's `own`."""
        project = self._project
        width = project.size if own else project.width
        new = [source for source in sources if (source, width) not in self._equations]
        for source, image in zip(new, self.images(new)):
            equation = {source.integral: project.one}
            if width > project.size:
                family, into = self.families(source.sector, source.number)
                equation = project.join_terms(family, equation)
                image = project.join_terms(into, image)
            add_multiple(equation, image, -1)
            self._equations[source, width] = Operator.explicit(equation, width, source)
        return [self._equations[source, width] for source in sources]

    def identity(self, general: FractionIdentity) -> FractionIdentity:
        """Put the values into an identity of partial fractions."""
        try:
            return general.specialise(self._values)
        except ZeroDivisionError:
            raise Degenerate("partial fractions have a pole at this point") from None

    def fraction_equation(self, source: Multiplied) -> Operator:
        """Return the equation of an identity of partial fractions, in the project's integrals."""
        project, key = self._project, (source.identity.key, source.family, source.numerator)
        if key not in self._multiplied:
            identity = self.identity(source.identity)
            parts = identity.multiplied(project.families, source.family, source.numerator)
            equation = sum_of(project.join_terms(*part) for part in parts)
            self._multiplied[key] = Operator.explicit(equation, project.width, source)
        return self._multiplied[key]
