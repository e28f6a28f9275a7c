"""One reduction from top to bottom: masters, plan, recording, evaluation, confirmation."""

from flint import fmpq, fmpz_mod_ctx, nmod

from .. import log, tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..algebra.table import FractionList
from ..elimination.operators import GivenPoint, Point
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
from .choices import Purpose
from .fixed_values import Values
from .given_rules import plan_by_rules, residues_by_rules
from .one_point import outcome_at
from .plan import Plan
from .planning import make_plan, without_dependent
from .recording import Recording, record
from .request import Outcome, Request
from .user_system import SystemProject, plan_by_system
from .vector_stage import VectorStage
from .wanted import WantedOutputs
from .workspace import Workspace


def reduce_in(workspace: Workspace, request: Request) -> Outcome:
    """Reduce a request's targets. Of its values, the result has those that could be put in."""
    point = _modular_point(workspace, request)
    if point and (outcome := _by_rules_alone(workspace, request, point)):
        return outcome
    with open_workers(workspace, workspace.settings) as workers:
        is_given = request.rules or isinstance(request.project, SystemProject)
        is_one_point = point and not (is_given or request.proof)
        purpose = Purpose.ONE_POINT if is_one_point else Purpose.PROGRAM
        plan = _planned(workspace, request, workers, purpose)
        plan.formal.warn(request)
        if point and is_one_point:
            try:
                with log.step("4. evaluation modulo the prime"):
                    return outcome_at(plan, request, point, workers.threads)
            except VanishedPivot as cause:
                # The program leaves out what cancels, and may not need this pivot.
                log.retry("recording a program", cause)
            if any(isinstance(stage, VectorStage) for stage in plan.stages):
                plan = _planned(workspace, request, workers, Purpose.PROGRAM)
        recording = _recorded(plan, request)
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


def plan_and_record(workspace: Workspace, request: Request, workers: Workers) -> Recording:
    """Take the first three steps. Their program then runs at any point."""
    plan = _planned(workspace, request, workers, Purpose.PROGRAM)
    plan.formal.warn(request)
    return _recorded(plan, request)


def _modular_point(workspace: Workspace, request: Request) -> Point | None:
    """Return the one point at which the result is wanted, if the kernels can take its prime."""
    prime = request.modulus or 0
    if not 2 < prime < 2**63 or workspace.values != without_eps(request.at):
        return None
    count = len(request.project.parameters)
    return GivenPoint([residue(request.at.get(k, fmpq(1)), prime) for k in range(count)], prime)


def _by_rules_alone(workspace: Workspace, request: Request, point: Point) -> Outcome | None:
    """Apply given rules straight to the residues of a few targets."""
    rules, count = request.rules, len(request.targets)
    if not rules or rules.open or not 0 < count <= tuning.MOST_TARGETS_SIDE_BY_SIDE:
        return None
    targets = workspace.expanded(request.targets)
    try:
        with log.step("rules modulo the prime"):
            terms = residues_by_rules(workspace, rules, targets, point)
    except VanishedPivot as cause:
        log.retry("recording the rules", cause)
        return None
    return Outcome(request, rules.top_sector, list(rules.masters), terms, at=request.at)


def _recorded(plan: Plan, request: Request) -> Recording:
    with log.step("3. recording") as counts:
        recording = record(plan, request.proof)
        counts.update(instructions=len(recording.program.code), outputs=len(recording.targets))
    return recording


def _planned(workspace: Workspace, request: Request, workers: Workers, purpose: Purpose) -> Plan:
    if isinstance(request.project, SystemProject):
        return plan_by_system(workspace, request.project, request.targets)
    targets = workspace.expanded(request.targets)
    if request.rules:
        log.choice("rules in place of the masters' search and the plan", "they are given")
        plan = plan_by_rules(workspace, request, targets)
    else:
        plan = _searched_plan(workspace, request, targets, workers, purpose)
    workspace.close()
    return plan


def _searched_plan(
    workspace: Workspace,
    request: Request,
    targets: list[Polynomial],
    workers: Workers,
    purpose: Purpose,
) -> Plan:
    with log.step("1. masters") as counts:
        basis = find_basis(workspace, targets, workers)
        counts.update(sectors=len(workspace.classes.kept), masters=len(basis.masters))
    with log.step("2. plan") as counts:
        request = without_dependent(workspace.general, basis, request)
        plan = make_plan(workspace, basis, targets, request, workers, purpose)
        equations = sum(map(len, plan.stages))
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
    wanted = WantedOutputs.of(recording, request, fixed)
    attempts = results(wanted.program, variables, arithmetic, sampler, wanted.locality)
    while True:
        with log.step("4. evaluation"):
            outputs = next(attempts, None)
        if outputs is None:
            break
        if request.proof:
            outputs = FractionList(outputs)
        with log.step("5. confirmation"):
            is_confirmed = wanted.confirms(outputs, sampler)
        if is_confirmed:
            sampler.forget()
            return wanted.outcome(outputs)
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
