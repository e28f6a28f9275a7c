"""Several reductions in one basis, of which the later ones depend on the earlier."""

from dataclasses import replace

from ..algebra.fraction import Frac
from ..reduction.fixed_values import Values, early_values, terms_at, warn_of_integer_dimension
from ..reduction.request import Outcome, Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..topology.model import without_eps


def reduce_sums(request: Request, settings: Settings) -> Outcome:
    """Reduce sums of integrals, whose coefficients may have poles at the request's values.

    Such a pole, as of the inverse Gram matrix in forward kinematics, may cancel in the result.
    So the parameter that causes it stays symbolic until then. So does an invariant that is set to
    zero: masters may vanish there, and would then get arbitrary coefficients.
    """
    sums = [target.terms or {} for target in request.targets] if request.at else []
    denominators = {Frac(value.den) for terms in sums for value in terms.values()}

    def is_safe(values: Values) -> bool:
        has_pole = not all(denominator.substitute(values) for denominator in denominators)
        return not has_pole and all(without_eps(values).values())

    early = replace(request, at=early_values(request.at, is_safe), later=request.at)
    return with_values(outcome_of(early, settings), request.at)


def with_values(outcome: Outcome, at: Values) -> Outcome:
    """Put the values `at` into an outcome that was found with only some of them."""
    request = outcome.request
    if request.at == at:
        return outcome
    if 0 not in request.at:
        warn_of_integer_dimension(request.project, at)
    terms = [
        terms_at(request.project, found, at, target.text)
        for target, found in zip(request.targets, outcome.terms)
    ]
    return replace(outcome, request=replace(request, at=at), terms=terms)
