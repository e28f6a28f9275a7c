"""From a symbolic power to a checked recurrence, with the range in which it holds."""

import contextlib
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product

from flint import fmpq

from .. import log
from ..algebra.fraction import Frac, clear_denominators
from ..algebra.polynomial import Monomial, Polynomial, add_multiple, specialised
from ..conjugates.relations import Relation
from ..elimination.exact import arbitrary_values
from ..errors import ComputationError, InputError, ReductionWarning
from ..expansion.targets import Target
from ..reduction.fixed_values import Pole, fewer_and_fewer, terms_at, warn_of_integer_dimension
from ..reduction.request import Request
from ..reduction.result_cache import outcome_of
from ..reduction.top_sector import TopSector
from ..runtime.settings import Settings
from ..topology.model import Topology, index_text, lines_of, sector_of, without_eps
from ..topology.power import Power, PowerRange, late_poles
from ..topology.ranges import subsets
from ..topology.sectors import Sectors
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

    def reduced(self, integrals: Sequence[Monomial]) -> list[Polynomial]:
        """Reduce integrals up to simpler topologies."""
        if not integrals:
            return []
        log.choice("a reduction of the first powers", "they check the recurrence, or start it")
        targets = [Target(index_text(integral), integral) for integral in integrals]
        settings = replace(self.settings, top_sector=True)
        return list(outcome_of(Request(self.topology, targets, self.at), settings).terms)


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
        return self.request.power.order(self.terms)

    @property
    def offset(self) -> int:
        """What is added to the symbol in the target, if there is one invariant."""
        power = self.request.power
        (line,) = power.names
        return power.height(power.integral, line)

    def member(self, n: int) -> Monomial:
        """Return the integral W(n), in which the one invariant has the power n."""
        power = self.request.power
        return power.at(power.integral, dict.fromkeys(power.symbols, n - self.offset))

    @property
    def is_pure(self) -> bool:
        """Whether the terms differ only in the power of one invariant."""
        power = self.request.power
        line, *others = power.names
        return not others and all(m == self.member(power.height(m, line)) for m in self.terms)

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
        found = {offset - power.height(m, line): shifted(c, -offset) for m, c in self.terms.items()}
        coefficients = [found.get(j, Frac.constant(size, 0)) for j in range(self.order + 1)]
        members = [self.member(n) for n in range(self.range.start[power.names[line]] + offset)]
        first = [{m: c.embed(size) for m, c in terms.items()} for terms in request.reduced(members)]
        return PowerSequence(clear_denominators(coefficients), first)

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
            if len(values) == len(without_eps(request.at)):
                raise  # Only eps was left to put in.
            log.retry("fewer values before solving", pole)
            failure = pole
            continue
        if _agrees_with_reductions(found):
            return found
        log.retry("fewer values before solving", "the recurrence disagrees with a reduction")
    raise failure


def _solve(request: PowerRequest, values: Mapping[int, fmpq]) -> Relation:
    topology, power = request.topology, request.power
    with log.step("recurrence"), TopSector(topology, request.settings, values) as top:
        variables = power.variables(len(topology.parameters))
        search = top.relation_search(variables)
        relation = find_recurrence(search, power, request.shape)
    if power.propagators:
        relation = _negated(relation, {variables[k] for k in lines_of(power.propagators)})
    return replace(relation, simpler=_with_a_scale(topology, power, relation.simpler))


def _negated(relation: Relation, variables: Collection[int]) -> Relation:
    """Change the sign of some variables: the search has a propagator's exponent, not its power."""

    def negated(terms: Polynomial) -> Polynomial:
        result = {}
        for monomial, value in terms.items():
            images = enumerate(value.num.context().gens())
            result[monomial] = value.compose([-x if k in variables else x for k, x in images])
        return result

    conjugates = [replace(c, integrands=negated(c.integrands)) for c in relation.conjugates]
    sampled = list(map(negated, relation.sampled))
    return Relation(negated(relation.terms), negated(relation.simpler), conjugates, sampled)


def _with_a_scale(topology: Topology, power: Power, terms: Polynomial) -> Polynomial:
    """Keep the terms that are not zero for every power.

    A power that is no natural number acts like a propagator, and can give a sector a scale.
    """
    (top,), lines = topology.top_sectors, sum(1 << k for k in power.names)
    sectors = Sectors(replace(topology, top_sectors=(top | lines,)))
    vanishes = cache(lambda sector: all(sectors.is_zero(sector | more) for more in subsets(lines)))
    return {m: c for m, c in terms.items() if not vanishes(sector_of(m) & top & ~lines)}


def _at_all_values(
    request: PowerRequest, general: Relation, solved_at: Mapping[int, fmpq]
) -> PowerRelation:
    """Put in the remaining values, and begin the range where the conjugates are a proof."""
    topology, power, at = request.topology, request.power, request.at
    terms = terms_at(topology, general.terms, at, power.text)
    terms = {m: terms[m] for m in sorted(terms, key=lambda m: (power.degree(m), m), reverse=True)}
    simpler = terms_at(topology, general.simpler, at, power.text)
    start = dict.fromkeys(power.symbols, 0)
    for k, name in power.names.items():
        # No term may lose a propagator, and none at all may have a numerator below the line.
        bound = terms if power.sign(k) < 0 else terms | simpler
        start[name] = max(start[name], *(-power.height(m, k) for m in bound))
    powers = PowerRange(power, len(topology.parameters), start, at=at)
    sums = [general.terms, *general.sampled, *(c.integrands for c in general.conjugates)]
    poles = late_poles(general.terms | general.simpler, at)
    powers = powers.past(powers.gaps(sums, poles))
    powers = replace(powers, exceptions=powers.gaps(sums, poles).surfaces)
    return PowerRelation(request, terms, simpler, powers, general, solved_at)


def _agrees_with_reductions(relation: PowerRelation) -> bool:
    """Compare with reductions, which take another route.

    That is done at the user's values, or as near to them as reductions are finite.
    """
    request, topology = relation.request, relation.request.topology
    names, invariants = topology.parameters, without_eps(request.at)
    free = {k: v for k, v in arbitrary_values(len(names)).items() if names[k] not in topology.fixed}
    points = [free | dict(request.at)]
    if 0 in request.at:
        points.append(free | invariants)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReductionWarning)  # The user did not choose these points.
        for point in points:
            with contextlib.suppress(Pole):
                return _vanishes(_instances(relation, point), replace(request, at=point))
        rest = {k: v for k, v in free.items() if k not in invariants}
        special = replace(request, topology=topology.specialise(invariants), at=rest)
        return _vanishes(_instances(relation, invariants | rest), special)


def _instances(relation: PowerRelation, point: Mapping[int, fmpq]) -> list[Polynomial]:
    """Write out a relation at a point, for three values of one symbol or two of several."""
    powers, instances = relation.range, []
    count = 3 if len(powers.start) == 1 else 2
    for values in product(*(range(low, low + count) for low in powers.start.values())):
        case = dict(zip(powers.start, values))
        everything = {**point, **{powers.variable(name): fmpq(n) for name, n in case.items()}}
        if all(factor.substitute(everything) for factor in powers.exceptions):
            found = specialised(relation.general.terms, everything).items()
            instances.append({powers.power.at(m, case): c.embed(powers.first) for m, c in found})
    return instances


def _vanishes(sums: list[Polynomial], request: PowerRequest) -> bool:
    integrals = sorted({integral for terms in sums for integral in terms})
    reduced = dict(zip(integrals, request.reduced(integrals)))
    for terms in sums:
        rest: Polynomial = {}
        for integral, value in terms.items():
            add_multiple(rest, reduced[integral], value)
        if rest:
            return False
    return True
