"""The integrals at which the recursion ends, and other products of powers and Gamma functions."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb, fmpq

from ..algebra.fraction import Frac
from .calculation import EPS, ONE, SpecialEps, Trial, at_eps

HALF_DIMENSION = 2 - EPS


@dataclass(frozen=True)
class GammaProduct:
    """``(base - i0)^exponent``, times the Gamma functions of `above` over those of `below`."""

    base: fmpq
    exponent: Frac
    above: tuple[Frac, ...] = ()
    below: tuple[Frac, ...] = ()

    def run(self, known: Sequence[acb], trial: Trial) -> list[acb]:
        """Return the one number."""
        exponent = at_eps(self.exponent, trial.eps)
        value = acb(arb(abs(self.base)) ** arb(exponent))
        if self.base < 0:
            value *= acb(-exponent).exp_pi_i()
        for argument in (at_eps(entry, trial.eps) for entry in self.above):
            if argument.q == 1 and argument <= 0:
                raise SpecialEps(f"a Gamma function has a pole at eps={trial.eps}")
            value *= arb(argument).gamma()
        for entry in self.below:
            value *= arb(at_eps(entry, trial.eps)).rgamma()
        return [value.mid()]


@dataclass(frozen=True)
class MsBarFactor:
    """``exp(eps*EulerGamma)`` for each of some loops."""

    loops: int

    def run(self, known: Sequence[acb], trial: Trial) -> list[acb]:
        """Return the one number."""
        return [acb((arb.const_euler() * trial.eps * self.loops).exp()).mid()]


IMAGINARY_UNIT = GammaProduct(fmpq(-1), -ONE / 2)


def tadpole(mass: fmpq, power: int, massless: Frac) -> GammaProduct:
    """Integrate ``1/((mass - l^2)^power (-l^2)^massless)``, for a squared `mass`."""
    degree = HALF_DIMENSION - power - massless
    above = HALF_DIMENSION - massless, -degree
    return GammaProduct(mass, degree, above, (ONE * power, HALF_DIMENSION))


def massless_bubble(square: fmpq) -> GammaProduct:
    """Integrate ``1/(l^2 (l+p)^2)``, given the `square` of p."""
    return GammaProduct(-square, -EPS, (EPS, 1 - EPS, 1 - EPS), (2 - 2 * EPS,))


def jacobian(determinant: fmpq) -> GammaProduct:
    """Return the factor of the measure for a linear map of the loop momenta."""
    return GammaProduct(abs(determinant), 2 * HALF_DIMENSION)
