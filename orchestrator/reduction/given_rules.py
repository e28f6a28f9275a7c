"""Reducing by the rules of a whole project. No masters are searched, and nothing is eliminated."""

from collections.abc import Sequence

import numpy as np

from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.operators import Equations, Point, monomials_of, rows_of
from ..errors import ComputationError
from ..kernels.arrays import groups_of, ints
from ..kernels.language import Ints
from ..lattice.rule import RuleSet
from ..sectors.cut import sector_numbers
from .family_maps import MappedTargets
from .plan import Plan, PlanPart
from .request import Request
from .rule_stage import RuleStage
from .singular_sectors import Split, formal_parts
from .workspace import Workspace


def _stages(rules: RuleSet) -> list[RuleStage]:
    project, stages = rules.project, []
    none = Equations.of([], project.width)
    for sector, own in rules.sectors.items():
        shifted = project.shifted[project.split_sector(sector)[0]]
        stages.append(RuleStage(sector, own, project.size, shifted, rules.sectors, none))
    return stages


def plan_by_rules(workspace: Workspace, request: Request, targets: list[Polynomial]) -> Plan:
    """Return the plan that has one stage for each sector of a request's rules."""
    rules = request.rules
    assert rules is not None
    formal = formal_parts(workspace, request, targets, Split(frozenset(), []), [])
    parts = [PlanPart(targets, list(_stages(rules)))]
    plan = Plan(
        workspace, MappedTargets(targets, targets, {}), [*rules.masters], parts, True, formal
    )
    if rules.open:
        _refuse_open(rules, monomials_of(plan.run(workspace.point, "rules")[0].monomials))
    return plan


def _refuse_open(rules: RuleSet, left: Sequence[Monomial]) -> None:
    if strays := set(left) - set(rules.masters):
        simplest = rules.project.short_text(min(strays, key=lambda m: (sum(map(abs, m)), m)))
        raise ComputationError(
            f"--rules: the targets lead to {simplest}, for which these rules are open; "
            "reduce without them"
        )


def residues_by_rules(
    workspace: Workspace,
    rules: RuleSet,
    targets: Sequence[Polynomial],
    point: Point,
) -> list[Polynomial]:
    """Reduce a few targets side by side by complete rules, modulo an odd prime below 2^63.

    That needs no program, which for a high target would be many times as large as its integrals.
    Raises `VanishedPivot` if a denominator vanishes.
    """
    project, prime = rules.project, point.field.prime
    waiting: dict[int, list[tuple[Ints, Ints]]] = {}

    def enter(monomials: Ints, values: Ints) -> None:
        for sector, chosen in groups_of(sector_numbers(monomials, project.shifted)):
            waiting.setdefault(sector, []).append((monomials[chosen], values[chosen]))

    for column, terms in enumerate(targets):
        values = ints(len(terms) * len(targets)).reshape(len(terms), len(targets))
        values[:, column] = point.residues(terms.values())
        enter(rows_of(terms, project.width), values)
    waiting = {sector: parts for sector, parts in waiting.items() if sector in rules.sectors}
    for done, stage in enumerate(_stages(rules)):
        workspace.settings.progress("rules", done, len(rules.sectors))
        if parts := waiting.pop(stage.sector, None):
            walk = stage.walk(point)
            walk.distrust_zeros(workspace.point)
            monomials, values = map(np.concatenate, zip(*parts))
            walk.run(monomials, values)
            numbers, values = walk.left(with_zeros=True)
            enter(walk.integrals[numbers].astype(np.int64), values)
    totals: dict[Monomial, np.ndarray] = {}
    for monomials, values in (part for parts in waiting.values() for part in parts):
        for monomial, row in zip(monomials_of(monomials), values.astype(object)):
            totals[monomial] = (totals.get(monomial, 0) + row) % prime
    last_first = [master for master in reversed(rules.masters) if master in totals]
    return [
        {m: project.one * totals[m][column] for m in last_first if totals[m][column]}
        for column in range(len(targets))
    ]
