"""Finding the rules of a whole project: each sector's, and then those of the points that are left.

Those points are finitely many. One ordinary reduction takes them to the masters, with all the
symmetries and hidden relations, and gives their conjugates too.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from .. import log
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import values_text
from ..errors import ReductionWarning
from ..expansion.targets import Target
from ..lattice.faces import faces_of_sector
from ..lattice.rule import Region, Rule, RuleSet, SectorRules, region_of
from ..lowering.orders import orders_to_try
from ..lowering.sector import Lowering
from ..masters.search import SectorMasters
from ..reduction.attempts import with_most_values
from ..reduction.basis import find_basis
from ..reduction.named_basis import in_named_basis
from ..reduction.request import Outcome, Request, with_identities_for
from ..reduction.sector_plan import sector_identities
from ..reduction.sector_rules import rules_of_sector
from ..reduction.steps import reduce_in
from ..reduction.workspace import Workspace
from ..runtime.cluster import open_workers
from ..runtime.settings import Settings
from ..topology.existence import cause
from ..topology.model import indices_of
from ..topology.project import Project
from .maps import mapping_rules
from .masters import without_masters


def find_rule_set(request: Request, settings: Settings) -> RuleSet:
    """Find the rules for a request's project, masters and values. It has no targets."""
    request, settings = in_named_basis(request, settings)
    settings = with_identities_for(settings, replace(request, proof=True), shown=False)
    found = with_most_values(request, settings, partial(_rule_set, request))
    if later := {k: value for k, value in request.at.items() if k not in found.at}:
        given = values_text(request.project.parameters, later)
        warnings.warn(
            f"--at {given}: this is left out of the rules, whose denominators could vanish there "
            "for some indices; give it when you apply them",
            ReductionWarning,
            stacklevel=1,
        )
    return found


class _Task(NamedTuple):
    sector: int
    #: The search for the masters of the sector that stands for it, so that no worker repeats it.
    search: SectorMasters


def _lowering(workspace: Workspace, task: _Task) -> Lowering:
    """Find the rules of one sector, as the project's. This is the unit of parallel work."""
    project, sector = workspace.project, task.sector
    family, own = project.split_sector(sector)
    workspace.general.masters.remember(workspace.classes.representative(sector), task.search)
    given = sector_identities(workspace, sector)
    if sector in workspace.classes.singular:
        faces = faces_of_sector(project.size, own, project.shifted[family])
        everything = [region_of(sector, face) for face in faces]
        return Lowering(SectorRules(orders_to_try(given.cut)[0], [], everything), [])
    maps = mapping_rules(workspace, sector)
    found, points = rules_of_sector(workspace, sector, given, mapped=[rule.region for rule in maps])
    rules = [*maps, *(_in_project(project, family, rule) for rule in found.rules)]
    still_open = [replace(region, sector=sector) for region in found.open]
    return Lowering(SectorRules(found.order, rules, still_open), points)


def _in_project(project: Project, family: int, rule: Rule) -> Rule:
    region = replace(rule.region, sector=project.join_sector(family, rule.region.sector))
    conjugates = [replace(conjugate, family=family, into=family) for conjugate in rule.conjugates]
    return Rule(region, rule.sources, project.join_terms(family, rule.terms), conjugates)


def _rule_set(request: Request, workspace: Workspace) -> RuleSet:
    project, classes, settings = workspace.project, workspace.classes, workspace.settings
    request = replace(request, at=workspace.values, proof=True)
    basis = find_basis(workspace)
    masters = reduce_in(workspace, request).masters if request.preferred else basis.masters
    sectors = sorted(classes.kept, key=lambda s: (project.line_count(s), s), reverse=True)
    tasks = [_Task(sector, basis.searches[classes.representative(sector)]) for sector in sectors]
    lowerings = {}
    with open_workers(workspace, settings) as workers, log.step("rules of all sectors"):
        workers.expect_tasks(len(tasks) // 4)
        for sector, lowering in zip(sectors, workers.tasks(_lowering, tasks)):
            lowerings[sector] = lowering
            settings.progress("rules", len(lowerings), len(sectors))
    while True:
        narrowed = {s: _leaving(project, s, found, masters) for s, found in lowerings.items()}
        points = [point for found in narrowed.values() for point in found.points]
        targets = [Target(project.short_text(point), point) for point in points]
        outcome = reduce_in(workspace, replace(request, targets=targets))
        if outcome.masters == masters:
            break
        log.retry("the single points", "their reduction has found a further master")
        masters = outcome.masters
    last = _point_rules(project, points, outcome)
    finished = {}
    for sector, (found, _) in narrowed.items():
        own = [rule for rule in last if rule.region.sector == sector]
        finished[sector] = replace(found, rules=[*found.rules, *own])
    rules = RuleSet(request.project, workspace.values, settings.top_sector, masters, finished)
    _warn_if_open(workspace, rules)
    return rules


def _leaving(
    project: Project, sector: int, lowering: Lowering, masters: Sequence[Monomial]
) -> Lowering:
    """Take the masters out of a sector's rules and points. The points become the project's."""
    family = project.split_sector(sector)[0]
    own = [project.split(master)[1] for master in masters if project.sector(master) == sector]
    rules, lost = without_masters(lowering.rules.rules, own)
    points = [project.join(family, m) for m in (*lowering.points, *lost) if m not in own]
    return Lowering(replace(lowering.rules, rules=rules), points)


def _point_rules(project: Project, points: Sequence[Monomial], outcome: Outcome) -> list[Rule]:
    def lifted(terms: Polynomial) -> Polynomial:
        return {m: c.embed(len(project.parameters) + project.size) for m, c in terms.items()}

    assert outcome.proof is not None
    return [
        Rule(
            Region(project.sector(point), indices_of(point[: project.size]), ()),
            (None,) * project.size,
            lifted(terms),
            [replace(found, integrands=lifted(found.integrands)) for found in conjugates],
        )
        for point, terms, conjugates in zip(points, outcome.terms, outcome.proof.conjugates)
    ]


def _warn_if_open(workspace: Workspace, rules: RuleSet) -> None:
    project, singular = workspace.general.project, workspace.classes.singular
    sectors = list(dict.fromkeys(region.sector for region in rules.open))
    reasons = []
    if given_up := [sector for sector in sectors if sector not in singular]:
        more = f" and {len(given_up) - 1} more sectors" if len(given_up) > 1 else ""
        corner = project.short_text(project.corner(given_up[-1]))
        reasons.append(f"the search gave up on some indices in the sector of {corner}{more}")
    if formal := [sector for sector in sectors if sector in singular]:
        why = cause(project, project.corner(formal[-1]), {})
        reasons.append(f"sectors that do not exist get no rules, and {why}")
    if reasons:
        message = f"the rules are not complete: {'; '.join(reasons)}"
        warnings.warn(message, ReductionWarning, stacklevel=1)
