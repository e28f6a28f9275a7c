"""What the values of ``--at`` mean for a finished result: poles, and dimensions that hide them."""

import warnings
from collections.abc import Mapping

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial, specialised
from ..algebra.printing import polynomial_text
from ..errors import InputError, ReductionWarning, excerpt
from ..topology.model import Topology
from ..topology.poles import may_diverge
from ..topology.project import Project


def warn_of_integer_dimension(topology: Topology | Project, values: Mapping[int, fmpq]) -> None:
    """Warn if eps is fixed where the masters may diverge."""
    if 0 in values and may_diverge(topology, values[0]):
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
    topology: Topology | Project, terms: Polynomial, values: Mapping[int, fmpq], text: str
) -> Polynomial:
    """Put values into the result for `text`, or name the factor that has a pole there."""
    try:
        return specialised(terms, values)
    except ZeroDivisionError:
        factors = (Frac(f) for value in terms.values() for f, _ in value.den.factor()[1])
        factor, names = next(f for f in factors if not f.substitute(values)), topology.parameters
        given = ",".join(f"{names[k]}={v}" for k, v in values.items() if k in factor.variables())
        pole = polynomial_text(factor.num, [*names, *["n"] * factor.size])
        raise Pole(
            f"--at {given}: the result for {excerpt(text)} has a pole, at {pole} = 0"
        ) from None
