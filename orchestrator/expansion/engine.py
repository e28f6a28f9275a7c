"""What an engine does, and what it returns."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.formula import Formula
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, accumulate, times
from ..runtime.signals import Closing
from ..topology.gram import null_factor
from ..topology.model import Topology, Vector

CONSTANT = -1


@dataclass(frozen=True, eq=False)
class Divergence:
    """The total derivative ``d . (v z^n)`` of a vector, for symbolic exponents n.

    ``terms[shift, k]`` multiplies ``n[k] * z^(n + shift)``; for k = `CONSTANT` there is no
    factor n. Every IBP equation is an instance of such a table. The n are integers: what a
    shifted power adds to them is among the terms with no factor.
    """

    terms: dict[tuple[Monomial, int], Frac]

    def at(self, seed: Monomial) -> Polynomial:
        """Return the equation for one monomial: integrals whose sum is zero."""
        equation: Polynomial = {}
        for (shift, k), value in self.terms.items():
            if k == CONSTANT or seed[k]:
                accumulate(
                    equation, times(seed, shift), value if k == CONSTANT else value * seed[k]
                )
        return equation

    def raised_lines(self) -> set[int]:
        """Return the lines for which the proportionality condition, equation 2.3, fails."""
        return {k for shift, k in self.terms if k != CONSTANT and shift[k] < 0}


class Engine(Closing):
    """Expands for one topology. Close it, or use it in a ``with`` block."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology

    @abstractmethod
    def divergences(self, vectors: Sequence[Vector]) -> list[Divergence]:
        """Differentiate Lorentz vectors."""

    def _completed(self, vector: Vector, terms: dict[tuple[Monomial, int], Frac]) -> Divergence:
        """Add to the derivatives of integer powers what shifts and a vector's other parts give."""
        for (monomial, k), value in list(terms.items()):
            if k in self.topology.power_shifts:
                accumulate(terms, (monomial, CONSTANT), -value * self.topology.power_shifts[k])
        for monomial, value in null_factor(self.topology, vector).items():
            accumulate(terms, (monomial, CONSTANT), value)
        return Divergence(terms)

    @abstractmethod
    def expand(self, formulas: Sequence[Formula]) -> list[Polynomial]:
        """Multiply out scalars as polynomials in the lines."""
