"""One reduction from top to bottom: basis, plan, record, evaluate, confirm."""

from .. import log
from ..errors import ComputationError, VanishedPivot
from ..reconstruction.crew import Crew
from ..runtime.opening import open_workers
from ..runtime.workers import Workers
from .basis import find_basis
from .confirmation import confirm
from .evaluation import evaluate, evaluate_modulo
from .planning import make_plan, without_dependent
from .recording import Recording, record
from .request import Outcome, Request
from .workspace import Workspace


def reduce_in(workspace: Workspace, request: Request) -> Outcome:
    """Reduce a request's targets. Of its values, the result has those that could be put in."""
    with open_workers(workspace, workspace.settings) as workers:
        recording = plan_and_record(workspace, request, workers)
        crew = Crew(workers, workspace.cache, workspace.settings.progress)
        for fixed in request.values_with_eps_first(workspace.values):
            try:
                outputs = evaluate_modulo(recording, request, fixed)
                if outputs is None:
                    candidates = evaluate(recording, request, fixed, crew)
                    outputs = confirm(recording, candidates, fixed, crew)
                return recording.outcome(request, outputs, fixed)
            except VanishedPivot as cause:
                log.retry("leaving eps symbolic, if it was fixed", cause)
    raise ComputationError("a pivot vanished at every sample point")


def plan_and_record(workspace: Workspace, request: Request, workers: Workers) -> Recording:
    """Take the first three steps. Their program then runs at any point."""
    targets = workspace.expanded(request.targets)
    basis = find_basis(workspace, targets)
    request = without_dependent(workspace.general, basis, request)
    plan = make_plan(workspace, basis, targets, request, workers)
    plan.formal.warn(request)
    recording = record(plan, request.proof)
    workspace.close()
    return recording
