"""Coefficients as fractions in one variable, which still show where eps mixes with the invariants.

Each is known modulo a prime along eps, at two random values of the invariants. A factor without eps
is then a number. One in eps alone is the same at both, and one that mixes is not. A third path,
on which all variables change, shows every factor.

>>> from ..algebra.fraction import Frac
>>> from ..programs.derived import program_of
>>> eps, s = Frac.variable(2, 0), Frac.variable(2, 1)
>>> [found] = fit_in_eps(program_of([(eps + s) / (s * (eps**2 + 1) * (s * eps**2 - 3))], 2))
>>> found.mixing_above, found.mixing_below
(1, 2)
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import nmod_poly

from ..errors import ComputationError
from ..kernels.arrays import ints
from ..kernels.language import LANES, Ints
from ..programs.program import Program
from ..reconstruction.interpolation import Ratio, ratios
from ..reconstruction.sampler import LONGEST_LINE, Draws


def sampling_prime() -> int:
    """Return the prime of all these fractions."""
    return Draws(0, 0).prime


def cancelled(top: nmod_poly, bottom: nmod_poly) -> Ratio:
    """Divide two polynomials by their common factor."""
    common = top.gcd(bottom)
    return top // common, bottom // common


def _mixing(first: nmod_poly, second: nmod_poly) -> int:
    return int(first.degree() - first.gcd(second).degree())


@dataclass(frozen=True)
class EpsFraction:
    """A numerator and a denominator on each path."""

    parts: tuple[Ratio, ...]

    @cached_property
    def mixing_above(self) -> int:
        """The degree in eps of those factors of the numerator that mix."""
        return _mixing(*(top for top, _ in self.parts[:2]))

    @cached_property
    def mixing_below(self) -> int:
        """The same for the denominator."""
        return _mixing(*(bottom for _, bottom in self.parts[:2]))

    @property
    def on_line(self) -> Ratio:
        """The fraction on the path that shows every factor."""
        return self.parts[2]

    def __bool__(self) -> bool:
        return not self.parts[0][0].is_zero()

    def __neg__(self) -> EpsFraction:
        return EpsFraction(tuple((-top, bottom) for top, bottom in self.parts))

    def __add__(self, other: EpsFraction) -> EpsFraction:
        pairs = zip(self.parts, other.parts)
        return EpsFraction(tuple(cancelled(a * d + c * b, b * d) for (a, b), (c, d) in pairs))

    def __mul__(self, other: EpsFraction) -> EpsFraction:
        pairs = zip(self.parts, other.parts)
        return EpsFraction(tuple(cancelled(a * c, b * d) for (a, b), (c, d) in pairs))

    def inverse(self) -> EpsFraction:
        """Return one over a fraction that is not zero."""
        return EpsFraction(tuple((bottom, top) for top, bottom in self.parts))


def fit_in_eps(
    program: Program, like_eps: Collection[int] = (), with_line: bool = True
) -> list[EpsFraction]:
    """Find a program's outputs. A factor in eps and the variables `like_eps` does not mix."""
    draws = Draws(program.size, 0)
    first, second = draws.point("first in eps"), draws.point("second in eps")
    shared = [0, *like_eps]
    second[shared] = first[shared]
    along_eps = ints(program.size)
    along_eps[0] = 1
    paths = [(first, along_eps), (second, along_eps)]
    if with_line:
        paths.append((first, draws.direction("all")))
    fits = (_fit_along(program, start, step, sampling_prime()) for start, step in paths)
    return [EpsFraction(parts) for parts in zip(*fits)]


def _fit_along(program: Program, start: Ints, step: Ints, prime: int) -> list[Ratio]:
    """Walk on from a point, until each output has fewer unknowns than samples."""
    count = len(program.outputs)
    fits: dict[int, Ratio] = {}
    values = np.empty((0, count), np.int64)
    while unknown := [k for k in range(count) if k not in fits]:
        if len(values) >= LONGEST_LINE:
            raise ComputationError(f"a coefficient has a degree above {LONGEST_LINE // 2}")
        steps = np.outer(len(values) + np.arange(max(len(values), LANES)), step)
        values = np.concatenate([values, program.sample(prime, (start + steps) % prime)])
        for k, fit in zip(unknown, ratios(values[:, unknown], prime)):
            if fit is not None:
                fits[k] = fit
    return [fits[k] for k in range(count)]
