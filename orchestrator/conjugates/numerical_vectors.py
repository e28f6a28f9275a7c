"""Generating vectors at one point modulo a prime, where they are found in milliseconds.

A vector is a sum of plain identities, each times a monomial in the lines, in which all dots cancel
(equation 2.3). So the weights of that sum are a solution of a linear system. `vectors` makes such
solutions exact, which takes a hundred times as long as finding them. A reduction at one point needs
only their residues, and solves the same system again at its own point.

One elimination finds all vectors up to a degree. Its rows are the unknowns. Its columns are first
the terms with a dot, and then the *action*: what a vector does on the cut. A row whose pivot lies
in the action has lost all its dots, and is a vector. Those whose leading term is no multiple of
another's are a Groebner basis, so that their equations are nearly triangular as they stand.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..elimination.echelon import Echelon
from ..elimination.operators import (
    NO_EXPONENT,
    Equations,
    LinearSystem,
    NumericalOperator,
    Operator,
    Point,
)
from ..errors import VanishedPivot
from ..kernels.arrays import ints, order_by
from ..kernels.language import Ints
from ..sectors.cut import Cut, layers, sector_numbers


class PlainTerms(NamedTuple):
    """Term i of a vector is ``weights[i] z^monomials[i]`` times the plain identity ``which[i]``."""

    which: Ints
    monomials: Ints
    weights: Ints


@dataclass(frozen=True)
class NumericalAnsatz:
    """Unknown i multiplies ``identities[which[i]]`` and ``z^monomials[i]``. The degree rises."""

    cut: Cut
    identities: Sequence[Operator]
    which: Ints
    monomials: Ints
    #: The sectors that are not zero, or None if the vectors must also serve seeds with dots.
    kept: Sequence[int] | None
    #: Once the unknowns are known to be independent, the pivot of each.
    pivots: Ints | None = None

    @staticmethod
    def up_to(
        degree: int, cut: Cut, identities: Sequence[Operator], kept: Collection[int] | None
    ) -> NumericalAnsatz:
        """List all, but for those that take a seed without dots to a sector that is zero."""
        monomials = layers(cut.size, range(cut.size), 0, degree)
        below = None if kept is None else [sector for sector in kept if not sector & ~cut.sector]
        if below is not None:
            monomials = monomials[np.isin(sector_numbers(monomials + cut.corner), below)]
        which = np.tile(np.arange(len(identities)), len(monomials))
        monomials = monomials.repeat(len(identities), axis=0)
        # An unknown with many lines has few terms that must cancel, and those go last among the
        # columns. Taking it early makes the matrix block-triangular, and ten times as quick.
        order = np.lexsort([which, -monomials[:, cut.lines].sum(1), monomials.sum(1)])
        return NumericalAnsatz(cut, identities, which[order], monomials[order], below)


class NumericalVectors:
    """The vectors that some unknowns make at a point. Each is numbered by its row of the echelon.

    A column has one exponent more than an integral. That is 0 for the coefficient at the seed
    itself, and k + 1 for how it changes with exponent k.
    """

    def __init__(self, unknowns: NumericalAnsatz, point: Point) -> None:
        """Raises `VanishedPivot` if the unknowns have `pivots`, but others here."""
        self._unknowns, cut = unknowns, unknowns.cut
        changing = np.ones(cut.size, bool) if unknowns.kept is None else cut.corner == 0
        tables = [_table(identity, changing, point) for identity in unknowns.identities]
        seeds = np.pad(unknowns.monomials + cut.corner, [(0, 0), (0, 1)])
        system = LinearSystem(Equations(tables, unknowns.which, seeds), point)
        dotted, action = self._dotted(system.monomials), self._action(system.monomials)
        order = np.concatenate([dotted, action])
        self._columns, self._first_action = system.monomials[order], len(dotted)
        self._echelon = Echelon(system.ordered(order), np.arange(len(seeds)), field=point.field)
        self._pivots = self._columns[self._echelon.pivots]
        if unknowns.pivots is not None and not np.array_equal(self._pivots, unknowns.pivots):
            raise VanishedPivot("the generating vectors are not the general ones")

    def _dotted(self, columns: Ints) -> Ints:
        """Order the terms that must cancel."""
        cut, kept = self._unknowns.cut, self._unknowns.kept
        must_cancel = (columns[:, -1] == 0) & (columns[:, cut.lines].min(1) < -1)
        if kept is not None:
            must_cancel &= np.isin(sector_numbers(columns[:, :-1]), kept)
        rows = columns[must_cancel, :-1]
        keys = [-rows.sum(1), rows[:, cut.lines].sum(1), *-rows.T[::-1]]
        return np.flatnonzero(must_cancel)[order_by(keys)]

    def _action(self, columns: Ints) -> Ints:
        """Order the terms on the cut as `Cut.order` does the integrals that they lead to."""
        cut = self._unknowns.cut
        is_on_cut = (columns[:, cut.lines] == -1).all(1)
        rows = columns[is_on_cut]
        powers = rows[:, cut.numerators]
        keys = [-powers.sum(1), *powers.T, -rows[:, -1]]
        return np.flatnonzero(is_on_cut)[order_by(keys)]

    def degree(self, vector: int) -> int:
        """Return the highest degree of its monomials."""
        return int(self._unknowns.monomials[self._echelon.origins[vector]].sum())

    def generators(self) -> list[int]:
        """List the vectors that do something which no multiple of another does, lowest first."""
        vectors = np.flatnonzero(self._echelon.pivots >= self._first_action)
        degrees = self._unknowns.monomials[self._echelon.origins[vectors]].sum(1)
        found = []
        while len(vectors):
            found.append(int(vectors[0]))
            factors = self._pivots[vectors] - self._pivots[vectors[0]]
            is_multiple = (factors[:, -1] == 0) & (factors.min(1) >= 0)
            # A multiple of a higher degree would give the subsectors a higher rank.
            is_new = ~is_multiple | (degrees[0] + factors.sum(1) > degrees)
            vectors, degrees = vectors[is_new], degrees[is_new]
        return found

    def action(self, vector: int) -> Operator:
        """Return the part of a vector's identity that cancels no line, its leading term first."""
        upper, cut = self._echelon.upper, self._unknowns.cut
        entries = np.arange(upper.starts[vector], upper.starts[vector + 1])
        slots = self._columns[upper.columns[entries], -1] - 1
        # The exponent n of a line is n + 1 away from the seed's, so it adds a constant part too.
        of_lines = entries[(slots >= 0) & (cut.corner[slots] < 0)]
        entries, slots = np.append(entries, of_lines), np.append(slots, ints(len(of_lines), -1))
        shifts = self._columns[upper.columns[entries], :-1] - cut.corner
        return NumericalOperator(shifts, slots, upper.values[entries])

    def terms(self, vector: int) -> PlainTerms:
        """Return what a vector is made of."""
        upper = self._echelon.upper
        weights = self._echelon.making(int(upper.columns[upper.starts[vector]]))
        used, unknowns = np.flatnonzero(weights), self._unknowns
        return PlainTerms(unknowns.which[used], unknowns.monomials[used], weights[used])

    def unknowns_for(self, last: int) -> NumericalAnsatz:
        """Return the unknowns that give the vectors up to one again, with the same numbers."""
        rows, old = self._echelon.origins[: last + 1], self._unknowns
        pivots = self._pivots[: last + 1]
        return replace(old, which=old.which[rows], monomials=old.monomials[rows], pivots=pivots)


def _table(identity: Operator, changing: np.ndarray, point: Point) -> Operator:
    """Add to an identity its derivatives by the exponents that a mask selects."""
    shifts, slots = identity.shifts.repeat(identity.parts, axis=0), identity.slots
    values, derived = identity.residues(point), np.flatnonzero((slots >= 0) & changing[slots])
    own = np.column_stack([shifts, ints(len(shifts))])
    derivatives = np.column_stack([shifts[derived], slots[derived] + 1])
    return NumericalOperator(
        np.concatenate([own, derivatives]),
        np.append(slots, ints(len(derived), NO_EXPONENT)),
        np.append(values, values[derived]),
    )
