"""What all results have in common: integrals as keys, and five ways to be written."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ..algebra.polynomial import Monomial, Polynomial
from ..errors import InputError
from ..formats import latex
from ..formats.json_data import map_data, vector_data
from ..formats.notation import Notation
from ..topology.conjugate import Conjugate
from ..topology.model import Vector, index_text, sector_of

if TYPE_CHECKING:
    import sympy

FORMATS = ("text", "json", "latex", "form", "mathematica")
_INDEX_LIST = re.compile(r'\[\s+((?:(?:-?\d+|"-[\w+-]+"),?\s+)+)\]')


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


def integral_of(notation: Notation, monomial: Monomial) -> Integral:
    """Return the public form of an integral; a symbolic index is a sympy expression."""
    indices: list[Any] = [-exponent for exponent in monomial]
    for k, name in notation.powers.items():
        import sympy

        indices[k] -= sympy.Symbol(name)
    return Integral(indices, notation.topology.name)


def sympy_terms(notation: Notation, terms: Polynomial) -> dict[Integral, sympy.Expr]:
    """Return the public form of a sum of integrals."""
    return {integral_of(notation, m): notation.sympy(value) for m, value in terms.items()}


def json_text(data: object) -> str:
    """Write JSON with each list of indices on one line."""
    text = json.dumps(data, indent=1, ensure_ascii=False)
    return _INDEX_LIST.sub(lambda match: f"[{' '.join(match[1].split())}]", text) + "\n"


class Report:
    """A result. `format` writes it, printing it gives the text, and a notebook shows the LaTeX."""

    def _text(self) -> str:
        raise NotImplementedError

    def _data(self) -> dict[str, object]:
        raise NotImplementedError

    def _equations(self) -> list[str]:
        raise NotImplementedError

    def _table(self, kind: str) -> str:
        raise InputError(
            f"--format {kind} is not available for this result; use text, json or latex"
        )

    def format(self, kind: str = "text") -> str:
        """Write the result as "text", "json", "latex", "form" or "mathematica"."""
        if kind not in FORMATS:
            raise InputError(f"unknown format {kind!r}; choose from {', '.join(FORMATS)}")
        if kind == "text":
            return self._text() + "\n"
        if kind == "json":
            return json_text(self._data())
        return latex.display(self._equations()) if kind == "latex" else self._table(kind)

    def __repr__(self) -> str:
        return self._text()

    def _repr_latex_(self) -> str:
        return "$$\\begin{gathered}" + " \\\\\n".join(self._equations()) + "\\end{gathered}$$"


def header(notation: Notation) -> dict[str, object]:
    """Return the keys with which every JSON result begins."""
    return {"format": 1, "topology": notation.topology.name, "dimension": notation.dimension}


class ConjugatePolynomial(Report):
    """The polynomial that multiplies one generating vector in one sector.

    With `vector` None it stands for a symmetry instead: the polynomial minus its image under
    `momentum_map` integrates to zero.
    """

    def __init__(self, notation: Notation, conjugate: Conjugate, sector: int) -> None:
        self._notation, self._conjugate = notation, conjugate
        self._corner = notation.topology.corner(sector)
        source = conjugate.source
        self.sector = Integral((-e for e in self._corner), notation.topology.name)
        self.vector = source.name if isinstance(source, Vector) else None
        self.momentum_map = (
            None if isinstance(source, Vector) else map_data(notation.topology, source)
        )

    @property
    def polynomial(self) -> sympy.Expr:
        """The conjugate, in the names of the lines."""
        return self._notation.sympy_numerator(self._conjugate.integrands, self._corner)

    def _label(self) -> str:
        moved = [f"{q} -> {image}" for q, image in (self.momentum_map or {}).items() if q != image]
        return self.vector or f"symmetry ({', '.join(moved)})"

    def _text(self) -> str:
        polynomial = self._notation.numerators(self._conjugate.integrands, self._corner, "\n      ")
        return f"{self._label()} in {index_text(self._corner)}:\n      {polynomial}"

    def _data(self) -> dict[str, object]:
        source, notation = self._conjugate.source, self._notation
        origin: dict[str, object] = {"momentum_map": self.momentum_map}
        if isinstance(source, Vector):
            origin = {"vector": source.name, "components": vector_data(notation.topology, source)}
        polynomial = notation.numerators(self._conjugate.integrands, self._corner)
        return {"sector": list(self.sector), **origin, "polynomial": polynomial}

    def _equations(self) -> list[str]:
        name = latex.symbol(self.vector) if self.vector else "\\mathrm{symmetry}"
        terms = latex.numerator_terms(self._notation, self._conjugate.integrands, self._corner)
        return [latex.equation(f"P_{{{name}}}{index_text(self._corner)}", terms)]


def conjugate_polynomials(
    notation: Notation, conjugates: Sequence[Conjugate]
) -> list[ConjugatePolynomial]:
    """Split conjugates by sector, from the top down."""
    symbolic = sum(1 << k for k in notation.powers)
    found: list[tuple[int, Conjugate]] = []
    for conjugate in conjugates:
        parts: dict[int, Polynomial] = {}
        for monomial, value in conjugate.integrands.items():
            parts.setdefault(sector_of(monomial) & ~symbolic, {})[monomial] = value
        found += [(sector, Conjugate(conjugate.source, part)) for sector, part in parts.items()]
    found.sort(
        key=lambda pair: (-pair[0].bit_count(), -pair[0], getattr(pair[1].source, "name", "~"))
    )
    return [ConjugatePolynomial(notation, conjugate, sector) for sector, conjugate in found]


def conjugates_text(conjugates: Sequence[ConjugatePolynomial] | None) -> str:
    """Write the conjugates that follow a result, if they were asked for."""
    if conjugates is None:
        return ""
    return "\n  conjugates:" + (
        "".join(f"\n    {conjugate}" for conjugate in conjugates) or " none"
    )
