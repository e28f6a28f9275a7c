"""The IBP identities of a family: the plain ones, and each sector's generating vectors."""

from functools import cached_property, reduce
from operator import or_

import numpy as np

from .. import log
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, add_multiple
from ..conjugates.vectors import VectorSearch, operators_of, vector_of
from ..elimination.echelon import Echelon, Matrix
from ..elimination.operators import Operator, Point
from ..expansion.engine import Engine
from ..kernels.language import Ints
from ..runtime.cache import Cache
from ..sectors.cut import Cut
from ..topology.plain_vectors import basic_vectors, lorentz_vectors, routed_vectors
from .cache_entries import read_vectors, vectors_data


class Identities:
    """Expands each identity when it is first asked for, and keeps the vectors in the cache.

    They are kept under `engine_name`, so that each engine checks the other.
    """

    def __init__(self, engine: Engine, engine_name: str, point: Point, cache: Cache) -> None:
        self._engine, self._engine_name, self._point = engine, engine_name, point
        self._topology, self.cache = engine.topology, cache
        self._cuts: dict[int, Cut] = {}
        self._vectors: dict[int, list[list[Operator]]] = {}

    @cached_property
    def _given(self) -> tuple[list[Operator], list[Operator], list[Operator]]:
        """Every computation starts here, so a wrong vector is refused even if it is not used."""
        topology, basic = self._topology, basic_vectors(self._topology)
        supplied = operators_of(self._engine, topology.vectors, reduce(or_, topology.top_sectors))
        found = operators_of(self._engine, [*basic, *lorentz_vectors(topology)])
        return found[: len(basic)], found[len(basic) :], supplied

    @property
    def plain(self) -> list[Operator]:
        """The plain IBP identities."""
        return self._given[0]

    @property
    def lorentz(self) -> list[Operator]:
        """The identities of Lorentz invariance."""
        return self._given[1]

    @property
    def supplied(self) -> list[Operator]:
        """The vectors from the topology file, checked against every top sector."""
        return self._given[2]

    @cached_property
    def _routed(self) -> tuple[list[Operator], Matrix]:
        """The identities of constant vectors, and each of them as a sum of the plain ones."""
        topology, pool = self._topology, []
        vectors = [*routed_vectors(topology), *map(vector_of, self.plain)]
        rows = np.zeros((len(vectors), len(self.plain)), np.int64)
        for row, vector in zip(rows, vectors):
            terms: dict[tuple[Monomial, int], Frac] = {}
            for (i, j), part in vector.components.items():
                position, (factor,) = i * len(topology.momenta) + j, part.values()
                add_multiple(terms, self.plain[position].terms, factor)
                (row[position],) = self._point.residues([factor])
            pool.append(Operator(terms, topology.size, vector))
        return pool, Matrix.from_dense(rows)

    @cached_property
    def _routed_terms(self) -> tuple[Ints, Ints]:
        """The shifts of all those identities, and the identity that has each."""
        shifts = [operator.shifts for operator in self._routed[0]]
        return np.concatenate(shifts), np.arange(len(shifts)).repeat(list(map(len, shifts)))

    @cached_property
    def listed(self) -> list[Operator]:
        """All that `shortest` chooses from. The cache names each by its position here."""
        return [*self._routed[0], *self.lorentz]

    def shortest(self, sector: int) -> list[Operator]:
        """Return a basis of the plain identities with few terms on a cut, and the Lorentz ones.

        Those follow from the others, but only with seeds of a higher rank.
        """
        (pool, matrix), (shifts, owners) = self._routed, self._routed_terms
        stays = shifts[:, self.cut(sector).integer_lines].max(1, initial=0) <= 0
        lengths = np.bincount(owners[stays], minlength=len(pool))
        chosen = Echelon(matrix, np.argsort(lengths, kind="stable")).origins
        return [*(pool[i] for i in chosen), *self.lorentz]

    def cut(self, sector: int) -> Cut:
        """Return the cut of a sector, which remembers what is left of each identity on it."""
        if sector not in self._cuts:
            self._cuts[sector] = Cut(self._topology.size, sector, (self._topology.shifted,))
        return self._cuts[sector]

    def vectors(self, sector: int, degree: int) -> list[Operator]:
        """Return the generating vectors of a sector up to a degree; supplied ones come first."""
        supplied = self.supplied if sector in self._topology.top_sectors else []
        found = self._vectors.setdefault(sector, [])
        while len(found) < degree:
            key = self._engine_name, sector, len(found) + 1
            if (data := self.cache.load("vectors", key)) is not None:
                found.append(read_vectors(self._topology, data))
                continue
            # A vector treats a shifted line like any other, whether the sector has it or not.
            cut = Cut(self._topology.size, sector)
            search = VectorSearch(self._engine, self.plain, cut, self._point)
            with log.step(f"vectors of degree {len(found) + 1} in sector {sector}") as counts:
                found.append(search.next_degree(len(found) + 1, sum(found, supplied)))
                counts.update(read=len(supplied), derived=len(found[-1]))
            self.cache.save("vectors", key, lambda: vectors_data(found[-1]))
        return sum(found[:degree], [v for v in supplied if vector_of(v).degree <= degree])
