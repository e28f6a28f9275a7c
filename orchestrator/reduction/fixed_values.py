"""The values of ``--at``: which go in before solving, and what they mean for a finished result.

A value that goes in early makes a reduction much quicker. One that meets a pole or a degenerate
family on the way must wait, and goes into the general result instead.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial, specialised
from ..algebra.printing import polynomial_text, values_text
from ..errors import InputError, ReductionWarning, excerpt
from ..topology.existence import may_diverge
from ..topology.model import Topology
from ..topology.project import Project

Values = Mapping[int, fmpq]


def early_values(at: Values, is_safe: Callable[[Values], bool]) -> dict[int, fmpq]:
    """Take one value after another, as long as they are safe together."""
    early: dict[int, fmpq] = {}
    for k, value in at.items():
        if is_safe(early | {k: value}):
            early[k] = value
    return early


def fewer_and_fewer(values: Values) -> Iterator[dict[int, fmpq]]:
    """Yield the values to try where only solving shows what is safe: all, all but one, and none."""
    yield dict(values)
    if len(values) > 1:
        for late in reversed(list(values)):
            yield {k: value for k, value in values.items() if k != late}
    if values:
        yield {}


def warn_of_integer_dimension(topology: Topology | Project, values: Values) -> None:
    """Warn if eps is fixed where the masters may diverge."""
    if 0 in values and may_diverge(topology, values):
        dimension = 4 - 2 * values[0]
        kind = "an integer dimension" if dimension.q == 1 else "a dimension"
        warnings.warn(
            f"--at: d={dimension} is {kind} in which masters may have poles; a coefficient that "
            "vanishes there can hide a finite term, so keep eps symbolic unless they are finite",
            ReductionWarning,
            stacklevel=1,
        )


class Pole(InputError):
    """A result has a pole at the fixed values."""


def terms_at(
    topology: Topology | Project, terms: Polynomial, values: Values, text: str
) -> Polynomial:
    """Put values into the result for `text`, or name the factor that has a pole there."""
    try:
        return specialised(terms, values)
    except ZeroDivisionError:
        factors = (Frac(f) for value in terms.values() for f, _ in value.den.factor()[1])
        given, pole = vanishing_factor(factors, topology.parameters, values)
        raise Pole(f"{given}: the result for {excerpt(text)} has a pole, at {pole} = 0") from None


def vanishing_factor(
    factors: Iterable[Frac], names: Sequence[str], values: Values
) -> tuple[str, str]:
    """Write the values that make one of some factors zero, and that factor."""
    factor = next(factor for factor in factors if not factor.substitute(values))
    given = {k: value for k, value in values.items() if k in factor.variables()}
    # A variable beyond the named ones is a symbolic power.
    pole = polynomial_text(factor.num, [*names, *["n"] * factor.size])
    return f"--at {values_text(names, given)}", pole
