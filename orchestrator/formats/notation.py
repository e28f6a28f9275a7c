"""How a project's coefficients and integrals are written."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import fraction_text, monomial_text, sum_text, to_sympy
from ..errors import InputError
from ..topology.model import Topology
from ..topology.project import COMBINATION, Project, as_project

if TYPE_CHECKING:
    from sympy import Expr

DIMENSIONS = ("eps", "d")
Index = int | str


class Notation:
    """Writes in eps or in d. `powers` names the symbolic exponent of some lines, if any.

    Coefficients have the symbolic exponents as further variables, after the parameters. The bit
    mask `propagators` has the lines whose symbol is a power in the denominator.
    """

    def __init__(
        self,
        given: Topology | Project,
        dimension: str = "eps",
        powers: Sequence[tuple[int, str]] = (),
        propagators: int = 0,
    ) -> None:
        if dimension not in DIMENSIONS:
            raise InputError(f"unknown dimension {dimension!r}; choose eps or d")
        self.project, self.dimension, self.powers = as_project(given), dimension, dict(powers)
        self.propagators = propagators
        #: The first family. Lines and numerators are written in its names.
        self.topology = self.project.kinematics
        self.names = [dimension, *self.project.invariants, *dict.fromkeys(self.powers.values())]

    def of_family(self, family: int) -> Notation:
        """Return the notation for one family's own integrals."""
        own, powers = self.project.families[family], [*self.powers.items()]
        return Notation(own, self.dimension, powers, self.propagators)

    def sign(self, line: int) -> int:
        """Return the sign with which a line's symbol enters its exponent."""
        return -1 if self.propagators >> line & 1 else 1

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
        expression = to_sympy(self.convert(value), self.names)
        if not self.topology.roots:
            return expression
        import sympy

        squares = {self.names[k]: to_sympy(x, self.names) for k, x in self.topology.roots.items()}
        return expression.xreplace({sympy.Symbol(n): sympy.sqrt(x) for n, x in squares.items()})

    def exponents(self, monomial: Monomial, sign: int = 1) -> list[Index]:
        """Return the exponents of an integral, or with sign -1 its indices."""
        entries: list[Index] = [sign * exponent for exponent in monomial[: self.project.size]]
        for k, name in self.powers.items():
            offset = f"{entries[k]:+}" if entries[k] else ""
            entries[k] = f"-{name}{offset}" if sign != self.sign(k) else f"{name}{offset}"
        return entries

    def head(self, monomial: Monomial) -> str:
        """Return the name of an integral's family."""
        families, number = self.project.families, self.project.split(monomial)[0]
        return families[number].name if number < len(families) else COMBINATION

    def indices(self, monomial: Monomial) -> list[Index]:
        """Return the indices of an integral. A linear combination has its number instead."""
        number = self.project.combination_number(monomial)
        return self.exponents(monomial, -1) if number is None else [number]

    def integral(self, monomial: Monomial) -> str:
        """Write an integral with its head."""
        return f"{self.head(monomial)}[{','.join(map(str, self.indices(monomial)))}]"

    def numerator(self, monomial: Monomial, corner: Monomial) -> str:
        """Write an integrand as a multiple of `corner`; 1 is the empty text."""
        powers = self.exponents(tuple(a - b for a, b in zip(monomial, corner)))
        return monomial_text(powers, self.topology.line_names)

    def sum(self, terms: Polynomial, gap: str = " ") -> str:
        """Write a sum of integrals."""
        return sum_text(
            [(self.convert(c), self.integral(m)) for m, c in terms.items()], self.names, gap
        )

    def numerators(self, terms: Polynomial, corner: Monomial, gap: str = " ") -> str:
        """Write a sum of integrands as a multiple of `corner`, highest degree first."""

        def degree(monomial: Monomial) -> tuple[int, Monomial]:
            return sum(self.sign(k) * e for k, e in enumerate(monomial)), monomial

        ordered = sorted(terms, key=degree, reverse=True)
        return sum_text(
            [(self.convert(terms[m]), self.numerator(m, corner)) for m in ordered], self.names, gap
        )

    def sympy_numerator(self, terms: Polynomial, corner: Monomial) -> Expr:
        """Return a sum of integrands as a multiple of `corner`, in the names of the lines."""
        import sympy

        lines = list(map(sympy.Symbol, self.topology.line_names))
        symbols = [
            self.sign(k) * sympy.Symbol(self.powers[k]) if k in self.powers else 0
            for k in range(len(lines))
        ]
        products = []
        for monomial, value in terms.items():
            powers = (z ** (n + a - b) for z, n, a, b in zip(lines, symbols, monomial, corner))
            products.append(sympy.Mul(self.sympy(value), *powers))
        return sympy.Add(*products)

    def entries(self, terms: Polynomial) -> list[dict[str, object]]:
        """Write a sum of integrals for JSON."""
        return [self.integral_data(m) | {"coefficient": self.text(c)} for m, c in terms.items()]

    def integral_data(self, monomial: Monomial) -> dict[str, object]:
        """Return the keys that name an integral in JSON."""
        indices = self.project.combination_number(monomial) or self.exponents(monomial, -1)
        family = {} if self.project.is_lone else {"family": self.head(monomial)}
        return {"integral": indices, **family}

    def list_data(self, key: str, integrals: Sequence[Monomial]) -> dict[str, object]:
        """Write a list of integrals for JSON, with a parallel one of their families."""
        listed: dict[str, object] = {key: [self.integral_data(m)["integral"] for m in integrals]}
        families = {f"{key.removesuffix('s')}_families": list(map(self.head, integrals))}
        return listed if self.project.is_lone else listed | families

    def masters_data(self, masters: Sequence[Monomial]) -> dict[str, object]:
        """Return the keys that state a basis in JSON, its linear combinations included."""
        sums = list(map(self.entries, self.project.combinations))
        squares = list(map(self.text, self.topology.roots.values()))
        further = {"roots": squares, "combinations": sums}
        return self.list_data("masters", masters) | {k: x for k, x in further.items() if x}
