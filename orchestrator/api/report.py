"""What all results have in common: integrals as keys, and a view that writes them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..algebra.polynomial import Monomial, Polynomial
from ..formats import latex
from ..formats.notation import Notation
from ..formats.reports.conjugates import ConjugateView
from ..formats.reports.view import View
from ..topology.model import indices_of

if TYPE_CHECKING:
    import sympy


class Integral(tuple[Any, ...]):
    """The indices of an integral. It equals the plain tuple, and prints with its family's name."""

    family: str

    def __new__(cls, indices: Iterable[Any], family: str = "") -> Integral:
        self = super().__new__(cls, indices)
        self.family = family
        return self

    @property
    def indices(self) -> tuple[Any, ...]:
        """The power of each line in the denominator."""
        return tuple(self)

    def __repr__(self) -> str:
        return f"{self.family}[{','.join(map(str, self))}]"

    def _repr_latex_(self) -> str:
        return f"${latex.upright(self.family)}[{','.join(map(str, self))}]$"


class ProjectIntegral(Integral):
    """Among several families, integrals with the same indices must differ as keys."""

    is_of_project = True
    __hash__ = Integral.__hash__

    def __eq__(self, other: object) -> bool:
        return (
            getattr(other, "family", "") in ("", self.family) and tuple.__eq__(self, other) is True
        )

    def __ne__(self, other: object) -> bool:
        return not self == other


def integral_of(notation: Notation, monomial: Monomial) -> Integral:
    """Return the public form of an integral; a symbolic index is a sympy expression."""
    project = notation.project
    if (number := project.combination_number(monomial)) is not None:
        return ProjectIntegral([number], notation.head(monomial))
    indices: list[Any] = [-exponent for exponent in monomial[: project.size]]
    for k, name in notation.powers.items():
        import sympy

        indices[k] -= notation.sign(k) * sympy.Symbol(name)
    return (Integral if project.is_lone else ProjectIntegral)(indices, notation.head(monomial))


def sympy_terms(notation: Notation, terms: Polynomial) -> dict[Integral, sympy.Expr]:
    """Return the public form of a sum of integrals."""
    return {integral_of(notation, m): notation.sympy(value) for m, value in terms.items()}


class Report:
    """A result. `format` writes it, printing it gives the text, and a notebook shows the LaTeX."""

    _view: View

    def format(self, kind: str = "text") -> str:
        """Write the result as "text", "json", "latex", "form" or "mathematica"."""
        return "".join(self._view.pieces(kind))

    def __repr__(self) -> str:
        return self._view.text()

    def _repr_latex_(self) -> str:
        return self._view.notebook()


class WithBasis(Report):
    """A result that is written in masters, some of which may be linear combinations."""

    _view: Any

    @cached_property
    def combinations(self) -> dict[Integral, dict[Integral, sympy.Expr]]:
        """The terms of each linear combination among the masters."""
        notation = self._view.notation
        return {
            integral_of(notation, notation.project.combination(n)): sympy_terms(notation, terms)
            for n, terms in enumerate(notation.project.combinations, 1)
        }


class ConjugatePolynomial(Report):
    """The polynomial that multiplies one generating vector in one sector.

    With `vector` None it stands for a symmetry instead: the polynomial minus its image under
    `momentum_map` integrates to zero.
    """

    _view: ConjugateView

    def __init__(self, view: ConjugateView) -> None:
        self._view, self.vector, self.momentum_map = view, view.vector, view.momentum_map
        self.sector = Integral(indices_of(view.corner), view.notation.topology.name)

    @property
    def polynomial(self) -> sympy.Expr:
        """The conjugate, in the names of the lines."""
        view = self._view
        return view.notation.sympy_numerator(view.conjugate.integrands, view.corner)


def conjugate_polynomials(
    views: Sequence[ConjugateView] | None,
) -> list[ConjugatePolynomial] | None:
    """Return the public form of conjugates, if they were asked for."""
    return None if views is None else list(map(ConjugatePolynomial, views))
