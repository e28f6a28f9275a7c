"""The differential equations ``dM/dx = A M`` of the masters M."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..algebra.linear import Row
from ..algebra.polynomial import Monomial
from ..errors import ReductionWarning, excerpt
from ..expansion.targets import Target
from ..reduction.request import Outcome, Request
from ..reduction.result_cache import outcome_of
from ..reduction.roots import with_known_squares
from ..runtime.settings import Settings, remembering
from ..topology.derivatives import Derivative, is_epsilon_form
from .checks import check_system, formal_masters
from .reducer import reduce_sums


@dataclass(frozen=True)
class DifferentialSystem:
    """One matrix for each variable, which is known by its position among the parameters."""

    #: The reductions of the derivatives, at the positions that `targets` gives.
    outcome: Outcome
    variables: Sequence[int]
    #: The names of the checks that could be made. All of them have passed.
    checks: list[str]

    def targets(self, variable: int) -> range:
        """Return the positions of one matrix's rows among the targets of the `outcome`."""
        number, size = sorted(self.variables).index(variable), len(self.outcome.masters)
        return range(number * size, (number + 1) * size)

    def rows(self, variable: int) -> list[Row]:
        """Return one matrix."""
        column = {master: j for j, master in enumerate(self.outcome.masters)}
        sums = (self.outcome.terms[target] for target in self.targets(variable))
        return [{column[master]: value for master, value in terms.items()} for terms in sums]

    @cached_property
    def epsilon_form(self) -> bool | None:
        """Whether all matrices are eps times a function of the invariants; None if eps is fixed."""
        entries = (value for terms in self.outcome.terms for value in terms.values())
        return None if 0 in self.outcome.request.at else is_epsilon_form(entries)


def derive_system(
    request: Request, variables: Sequence[int], settings: Settings
) -> DifferentialSystem:
    """Differentiate the masters of a request that has no targets, reduce, and check the result."""
    project = request.project
    derivatives = [(project.parameters[k], Derivative(project, k)) for k in sorted(variables)]
    with remembering(settings) as settings:
        basis = outcome_of(replace(request, proof=False), settings)
        masters, known = _with_true_equations(basis), None
        while masters != known:  # A reduction can find a master that the search has missed.
            targets = [
                Target.sum(f"d/d{name} {project.integral_text(m)}", by.of(project.meaning(m)))
                for name, by in derivatives
                for m in masters
            ]
            outcome = reduce_sums(replace(request, targets=targets), settings)
            masters, known = _with_true_equations(outcome), masters
    if left_out := [master for master in outcome.masters if master not in masters]:
        warnings.warn(
            f"the masters {excerpt(' '.join(map(project.short_text, left_out)), 200)} lie in "
            "sectors that do not exist, and are left out: their equations are only formal, and "
            "would contradict the others; name one of them under --masters to have them all",
            ReductionWarning,
            stacklevel=1,
        )
    outcome = replace(outcome, masters=masters)
    checks = check_system(outcome, sorted(variables))
    return DifferentialSystem(with_known_squares(outcome), variables, checks)


def _with_true_equations(outcome: Outcome) -> list[Monomial]:
    """Leave out the masters whose equations would lack others, unless the user has named one."""
    formal = formal_masters(outcome)
    if formal.intersection(outcome.request.preferred):
        return outcome.masters
    return [master for master in outcome.masters if master not in formal]
