"""A *calculation*: steps that each find some numbers from earlier ones, at one value of eps.

The numbers are known by their positions, in the order in which the steps give them.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from flint import acb, arb, ctx, fmpq

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import accumulate
from ..errors import ComputationError

#: A polynomial in the numbers: the positions of a term's factors, and its fraction in eps alone.
Amount = dict[tuple[int, ...], Frac]

ONE, EPS = Frac.constant(1, 1), Frac.variable(1, 0)
_BLURRED_BITS = 24


class SpecialEps(ComputationError):
    """A step has a pole at this eps, or cannot tell its exponents apart."""


class LostDigits(ComputationError):
    """A step's own check has failed, as it does if its precision is far too low."""


class Trial(NamedTuple):
    """One run of a calculation. Series are summed to so many `bits`, along one of two `route`s."""

    eps: fmpq
    bits: int
    route: int


class NumericalStep(Protocol):
    """One step of a calculation."""

    def run(self, known: Sequence[acb], trial: Trial) -> list[acb]:
        """Return this step's numbers."""


def multiplied(left: Amount, right: Amount) -> Amount:
    """Multiply two amounts."""
    result: Amount = {}
    for first, a in left.items():
        for second, b in right.items():
            accumulate(result, tuple(sorted(first + second)), a * b)
    return result


def at_eps(value: Frac, eps: fmpq) -> fmpq:
    """Put a number into a fraction in eps alone."""
    if not (below := value.den(eps)):
        raise SpecialEps(f"a coefficient has a pole at eps={eps}")
    return value.num(eps) / below


def value_of(amount: Amount, known: Sequence[acb], eps: fmpq) -> acb:
    """Put numbers into an amount."""
    total = acb(0)
    for positions, coefficient in amount.items():
        term = acb(at_eps(coefficient, eps))
        for position in positions:
            term *= known[position]
        total += term
    return total.mid()


@dataclass(frozen=True)
class Calculation:
    """The steps, and the amounts that are wanted of them."""

    steps: Sequence[NumericalStep]
    results: Sequence[Amount]

    def run(self, trial: Trial) -> list[acb]:
        """Return the results. Their radii mean nothing, since series are cut off.

        Each number gets its last bits at random. Otherwise two that differ only beyond those
        would cancel exactly, in every run, and the loss of all digits would not show.
        """
        generator = random.Random(repr(trial))
        with ctx.workprec(trial.bits + tuning.GUARD_BITS):
            known: list[acb] = []
            blur = arb(2) ** (_BLURRED_BITS - ctx.prec)
            for step in self.steps:
                for value in step.run(known, trial):
                    known.append((value * (1 + blur * generator.uniform(-1, 1))).mid())
            return [value_of(amount, known, trial.eps) for amount in self.results]
