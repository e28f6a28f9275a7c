"""The exact outputs of a program: by FLINT's fractions, or by sampling and reconstruction."""

from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq

from ..algebra.fraction import Frac
from .interpolation import TooManyPoints
from .program import Program
from .reconstruction import Sampler, reconstruct

#: Up to this length an exact run ends before the sampling kernels are compiled.
_SHORT_PROGRAM = 400
#: Dense interpolation does not pay in more variables than this.
_MOST_SAMPLED_VARIABLES = 6


def _exact(program: Program, fixed: Mapping[int, fmpq]) -> list[Frac]:
    size = program.size
    if len(fixed) == size:
        numbers = program.run([fixed[k] for k in range(size)], fmpq)
        return [Frac.constant(size, number) for number in numbers]
    variables = [Frac.variable(size, k).substitute(fixed) for k in range(size)]
    return program.run(variables, lambda number: Frac.constant(size, number))


def candidates(
    program: Program,
    fixed: Mapping[int, fmpq],
    weights: Sequence[int] | None,
    arithmetic: str = "auto",
    sampler: Sampler | None = None,
) -> Iterator[list[Frac]]:
    """Yield the outputs, and again from other samples each time the caller does not accept them.

    Raises ZeroDivisionError if a pivot vanishes at the fixed values.
    """
    unused = program.unused_variables()
    fixed = dict.fromkeys(unused, fmpq(1)) | dict(fixed)
    sampled = (
        0 < program.size - len(fixed) <= _MOST_SAMPLED_VARIABLES and len(program) > _SHORT_PROGRAM
    )
    if len(program.outputs) and (sampled if arithmetic == "auto" else arithmetic == "finite-field"):
        weights = weights and [w * (k not in unused) for k, w in enumerate(weights)]
        try:
            for attempt in range(3):
                yield reconstruct(sampler or program.sample, program.size, fixed, weights, attempt)
            return
        except TooManyPoints:
            if arithmetic != "auto":
                raise
    yield _exact(program, fixed)
