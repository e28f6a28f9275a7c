"""The differential equations ``dM/dx = A M`` of the masters M."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..algebra.linear import Row
from ..expansion.targets import Target
from ..reduction.request import Outcome, Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..topology.derivatives import Derivative, is_epsilon_form
from .checks import check_system
from .reducer import reduce_sums, remembering


@dataclass(frozen=True)
class System:
    """One matrix for each variable, which is known by its position among the parameters."""

    #: The reductions of the derivatives, at the positions that `rows` gives.
    outcome: Outcome
    matrices: dict[int, list[Row]]
    #: The names of the checks that could be made. All of them have passed.
    checks: list[str]
    #: Whether all matrices are eps times a function of the invariants; None if eps is fixed.
    epsilon_form: bool | None

    def rows(self, variable: int) -> range:
        """Return the positions of one matrix's rows among the targets of the `outcome`."""
        return _rows(list(self.matrices), variable, len(self.outcome.masters))


def _rows(variables: Sequence[int], variable: int, size: int) -> range:
    first = sorted(variables).index(variable) * size
    return range(first, first + size)


def derive_system(request: Request, variables: Sequence[int], settings: Settings) -> System:
    """Differentiate the masters of a request that has no targets, reduce, and check the result."""
    project = request.project
    derivatives = [(project.parameters[k], Derivative(project, k)) for k in sorted(variables)]
    with remembering(settings) as settings:
        masters, known = outcome_of(replace(request, proof=False), settings).masters, None
        while masters != known:  # A reduction can find a master that the search has missed.
            targets = [
                Target.sum(f"d/d{name} {project.integral_text(m)}", by.of(project.meaning(m)))
                for name, by in derivatives
                for m in masters
            ]
            outcome = reduce_sums(replace(request, targets=targets), settings)
            masters, known = outcome.masters, masters
    column, size = {master: j for j, master in enumerate(masters)}, len(masters)
    rows = [{column[m]: value for m, value in terms.items()} for terms in outcome.terms]
    matrices = {k: [rows[i] for i in _rows(variables, k, size)] for k in variables}
    checks = check_system(project, masters, matrices, request.at)
    entries = (value for row in rows for value in row.values())
    return System(outcome, matrices, checks, None if 0 in request.at else is_epsilon_form(entries))
