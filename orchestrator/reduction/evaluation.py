"""Running a plan's program: with exact fractions, by sampling, or modulo the user's prime."""

from collections.abc import Iterator, Mapping

from flint import fmpq, fmpz_mod_ctx, nmod

from .. import log
from ..algebra.fraction import Frac
from ..algebra.table import FractionList, Fractions
from ..errors import VanishedPivot
from ..programs.program import Program, residue
from ..reconstruction.crew import Crew
from ..reconstruction.evaluation import results
from ..reconstruction.variables import Variables
from ..topology.dimensions import mass_dimensions
from .recording import Recording
from .request import Request


def evaluate(
    recording: Recording, request: Request, fixed: Mapping[int, fmpq], crew: Crew
) -> Iterator[Fractions]:
    """Return `results` in the arithmetic of the settings, with the crew doing the sampling."""
    workspace = recording.plan.workspace
    variables = Variables(fixed, mass_dimensions(workspace.project), request.in_d)
    arithmetic = workspace.settings.arithmetic
    found = results(recording.program, variables, arithmetic, crew, recording.kinship)
    return map(FractionList, found) if request.proof else found


def evaluate_modulo(
    recording: Recording, request: Request, fixed: Mapping[int, fmpq]
) -> Fractions | None:
    """Return the outputs modulo the request's prime, if it has one and no pivot vanishes there."""
    if not request.modulus or fixed != request.at:
        return None
    try:
        numbers = _residues(recording.program, fixed, request.modulus)
    except VanishedPivot as cause:
        log.retry("rational numbers in place of residues", cause)
        return None
    return FractionList(Frac.constant(recording.program.size, number) for number in numbers)


def _residues(program: Program, fixed: Mapping[int, fmpq], prime: int) -> list[int]:
    """Run a program at one point modulo a prime. Raises `VanishedPivot` if a pivot vanishes."""
    point = [residue(fixed.get(k, fmpq(1)), prime) for k in range(program.size)]
    if 2 < prime < 2**63:
        return list(program.residues(prime, point).tolist())
    field = (lambda value: nmod(value, prime)) if prime < 2**64 else fmpz_mod_ctx(prime)
    outputs = program.run(list(map(field, point)), lambda x: field(residue(x, prime)))
    return list(map(int, outputs))
