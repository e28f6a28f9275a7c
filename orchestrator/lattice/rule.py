"""Rules with symbolic indices, and the order in which they lower integrals.

A coefficient of a rule is a fraction in the parameters and then in the *indices* n1, n2, ... of the
integral on its left. Integrals themselves are monomials as everywhere, with minus the indices.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from ..algebra.polynomial import Monomial, Polynomial
from ..symmetry.conjugate import Conjugate
from ..topology.project import Project
from .conditions import EQUAL, Condition, variable
from .faces import Face, in_order

#: The rows of weights that order one sector. The *distance* of an index is how far it is from 1
#: for a line of the sector, and from 0 for any other. Integrals are compared by the first row times
#: their distances, then by the second, and so on. No weight that is first in its column is negative
#: or zero, so nothing falls for ever. What is still equal differs only on shifted lines: then that
#: integral is the higher in which those with an index below 1 make the larger mask.
#: Between sectors, more lines are higher, and then the project's larger number.
Order = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Region:
    """Some integrals of one sector, which has the project's number."""

    sector: int
    #: The value of each index, or None if it is symbolic.
    fixed: tuple[int | None, ...]
    #: What the symbolic indices must meet. That includes staying in the sector.
    conditions: tuple[Condition, ...]

    @cached_property
    def all_conditions(self) -> list[Condition]:
        """The conditions with those that fix an index, as `in_order` sorts them."""
        size, values = len(self.fixed), enumerate(self.fixed)
        equal = [Condition(variable(size, k, -n), EQUAL) for k, n in values if n is not None]
        return in_order([*equal, *self.conditions])

    def holds(self, indices: Sequence[int]) -> bool:
        """Tell whether an integral of its family lies in it."""
        return all(condition.holds(indices) for condition in self.all_conditions)


def region_of(sector: int, face: Face) -> Region:
    """Describe a face of a sector by conditions."""
    return Region(sector, face.fixed, tuple(face.conditions()))


@dataclass(frozen=True, eq=False)
class Rule:
    """Each integral of a region is a sum of terms. There are three kinds.

    One *lowers*: each term has the indices of the integral, shifted. One *maps*: its one term has
    them in another order, in an equal sector. And one has no symbolic index: its terms are lower
    integrals, or masters.
    """

    region: Region
    #: For each line of the terms, the line whose exponent is added to it, or None.
    sources: tuple[int | None, ...]
    #: Integrals of the project, before those exponents are added. A term that would gain a line
    #: has the coefficient zero there.
    terms: Polynomial
    #: They make up the integral minus its terms. Each symbolic exponent is added to that of its own
    #: line in their integrands.
    conjugates: Sequence[Conjugate]

    def term_at(self, term: Monomial, integral: Monomial) -> Monomial:
        """Return what one of the `terms` is for an integral of the region."""
        added = [0 if k is None else integral[k] for k in self.sources]
        return tuple(a + b for a, b in zip(term, added)) + term[len(added) :]


@dataclass(frozen=True)
class SectorRules:
    """The rules of one sector, of which the first that holds applies, and what they leave open."""

    order: Order
    rules: Sequence[Rule]
    open: Sequence[Region] = ()


@dataclass(frozen=True)
class RuleSet:
    """Rules that take a project's integrals to its masters. No rule holds for a master."""

    #: The families, with no value put in, and any linear combinations among the masters.
    project: Project
    #: The values of invariants, by position, that have been put into the rules. Never that of eps.
    at: Mapping[int, fmpq]
    top_sector: bool
    masters: Sequence[Monomial]
    #: By the project's numbers, the highest first. Any other sector under a top one is zero or,
    #: with `top_sector`, dropped.
    sectors: Mapping[int, SectorRules]

    @property
    def rules(self) -> list[Rule]:
        """The rules of all sectors."""
        return [rule for sector in self.sectors.values() for rule in sector.rules]

    @property
    def open(self) -> list[Region]:
        """The integrals, other than masters, for which no rule was found."""
        return [region for sector in self.sectors.values() for region in sector.open]


def symbolic_sources(fixed: Sequence[int | None]) -> tuple[int | None, ...]:
    """Return the `Rule.sources` with which each symbolic index stays on its line."""
    return tuple(k if value is None else None for k, value in enumerate(fixed))


def fixed_exponents(fixed: Sequence[int | None]) -> Monomial:
    """Return the integral on the left of a rule, before its symbolic exponents are added."""
    return tuple(0 if value is None else -value for value in fixed)
