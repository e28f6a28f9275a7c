"""The equations of a plan, written out with exact coefficients, for another solver to use."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache

from ..algebra.fraction import Frac, total
from ..algebra.polynomial import Monomial, Polynomial, add_multiple, times
from ..elimination.operators import Equations, Operator, monomials_of
from ..runtime.cluster import open_workers
from ..runtime.settings import Settings
from .basis import find_basis
from .planning import make_plan, without_dependent
from .request import Request
from .stages import equations_of
from .workspace import Workspace


def plan_equations(request: Request, settings: Settings) -> Iterator[Polynomial]:
    """Yield equations that take a request's targets to its masters. Zero sectors are left out.

    So are the identities of sectors that do not exist, which could erase a master that does.
    """
    with (
        Workspace(request.project, settings) as workspace,
        open_workers(workspace, settings) as workers,
    ):
        targets = workspace.expanded(request.targets)
        basis = find_basis(workspace, targets, workers)
        # A plan for a proof has an equation for each of its steps.
        request = replace(without_dependent(workspace, basis, request), proof=True)
        plan = make_plan(workspace, basis, targets, request, workers)
    plan.formal.warn(request)
    kept = set(workspace.plan_sectors)
    is_kept = cache(lambda monomial: request.project.sector(monomial) in kept)
    sums = []
    for given, mapped in zip(plan.mapped.given, plan.mapped.targets):
        sums.append(dict(given))
        add_multiple(sums[-1], mapped, -1)
    stages = plan.parts[0].stages
    if stages:
        equations = Equations.join(list(equations_of(stages)))
        for number, operator in enumerate(equations.operators):
            sums += _written_out(operator, monomials_of(equations.seeds[equations.which == number]))
    for terms in sums:
        yield {monomial: value for monomial, value in terms.items() if is_kept(monomial)}


def _written_out(operator: Operator, seeds: Collection[Monomial]) -> Iterator[Polynomial]:
    parts: dict[Monomial, dict[int, Frac]] = {}
    for (shift, line), value in operator.terms.items():
        parts.setdefault(shift, {})[line] = value

    @cache
    def coefficient(shift: Monomial, factors: tuple[int, ...]) -> Frac:
        return total(value * factor for value, factor in zip(parts[shift].values(), factors))

    for seed in seeds:
        # The constant part of a coefficient has the line -1, and so gets the last factor.
        factors = (*seed, 1)
        values = {s: coefficient(s, tuple([factors[k] for k in part])) for s, part in parts.items()}
        yield {times(seed, shift): value for shift, value in values.items() if value}
