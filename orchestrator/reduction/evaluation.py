"""Running a plan's program: with exact fractions, by sampling, or modulo the user's prime."""

from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq, fmpz_mod_ctx, nmod

from ..algebra.fraction import Frac, rational_residue
from ..programs.program import Program
from ..reconstruction.crew import Crew
from ..reconstruction.evaluation import results
from ..reconstruction.variables import Variables
from ..topology.dimensions import mass_dimensions
from .recording import Recording
from .request import Request


def evaluate(
    recording: Recording, request: Request, fixed: Mapping[int, fmpq], crew: Crew
) -> Iterator[Sequence[Frac]]:
    """Return `results` in the arithmetic of the settings, with the crew doing the sampling."""
    workspace = recording.plan.workspace
    variables = Variables(fixed, mass_dimensions(workspace.project), request.in_d)
    arithmetic = workspace.settings.arithmetic
    found = results(recording.program, variables, arithmetic, crew, recording.kinship)
    return map(list, found) if request.proof else found


def evaluate_modulo(
    recording: Recording, request: Request, fixed: Mapping[int, fmpq]
) -> list[Frac] | None:
    """Return the outputs modulo the request's prime, if it has one and no pivot vanishes there."""
    if not request.modulus or fixed != request.at:
        return None
    try:
        numbers = _residues(recording.program, fixed, request.modulus)
    except ZeroDivisionError:
        return None
    return [Frac.constant(recording.program.size, number) for number in numbers]


def _residues(program: Program, fixed: Mapping[int, fmpq], prime: int) -> list[int]:
    """Run a program at one point modulo a prime. Raises ZeroDivisionError if a pivot vanishes."""
    point = [rational_residue(fixed.get(k, fmpq(1)), prime) for k in range(program.size)]
    if 2 < prime < 2**63:
        return list(program.residues(prime, point).tolist())
    field = (lambda value: nmod(value, prime)) if prime < 2**64 else fmpz_mod_ctx(prime)
    outputs = program.run(list(map(field, point)), lambda x: field(rational_residue(x, prime)))
    return list(map(int, outputs))
