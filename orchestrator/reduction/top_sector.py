"""The paper's questions about the top sector alone: its vectors, and single equations."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from flint import fmpq

from ..algebra.polynomial import Monomial, Polynomial, add_multiple
from ..algebra.syntax import complaint
from ..conjugates.matrix import ibp_matrix
from ..conjugates.relations import Relation, RelationSearch
from ..conjugates.sector import SectorSolver
from ..conjugates.vectors import VectorSearch, divergence_of
from ..elimination.exact import Wanted
from ..elimination.operators import Operator, member, rows_of
from ..errors import ComputationError, InputError, excerpt
from ..expansion.targets import Target, expand_targets
from ..kernels.language import Ints
from ..runtime.settings import Settings
from ..sectors.cut import Cut
from ..symmetry.conjugate import Conjugate
from ..topology.model import Topology, without_eps
from .fixed_values import terms_at
from .sector_plan import sector_identities
from .workspace import Workspace

#: More than any index can be.
_HEAVY = 1 << 20


def require_integer_powers(topology: Topology, option: str) -> None:
    """Refuse what sets all propagators to zero, where the paper takes that for the cut."""
    if topology.shifted:
        raise InputError(
            f"{option}: this drops every term that cancels a propagator, but in {topology.name} "
            "a shifted power is never cancelled"
        )


class TopSector(Workspace):
    """The workspace of a family's only top sector, with the values `at`."""

    def __init__(self, topology: Topology, settings: Settings, at: Mapping[int, fmpq]) -> None:
        if len(topology.top_sectors) > 1:
            raise InputError(f"{topology.name} has several top sectors, and this needs one")
        invariants = without_eps(at)
        super().__init__(topology, replace(settings, top_sector=True), invariants)
        self._at, self.sector = at, topology.top_sectors[0]
        (self.topology,), (self._identities,) = self.project.families, self.identities
        self.cut = self._identities.cut(self.sector)

    def vectors(self) -> list[Operator]:
        """Return the vectors up to degree 2, or as far as the masters need.

        A sector with no numerators has only vectors that act on its raised propagators.
        """
        identities, sector = self._identities, self.sector
        cut = Cut(self.cut.size, sector)  # A vector keeps a shifted line like any other.
        if not cut.numerators:
            search = VectorSearch(self.engine, identities.plain, cut, self.point, raised=True)
            found = (search.next_degree(degree, identities.supplied) for degree in (1, 2, 3))
            return identities.supplied + next(filter(None, found), [])
        if self.topology.shifted or self.classes.sectors[0].is_zero(sector):
            return identities.vectors(sector, 2)
        solver = SectorSolver(sector_identities(self, sector), range(self.cut.size)[::-1])
        return identities.vectors(sector, max(2, solver.enough_degree()))

    def divergence(self, vector: Operator, multiplier: Target) -> Polynomial:
        """Return the total derivative of a vector times a multiplier, equation 4.11."""
        seeds = {multiplier.base: self.topology.one}
        result: Polynomial = {}
        if multiplier.factor != 1:
            with self.engine:
                (seeds,) = expand_targets(self.project, self.engines, [multiplier], self.values)
        for seed, value in seeds.items():
            add_multiple(result, divergence_of(vector).at(seed), value)
        return terms_at(self.topology, result, self._at, multiplier.text)

    def raised_candidates(self, line: int) -> dict[int, list[Monomial]]:
        """List by degree the candidates for masters with a doubled line, as in section VII."""
        vectors, extra = self.vectors(), {}
        for degree in range(1, self.settings.max_degree + 1):
            left = ibp_matrix(self.cut, vectors, degree, line).unreduced(self.point)
            extra[degree] = [monomial for monomial in left if monomial[line] < -1]
            if not extra[degree]:
                break
        return extra

    def relation_search(self, symbols: Mapping[int, int]) -> RelationSearch:
        """Return the search for single relations, with the exponents in `symbols` symbolic."""
        vectors = partial(self._identities.vectors, self.sector)
        return RelationSearch(self.topology, self.cut, self._identities.plain, vectors, symbols)

    def lowering_equation(self, numerator: Target) -> Relation:
        """Find the one equation that removes the highest degree of a numerator, section IV."""
        cut, text = self.cut, numerator.text
        (given,) = expand_targets(self.project, self.engines, [numerator], self.values)
        target = {m: c for m, c in given.items() if self.topology.sector(m) == self.sector}
        if not target or min(min(m) for m in target) < -1:
            raise complaint(
                text, "expected a numerator in the irreducible invariants; use reduce for this"
            )
        # A lower index on a shifted line counts only once the true numerators are equally high.
        weights = np.full(cut.size, _HEAVY)
        weights[cut.shifted_lines] = 1
        degree = max(weights @ m for m in target)
        highest = {m: c for m, c in target.items() if weights @ m == degree}
        masters = self.general.masters.of(self.sector).masters
        if highest.keys() <= set(masters):
            raise ComputationError(f"no conjugates lower {excerpt(text)}: it is made of masters")

        def simpler(found: Ints) -> np.ndarray:
            is_master = member(found, rows_of(masters, cut.size))
            return (cut.dots(found) == 0) & ((found @ weights < degree) | is_master)

        found = self.relation_search({}).find(
            highest, simpler, 0, Wanted(weights=True), simpler=True
        )
        if found is None:
            raise ComputationError(f"found no conjugates that lower {excerpt(text)} in one step")
        put = partial(terms_at, self.topology, values=self._at, text=text)
        conjugates = [Conjugate(c.source, put(c.integrands)) for c in found.conjugates]
        return Relation(put(found.terms), put(found.simpler), conjugates)
