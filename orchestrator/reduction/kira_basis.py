"""The masters that Kira would choose: each integral that does not follow from simpler ones.

Of all equal sectors only the simplest, in Kira's order, can hold any. Its first integrals are
reduced on the cut, at one point, until as many are independent as the sector has masters. Those
that a relation between sectors ties to simpler ones then drop out.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .. import log, tuning
from ..algebra.polynomial import Monomial
from ..errors import Stuck
from ..kernels.language import PRIME
from ..runtime.workers import Workers
from ..topology.ordering import KiraOrder
from ..topology.ranges import Bounds, integrals_within
from .basis import find_basis, joined
from .choices import Purpose, choose_strategy
from .family_maps import MappedTargets
from .plan import Plan, PlanPart
from .planning import make_plan
from .points import independent_targets
from .preferred import Dependent
from .recording import record
from .remainder import remainder_of
from .request import FormalParts, Request
from .sector_plan import SectorTask, plan_sector
from .stages import AnyStage
from .workspace import Workspace


class KiraSearch:
    """Chooses masters by one of Kira's orderings. Sectors that do not exist keep theirs."""

    def __init__(self, workspace: Workspace, ordering: int, workers: Workers) -> None:
        self._workspace, self._project, self._workers = workspace, workspace.project, workers
        self._orders = [KiraOrder.of(family, ordering) for family in self._project.families]
        self._basis = find_basis(workspace, workers=workers)
        #: The corners of the sectors in which the default masters had to stay.
        self.unfinished: list[Monomial] = []

    def complete(self, request: Request) -> list[Monomial]:
        """Return a request's preferred masters, and then Kira's others, the simplest first."""
        classes = self._workspace.classes
        simplest: dict[int, int] = {}
        for sector in sorted(classes.kept, key=self._sector_key):
            simplest.setdefault(classes.representative(sector), sector)
        chosen = []
        for done, (standing, sector) in enumerate(simplest.items()):
            self._workspace.settings.progress("basis", done, len(simplest))
            if self._basis.on_cut[standing] and standing not in classes.singular:
                chosen += self._on_cut(sector, standing)
        given = list(request.preferred)
        chosen = [master for master in chosen if master not in given]
        if given or request.relations or len(chosen) > self._count_that_exist():
            independent = self._independent(replace(request, preferred=[*given, *chosen]))
            chosen = [master for master in chosen if master in independent]
        return [*given, *chosen]

    def _count_that_exist(self) -> int:
        singular = self._workspace.classes.singular
        return sum(self._project.sector(m) not in singular for m in self._basis.masters)

    def _sector_key(self, sector: int) -> tuple[int, ...]:
        family, own = self._project.split_sector(sector)
        return family, *self._orders[family].sector_key(own & ~self._project.shifted[family])

    def _independent(self, request: Request) -> Sequence[Monomial]:
        """Return those of the preferred masters that do not follow from earlier ones."""
        while True:
            try:
                make_plan(self._workspace, self._basis, [], request, self._workers)
                return request.preferred
            except Dependent as dependent:
                others = [m for m in request.preferred if m not in dependent.masters]
                request = replace(request, preferred=others)

    def _on_cut(self, sector: int, standing: int) -> list[Monomial]:
        """Choose the masters of a sector, for which the equal sector `standing` was searched."""
        masters = joined(self._project, {standing: self._basis.on_cut[standing]})
        if masters == [self._project.corner(standing)] and not any(self._project.shifted):
            return [self._project.corner(sector)]
        candidates: list[Monomial] = []
        for level in self._levels(sector, min(len(masters) + 1, tuning.KIRA_POWERS)):
            candidates += level
            if len(candidates) < len(masters):
                continue
            try:
                chosen = self._first_independent(candidates, sector, standing, masters)
            except Stuck as stuck:
                log.retry(f"the default masters of sector {standing}", stuck)
                break
            if len(chosen) == len(masters):
                return chosen
            candidates = chosen
        self.unfinished.append(self._project.corner(sector))
        return masters

    def _levels(self, sector: int, most: int) -> Iterator[list[Monomial]]:
        """Yield a sector's integrals in order, by their dots and rank, each up to `most`."""
        family, own = self._project.split_sector(sector)
        order, topology = self._orders[family], self._project.families[family]
        # For Kira a shifted line with the index 0 is absent, so its simplest integrals lack it.
        own &= ~topology.shifted
        steps = range(most + 1)
        pairs = itertools.product(steps if own else [0], steps)
        for dots, rank in sorted(pairs, key=lambda pair: order.level(*pair)):
            within = integrals_within(topology, own, Bounds(own.bit_count() + dots, rank, dots))
            level = [m for m in within if tuple(map(sum, order.powers(m))) == (dots, rank)]
            if level:
                yield [self._project.join(family, m) for m in sorted(level, key=order.key)]

    def _first_independent(
        self, integrals: Sequence[Monomial], sector: int, standing: int, masters: list[Monomial]
    ) -> list[Monomial]:
        """List those of a sector's integrals that follow from no earlier ones on its cut."""
        workspace, project = self._workspace.on_cut(standing), self._project
        workspace.plan_sectors = list(dict.fromkeys([sector, standing]))
        sums = [{integral: project.one} for integral in integrals]
        remainder = remainder_of(sums, project, workspace.plan_sectors, workspace.point)
        stages: list[AnyStage] = []
        for each in workspace.plan_sectors:
            family, wanted = project.split_sector(each)[0], remainder.take(each)
            own = workspace.embeddings[family].own(wanted.monomials)
            strategy = choose_strategy(workspace, family, own, Purpose.PROGRAM)
            on_cut, search = self._basis.on_cut.get(each), self._basis.searches[standing]
            found = plan_sector(
                workspace, SectorTask(each, own, wanted.values, on_cut, search, strategy)
            )
            stages += found.stages
            remainder.add(found.monomials, found.values)
        parts = [PlanPart(sums, stages)]
        plan = Plan(workspace, MappedTargets(sums, sums, {}), masters, parts, True, FormalParts())
        recording = record(plan)
        values = recording.program.residues(PRIME, workspace.point.values)
        return [integrals[k] for k in independent_targets(recording, PRIME, values.tolist())]
