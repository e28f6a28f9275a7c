"""Solving a request with as many of its values put in beforehand as the family allows.

If the family or the plan degenerates at a value of ``--at``, that parameter stays symbolic
instead, and the value goes into the result, where a pole shows.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from .. import log, tuning
from ..algebra.fraction import rational_residue
from ..algebra.polynomial import Monomial, Polynomial, laurent_series
from ..algebra.printing import sum_text, values_text
from ..errors import Degenerate, InputError, ReductionWarning, Unreduced, excerpt
from ..expansion.targets import Target
from ..runtime.settings import Settings
from ..topology.build import check_values
from ..topology.existence import cause, changes_existence
from ..topology.gram import gains_null_momenta
from ..topology.model import is_integer, without_eps
from .fixed_values import Pole, Values, fewer_and_fewer, terms_at
from .preferred import Dependent
from .request import Outcome, Request
from .steps import reduce_in
from .workspace import Workspace

Result = TypeVar("Result")


def solve(request: Request, settings: Settings) -> Outcome:
    """Reduce the targets of a request."""
    if request.proof and request.relations:
        raise InputError("extra relations are taken on trust, so there is no proof with them")

    def reduce_at(workspace: Workspace) -> Outcome:
        if workspace.values != without_eps(request.at):
            message = (
                "--at: the family degenerates here; the result is the general one at this point"
            )
            warnings.warn(message, ReductionWarning, stacklevel=1)
        return _as_series(_with_all_values(reduce_in(workspace, request), workspace))

    return with_most_values(request, settings, reduce_at)


def with_most_values(
    request: Request, settings: Settings, work: Callable[[Workspace], Result]
) -> Result:
    """Do some work in the workspace that has as many of a request's values as it can take."""
    invariants = without_eps(request.at)
    check_values(request.project, invariants)
    with Workspace(request.project, settings) as general:
        for values in fewer_and_fewer(invariants):
            try:
                _check_general(request, values)
                with general.at(values) as workspace:
                    return work(workspace)
            except (Degenerate, Unreduced, Dependent) as failure:
                if not values and isinstance(failure, Dependent):
                    raise _dependence(request, settings, failure.masters[0]) from None
                if not values:
                    raise
                log.retry("fewer values of --at before solving", failure)
    raise AssertionError("the last attempt has no fixed values")


def _check_general(request: Request, values: Values) -> None:
    if gains_null_momenta(request.project.kinematics, values):
        raise Degenerate("null identities would relate masters that are apart in general")
    if changes_existence(request.project, values):
        raise Degenerate("other sectors exist than in general")
    shifts = (shift for f in request.project.families for shift in f.power_shifts.values())
    if values and any(is_integer(shift.substitute(values)) for shift in shifts):
        raise Degenerate("a shifted power becomes an integer")


def _with_all_values(outcome: Outcome, workspace: Workspace) -> Outcome:
    """Put in the values that were not used in solving, and reduce by the modulus."""
    request = outcome.request
    terms = outcome.terms
    if outcome.at != request.at:
        terms = [_at_point(request, *pair, workspace) for pair in zip(request.results, terms)]
    if request.modulus:
        terms = [_modulo(request, request.modulus, *pair) for pair in zip(request.targets, terms)]
    return replace(outcome, terms=terms)


def _as_series(outcome: Outcome) -> Outcome:
    """Expand the finished coefficients in eps, if that is asked for and their program was not."""
    order = outcome.request.eps_order
    if order is None or outcome.orders:
        return outcome
    with log.step("expanding the result in eps"):
        results = [{m: laurent_series(c, order) for m, c in sum_.items()} for sum_ in outcome.terms]
    lowest = min((k for found in results for one in found.values() for k in one), default=order)
    orders = range(lowest, order + 1)
    terms = [
        {master: series[k] for master, series in found.items() if series.get(k)}
        for found in results
        for k in orders
    ]
    return replace(outcome, terms=terms, orders=orders)


def _at_point(
    request: Request, target: Target, terms: Polynomial, workspace: Workspace
) -> Polynomial:
    project = request.project
    try:
        return terms_at(project, terms, request.at, target.text)
    except Pole as pole:
        if gains_null_momenta(project.kinematics, without_eps(request.at)):
            raise Pole(
                f"{pole}; the Gram determinant vanishes there, and with these values under "
                "'fixed' in the topology file the family reduces to its own, fewer masters"
            ) from None
        if not workspace.values:
            raise
        # The factor has the values that were put in before solving, so it is not the general one.
        if len(project.invariants) <= tuning.MOST_INVARIANTS_TO_NAME_A_POLE:
            general = reduce_in(workspace.general, _only(request, target)).terms[0]
            terms_at(project, general, request.at, target.text)
        given = values_text(project.parameters, workspace.values)
        raise Pole(f"{pole}, once {given} is put in") from None


def _modulo(request: Request, prime: int, target: Target, terms: Polynomial) -> Polynomial:
    try:
        numbers = {m: rational_residue(value.number(), prime) for m, value in terms.items()}
    except ZeroDivisionError:
        raise InputError(f"--at: modulo {prime}, {excerpt(target.text)} has a pole there") from None
    return {m: request.project.one * number for m, number in numbers.items() if number}


def _dependence(request: Request, settings: Settings, master: Monomial) -> InputError:
    """Name the relation that makes a list of masters dependent."""
    project, position = request.project, request.preferred.index(master)
    target = Target.sum(project.short_text(master), project.meaning(master))
    before = replace(_only(request, target), preferred=request.preferred[:position])
    outcome = solve(before, settings)
    terms = outcome.terms[0]
    right = sum_text([(c, project.short_text(m)) for m, c in terms.items()], project.parameters)
    if (formal := outcome.formal.example) is not None:
        return InputError(
            f"--masters: {target.text} is formally {right}, but cannot stand for an integral that "
            f"exists, nor for another of the list: {cause(project, formal, {})}"
        )
    return InputError(f"--masters: the list is linearly dependent: {target.text} = {right}")


def _only(request: Request, target: Target) -> Request:
    """Ask for the general result for one target."""
    project, preferred = request.project, request.preferred
    return Request(project, [target], preferred=preferred, relations=request.relations)
