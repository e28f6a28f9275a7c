"""One reduction from top to bottom: basis, plan, record, evaluate, confirm."""

import contextlib
from collections.abc import Sequence

from ..algebra.fraction import Frac
from ..errors import ComputationError
from ..runtime.opening import open_workers
from ..sampling.crew import Crew
from .basis import find_basis
from .confirmation import confirm
from .evaluation import evaluate, evaluate_modulo
from .planning import make_plan
from .recording import record
from .request import Outcome, Request
from .workspace import Workspace


def reduce_in(workspace: Workspace, request: Request) -> Outcome:
    """Reduce a request's targets. Of its values, the result has those that could be put in."""
    with open_workers(workspace, workspace.settings) as workers:
        targets = workspace.expanded(request.targets)
        basis = find_basis(workspace, targets)
        plan = make_plan(workspace, basis, targets, request, workers)
        recording = record(plan, request.proof)
        workspace.close()
        crew = Crew(workers, workspace.cache, workspace.settings.progress)
        for fixed in request.values_with_eps_first(workspace.values):
            with contextlib.suppress(ZeroDivisionError):  # A pivot vanishes at these values.
                outputs: Sequence[Frac] | None = evaluate_modulo(recording, request, fixed)
                if outputs is None:
                    candidates = evaluate(recording, request, fixed, crew)
                    outputs = confirm(recording, candidates, fixed, crew)
                return recording.outcome(request, outputs, fixed)
    raise ComputationError("a pivot vanished at every sample point")
