"""Recurrences."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...algebra.polynomial import Polynomial
from ...powers.derivation import PowerRelation
from .. import latex
from ..json_data import values_data
from ..notation import Notation
from .conjugates import ConjugateView, WithConjugates, conjugate_views
from .view import SIMPLER, View, header


@dataclass(frozen=True)
class RecurrenceView(WithConjugates):
    """A recurrence, its `boundary` relations, and its generating function if `steps` shows it."""

    notation: Notation
    relation: PowerRelation
    boundary: Sequence[Polynomial]
    with_conjugates: bool
    steps: View | None = None

    @property
    def plain(self) -> Notation:
        """The notation for integrals with no symbolic power."""
        return Notation(self.notation.topology, self.notation.dimension)

    @property
    def exact(self) -> bool:
        """Whether the terms in subsectors are shown."""
        return self.relation.request.shape.simpler

    @cached_property
    def conjugates(self) -> list[ConjugateView] | None:
        found = self.relation.general.conjugates
        return conjugate_views(self.notation, found) if self.with_conjugates else None

    def _range(self) -> str:
        powers = self.relation.range
        bounds = [f"{name} >= {value}" for name, value in powers.start.items()]
        return ", ".join(bounds + [f"{self.notation.text(f)} != 0" for f in powers.exceptions])

    def text(self) -> str:
        notation, relation = self.notation, self.relation
        corner = notation.topology.corner(notation.topology.top_sectors[0])
        terms = notation.numerators(relation.terms, corner, "\n  ")
        if not self.exact:
            terms += SIMPLER
        elif relation.simpler:
            terms += "\n  + " + notation.sum(relation.simpler, "\n  ")
        parts = [f"for {self._range()}:\n0 =\n    {terms}{self._conjugates_text()}"]
        for found in self.boundary:
            terms = self.plain.numerators(found, corner, "\n  ")
            parts.append(f"at the boundary:\n0 =\n    {terms}{SIMPLER}")
        return "\n\n".join(parts + ([self.steps.text()] if self.steps else []))

    def statement(self) -> dict[str, object]:
        """Return the part of the data that a certificate proves."""
        notation, relation = self.notation, self.relation
        return header(notation) | {
            "target": relation.request.power.text,
            "top_sector": not self.exact,
            "at": values_data(notation.topology, relation.request.at),
            "valid_from": dict(relation.range.start),
            "terms": notation.entries(relation.terms),
            **({"simpler_terms": notation.entries(relation.simpler)} if self.exact else {}),
            "order": relation.order,
            "exceptions": list(map(notation.text, relation.range.exceptions)),
        }

    def data(self) -> dict[str, object]:
        return self.statement() | {
            "boundary_relations": [{"terms": self.plain.entries(found)} for found in self.boundary],
            **self._conjugates_data(),
            **({"generating_function": self.steps.data()} if self.steps else {}),
        }

    def equations(self) -> list[str]:
        terms = latex.integral_terms(self.notation, self.relation.terms | self.relation.simpler)
        bounds = latex.formula(self._range()).replace(">=", "\\ge").replace("!=", "\\ne")
        written = [latex.equation("0", terms, simpler=not self.exact) + f"\\qquad {bounds}"]
        written += self._conjugates_equations()
        for found in self.boundary:
            terms = latex.integral_terms(self.plain, found)
            written.append(latex.equation("0", terms, simpler=True))
        return written + self.steps.equations() if self.steps else written
