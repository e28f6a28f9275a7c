"""FORM's imaginary unit ``i_``, which is held as one more variable until the end."""

from flint import fmpq_mpoly

from ..algebra.fraction import Frac

IMAGINARY_UNIT = "i_"


def with_real_denominator(value: Frac, position: int) -> Frac:
    """Use that the variable at `position` squares to -1. Raises ZeroDivisionError on a pole.

    >>> i = Frac.variable(1, 0)
    >>> with_real_denominator(2 / (1 + i), 0)
    Frac('-x0 + 1')
    """
    if position not in value.variables():
        return value
    unit = value.num.context().gen(position)

    def linear(polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return polynomial % (unit**2 + 1)

    below = linear(value.den)
    conjugate = 2 * below.subs({f"x{position}": 0}) - below
    return Frac.quotient(linear(value.num * conjugate), linear(below * conjugate))
