"""The search for masters for which no denominator mixes eps with the invariants.

First each sector is taken alone, on its cut, where reductions are cheap. Then one random sum of low
integrals of all sectors is reduced in full. What still mixes there, as it can through a hidden
relation or a master of the user's, is treated in the same way with whole reductions. The exchanges
themselves are in `masters/exchanges.py`.
"""

import random
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from flint import fmpq

from .. import log, tuning
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import polynomial_text, values_text
from ..elimination.operators import monomials_of, rows_of
from ..errors import Stuck, excerpt
from ..masters.eps_fractions import fit_in_eps
from ..masters.exchanges import IntegralCost, ReductionTable, Row, least_mixing, shortest
from ..reconstruction.denominators import find_denominators
from ..reconstruction.sampler import Draws, Sampler
from ..reconstruction.variables import Sampled, Variables
from ..runtime.workers import Workers
from ..sectors.cut import Cut, numerator_powers
from ..topology.derivatives import in_shifts
from ..topology.dimensions import mass_dimensions
from .basis import find_basis, joined
from .choices import Purpose, choose_strategy
from .family_maps import MappedTargets
from .plan import Plan, PlanPart
from .planning import make_plan
from .recording import Recording, record
from .remainder import remainder_of
from .request import FormalParts, Request
from .sector_plan import SectorTask, plan_sector
from .workspace import Workspace


class FactorisingSearch:
    """Completes some `given` masters. Raises `Dependent` if they are.

    The coefficients that it compares do not depend on how they were found, so neither does its
    result. Sectors that do not exist keep their masters.
    """

    def __init__(self, workspace: Workspace, given: Sequence[Monomial], workers: Workers) -> None:
        self._workspace, self._project, self._workers = workspace, workspace.project, workers
        self._given, self._basis = list(given), find_basis(workspace, workers=workers)
        self._like_eps = in_shifts(self._project)
        self._sectors = sorted(self._basis.on_cut.keys() - workspace.classes.singular)
        #: The masters that complete the given ones.
        self._chosen: list[Monomial] = []
        self._take(self._plan([]).masters)

    @property
    def masters(self) -> list[Monomial]:
        """The given masters, and then the others, simplest first."""
        return [*self._given, *self._simplest_first(self._chosen)]

    def run(self) -> list[str]:
        """Exchange masters. Returns a text for each factor that still mixes."""
        if not self._can_mix():
            log.choice("the simplest masters", "there is no ratio of invariants to mix with eps")
            return []
        self._improve_on_cuts()
        return self._improve_in_full()

    def _free_invariants(self) -> list[int]:
        parameters, fixed = self._project.parameters, self._project.kinematics.fixed
        free = (k for k in range(1, len(parameters)) if parameters[k] not in fixed)
        return [k for k in free if k not in self._like_eps]

    def _can_mix(self) -> bool:
        """A single scale only multiplies each coefficient by a power of itself."""
        free, dimensions = self._free_invariants(), mass_dimensions(self._project)
        if len(free) == 1 and dimensions and not self._project.combinations:
            return not dimensions[free[0]]
        return bool(free)

    def _improve_on_cuts(self) -> None:
        """If any sector mixes on its cut, give all of them the masters with the shortest results.

        Left out are those in whose masters other sectors or the user have a say.
        """
        tables = {}
        for done, sector in enumerate(self._sectors):
            self._workspace.settings.progress("basis", done, len(self._sectors))
            masters = joined(self._project, {sector: self._basis.on_cut[sector]})
            if masters and set(masters) <= set(self._chosen):
                try:
                    tables[frozenset(masters)] = self._least_mixing_on_cut(sector, masters)
                except Stuck as stuck:
                    log.retry(f"the masters of sector {sector} with whole reductions", stuck)
        if any(table.masters != masters for masters, table in tables.items()):
            for simplest, table in tables.items():
                self._exchange(simplest, shortest(table).masters)

    def _least_mixing_on_cut(self, sector: int, masters: list[Monomial]) -> ReductionTable:
        for powers in tuning.POWERS_OF_NEW_MASTERS:
            integrals = [m for m in self._integrals(sector, powers) if m not in masters]
            recording = self._record_on_cut(sector, integrals, masters)
            table = self._least_mixing(recording, integrals, masters)
            if not table.mixes:
                break
        return table

    def _improve_in_full(self) -> list[str]:
        """Check the basis with all sectors together, and mend it where that is possible."""
        probes = [m for sector in self._sectors for m in self._integrals(sector, 1)]
        recording, mixing = self._check(probes)
        for powers in tuning.POWERS_OF_NEW_MASTERS:
            sectors = {self._project.sector(m) for m in mixing if m in self._chosen}
            if not sectors:
                break
            log.retry(f"whole reductions for the sectors {sorted(sectors)}", "they still mix")
            masters = [m for m in self._chosen if self._project.sector(m) in sectors]
            more = (m for sector in sorted(sectors) for m in self._integrals(sector, powers))
            probes = list(dict.fromkeys([*probes, *more]))
            integrals = [m for m in probes if m not in self._chosen and m not in self._given]
            whole = record(self._plan([{m: self._project.one} for m in integrals]))
            self._exchange(masters, self._least_mixing(whole, integrals, masters).masters)
            recording, mixing = self._check(probes)
        return self._named_factors(recording, mixing) if mixing else []

    def _integrals(self, sector: int, powers: int) -> list[Monomial]:
        """List a sector's integrals with up to so many dots and numerators together.

        Without dots, the list goes on to one rank above that of the default masters.
        """
        project = self._project
        family, own = project.split_sector(sector)
        cut = Cut(project.size, own, (project.shifted[family],))
        ranks = cut.degrees(rows_of(self._basis.on_cut[sector], project.size))
        parts = [cut.integrals(0, 0, max(powers, int(ranks.max(initial=0)) + 1))]
        parts += [cut.integrals(dots, 0, powers - dots) for dots in range(1, powers + 1)]
        return [project.join(family, m) for m in monomials_of(np.concatenate(parts))]

    def _weight(self, integral: Monomial) -> int:
        rank = int(numerator_powers(np.array([integral]), self._project.shifted).sum())
        dots = sum(-1 - exponent for exponent in integral if exponent < 0)
        return rank + tuning.WEIGHT_OF_A_DOT * dots

    def _simplest_first(self, integrals: Iterable[Monomial]) -> list[Monomial]:
        def complexity(integral: Monomial) -> tuple[object, ...]:
            sector = self._project.sector(integral)
            return self._project.line_count(sector), sector, self._weight(integral), integral

        return sorted(integrals, key=complexity)

    def _take(self, masters: Iterable[Monomial]) -> None:
        """Take up the masters of a plan, whose search may have found a further one."""
        project, singular = self._project, self._workspace.classes.singular
        others = (master for master in masters if master not in self._given)
        self._chosen = [master for master in others if project.sector(master) not in singular]

    def _exchange(self, old: Collection[Monomial], new: Collection[Monomial]) -> None:
        if set(old) != set(new):
            gone, come = (
                " ".join(map(self._project.short_text, self._simplest_first(set(a) - set(b))))
                for a, b in ((old, new), (new, old))
            )
            log.choice(f"{come} in place of {gone}", "results then have fewer spurious factors")
            self._chosen = [*(master for master in self._chosen if master not in old), *new]

    def _plan(self, sums: list[Polynomial]) -> Plan:
        """Plan whole reductions to the masters as they are now."""
        preferred = self.masters if set(self.masters) - set(self._basis.masters) else self._given
        request = Request(self._project, [], preferred=preferred)
        plan = make_plan(self._workspace, self._basis, sums, request, self._workers)
        self._take(plan.masters)
        return plan

    def _record_on_cut(
        self, sector: int, integrals: Sequence[Monomial], masters: list[Monomial]
    ) -> Recording:
        workspace, basis = self._workspace.on_cut(sector), self._basis
        family = self._project.split_sector(sector)[0]
        sums = [{integral: self._project.one} for integral in integrals]
        wanted = remainder_of(sums, self._project, [sector], workspace.point).take()
        own = workspace.embeddings[family].own(wanted.monomials)
        strategy = choose_strategy(workspace, family, own, Purpose.PROGRAM)
        on_cut, search = basis.on_cut[sector], basis.searches[sector]
        task = SectorTask(sector, own, wanted.values, on_cut, search, strategy)
        parts = [PlanPart(sums, plan_sector(workspace, task).stages)]
        plan = Plan(workspace, MappedTargets(sums, sums, {}), masters, parts, True, FormalParts())
        return record(plan)

    def _least_mixing(
        self, recording: Recording, integrals: Sequence[Monomial], masters: Sequence[Monomial]
    ) -> ReductionTable:
        """Exchange some `masters` for the `integrals` that a recording reduces."""
        columns = [recording.masters[column] for column in recording.columns.tolist()]
        outputs = [k for k, master in enumerate(columns) if master in masters]
        rows: dict[Monomial, Row] = {}
        for k, value in zip(outputs, fit_in_eps(recording.program.pruned(outputs), self._like_eps)):
            if value:
                rows.setdefault(integrals[recording.targets[k]], {})[columns[k]] = value
        listed = enumerate(self._simplest_first([*masters, *rows]))
        candidates = {m: IntegralCost(self._weight(m), place) for place, m in listed}
        return least_mixing(ReductionTable.of(candidates, frozenset(masters), rows))

    def _check(self, integrals: Sequence[Monomial]) -> tuple[Recording, dict[Monomial, int]]:
        """Reduce a random sum. Returns the masters whose coefficients mix, with their outputs."""
        generator, one = random.Random("basis"), self._project.one
        terms = {integral: one * generator.randrange(1, 2**30) for integral in integrals}
        recording = record(self._plan([terms]))
        values = fit_in_eps(recording.program, self._like_eps, with_line=False)
        masters = (recording.masters[column] for column in recording.columns.tolist())
        return recording, {m: k for k, m in enumerate(masters) if values[k].mixing_below}

    def _named_factors(self, recording: Recording, mixing: dict[Monomial, int]) -> list[str]:
        """Find the factors that mix. Of many invariants, the later ones get values for that."""
        project, free = self._project, self._free_invariants()
        later = free[tuning.MOST_INVARIANTS_TO_NAME_A_POLE :]
        fixed = {k: fmpq(101 + 6 * k * k) for k in later}
        sampled = Sampled.of(recording.program.pruned([*mixing.values()]), Variables(fixed), 0)
        outputs, draws = np.arange(len(sampled.distinct)), Draws(len(sampled.positions), 0)
        found = find_denominators(sampled.program, outputs, draws, Sampler())
        names, texts = [project.parameters[k] for k in sampled.positions], []
        for factor, powers in zip(found.factors, found.powers[sampled.rows].T):
            variables = {k for k, degree in zip(sampled.positions, factor.degrees()) if degree}
            masters = [master for master, power in zip(mixing, powers) if power > 0]
            if masters and 0 in variables and variables.intersection(free):
                text = excerpt(polynomial_text(factor, names), 200)
                where = f" (at {values_text(project.parameters, fixed)})" if fixed else ""
                listed = excerpt(" ".join(map(project.short_text, masters)), 200)
                texts.append(f"{text}{where} stays below the coefficients of {listed}")
        return texts
