"""The equations ``integral - its image = 0`` that the symmetries of a family give."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from ..algebra.polynomial import Monomial, add_multiple, specialised
from ..elimination.operators import Operator
from ..errors import Degenerate
from ..expansion.engine import Engine
from ..expansion.mapping import LineImages
from ..topology.classes import SectorClasses
from ..topology.momentum_map import MomentumMap
from ..topology.relabelling import Relabelling

#: In place of the number of a sector's own symmetry: the map onto its representative.
OUTWARD = -1


class Mapped(NamedTuple):
    """Names one equation: an integral under one of the maps of its sector."""

    sector: int
    number: int
    integral: Monomial


class SymmetryEquations:
    """Applies the maps of the general family, with `values` put in, and keeps the equations."""

    def __init__(self, classes: SectorClasses, engine: Engine, values: Mapping[int, fmpq]) -> None:
        self._classes, self._engine, self._values = classes, engine, values
        self._images: dict[tuple[int, int], LineImages | Relabelling] = {}
        self._equations: dict[Mapped, Operator] = {}

    def mapping(self, sector: int, number: int) -> MomentumMap | Relabelling:
        """Return one of the symmetries of a sector, or its map onto its representative."""
        classes = self._classes
        found = (
            classes.map_to_representative(sector)
            if number == OUTWARD
            else classes.symmetries(sector)[number]
        )
        try:
            return found.specialise(self._values) if isinstance(found, MomentumMap) else found
        except ZeroDivisionError:
            raise Degenerate("a symmetry has a pole at this point") from None

    def images(self, sector: int, number: int) -> LineImages | Relabelling:
        """Return what one of the maps of a sector does to the lines."""
        if (sector, number) not in self._images:
            found, topology = self.mapping(sector, number), self._engine.topology
            images = LineImages(topology, found) if isinstance(found, MomentumMap) else found
            self._images[sector, number] = images
        return self._images[sector, number]

    def equations(self, sources: Sequence[Mapped]) -> list[Operator]:
        """Return the equations that some maps give for some integrals."""
        topology, formulas, images = self._engine.topology, {}, {}
        for source in sources:
            if source not in self._equations:
                moved = self.images(source.sector, source.number)
                if isinstance(moved, LineImages):
                    formulas[source] = moved.formula(source.integral)
                else:
                    image = moved.image(self._classes.sectors, source.integral)
                    images[source] = specialised(image, self._values)
        images |= zip(formulas, self._engine.expand(list(formulas.values())))
        for source, image in images.items():
            equation = {source.integral: topology.one}
            add_multiple(equation, image, -1)
            self._equations[source] = Operator.explicit(equation, topology.size, source)
        return [self._equations[source] for source in sources]
