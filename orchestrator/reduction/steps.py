"""One reduction from top to bottom: basis, plan, record, evaluate, confirm."""

import contextlib

from ..errors import ComputationError
from ..expansion.targets import expand_targets
from ..runtime.opening import open_workers
from .basis import find_basis
from .confirmation import confirm
from .evaluation import evaluate, evaluate_modulo
from .planning import make_plan
from .recording import record
from .request import Outcome, Proof, Request
from .workspace import Workspace


def reduce_in(workspace: Workspace, request: Request) -> Outcome:
    """Reduce a request's targets. Of its values, the result has those that could be put in."""
    with open_workers(workspace, workspace.settings) as workers:
        targets = expand_targets(workspace.engine.start(), request.targets, workspace.values)
        basis = find_basis(workspace)
        plan = make_plan(workspace, basis, targets, request.preferred, workers)
        recording = record(plan, request.proof)
        workspace.close()
        for fixed in request.values_with_eps_first(workspace.values):
            with contextlib.suppress(ZeroDivisionError):  # A pivot vanishes at these values.
                outputs = evaluate_modulo(recording, request, fixed)
                if outputs is None:
                    outputs = confirm(recording, evaluate(recording, fixed, workers), fixed)
                terms = recording.terms(outputs)
                proof = (
                    Proof(recording.conjugates(outputs), fixed, terms) if request.proof else None
                )
                top_sector = workspace.settings.top_sector
                return Outcome(
                    request, top_sector, plan.masters, terms, proof, not plan.basis.unsettled
                )
    raise ComputationError("a pivot vanished at every sample point")
