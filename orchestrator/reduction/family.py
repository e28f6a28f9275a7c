"""All that is known about one topology during a run, each part computed when first needed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, partial, reduce
from operator import or_
from typing import NamedTuple, Self

from flint import fmpq

from ..algebra.polynomial import Monomial, add_multiple, specialised
from ..direct.cut import Cut
from ..direct.masters import Search, search_masters
from ..direct.relations import RelationSearch
from ..direct.vectors import VectorSearch, basic_vectors, operators_of, vector_of
from ..elimination.operators import Operator, Point
from ..errors import ComputationError
from ..expansion.engine import Engine
from ..expansion.engines import open_engine
from ..expansion.mapping import LineImages
from ..runtime.cache import Store
from ..runtime.settings import Settings
from ..topology.model import Topology
from ..topology.momentum_map import MomentumMap
from ..topology.relabelling import Relabelling
from ..topology.sectors import Sectors
from ..topology.symmetries import Symmetries
from .cache_entries import read_vectors, vectors_data

#: In place of the number of a sector's own symmetry: the map onto its representative.
OUTWARD = -1


class Degenerate(ComputationError):
    """At the fixed values of the invariants the family differs from the general one."""


class Mapped(NamedTuple):
    """The source of the equation ``integral - its image = 0`` under one map of a sector."""

    sector: int
    number: int
    integral: Monomial


class Family:
    """A topology, with the invariants in `values` fixed.

    Zero sectors, symmetries and masters are always those of the general topology, so that fixing
    an invariant gives the general result at that value.
    """

    def __init__(
        self,
        topology: Topology,
        settings: Settings,
        values: Mapping[int, fmpq] | None = None,
        general: Family | None = None,
    ) -> None:
        self.settings, self.values = settings, dict(values or {})
        self.topology = topology.specialise(self.values)
        self.general: Family = (general or Family(topology, settings)) if self.values else self
        self.store = Store(settings.cache, self.topology.fingerprint, not settings.keep_form)
        self.point = Point(len(topology.parameters), "plan")
        self._engine: Engine | None = None
        self._cuts: dict[int, Cut] = {}
        self._searches: dict[int, Search] = {}
        self._vectors: dict[int, list[list[Operator]]] = {}
        self._images: dict[tuple[int, int], LineImages | Relabelling] = {}
        self._mapped: dict[Mapped, Operator] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the engines. They start again if they are needed."""
        for family in {self, self.general}:
            engine, family._engine = family._engine, None
            if engine is not None:
                engine.close()

    @property
    def engine(self) -> Engine:
        """The engine, which is started on first use."""
        if self._engine is None:
            settings = self.settings
            self._engine = open_engine(
                self.topology, settings.engine, settings.keep_form, settings.jobs
            )
        return self._engine

    @cached_property
    def sectors(self) -> Sectors:
        """Which sectors vanish."""
        return Sectors(self.topology) if self.general is self else self.general.sectors

    @cached_property
    def alive(self) -> list[int]:
        """The sectors that are kept, most lines first."""
        tops = self.topology.top_sectors
        if self.settings.top_sector:
            return sorted(
                (s for s in tops if not self.sectors.is_zero(s)), key=lambda s: -s.bit_count()
            )
        return self.sectors.nonzero

    @cached_property
    def _symmetries(self) -> Symmetries:
        return Symmetries(self.sectors, self.alive)

    @cached_property
    def _given(self) -> tuple[list[Operator], list[Operator]]:
        """Every computation starts here, so a wrong vector is refused even if it is not used."""
        lines = reduce(or_, self.topology.top_sectors)
        supplied = operators_of(self.engine, self.topology.vectors, lines)
        return operators_of(self.engine, basic_vectors(self.topology)), supplied

    @property
    def basics(self) -> list[Operator]:
        """The plain IBP identities."""
        return self._given[0]

    @property
    def supplied(self) -> list[Operator]:
        """The vectors from the topology file, checked against every top sector."""
        return self._given[1]

    def cut(self, sector: int) -> Cut:
        """Return the view of one sector."""
        if sector not in self._cuts:
            self._cuts[sector] = Cut(self.topology.size, sector)
        return self._cuts[sector]

    def search(self, sector: int) -> Search:
        """Return a sector's masters under the IBP identities alone, on its cut."""
        if sector not in self._searches:
            bound = self.settings.max_degree
            self._searches[sector] = search_masters(
                self.cut(sector), self.basics, self.point, bound
            )
        return self._searches[sector]

    def vectors(self, sector: int, degree: int) -> list[Operator]:
        """Return the generating vectors of a sector up to a degree; supplied ones come first."""
        supplied = self.supplied if sector in self.topology.top_sectors else []
        found = self._vectors.setdefault(sector, [])
        while len(found) < degree:
            key = self.settings.engine, sector, len(found) + 1
            if (data := self.store.load("vectors", key)) is not None:
                found.append(read_vectors(self.topology, data))
                continue
            search = VectorSearch(self.engine, self.basics, self.cut(sector), self.point)
            found.append(search.next_degree(len(found) + 1, sum(found, supplied)))
            self.store.save("vectors", key, lambda: vectors_data(found[-1]))
        return sum(found[:degree], [v for v in supplied if vector_of(v).degree <= degree])

    def relation_search(self, sector: int, symbols: Mapping[int, int]) -> RelationSearch:
        """Return the search for single relations in a sector, with some exponents symbolic."""
        vectors = partial(self.vectors, sector)
        return RelationSearch(self.topology, self.cut(sector), self.basics, vectors, symbols)

    def representative(self, sector: int) -> int:
        """Return the sector that stands for all sectors equal to this one."""
        found = self.settings.symmetries and self.general._symmetries.to_representative(sector)
        return found[0] if found else sector

    def symmetries(self, sector: int) -> list[MomentumMap | Relabelling]:
        """Return the symmetries of a representative: its own maps, and then its relabellings."""
        found = self.general._symmetries
        return (
            [*found.within(sector), *found.relabellings(sector)] if self.settings.symmetries else []
        )

    def mapping(self, sector: int, number: int) -> MomentumMap | Relabelling:
        """Return one of the `symmetries` of a sector, or its map onto its representative."""
        outward = self.general._symmetries.to_representative(sector)
        found = outward[1] if outward and number == OUTWARD else self.symmetries(sector)[number]
        try:
            return found.specialise(self.values) if isinstance(found, MomentumMap) else found
        except ZeroDivisionError:
            raise Degenerate("a symmetry has a pole at this point") from None

    def images(self, sector: int, number: int) -> LineImages | Relabelling:
        """Return what one of the maps of a sector does to the lines."""
        if (sector, number) not in self._images:
            found = self.mapping(sector, number)
            images = LineImages(self.topology, found) if isinstance(found, MomentumMap) else found
            self._images[sector, number] = images
        return self._images[sector, number]

    def mapped(self, sources: Sequence[Mapped]) -> list[Operator]:
        """Return the equations that some maps give for some integrals."""
        formulas, images = {}, {}
        for source in sources:
            if source not in self._mapped:
                moved = self.images(source.sector, source.number)
                if isinstance(moved, LineImages):
                    formulas[source] = moved.formula(source.integral)
                else:
                    images[source] = specialised(
                        moved.image(self.sectors, source.integral), self.values
                    )
        images |= zip(formulas, self.engine.expand(list(formulas.values())) if formulas else ())
        for source, image in images.items():
            equation = {source.integral: self.topology.one}
            add_multiple(equation, image, -1)
            self._mapped[source] = Operator.explicit(equation, self.topology.size, source)
        return [self._mapped[source] for source in sources]
