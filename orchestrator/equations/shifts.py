"""Targets in d+N dimensions, in terms of the masters in d.

The shift goes in steps of 2. The first acts on the targets, and each later one on the masters that
have come up, so that the integrals to be reduced do not grow with N.
"""

from collections.abc import Sequence
from dataclasses import replace

from .. import log, tuning
from ..algebra.fraction import Frac, total
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import ComputationError, InputError
from ..expansion.engines import lazy_engines
from ..expansion.targets import Target, expand_targets
from ..reduction.request import Outcome, Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings, remembering
from ..topology.derivatives import in_shifts
from ..topology.gram import has_gram_inverse
from ..topology.model import without_eps
from .operators import Shift, in_dimension
from .reducer import reduce_sums, with_values


def shift_dimension(request: Request, by: int, settings: Settings) -> Outcome:
    """Reduce a request's targets, taken in ``d + by`` dimensions with their coefficients."""
    if not by:
        return outcome_of(request, settings)
    if 0 in in_shifts(request.project):
        raise InputError(
            "a shift under power_shifts depends on eps, so its power may or may not be meant to "
            "change with the dimension; write an invariant in the place of that shift"
        )
    step = 2 if by > 0 else -2
    with remembering(settings) as settings:
        if by == step:
            return replace(_one_step(request, step, settings), request=request)
        # Each step needs the next at another eps, so a value for that goes in last.
        general = replace(request, at=without_eps(request.at))
        outcome = _one_step(general, step, settings)
        sums, project, formal = list(outcome.terms), request.project, outcome.formal
        shifted: dict[Monomial, Polynomial] = {}
        formal_masters: set[Monomial] = set()
        for done in range(1, by // step):
            if new := sorted({master for terms in sums for master in terms} - shifted.keys()):
                targets = [Target.sum(project.integral_text(m), project.meaning(m)) for m in new]
                outcome = _one_step(replace(general, targets=targets), step, settings)
                shifted.update(zip(new, outcome.terms))
                formal_masters.update(new[k] for k in outcome.formal.targets)
            tainted = (k for k, terms in enumerate(sums) if formal_masters.intersection(terms))
            formal = formal._replace(targets={*formal.targets, *tainted})
            settings.progress("shifting", done, by // step)
            sums = [
                _composed(in_dimension(terms, step), shifted, outcome.masters) for terms in sums
            ]
    return with_values(replace(outcome, request=general, terms=sums, formal=formal), request.at)


def _composed(
    terms: Polynomial, shifted: dict[Monomial, Polynomial], masters: Sequence[Monomial]
) -> Polynomial:
    """Replace each master of a sum by its shift. The last of the `masters` comes first."""
    parts: dict[Monomial, list[Frac]] = {}
    for master, weight in terms.items():
        for other, value in shifted[master].items():
            parts.setdefault(other, []).append(weight * value)
    order = dict.fromkeys([*reversed(masters), *parts])
    return {m: value for m in order if m in parts and (value := total(parts[m]))}


def _one_step(request: Request, by: int, settings: Settings) -> Outcome:
    engines = lazy_engines(request.project, settings)
    try:
        expanded = expand_targets(request.project, engines, request.targets, {})
    finally:
        for engine in engines:
            engine.close()
    sums = [(target.text, terms) for target, terms in zip(request.targets, expanded)]
    if by > 0 and _inverts(request, expanded):
        log.choice("inverting the shift down", "the Gram determinant is zero or too costly")
        return _inverse_step(request, sums, settings)
    shift = Shift(request.project, by)
    targets = [Target.sum(text, shift.of(terms)) for text, terms in sums]
    return reduce_sums(replace(request, targets=targets), settings)


def _inverts(request: Request, targets: Sequence[Polynomial]) -> bool:
    """Tell whether to go up by inverting the way down, and not by the Gram determinant.

    That adds one dot for each loop to all masters, where the determinant adds two powers of
    numerators to the targets only. It pays if these lie near the top of most families.
    """
    project = request.project
    if not has_gram_inverse(project.kinematics):
        return True
    highest = max(top.bit_count() for family in project.families for top in family.top_sectors)
    sectors = {project.sector(integral) for terms in targets for integral in terms}
    near_top = (
        s
        for s in sectors
        if project.line_count(s) >= max(highest - 1, tuning.FEWEST_LINES_TO_INVERT_A_SHIFT)
    )
    families = {project.split_sector(sector)[0] for sector in near_top}
    return project.kinematics.loops > 1 and 2 * len(families) > len(project.families)


def _inverse_step(
    request: Request, sums: Sequence[tuple[str, Polynomial]], settings: Settings
) -> Outcome:
    """Reduce to the basis of the masters in d-2 dimensions, and then replace d by d+2."""
    project = request.project
    general = replace(request, at=without_eps(request.at))
    basis = outcome_of(replace(general, targets=[]), settings)
    down = Shift(project, -2)
    lowered = (down.of(project.meaning(master)).items() for master in basis.masters)
    wider = project.with_combinations([{project.split(m): c for m, c in s} for s in lowered])
    names = {wider.combination(n): master for n, master in enumerate(basis.masters, 1)}
    targets = [
        Target.sum(text, {wider.join(*project.split(m)): c for m, c in terms.items()})
        for text, terms in sums
    ]
    found = reduce_sums(Request(wider, targets, general.at, list(names)), settings)
    if found.masters != list(names):
        raise ComputationError("the masters in d-2 dimensions are no basis; one may be missing")
    terms = [in_dimension({names[m]: c for m, c in s.items()}, 2) for s in found.terms]
    return with_values(
        replace(basis, request=general, terms=terms, formal=found.formal), request.at
    )
