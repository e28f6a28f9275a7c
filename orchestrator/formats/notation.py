"""How one topology's coefficients and integrals are written."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import fraction_text, sum_text, to_sympy
from ..errors import InputError
from ..topology.model import Topology

if TYPE_CHECKING:
    from sympy import Expr

DIMENSIONS = ("eps", "d")
Index = int | str


class Notation:
    """Writes in eps or in d. `powers` names the symbolic exponent of some lines, if any.

    Coefficients have the symbolic exponents as further variables, after the parameters.
    """

    def __init__(
        self, topology: Topology, dimension: str = "eps", powers: Sequence[tuple[int, str]] = ()
    ) -> None:
        if dimension not in DIMENSIONS:
            raise InputError(f"unknown dimension {dimension!r}; choose eps or d")
        self.topology, self.dimension, self.powers = topology, dimension, dict(powers)
        self.names = [dimension, *topology.invariants, *dict.fromkeys(self.powers.values())]

    def convert(self, value: Frac) -> Frac:
        """Change the first variable from eps to d, if that is asked for."""
        if self.dimension == "eps":
            return value
        d, *rest = context(value.size).gens()
        images = [2 - d / 2, *rest]
        return Frac.coprime(value.num.compose(*images), value.den.compose(*images))

    def text(self, value: Frac) -> str:
        """Write a coefficient."""
        return fraction_text(self.convert(value), self.names)

    def sympy(self, value: Frac) -> Expr:
        """Return a coefficient as sympy."""
        return to_sympy(self.convert(value), self.names)

    def exponents(self, monomial: Monomial, sign: int = 1) -> list[Index]:
        """Return the exponents of an integral, or with sign -1 its indices."""
        entries: list[Index] = [sign * exponent for exponent in monomial]
        for k, name in self.powers.items():
            entries[k] = (
                ("-" if sign < 0 else "") + name + (f"{entries[k]:+}" if entries[k] else "")
            )
        return entries

    def integral(self, monomial: Monomial) -> str:
        """Write an integral with its head."""
        return f"{self.topology.name}[{','.join(map(str, self.exponents(monomial, -1)))}]"

    def numerator(self, monomial: Monomial, corner: Monomial) -> str:
        """Write an integrand as a multiple of `corner`; 1 is the empty text."""
        powers = self.exponents(tuple(a - b for a, b in zip(monomial, corner)))
        pairs = [(name, str(e)) for name, e in zip(self.topology.line_names, powers) if e]
        return "*".join(
            n if e == "1" else f"{n}^{e}" if e.isalnum() else f"{n}^({e})" for n, e in pairs
        )

    def sum(self, terms: Polynomial, gap: str = " ") -> str:
        """Write a sum of integrals."""
        return sum_text(
            [(self.convert(c), self.integral(m)) for m, c in terms.items()], self.names, gap
        )

    def numerators(self, terms: Polynomial, corner: Monomial, gap: str = " ") -> str:
        """Write a sum of integrands as a multiple of `corner`, highest degree first."""
        ordered = sorted(terms, key=lambda monomial: (sum(monomial), monomial), reverse=True)
        return sum_text(
            [(self.convert(terms[m]), self.numerator(m, corner)) for m in ordered], self.names, gap
        )

    def sympy_numerator(self, terms: Polynomial, corner: Monomial) -> Expr:
        """Return a sum of integrands as a multiple of `corner`, in the names of the lines."""
        import sympy

        lines = list(map(sympy.Symbol, self.topology.line_names))
        symbols = [
            sympy.Symbol(self.powers[k]) if k in self.powers else 0 for k in range(len(lines))
        ]
        return sympy.Add(
            *(
                sympy.Mul(
                    self.sympy(c),
                    *(z ** (n + a - b) for z, n, a, b in zip(lines, symbols, m, corner)),
                )
                for m, c in terms.items()
            )
        )

    def entries(self, terms: Polynomial) -> list[dict[str, object]]:
        """Write a sum of integrals for JSON."""
        return [
            {"integral": self.exponents(m, -1), "coefficient": self.text(c)}
            for m, c in terms.items()
        ]
