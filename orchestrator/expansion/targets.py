"""Users' numerators as sums of integrals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from ..algebra.formula import Formula, map_coefficients
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, times
from ..errors import InputError, excerpt
from .engine import Engine


@dataclass(frozen=True)
class Target:
    """The integral `base` with `factor` in its numerator, and the text that asked for it."""

    text: str
    base: Monomial
    factor: Formula | None = None


def expand_targets(
    engine: Engine, targets: Sequence[Target], values: Mapping[int, fmpq]
) -> list[Polynomial]:
    """Write targets as sums of integrals. `values` are those fixed in the engine's topology."""
    factors = []
    for target in targets:
        if target.factor is not None:
            try:
                factors.append(
                    map_coefficients(target.factor, partial(Frac.substitute, values=values))
                )
            except ZeroDivisionError:
                raise InputError(
                    f"--at: the target {excerpt(target.text)} has a pole there"
                ) from None
    expanded = iter(engine.expand(factors))
    sums = []
    for target in targets:
        if target.factor is None:
            sums.append({target.base: engine.topology.one})
        else:
            sums.append({times(target.base, m): value for m, value in next(expanded).items()})
            for monomial in sums[-1]:
                engine.topology.check_integral(monomial, target.text)
    return sums
