"""Generating vectors, their commutators, and single equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...algebra.fraction import Frac
from ...algebra.polynomial import Monomial, Polynomial
from ...algebra.printing import fraction_text
from ...conjugates.relations import Relation
from ...topology.model import Vector
from .. import latex
from ..json_data import vector_data
from ..notation import Notation
from .conjugates import ConjugateView, WithConjugates, conjugate_views
from .view import SIMPLER, View, header


@dataclass(frozen=True)
class VectorView(View):
    """A vector of the sector of `corner`, with what gives its `divergence` with a `multiplier`."""

    notation: Notation
    vector: Vector
    corner: Monomial
    multiplier: str
    divergence: Callable[[str], Polynomial]

    def _divergences(self) -> tuple[str, str]:
        whole = self.divergence(self.multiplier)
        sector = self.notation.topology.sector
        on_cut = {m: c for m, c in whole.items() if sector(m) == sector(self.corner)}
        write = self.notation.numerators
        return write(whole, self.corner), write(on_cut, self.corner)

    def text(self) -> str:
        lines = [f"{self.vector.name}:"]
        for loop, parts in vector_data(self.notation.topology, self.vector).items():
            lines.append(f"  {loop}: " + "\n    + ".join(f"({c})*{q}" for q, c in parts.items()))
        whole, on_cut = self._divergences()
        label = "divergence" if self.multiplier == "1" else f"divergence with {self.multiplier}"
        return "\n".join([*lines, f"  {label}: {whole}", f"  on the cut: {on_cut}"])

    def data(self) -> dict[str, object]:
        whole, on_cut = self._divergences()
        components = vector_data(self.notation.topology, self.vector)
        found = {"multiplier": self.multiplier, "divergence": whole, "on_cut": on_cut}
        return {"name": self.vector.name, "components": components, **found}

    def equations(self) -> list[str]:
        name, equations = latex.symbol(self.vector.name), []
        for loop, parts in vector_data(self.notation.topology, self.vector).items():
            terms = [
                f"+ \\left({latex.formula(c)}\\right) {latex.symbol(q)}^\\mu"
                for q, c in parts.items()
            ]
            equations.append(latex.equation(f"({name})^\\mu_{{{latex.symbol(loop)}}}", terms))
        terms = latex.numerator_terms(self.notation, self.divergence(self.multiplier), self.corner)
        left = f"V_{{{name}}}({latex.formula(self.multiplier)})"
        return [*equations, latex.equation(left, terms)]


@dataclass(frozen=True)
class VectorsView(View):
    """All vectors of a sector."""

    notation: Notation
    vectors: Sequence[VectorView]

    def text(self) -> str:
        return "\n\n".join(view.text() for view in self.vectors) or "no vector acts on the cut"

    def data(self) -> dict[str, object]:
        return header(self.notation) | {"vectors": [view.data() for view in self.vectors]}

    def equations(self) -> list[str]:
        return [equation for view in self.vectors for equation in view.equations()]


@dataclass(frozen=True)
class CommutatorView(View):
    """The commutator of a `pair` of the vectors `names`, with `coefficients` in `variables`."""

    notation: Notation
    names: list[str]
    pair: tuple[str, str]
    coefficients: list[Frac]
    variables: list[str]

    def _written(self) -> list[str]:
        return [fraction_text(value, self.variables) for value in self.coefficients]

    def text(self) -> str:
        rest = "".join(f" + c{i}*{name}" for i, name in enumerate(self.names, 1))
        lines = [f"c{i} = {text}" for i, text in enumerate(self._written())]
        return "\n".join([f"0 = c0*[{','.join(self.pair)}]{rest} + purely reducible", *lines])

    def data(self) -> dict[str, object]:
        found = {"commutator": list(self.pair), "vectors": self.names}
        return header(self.notation) | found | {"coefficients": self._written()}

    def equations(self) -> list[str]:
        return [f"c_{{{i}}} = {latex.formula(text)}" for i, text in enumerate(self._written())]


@dataclass(frozen=True)
class EquationView(WithConjugates):
    """One equation of the sector of `corner`."""

    notation: Notation
    relation: Relation
    corner: Monomial

    @cached_property
    def conjugates(self) -> list[ConjugateView]:
        """The conjugates that make the equation."""
        return conjugate_views(self.notation, self.relation.conjugates)

    def text(self) -> str:
        terms = self.notation.numerators(self.relation.terms, self.corner, "\n  ")
        return f"0 =\n    {terms}{SIMPLER}{self._conjugates_text()}"

    def data(self) -> dict[str, object]:
        return header(self.notation) | {
            "terms": self.notation.entries(self.relation.terms),
            "simpler_terms": self.notation.entries(self.relation.simpler),
            **self._conjugates_data(),
        }

    def equations(self) -> list[str]:
        terms = latex.integral_terms(self.notation, self.relation.terms)
        return [latex.equation("0", terms, simpler=True), *self._conjugates_equations()]
