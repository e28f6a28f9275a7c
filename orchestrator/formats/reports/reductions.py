"""Reductions, and dimension shifts: reductions whose left sides are in another dimension."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ...algebra.polynomial import Monomial, Polynomial
from ...algebra.printing import joined
from ...errors import InputError, excerpt
from ...expansion.targets import Target
from ...reduction.request import Outcome
from ...topology.model import Topology
from ...topology.project import Project
from .. import latex, tables
from ..json_data import values_data
from ..notation import Notation
from ..sums import Sums
from ..targets import read_integral, single_integral
from .conjugates import ConjugateView, WithConjugates, conjugate_views
from .view import SIMPLER, View, header, json_pieces

_FORMAL = "only formal: it needs integrals that do not exist"
#: The head with which a rule of a table begins, for FORM or for Mathematica.
_LEFT_HEAD = re.compile(r"\A[,\s]*(?:id )?\w+(?=[(\[])")


@dataclass(frozen=True)
class ReductionView(WithConjugates):
    """The target at one `position` of an outcome."""

    whole: "ReductionsView"
    position: int

    @property
    def notation(self) -> Notation:
        """How coefficients and integrals are written."""
        return self.whole.notation

    @property
    def outcome(self) -> Outcome:
        """The outcome of all targets."""
        return self.whole.outcome

    @property
    def target(self) -> str:
        """The target as it was given."""
        return str(self.outcome.request.targets[self.position].text)

    @property
    def by_order(self) -> dict[int, Polynomial]:
        """The coefficient of each master at each order in eps; unless expanded, all at order 0."""
        return self.outcome.by_order(self.position)

    @property
    def is_formal(self) -> bool:
        """Whether the result rests on integrals that do not exist."""
        return self.position in self.outcome.formal.targets

    @cached_property
    def conjugates(self) -> list[ConjugateView] | None:
        proof = self.outcome.proof
        if proof is None or not self.whole.with_conjugates:
            return None
        return conjugate_views(self.notation, proof.conjugates[self.position])

    def text(self) -> str:
        dropped = SIMPLER if self.outcome.top_sector else ""
        terms = joined(self.whole.named.of(self.position), "\n  ")
        mark = f"\n  ({_FORMAL})" if self.is_formal else ""
        if self.outcome.orders:
            mark += f"\n  (each coefficient up to eps^{self.outcome.orders[-1]})"
        return f"{self.target} =\n    {terms}{dropped}{mark}{self._conjugates_text()}"

    def data(self) -> dict[str, object]:
        terms = [
            json.loads(f"{{{master}}}") | {"coefficient": coefficient}
            for master, coefficient in self.whole.indexed.of(self.position)
        ]
        mark = {"formal": True} if self.is_formal else {}
        return {"target": self.target, "terms": terms, **mark, **self._conjugates_data()}

    def equations(self) -> list[str]:
        notation = self.notation
        integral = read_integral(notation.project, self.target)
        if integral:
            left = latex.integral(notation, integral)
        else:
            left = latex.top_sector(notation, self.target)
        terms = []
        for order, own in self.by_order.items():
            terms += latex.integral_terms(notation, own, order)
        if self.outcome.orders:
            terms.append(latex.higher_orders(self.outcome.orders.stop))
        result = latex.equation(left, terms, simpler=self.outcome.top_sector)
        return [result, *self._conjugates_equations()]


@dataclass(frozen=True)
class ReductionsView(View):
    """All targets of an outcome."""

    notation: Notation
    outcome: Outcome
    with_conjugates: bool = False

    @cached_property
    def named(self) -> Sums:
        """The sums, with each master under its family's name."""
        outcome = self.outcome
        return Sums(self.notation, outcome.terms, self.notation.integral, orders=outcome.orders)

    @cached_property
    def indexed(self) -> Sums:
        """The sums, with each master as its keys in JSON."""

        def keys(master: Monomial) -> str:
            pairs = self.notation.integral_data(master).items()
            return ",\n     ".join(f'"{k}": {json.dumps(v, ensure_ascii=False)}' for k, v in pairs)

        return Sums(self.notation, self.outcome.terms, keys, orders=self.outcome.orders)

    def each(self) -> Iterator[ReductionView]:
        """Yield the view of each target."""
        count = len(self.outcome.request.targets)
        return (ReductionView(self, position) for position in range(count))

    def pieces(self, kind: str) -> Iterator[str]:
        if kind == "text" and self.outcome.terms:
            return self._text_pieces()
        if kind == "json" and not self.with_conjugates:
            return json_pieces(self._head(), "reductions", self._json_entries())
        if kind in ("form", "mathematica"):
            return self._table_pieces(kind)
        return super().pieces(kind)

    def _text_pieces(self) -> Iterator[str]:
        for view in self.each():
            yield f"\n{view.text()}\n" if view.position else f"{view.text()}\n"

    def text(self) -> str:
        return "\n\n".join(view.text() for view in self.each())

    def _head(self) -> dict[str, object]:
        request = self.outcome.request
        return header(self.notation) | {
            "top_sector": self.outcome.top_sector,
            "at": values_data(request.topology, request.at),
            **({"modulus": request.modulus} if request.modulus else {}),
            **({"eps_order": request.eps_order} if self.outcome.orders else {}),
            **self.notation.masters_data(self.outcome.masters),
        }

    def data(self) -> dict[str, object]:
        return self._head() | {"reductions": [view.data() for view in self.each()]}

    def _json_entries(self) -> Iterator[str]:
        """Write what `json_text` would. A coefficient has no character that needs an escape."""
        quote, sums = json.JSONEncoder(ensure_ascii=False).encode, self.indexed
        for position, target in enumerate(self.outcome.request.targets):
            terms = [
                f'    {{\n     {master},\n     "coefficient": "{text}"\n    }}'
                for master, text in sums.of(position)
            ]
            listed = "[\n" + ",\n".join(terms) + "\n   ]" if terms else "[]"
            if position in self.outcome.formal.targets:
                listed += ',\n   "formal": true'
            yield f'  {{\n   "target": {quote(target.text)},\n   "terms": {listed}\n  }}'

    def equations(self) -> list[str]:
        return [equation for view in self.each() for equation in view.equations()]

    def _table_pieces(self, kind: str) -> Iterator[str]:
        request = self.outcome.request
        integrals = [table_integral(request.project, target) for target in request.targets]
        notes = [tables.TOP_SECTOR_NOTE] if self.outcome.top_sector else []
        if request.modulus:
            notes.append(f"Coefficients are residues modulo {request.modulus}.")
        if self.outcome.orders:
            notes.append(f"Coefficients are expanded up to eps^{request.eps_order}.")
        formal = (self.notation.integral(integrals[k]) for k in sorted(self.outcome.formal.targets))
        notes += [f"{integral}: {_FORMAL}." for integral in formal]
        return tables.reduction_table(kind, self.notation, integrals, self.outcome, notes)


def table_integral(topology: Topology | Project, target: Target) -> Monomial:
    """Return the integral that a target is. A table has no place for anything else."""
    integral = single_integral(topology, target)
    if integral is None:
        raise InputError(
            f"{excerpt(target.text)} is not a single integral, so a table has no rule for it; "
            "list its integrals, or use the apply command"
        )
    return integral


@dataclass(frozen=True)
class ShiftView(ReductionView):
    """One target in ``d + by`` dimensions."""

    by: int = 0

    def text(self) -> str:
        right = super().text().removeprefix(self.target)
        return f"{self.target} in d{self.by:+} dimensions{right}"

    def equations(self) -> list[str]:
        (equation,) = super().equations()
        return [equation.replace(" ={}&", f"^{{(d{self.by:+})}} ={{}}&", 1)]


@dataclass(frozen=True)
class ShiftsView(ReductionsView):
    """All targets in ``d + by`` dimensions."""

    by: int = 0

    def each(self) -> Iterator[ReductionView]:
        return (ShiftView(self, position, self.by) for position in range(len(self.outcome.terms)))

    def _head(self) -> dict[str, object]:
        return super()._head() | {"by": self.by}

    def _table_pieces(self, kind: str) -> Iterator[str]:
        """Masters get rules too. Left sides have other heads, so no rule acts on a right side."""
        if not self.by:
            return super()._table_pieces(kind)
        ending = f"{'up' if self.by > 0 else 'down'}{abs(self.by)}"
        note = f"A head that ends in {ending} is the integral in d{self.by:+} dimensions."
        rules = ReductionsView(self.notation, replace(self.outcome, masters=[])).pieces(kind)
        comment = f"* {note}\n" if kind == "form" else f"(* {note} *)\n"
        return iter([comment, *(_LEFT_HEAD.sub(rf"\g<0>{ending}", rule) for rule in rules)])
