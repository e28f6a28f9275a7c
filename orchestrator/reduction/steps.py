"""One reduction from top to bottom: masters, plan, recording, evaluation, confirmation."""

from flint import fmpq, fmpz_mod_ctx, nmod

from .. import log, tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..algebra.table import FractionList
from ..errors import ComputationError, Degenerate, VanishedPivot
from ..programs.program import residue
from ..reconstruction.evaluation import results
from ..reconstruction.sampler import Sampler
from ..reconstruction.variables import Variables
from ..runtime.cluster import open_workers
from ..runtime.workers import Workers
from ..topology.dimensions import mass_dimensions
from ..topology.model import without_eps
from .basis import find_basis
from .fixed_values import Values
from .given_rules import plan_by_rules, residues_by_rules
from .plan import Plan
from .planning import make_plan, without_dependent
from .recording import Recording, confirms, record
from .request import Outcome, Request
from .workspace import Workspace


def reduce_in(workspace: Workspace, request: Request) -> Outcome:
    """Reduce a request's targets. Of its values, the result has those that could be put in."""
    if (outcome := _at_one_point(workspace, request)) is not None:
        return outcome
    with open_workers(workspace, workspace.settings) as workers:
        recording = plan_and_record(workspace, request, workers)
        sampler = Sampler(workers, workspace.cache, workspace.settings.progress)
        fixed = dict(workspace.values)
        if 0 in request.at:
            try:
                return _evaluated(recording, request, {0: request.at[0], **fixed}, sampler)
            except VanishedPivot as cause:
                log.retry("leaving eps symbolic until the end", cause)
        try:
            return _evaluated(recording, request, fixed, sampler)
        except VanishedPivot:
            # Any other plan was made with these values, and has no pivot that vanishes there.
            if request.rules and fixed:
                raise Degenerate("the denominator of a rule vanishes at these values") from None
            raise


def _at_one_point(workspace: Workspace, request: Request) -> Outcome | None:
    """Apply given rules straight to the residues of a few targets, if that is what is asked."""
    rules, prime = request.rules, request.modulus or 0
    is_few = 0 < len(request.targets) <= tuning.MOST_TARGETS_SIDE_BY_SIDE
    has_all_values = 2 < prime < 2**63 and workspace.values == without_eps(request.at)
    if not rules or rules.open or not (is_few and has_all_values):
        return None
    targets = workspace.expanded(request.targets)
    try:
        with log.step("rules modulo the prime"):
            terms = residues_by_rules(workspace, rules, targets, request.at, prime)
    except VanishedPivot as cause:
        log.retry("a program in place of residues", cause)
        return None
    return Outcome(request, rules.top_sector, list(rules.masters), terms, at=request.at)


def plan_and_record(workspace: Workspace, request: Request, workers: Workers) -> Recording:
    """Take the first three steps. Their program then runs at any point."""
    targets = workspace.expanded(request.targets)
    if request.rules:
        log.choice("rules in place of the masters' search and the plan", "they are given")
        plan = plan_by_rules(workspace, request, targets)
    else:
        plan = _planned(workspace, request, targets, workers)
    plan.formal.warn(request)
    with log.step("3. recording") as counts:
        recording = record(plan, request.proof)
        counts.update(instructions=len(recording.program.code), outputs=len(recording.targets))
    workspace.close()
    return recording


def _planned(
    workspace: Workspace, request: Request, targets: list[Polynomial], workers: Workers
) -> Plan:
    with log.step("1. masters") as counts:
        basis = find_basis(workspace, targets)
        counts.update(sectors=len(workspace.classes.kept), masters=len(basis.masters))
    with log.step("2. plan") as counts:
        request = without_dependent(workspace.general, basis, request)
        plan = make_plan(workspace, basis, targets, request, workers)
        equations = sum(len(stage.equations) for stage in plan.stages)
        counts.update(targets=len(targets), stages=len(plan.stages), equations=equations)
    return plan


def _evaluated(recording: Recording, request: Request, fixed: Values, sampler: Sampler) -> Outcome:
    """Take the last two steps. A result that fails its confirmation is computed anew."""
    if request.modulus and fixed == request.at:
        try:
            with log.step("4. evaluation modulo the prime"):
                return recording.outcome(request, _modulo(recording, fixed, request.modulus), fixed)
        except VanishedPivot as cause:
            log.retry("rational numbers in place of residues", cause)
    workspace = recording.plan.workspace
    variables = Variables(fixed, mass_dimensions(workspace.project), request.in_d)
    arithmetic = workspace.settings.arithmetic
    attempts = results(recording.program, variables, arithmetic, sampler, recording.locality)
    while True:
        with log.step("4. evaluation"):
            outputs = next(attempts, None)
        if outputs is None:
            break
        if request.proof:
            outputs = FractionList(outputs)
        with log.step("5. confirmation"):
            is_confirmed = confirms(recording, outputs, fixed, sampler)
        if is_confirmed:
            sampler.forget()
            return recording.outcome(request, outputs, fixed)
        log.retry("the evaluation", "its result fails at a fresh point")
    if 0 in fixed:
        raise VanishedPivot("a pivot vanishes at this eps")
    raise ComputationError("the result failed its check at a fresh point, and is withheld")


def _modulo(recording: Recording, fixed: Values, prime: int) -> FractionList:
    """Run the program at one point modulo a prime. Raises `VanishedPivot`."""
    program = recording.program
    point = [residue(fixed.get(k, fmpq(1)), prime) for k in range(program.size)]
    if 2 < prime < 2**63:
        numbers = program.residues(prime, point).tolist()
    else:
        field = (lambda value: nmod(value, prime)) if prime < 2**64 else fmpz_mod_ctx(prime)
        numbers = program.run(list(map(field, point)), lambda x: field(residue(x, prime)))
    return FractionList(Frac.constant(program.size, int(number)) for number in numbers)
