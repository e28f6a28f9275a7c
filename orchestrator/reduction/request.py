"""What is asked of a reduction, and what comes back."""

import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from .. import log
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import ReductionWarning, excerpt
from ..expansion.targets import Target
from ..lattice.rule import RuleSet
from ..runtime.settings import Settings
from ..symmetry.conjugate import Conjugate
from ..topology.existence import cause, changes_existence, singular_sectors
from ..topology.model import Topology, without_eps
from ..topology.project import Project, as_project

#: Weights, each with the position of what it multiplies.
WeightedSum = Sequence[tuple[Frac, int]]


class TooSlow(Exception):
    """Sampling would take about so many `seconds`, which is beyond a request's patience."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"sampling on grids would take {seconds:.2g} s")
        self.seconds = seconds


@dataclass(frozen=True)
class NestedSums:
    """Sums of targets and of earlier sums. Positions count the targets first, and then the `sums`.

    Only those at the positions `results` are wanted. The others hold what these have in common.
    """

    sums: Sequence[WeightedSum]
    results: Sequence[int]

    @cached_property
    def weights(self) -> set[Frac]:
        """The distinct weights."""
        return {weight for terms in self.sums for weight, _ in terms}

    @property
    def key(self) -> object:
        """What names them in the cache."""
        return [[(weight.key, k) for weight, k in terms] for terms in self.sums], list(self.results)


@dataclass(frozen=True)
class Request:
    """One call's targets and the options that belong to them."""

    topology: Topology | Project
    targets: Sequence[Target]
    #: Values of parameters, by position.
    at: Mapping[int, fmpq] = field(default_factory=dict)
    preferred: Sequence[Monomial] = ()
    proof: bool = False
    modulus: int | None = None
    #: Whether the coefficients will be written in d. As fractions they are in eps all the same.
    in_d: bool = False
    #: Sums that the user declares to be zero. Nothing checks them, so they allow no proof.
    relations: Sequence[Polynomial] = ()
    #: Whether preferred masters that vanish or are dependent drop out, and are not refused.
    lenient: bool = False
    #: Values that the caller puts into the result. They too decide which integrals exist.
    later: Mapping[int, fmpq] = field(default_factory=dict)
    #: Rules for all the project. They take the place of the plan, and say what the masters are.
    rules: RuleSet | None = None
    #: Sums that are wanted in place of the targets. Like a series, they take no proof or modulus.
    nested: NestedSums | None = None
    #: The power of eps up to which the coefficients are expanded.
    eps_order: int | None = None
    #: If sampling is counted at more seconds than this, it does not begin, and `TooSlow` is raised.
    patience: float = math.inf

    @property
    def results(self) -> Sequence[Target]:
        """What the outcome has the terms of. A nested sum stands there by its name alone."""
        return [Target.sum("a sum", {})] * len(self.nested.results) if self.nested else self.targets

    @property
    def known_values(self) -> dict[int, fmpq]:
        """All values of invariants, whenever they go in."""
        return without_eps({**self.later, **self.at})

    @cached_property
    def singular_at_values(self) -> set[int]:
        """The sectors that do not exist at those values, if the values change that at all."""
        if not changes_existence(self.project, self.known_values):
            return set()
        return singular_sectors(self.project, self.known_values)

    @cached_property
    def project(self) -> Project:
        """The families. All integrals of the request and its outcome are the project's."""
        return as_project(self.topology)


@dataclass(frozen=True)
class Proof:
    """For each target, the conjugates that make up its difference from its terms."""

    conjugates: list[list[Conjugate]]
    #: The part of `Request.at` that was put in before solving, and the terms found with it.
    at: Mapping[int, fmpq]
    terms: Sequence[Polynomial]


class FormalParts(NamedTuple):
    """How far a result rests on the identities of sectors that do not exist."""

    #: The simplest integral of the targets that needs them, if any does.
    example: Monomial | None = None
    #: The masters that they remove, although these exist.
    removed: Sequence[Monomial] = ()
    #: The positions of the targets whose results are formal.
    targets: Collection[int] = ()

    def warn(self, request: Request) -> None:
        """Say so, if part of the result is only formal."""
        if self.example is None:
            return
        project = request.project
        why = cause(project, self.example, request.known_values)
        others = f" and {len(self.targets) - 1} more" if len(self.targets) > 1 else ""
        message = (
            f"the result for {project.short_text(self.example)}{others} is only formal, since it "
            f"needs integrals that do not exist: {why}"
        )
        if self.removed:
            names = excerpt(" ".join(map(project.short_text, self.removed)), 200)
            message += f"; their identities also remove the masters {names}, so it may lack those"
        warnings.warn(message, ReductionWarning, stacklevel=1)


@dataclass(frozen=True)
class Outcome:
    """Each of a request's results as a sum of masters.

    A series has one such sum for each of the `orders`, and those of one result come together.
    """

    request: Request
    top_sector: bool
    masters: list[Monomial]
    terms: Sequence[Polynomial]
    proof: Proof | None = None
    #: False if the search for masters hit its bound.
    settled: bool = True
    #: The part of `Request.at` that was put in before solving.
    at: Mapping[int, fmpq] = field(default_factory=dict)
    formal: FormalParts = field(default_factory=FormalParts)
    orders: range | None = None

    def by_order(self, position: int) -> dict[int, Polynomial]:
        """Return a result's sum at each order in eps. One that is not expanded has the order 0."""
        orders = self.orders or range(1)
        return {k: self.terms[position * len(orders) + i] for i, k in enumerate(orders)}


def with_identities_for(settings: Settings, request: Request, shown: bool) -> Settings:
    """Choose generating vectors where conjugates are `shown`, and for most proofs with symbols.

    Their conjugates are the paper's, and have fewer spurious denominators than those of the plain
    identities. That outweighs the search for them unless most of many invariants are fixed.
    """
    invariants = len(request.project.invariants)
    symbols = invariants - len(request.at.keys() - {0})
    shorter = request.proof and (symbols > 2 or symbols == invariants)
    if settings.identities != "auto" or not (shown or shorter):
        return settings
    reason = "their conjugates are shown" if shown else "their proof is shorter"
    log.choice("generating vectors in place of Laporta's method", reason)
    return replace(settings, identities="vectors")
