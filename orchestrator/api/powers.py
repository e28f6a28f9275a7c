"""`recurrence` and its result."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

from ..algebra.polynomial import sum_of
from ..errors import InputError
from ..formats.notation import Notation
from ..formats.powers import read_power
from ..formats.reports.recurrences import RecurrenceView
from ..formats.targets import as_text
from ..powers.derivation import PowerRequest, derive
from ..powers.recurrences import RelationShape
from ..proof.writing import proof_data
from ..topology.model import Topology
from .options import Arguments, Options, PathLike
from .report import Integral, Report, conjugate_polynomials, sympy_terms

if TYPE_CHECKING:
    import sympy

    from .generating import GeneratingFunction

_MOST_STEPS = 50


class Recurrence(Report):
    """A relation for symbolic powers. Its `terms` sum to zero on the top sector.

    It holds for all integers from `valid_from`, except where one of the `exceptions` vanishes.
    """

    _view: RecurrenceView

    def __init__(self, view: RecurrenceView, steps: bool) -> None:
        self._view, relation = view, view.relation
        self.target, self.order = relation.request.power.text, relation.order
        self.valid_from = dict(relation.range.start)
        self.conjugates = conjugate_polynomials(view.conjugates)
        if steps:
            self._view = replace(view, steps=self.generating_function._view)

    @cached_property
    def terms(self) -> dict[Integral, sympy.Expr]:
        """The coefficient of each integral. The first is the target, with coefficient 1."""
        return sympy_terms(self._view.notation, self._view.relation.terms)

    @cached_property
    def simpler_terms(self) -> dict[Integral, sympy.Expr] | None:
        """The terms in subsectors that make the relation exact, if they were asked for."""
        view = self._view
        return sympy_terms(view.notation, view.relation.simpler) if view.exact else None

    @cached_property
    def exceptions(self) -> list[sympy.Expr]:
        """Polynomials in several symbolic powers on whose zeros the relation is not proved."""
        return list(map(self._view.notation.sympy, self._view.relation.range.exceptions))

    @cached_property
    def boundary_relations(self) -> list[dict[Integral, sympy.Expr]]:
        """The shorter relations among the powers below `valid_from`, such as equation 8.34."""
        return [sympy_terms(self._view.plain, relation) for relation in self._view.boundary]

    @cached_property
    def generating_function(self) -> GeneratingFunction:
        """The differential equations of the sum of ``W(n) x^n``, and their solution."""
        from .generating import GeneratingFunction

        return GeneratingFunction(self._view.notation, self._view.relation)

    @cached_property
    def certificate(self) -> dict[str, object] | None:
        """The self-contained proof, as data for JSON, if it was asked for."""
        relation = self._view.relation
        request, found = relation.request, relation.general
        if not request.shape.conjugates:
            return None
        late = relation.solved_at != request.at
        general = [sum_of([found.terms, found.simpler])] if late else None
        proof = proof_data(self._view.notation, [found.conjugates], relation.solved_at, general)
        return self._view.statement() | {"proof": proof}


def recurrence(
    topology: Topology | PathLike,
    target: object,
    *,
    mixed: bool = False,
    lower_by: int = 1,
    simpler_topologies: bool = False,
    conjugates: bool = False,
    certificate: bool = False,
    steps: bool = False,
    **options: Unpack[Options],
) -> Recurrence:
    """Find a top-sector relation for symbolic powers, as ``t14^n*t21^m`` or ``1/D4^n``.

    By default it has the lowest order among powers of the same invariants. `mixed` allows the
    other invariants, `lower_by` skips the nearest degrees, and `simpler_topologies` keeps the
    terms that the paper drops. `steps` adds the generating function to the written result.
    """
    given = Arguments.of(topology, options)
    power = read_power(given.topology, as_text(target))
    if not 1 <= lower_by <= _MOST_STEPS:
        raise InputError(f"--lower-by: {lower_by} is not from 1 to the limit of {_MOST_STEPS}")
    if steps and (mixed or len(power.names) > 1):
        raise InputError("--steps needs a recurrence in the powers of one invariant alone")
    proof = conjugates or certificate or simpler_topologies
    shape = RelationShape(mixed, lower_by, proof, simpler_topologies)
    relation = derive(PowerRequest(given.topology, power, given.at, given.settings, shape))
    names = list(power.names.items())
    notation = Notation(given.topology, given.notation.dimension, names, power.propagators)
    return Recurrence(RecurrenceView(notation, relation, relation.boundary, conjugates), steps)
