"""From a symbolic power to a checked recurrence, with the range in which it holds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations

from flint import fmpq

from .. import log
from ..algebra.fraction import Frac, clear_denominators
from ..algebra.polynomial import Monomial, Polynomial
from ..conjugates.relations import Relation
from ..errors import ComputationError, InputError
from ..reduction.fixed_values import Pole, fewer_and_fewer, terms_at, warn_of_integer_dimension
from ..reduction.top_sector import TopSector
from ..runtime.settings import Settings
from ..topology.model import Topology, sector_of, without_eps
from ..topology.power import Power
from ..topology.power_range import PowerRange, late_poles
from ..topology.sectors import Sectors
from .confirmation import agrees_with_reductions, on_top_sector
from .recurrences import RelationShape, find_recurrence
from .sequence import PowerSequence, shifted


@dataclass(frozen=True)
class PowerRequest:
    """One call's symbolic power, and the options that belong to it."""

    topology: Topology
    power: Power
    at: Mapping[int, fmpq]
    settings: Settings
    shape: RelationShape


@dataclass(frozen=True)
class PowerRelation:
    """A recurrence at the values that were asked for. Its `terms` begin with the target."""

    request: PowerRequest
    terms: Polynomial
    simpler: Polynomial
    range: PowerRange
    #: The relation as it was found, with only the values `solved_at`.
    general: Relation
    solved_at: Mapping[int, fmpq]

    @property
    def order(self) -> int:
        """By how much the lowest term is lower than the target."""
        return sum(self.request.power.integral) - min(map(sum, self.terms))

    @property
    def offset(self) -> int:
        """What is added to the symbol in the target, if there is one invariant."""
        (line,) = self.request.power.names
        return self.request.power.integral[line]

    def member(self, n: int) -> Monomial:
        """Return the integral W(n), in which the one invariant has the power n."""
        power = self.request.power
        return tuple(n if k in power.names else e for k, e in enumerate(power.integral))

    @property
    def is_pure(self) -> bool:
        """Whether the terms differ only in the power of one invariant."""
        line, *others = self.request.power.names
        return not others and all(m == self.member(m[line]) for m in self.terms)

    @cached_property
    def sequence(self) -> PowerSequence:
        """The recurrence in W(n), with the terms before its range from reductions."""
        request, power = self.request, self.request.power
        if not self.is_pure:
            raise InputError(
                f"{power.text}: this needs a recurrence in the powers of one invariant alone"
            )
        (line,) = power.names
        size, offset = len(request.topology.parameters) + 1, self.offset
        found = {offset - m[line]: shifted(value, -offset) for m, value in self.terms.items()}
        coefficients = [found.get(j, Frac.constant(size, 0)) for j in range(self.order + 1)]
        members = [self.member(n) for n in range(self.range.start[power.names[line]] + offset)]
        first = on_top_sector(request.topology, members, request.at, request.settings)
        return PowerSequence(
            clear_denominators(coefficients),
            [{m: c.embed(size) for m, c in terms.items()} for terms in first],
        )

    def at_power(self, power: int) -> Polynomial:
        """Return the target in masters for one value of its symbol, by iterating the recurrence."""
        terms = self.sequence.values(power + self.offset + 1)[-1]
        return {m: value.embed(len(self.request.topology.parameters)) for m, value in terms.items()}

    @cached_property
    def boundary(self) -> list[Polynomial]:
        """The shorter relations among the powers before the range, such as equation 8.34."""
        try:
            found = self.sequence.boundary_relations()
        except InputError:  # Not one invariant alone, or a low power has a pole at these values.
            return []
        return [{self.member(n): c for n, c in relation.items()} for relation in found]


def derive(request: PowerRequest) -> PowerRelation:
    """Find a recurrence that agrees with reductions at the values that were asked for.

    Fixed invariants go in before solving, which is much quicker. But at a threshold that gives
    relations among the general masters, which `reduce` keeps apart. Some invariants then stay
    symbolic, and get their values in the result, as eps always does.
    """
    warn_of_integer_dimension(request.topology, request.at)
    failure: Exception = ComputationError(
        "the recurrence disagrees with a reduction, and is withheld"
    )
    for values in fewer_and_fewer(without_eps(request.at)):
        general = _solve(request, values)
        try:
            found = _at_all_values(request, general, values)
        except Pole as pole:
            if len(values) == len(request.at) - (0 in request.at):
                raise  # Only eps was left to put in.
            log.retry("fewer values before solving", pole)
            failure = pole
            continue
        if agrees_with_reductions(
            request.topology, general.terms, found.range, request.at, request.settings
        ):
            return found
        log.retry("fewer values before solving", "the recurrence disagrees with a reduction")
    raise failure


def _solve(request: PowerRequest, values: Mapping[int, fmpq]) -> Relation:
    topology, power = request.topology, request.power
    with log.step("recurrence"), TopSector(topology, request.settings, values) as top:
        search = top.relation_search(power.variables(len(topology.parameters)))
        relation = find_recurrence(search, power, request.shape)
    return replace(relation, simpler=_with_a_scale(topology, power, relation.simpler))


def _with_a_scale(topology: Topology, power: Power, terms: Polynomial) -> Polynomial:
    """Keep the terms that are not zero for every power.

    A power that is no natural number acts like a propagator, and can give a sector a scale.
    """
    (top,), lines = topology.top_sectors, [1 << k for k in power.names]
    sectors = Sectors(replace(topology, top_sectors=(top | sum(lines),)))
    added = [sum(some) for count in range(len(lines) + 1) for some in combinations(lines, count)]
    vanishes = cache(lambda sector: all(sectors.is_zero(sector | more) for more in added))
    return {m: c for m, c in terms.items() if not vanishes(sector_of(m) & top)}


def _at_all_values(
    request: PowerRequest, general: Relation, solved_at: Mapping[int, fmpq]
) -> PowerRelation:
    """Put in the remaining values, and begin the range where the conjugates are a proof."""
    topology, power, at = request.topology, request.power, request.at
    terms = terms_at(topology, general.terms, at, power.text)
    terms = {m: terms[m] for m in sorted(terms, key=lambda m: (sum(m), m), reverse=True)}
    simpler = terms_at(topology, general.simpler, at, power.text)
    start = dict.fromkeys(power.symbols, 0)
    for k, name in power.names.items():
        start[name] = max(start[name], *(-m[k] for m in (*terms, *simpler)))
    powers = PowerRange(power, len(topology.parameters), start, at=at)
    sums = [general.terms, *general.sampled, *(c.integrands for c in general.conjugates)]
    poles = late_poles(general.terms | general.simpler, at)
    powers = powers.past(powers.gaps(sums, poles))
    powers = replace(powers, exceptions=powers.gaps(sums, poles).surfaces)
    return PowerRelation(request, terms, simpler, powers, general, solved_at)
