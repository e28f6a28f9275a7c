"""Several reductions in one basis, of which the later ones depend on the earlier."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from ..algebra.fraction import Frac
from ..expansion.targets import Target
from ..reduction.fixed_values import terms_at, warn_of_integer_dimension
from ..reduction.request import Outcome, Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..runtime.signals import temporary_folder


@contextlib.contextmanager
def remembering(settings: Settings) -> Iterator[Settings]:
    """Lend a cache to a run that has none, so that its masters are searched only once."""
    if settings.cache is not None or settings.scheduler is not None:
        yield settings
        return
    with temporary_folder() as folder:
        yield replace(settings, cache=folder)


def reduce_sums(request: Request, settings: Settings) -> Outcome:
    """Reduce sums of integrals, whose coefficients may have poles at the request's values.

    Such a pole, as of the inverse Gram matrix in forward kinematics, may cancel in the result.
    So the parameter that causes it stays symbolic until then. So does an invariant that is set to
    zero: masters may vanish there, and would then get arbitrary coefficients.
    """
    early = replace(request, at=_harmless(request.targets, request.at), later=request.at)
    return with_values(outcome_of(early, settings), request.at)


def with_values(outcome: Outcome, at: Mapping[int, fmpq]) -> Outcome:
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


def _harmless(targets: Sequence[Target], at: Mapping[int, fmpq]) -> dict[int, fmpq]:
    """Return the values that may go in before reducing."""
    if not at:
        return {}
    denominators = {Frac(c.den) for target in targets for c in (target.terms or {}).values()}
    kept: dict[int, fmpq] = {}
    for k, value in at.items():
        if (value or not k) and all(part.substitute(kept | {k: value}) for part in denominators):
            kept[k] = value
    return kept
