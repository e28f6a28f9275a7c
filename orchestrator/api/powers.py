"""`recurrence`, `closed_form` and the recurrence's result."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Unpack

from flint import fmpq

from ..algebra.fraction import Frac, clear_denominators
from ..algebra.polynomial import Monomial, Polynomial, add_multiple, specialised, sum_of
from ..direct.relations import Relation
from ..errors import ComputationError, InputError
from ..expansion.targets import Target
from ..formats import latex
from ..formats.json_data import values_data
from ..formats.notation import Notation
from ..formats.powers import read_power
from ..formats.reports.conjugates import conjugate_views, conjugates_text
from ..formats.reports.view import header
from ..formats.targets import as_text
from ..powers.recurrences import find_recurrence, valid_range
from ..powers.sequence import PowerSequence, shifted
from ..proof.writing import proof_data
from ..reduction.fixed_values import terms_at
from ..reduction.request import Request
from ..reduction.result_cache import outcome_of
from ..reduction.top_sector import TopSector
from ..topology.model import Topology, index_text, sector_of
from ..topology.power import Power
from .options import Call, Options, PathLike
from .report import Integral, SelfWritten, conjugate_polynomials, sympy_terms

if TYPE_CHECKING:
    import sympy

    from .closed_forms import ClosedForm, GeneratingFunction

_MOST_STEPS = 50


def _on_top_sector(
    call: Call, integrals: Sequence[Monomial], at: Mapping[int, fmpq]
) -> list[Polynomial]:
    targets = [Target(index_text(integral), integral) for integral in integrals]
    settings = replace(call.settings, top_sector=True)
    return [*outcome_of(Request(call.topology, targets, at), settings).terms] if targets else []


def _confirmed_start(
    call: Call, power: Power, relation: Relation, start: dict[str, int]
) -> dict[str, int]:
    """Check a relation by reducing its terms, at every power where its conjugates leave the family.

    There the relation is only a limit of true ones. If it fails, the range begins later.
    """
    size = len(call.topology.parameters)
    general = {k: fmpq(1009 * k * k + 4001 * k + 577, 101 + 2 * k) for k in range(size)}
    point = {
        k: v for k, v in general.items() if call.topology.parameters[k] not in call.topology.fixed
    }
    point |= call.invariants
    safe = {name: start[name] for name in power.symbols}
    for k, name in power.names.items():
        safe[name] = max(safe[name], -int(relation.lowest[k]))
    cases = [dict(zip(start, ns)) for ns in product(*(range(start[n], safe[n] + 1) for n in start))]
    instances = []
    for case in cases:
        try:
            terms = specialised(relation.terms, point | dict(enumerate(case.values(), size)))
        except ZeroDivisionError:
            terms = {}
        instances.append({power.at(m, case): value.embed(size) for m, value in terms.items()})
    integrals = sorted({integral for terms in instances for integral in terms})
    reduced = dict(zip(integrals, _on_top_sector(call, integrals, point)))
    for case, terms in zip(cases, instances):
        rest: Polynomial = {}
        for integral, value in terms.items():
            add_multiple(rest, reduced[integral], value)
        if rest and case == safe:
            raise ComputationError("the recurrence disagrees with a reduction, and is withheld")
        if rest:
            start = {name: min(max(start[name], case[name] + 1), safe[name]) for name in start}
    return start


class Recurrence(SelfWritten):
    """A relation for symbolic powers. Its `terms` sum to zero on the top sector.

    It holds for all integers from `valid_from`, except where one of the `exceptions` vanishes,
    and for all powers that are not integers.
    """

    def __init__(
        self,
        call: Call,
        power: Power,
        relation: Relation,
        conjugates: bool,
        simpler: bool,
        steps: bool,
    ) -> None:
        self._call, self._power, self._general = call, power, relation
        self._simpler_shown, self._steps = simpler, steps
        self._notation = Notation(call.topology, call.notation.dimension, list(power.names.items()))
        terms = terms_at(call.topology, relation.terms, call.at, power.text)
        self._terms = {m: terms[m] for m in sorted(terms, key=lambda m: (sum(m), m), reverse=True)}
        self._simpler = terms_at(call.topology, relation.simpler, call.at, power.text)
        sums = [self._terms, self._simpler, *(c.integrands for c in relation.conjugates if simpler)]
        start, self._exceptions = valid_range(power, sums, len(call.topology.parameters))
        self.target = power.text
        self.valid_from = _confirmed_start(call, power, relation, start)
        self.order = sum(power.integral) - min(map(sum, terms))
        self._conjugates = (
            conjugate_views(self._notation, relation.conjugates) if conjugates else None
        )
        self.conjugates = conjugate_polynomials(self._conjugates)
        self._pure = len(power.names) == 1 and all(
            a == b or k in power.names
            for m in terms
            for k, (a, b) in enumerate(zip(m, power.integral))
        )
        self._boundary: list[Polynomial] = []
        with contextlib.suppress(InputError):  # Not one invariant alone, or a pole at this eps.
            found = self._sequence.boundary_relations()
            self._boundary = [
                {self._member(n): c for n, c in relation.items()} for relation in found
            ]

    @cached_property
    def terms(self) -> dict[Integral, sympy.Expr]:
        """The coefficient of each integral. The first is the target, with coefficient 1."""
        return sympy_terms(self._notation, self._terms)

    @cached_property
    def simpler_terms(self) -> dict[Integral, sympy.Expr] | None:
        """The terms in subsectors that make the relation exact, if they were asked for."""
        return sympy_terms(self._notation, self._simpler) if self._simpler_shown else None

    @cached_property
    def exceptions(self) -> list[sympy.Expr]:
        """Polynomials in several symbolic powers on whose zeros the relation has a pole."""
        return list(map(self._notation.sympy, self._exceptions))

    def _member(self, n: int) -> Monomial:
        """Return the integral W(n), in which the invariant has the power n."""
        (line,) = self._power.names
        return tuple(n if k == line else e for k, e in enumerate(self._power.integral))

    @cached_property
    def _sequence(self) -> PowerSequence:
        if not self._pure:
            raise InputError(
                f"{self.target}: this needs a recurrence in the powers of one invariant alone"
            )
        ((line, name),), size = self._power.names.items(), len(self._notation.names)
        offset = self._power.integral[line]
        found = {offset - m[line]: shifted(value, -offset) for m, value in self._terms.items()}
        coefficients = clear_denominators(
            [found.get(j, Frac.constant(size, 0)) for j in range(self.order + 1)]
        )
        members = [self._member(n) for n in range(self.valid_from[name] + offset)]
        first = _on_top_sector(self._call, members, self._call.at)
        return PowerSequence(
            coefficients, [{m: c.embed(size) for m, c in terms.items()} for terms in first]
        )

    @cached_property
    def boundary_relations(self) -> list[dict[Integral, sympy.Expr]]:
        """The shorter relations among the powers below `valid_from`, such as equation 8.34."""
        return [sympy_terms(self._call.notation, relation) for relation in self._boundary]

    @cached_property
    def generating_function(self) -> GeneratingFunction:
        """The differential equations of the sum of ``W(n) x^n``, and their solution."""
        from .closed_forms import GeneratingFunction

        return GeneratingFunction(self._notation, self._sequence, self._member)

    @cached_property
    def certificate(self) -> dict[str, object] | None:
        """The self-contained proof, as data for JSON, if it was asked for."""
        if not self._general.conjugates:
            return None
        call, relation = self._call, self._general
        general = (
            None if call.at == call.invariants else [sum_of([relation.terms, relation.simpler])]
        )
        return self._statement() | {
            "proof": proof_data(self._notation, [relation.conjugates], call.invariants, general)
        }

    def _range(self) -> str:
        bounds = ", ".join(f"{name} >= {value}" for name, value in self.valid_from.items())
        return bounds + "".join(
            f", {self._notation.text(factor)} != 0" for factor in self._exceptions
        )

    def text(self) -> str:
        corner = self._call.topology.corner(self._call.topology.top_sectors[0])
        rest = "\n  + simpler topologies"
        lines = [
            f"for {self._range()}:\n0 =\n    "
            + self._notation.numerators(self._terms, corner, "\n  ")
        ]
        if not self._simpler_shown:
            lines[0] += rest
        elif self._simpler:
            lines[0] += "\n  + " + self._notation.sum(self._simpler, "\n  ")
        lines[0] += conjugates_text(self._conjugates)
        for relation in self._boundary:
            lines.append(
                "at the boundary:\n0 =\n    "
                + self._call.notation.numerators(relation, corner, "\n  ")
                + rest
            )
        return "\n\n".join(lines + ([self.generating_function.text()] if self._steps else []))

    def _statement(self) -> dict[str, object]:
        notation = self._notation
        return header(notation) | {
            "target": self.target,
            "top_sector": not self._simpler_shown,
            "at": values_data(notation.topology, self._call.at),
            "valid_from": self.valid_from,
            "terms": notation.entries(self._terms),
            **({"simpler_terms": notation.entries(self._simpler)} if self._simpler_shown else {}),
        }

    def data(self) -> dict[str, object]:
        data = self._statement() | {
            "order": self.order,
            "exceptions": list(map(self._notation.text, self._exceptions)),
            "boundary_relations": [
                {"terms": self._call.notation.entries(r)} for r in self._boundary
            ],
        }
        if self._conjugates is not None:
            data["conjugates"] = [conjugate.data() for conjugate in self._conjugates]
        return data | (
            {"generating_function": self.generating_function.data()} if self._steps else {}
        )

    def equations(self) -> list[str]:
        terms = latex.integral_terms(self._notation, self._terms | self._simpler)
        bounds = latex.formula(self._range()).replace(">=", "\\ge").replace("!=", "\\ne")
        plain = self._call.notation
        return [
            latex.equation("0", terms + [latex.SIMPLER] * (not self._simpler_shown))
            + f"\\qquad {bounds}",
            *(
                equation
                for conjugate in self._conjugates or ()
                for equation in conjugate.equations()
            ),
            *(
                latex.equation("0", [*latex.integral_terms(plain, r), latex.SIMPLER])
                for r in self._boundary
            ),
            *(self.generating_function.equations() if self._steps else ()),
        ]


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
    """Find a top-sector relation for symbolic powers, such as ``t14^n`` or ``t14^n*t21^m``.

    By default it has the lowest order among powers of the same invariants. `mixed` allows the
    other invariants, `lower_by` skips the nearest degrees, and `simpler_topologies` keeps the
    terms that the paper drops. `steps` adds the generating function to the written result.
    """
    call = Call.of(topology, options)
    power = read_power(call.topology, as_text(target))
    if not 1 <= lower_by <= _MOST_STEPS:
        raise InputError(f"--lower-by: {lower_by} is not from 1 to the limit of {_MOST_STEPS}")
    if steps and (mixed or len(power.names) > 1):
        raise InputError("--steps needs a recurrence in the powers of one invariant alone")
    with TopSector(call.topology, call.settings, call.at) as top:
        search = top.relation_search(power.variables(len(call.topology.parameters)))
        proof = conjugates or certificate or simpler_topologies
        relation = find_recurrence(search, power, mixed, lower_by, proof, simpler_topologies)
        kept = {
            m: c
            for m, c in relation.simpler.items()
            if not top.classes.sectors.is_zero(sector_of(m) & top.sector)
        }
    return Recurrence(
        call, power, replace(relation, simpler=kept), conjugates, simpler_topologies, steps
    )


def closed_form(
    topology: Topology | PathLike,
    target: object,
    *,
    steps: bool = False,
    conjugates: bool = False,
    certificate: bool = False,
    **options: Unpack[Options],
) -> ClosedForm:
    """Write a symbolic power of one invariant in the top sector's masters, for all n.

    Raises `ComputationError`, with the reason, if its recurrence is of no kind that we can solve.
    """
    from .closed_forms import ClosedForm

    call = Call.of(topology, options)
    if len(read_power(call.topology, as_text(target)).names) > 1:
        raise ComputationError(
            "there is no closed form for several symbolic powers; "
            "the recurrence command gives their relation"
        )
    found = recurrence(
        call.topology, target, conjugates=conjugates, certificate=certificate, **options
    )
    return ClosedForm(found, steps or conjugates)
