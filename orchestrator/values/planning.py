"""Planning a calculation: from integrals at fixed kinematics down to Gamma functions.

The recursion ends, since each boundary has fewer loops, fewer lines, or is a vacuum integral. A
vacuum integral flows in one massive line, which leaves that as the only one at its boundary. And
such an integral is a tadpole over a massless self-energy with one loop fewer.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from flint import fmpq

from .. import log
from ..algebra.fraction import Frac
from ..algebra.linear import Row, determinant, row_reduce
from ..algebra.polynomial import Key, Monomial, accumulate, add_multiple
from ..equations.system import derive_system
from ..errors import ComputationError
from ..expansion.targets import Target
from ..integrands.pairings import Pairs
from ..integrands.partial_fractions import lines_in
from ..reduction.named_basis import in_named_basis
from ..reduction.needed_sectors import narrowed
from ..reduction.request import Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..symmetry.lines import LineSet
from ..topology.model import Linear, Topology, highest, lines_of, sector_of
from ..topology.project import as_project
from ..topology.scope import Dot
from .calculation import ONE, Amount, NumericalStep, multiplied
from .closed_forms import HALF_DIMENSION, jacobian, massless_bubble, tadpole
from .flow import BoundaryTerm, MassFlow, boundary_terms
from .fuchsian import LocalRow, fuchsian_blocks, inverted
from .kinematics import IntegralSums, with_coefficients
from .products import LoopBasis, LoopSpace, LooseIntegrand, independent_rows, times_linear
from .regions import MassRegion, region_bases
from .systems import X, reached, singular_factors
from .taylor import TaylorSystem


def substituted(terms: Mapping[Key, Frac], amounts: Mapping[Key, Amount]) -> Amount:
    """Put an amount in the place of each term of a sum."""
    total: Amount = {}
    for key, value in terms.items():
        add_multiple(total, amounts[key], value)
    return total


def _request(given: IntegralSums) -> Request:
    """Ask for the reduction of some sums, in no more of their project than they need."""
    return narrowed(Request(given.project, [Target.sum("", terms) for terms in given.sums]))


def system_of(
    given: IntegralSums, variables: Sequence[int], settings: Settings
) -> tuple[list[Monomial], list[list[Row]], list[Row]]:
    """Return the masters that some sums need, their matrix in each variable, and the sums."""
    request, settings = in_named_basis(_request(given), settings)
    reduced = outcome_of(request, settings).terms
    system = derive_system(replace(request, targets=[]), variables, settings)
    masters, matrices = system.outcome.masters, list(map(system.rows, variables))
    column = {master: j for j, master in enumerate(masters)}
    if any(master not in column for terms in reduced for master in terms):
        raise ComputationError("the differential equations lack a master that an integral needs")
    sums = [{column[master]: value for master, value in terms.items()} for terms in reduced]
    couplings = [{j: c for row in rows for j, c in row.items()} for rows in zip(*matrices)]
    kept = sorted(reached(couplings, (j for row in sums for j in row)))
    position = {j: new for new, j in enumerate(kept)}

    def renumbered(rows: Iterable[Row]) -> list[Row]:
        return [{position[j]: value for j, value in row.items()} for row in rows]

    matrices = [renumbered(rows[i] for i in kept) for rows in matrices]
    return [masters[i] for i in kept], matrices, renumbered(sums)


class ValuePlanner:
    """Collects the `steps` of one calculation. Its methods return integrals as amounts."""

    def __init__(self, settings: Settings) -> None:
        self.steps: list[NumericalStep] = []
        self._settings, self._count = settings, 0
        self._space = cache(LoopSpace)
        self._constants: dict[NumericalStep, Amount] = {}
        self._known: dict[tuple[LoopSpace, frozenset], Amount] = {}

    def add(self, step: NumericalStep, count: int) -> list[Amount]:
        """Append a step that gives so many numbers."""
        self.steps.append(step)
        self._count += count
        return [{(position,): ONE} for position in range(self._count - count, self._count)]

    def constant(self, step: NumericalStep) -> Amount:
        """Return the number of a step that needs no other, and take that step only once."""
        if step not in self._constants:
            self._constants[step] = self.add(step, 1)[0]
        return self._constants[step]

    def integrals(self, given: IntegralSums) -> list[Amount]:
        """Plan sums of integrals of a project that has no invariants."""
        project, reduced = given.project, given.sums
        if any(given.sums):
            reduced = outcome_of(_request(given), self._settings).terms
        by_family: dict[int, list[Monomial]] = {}
        for master in dict.fromkeys(master for terms in reduced for master in terms):
            number, own = project.split(master)
            by_family.setdefault(number, []).append(own)
        amounts = {
            project.join(number, own): amount
            for number, masters in by_family.items()
            for own, amount in self._masters(project.families[number], masters).items()
        }
        return [substituted(terms, amounts) for terms in reduced]

    def _masters(self, family: Topology, masters: Sequence[Monomial]) -> dict[Monomial, Amount]:
        space = self._space(family.loops, family.gram)
        loose = {master: space.loosened(family, master) for master in masters}
        keys = {master: (space, frozenset(terms.items())) for master, terms in loose.items()}
        flowing = []
        for master, terms in loose.items():
            if keys[master] in self._known:
                continue
            if not space.gram and len(_massive(space, next(iter(terms)))) == 1:
                self._known[keys[master]] = substituted(terms, self._loose(space, terms))
            elif not any(e > 0 for e in master) and (amount := self._one_loop(space, terms)):
                self._known[keys[master]] = amount
            else:
                flowing.append(master)
        if flowing:
            self._known |= zip(map(keys.__getitem__, flowing), self._flow(space, family, flowing))
        return {master: self._known[key] for master, key in keys.items()}

    def _one_loop(self, space: LoopSpace, terms: Mapping[LooseIntegrand, Frac]) -> Amount | None:
        """Return a tadpole or a massless bubble with no numerator; None for other integrals."""
        ((integrand, factor),) = terms.items()
        numbers, powers = zip(*integrand.powers)
        if space.loops > 1:
            return None
        if len(numbers) == 1:
            step = tadpole(space.mass(numbers[0]), powers[0], ONE * 0)
            factor *= (-ONE) ** powers[0]
        elif powers == (1, 1) and not _massive(space, integrand):
            difference = dict(space.momentum(numbers[0]))
            add_multiple(difference, space.momentum(numbers[1]), -1)
            step = massless_bubble(space.square(difference).number())
        else:
            return None
        return multiplied(self.constant(step), {(): factor})

    def _loose(
        self, space: LoopSpace, integrands: Iterable[LooseIntegrand]
    ) -> dict[LooseIntegrand, Amount]:
        """Plan integrands, whose lines may be dependent."""
        if not space.loops:
            return {integrand: {(): ONE} for integrand in integrands}
        split = cache(space.fractions.split)
        parts = {
            whole: {LooseIntegrand(p, whole.dots): c for p, c in split(whole.powers).items()}
            for whole in integrands
        }
        one_mass: dict[int, list[LooseIntegrand]] = {}
        others = []
        for part in dict.fromkeys(part for terms in parts.values() for part in terms):
            if not space.gram and len(massive := _massive(space, part)) == 1:
                one_mass.setdefault(massive[0], []).append(part)
            else:
                others.append(part)
        amounts = self._in_families(space, others)
        for number, members in one_mass.items():
            amounts |= self._with_one_mass(space, number, members)
        return {whole: substituted(terms, amounts) for whole, terms in parts.items()}

    def _in_families(
        self, space: LoopSpace, integrands: Sequence[LooseIntegrand]
    ) -> dict[LooseIntegrand, Amount]:
        """Plan integrands with independent lines, in as few families as hold them as they are."""
        groups: dict[LineSet, list[LooseIntegrand]] = {}
        for integrand in sorted(integrands, key=lambda integrand: -len(integrand.powers)):
            own = lines_in(integrand.powers)
            lines = next((old for old in groups if space.lines.independent(old | own)), own)
            groups[lines | own] = [*groups.pop(lines, []), integrand]
        amounts: dict[LooseIntegrand, Amount] = {}
        for lines, members in groups.items():
            family = space.family(lines)
            sums = [space.in_family(integrand, lines, family) for integrand in members]
            amounts |= zip(members, self.integrals(IntegralSums(as_project(family), sums)))
        return amounts

    def _with_one_mass(
        self, space: LoopSpace, massive: int, integrands: Sequence[LooseIntegrand]
    ) -> dict[LooseIntegrand, Amount]:
        """Plan vacuum integrands. All but the `massive` line is a power of its squared momentum."""
        inner = self._space(space.loops - 1, ((-ONE,),))
        units = [{i: ONE} for i in range(space.loops)]
        momentum, *others = independent_rows([space.momentum(massive), *units])
        basis = LoopBasis([*others, momentum])

        def inside(line: Linear) -> Linear:
            moved = basis.moved(line)
            accumulate(moved, None, -moved.pop(Dot(inner.loops, inner.loops), ONE * 0))
            return moved

        self_energies = {}
        for integrand in integrands:
            rest = ((space.lines[n].linear, p) for n, p in integrand.powers if n != massive)
            factor, powers = inner.denominator((inside(line), power) for line, power in rest)
            terms: dict[Pairs, Frac] = {(): factor}
            for dot in integrand.dots:
                terms = times_linear(terms, inside({dot: ONE}))
            self_energies[integrand] = {LooseIntegrand(powers, d): c for d, c in terms.items()}
        known = self._loose(inner, [part for terms in self_energies.values() for part in terms])
        amounts = {}
        for integrand, parts in self_energies.items():
            power = dict(integrand.powers)[massive]
            count = sum(p for _, p in integrand.powers) - power - len(integrand.dots)
            outer = tadpole(space.mass(massive), power, count - HALF_DIMENSION * inner.loops)
            amount = multiplied(substituted(parts, known), self._measure(basis))
            amount = multiplied(amount, {(): (-ONE) ** power})
            amounts[integrand] = multiplied(amount, self.constant(outer))
        return amounts

    def _measure(self, basis: LoopBasis) -> Amount:
        size = determinant(basis.matrix).number()
        return {(): ONE} if abs(size) == 1 else self.constant(jacobian(size))

    def _flow(self, space: LoopSpace, family: Topology, wanted: Sequence[Monomial]) -> list[Amount]:
        """Plan the flow that ends in some masters, after all that its boundary needs."""
        family = replace(family, top_sectors=highest(map(sector_of, wanted)))
        used = sorted({k for top in family.top_sectors for k in lines_of(top)})
        numbered = {k: space.lines.number(family.lines[k]) for k in used}
        chosen = _flowing_lines(space, {k: number for k, (_, number) in numbered.items()}, family)
        masses = {k: numbered[k][0] for k in chosen}
        names = space.lines.text(numbered[k][1] for k in chosen)
        with log.step(f"the system in eta for {names}") as counts:
            masters, rows, targets = self._system(family, masses, wanted)
            counts.update(loops=family.loops, lines=len(used), masters=len(masters))
            near = fuchsian_blocks([{j: X * v for j, v in row.items()} for row in rows])
            far = fuchsian_blocks([{j: -inverted(X * v) for j, v in row.items()} for row in rows])
        loop_parts = [space.loop_part(numbered[k][1]) for k in (*chosen, *used)]
        regions = [
            MassRegion(
                family,
                masses,
                basis,
                self._space(large, ()),
                self._space(family.loops - large, family.gram),
            )
            for large, basis in region_bases(loop_parts, family.loops)
        ]

        def leading(large: int, master: int) -> int | None:
            orders = (r.leading_order(masters[master]) for r in regions if r.large == large)
            return min((order for order in orders if order is not None), default=None)

        terms = boundary_terms(far, family.loops, leading)
        needed = [t for block in terms for some in block.values() for t in some if not t.layer]
        boundary = self._boundary(regions, masters, needed)
        local_targets = list(map(LocalRow.of, targets))
        flow = MassFlow(TaylorSystem.of(rows), far, terms, boundary, near, local_targets)
        return self.add(flow, len(wanted))

    def _system(
        self, family: Topology, masses: Mapping[int, Frac], wanted: Sequence[Monomial]
    ) -> tuple[list[Monomial], list[Row], list[Row]]:
        """Return the masters with eta, their equations, and the `wanted` integrals in them."""
        family = with_coefficients(family, ("eta",), lambda value: value.embed(2))
        lines = [dict(line) for line in family.lines]
        for k, scale in masses.items():
            accumulate(lines[k], None, -X * scale.number())
        project = as_project(replace(family, lines=tuple(lines)))
        sums = IntegralSums(project, [{integral: project.one} for integral in wanted])
        masters, (rows,), targets = system_of(sums, [1], self._settings)
        if any(0 in factor.variables() for factor in singular_factors(rows)):
            log.choice("the factorised basis", "poles that move with eps would shorten the steps")
            settings = replace(self._settings, basis="factorised")
            masters, (rows,), targets = system_of(sums, [1], settings)
        return masters, rows, targets

    def _boundary(
        self,
        regions: Sequence[MassRegion],
        masters: Sequence[Monomial],
        terms: Sequence[BoundaryTerm],
    ) -> dict[BoundaryTerm, Amount]:
        """Plan some coefficients at large eta. Regions in one space share their reductions."""
        parts = [
            (term, region, region.coefficient(masters[term.master], term.order))
            for term in terms
            for region in regions
            if region.large == term.large
        ]
        wanted: dict[LoopSpace, dict[LooseIntegrand, None]] = {}
        for _, region, products in parts:
            for vacuum, soft in products:
                wanted.setdefault(region.vacuum, {})[vacuum] = None
                wanted.setdefault(region.soft, {})[soft] = None
        known = {space: self._loose(space, integrands) for space, integrands in wanted.items()}
        boundary: dict[BoundaryTerm, Amount] = {term: {} for term in terms}
        for term, region, products in parts:
            total: Amount = {}
            for (vacuum, soft), value in products.items():
                both = multiplied(known[region.vacuum][vacuum], known[region.soft][soft])
                add_multiple(total, both, value)
            add_multiple(boundary[term], multiplied(total, self._measure(region.basis)), 1)
        return boundary


def _massive(space: LoopSpace, integrand: LooseIntegrand) -> list[int]:
    return [number for number, _ in integrand.powers if space.mass(number)]


def _flowing_lines(space: LoopSpace, numbers: Mapping[int, int], family: Topology) -> list[int]:
    """Choose the lines that get eta, so that the system stays small.

    They are the fewest that share a mass, since then no scale is added. Without masses it is one
    line, among the fewest that share their loop momenta.
    """
    by_mass: dict[fmpq, list[int]] = {}
    by_loops: dict[str, list[int]] = {}
    largest = max(family.top_sectors, key=int.bit_count)
    for k in lines_of(largest):
        if mass := space.mass(numbers[k]):
            by_mass.setdefault(mass, []).append(k)
        by_loops.setdefault(repr(row_reduce([space.loop_part(numbers[k])])), []).append(k)
    if not by_mass:
        return min(by_loops.values(), key=len)[:1]
    mass = min(by_mass, key=lambda mass: len(by_mass[mass]))
    group = [k for k, number in numbers.items() if space.mass(number) == mass]
    return group if space.gram else by_mass[mass][:1]
