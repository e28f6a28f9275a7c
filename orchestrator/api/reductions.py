"""`reduce` and its results."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

from flint import fmpz

from ..algebra.polynomial import Monomial, Polynomial
from ..errors import InputError, excerpt
from ..formats import latex, tables
from ..formats.json_data import values_data
from ..formats.notation import Notation
from ..formats.targets import as_text, read_integral, read_masters, read_target, single_integral
from ..proof.writing import proof_data
from ..reduction.request import Outcome, Request
from ..reduction.results import outcome_of
from ..topology.model import Topology
from .options import Call, Options, PathLike
from .report import (
    ConjugatePolynomial,
    Integral,
    Report,
    conjugate_polynomials,
    conjugates_text,
    header,
    integral_of,
    sympy_terms,
)

if TYPE_CHECKING:
    import sympy


class Reduction(Report):
    """One target as a sum of masters."""

    def __init__(self, notation: Notation, outcome: Outcome, position: int, shown: bool) -> None:
        self._notation, self._outcome, self._position, self._shown = (
            notation,
            outcome,
            position,
            shown,
        )
        self._terms = outcome.terms[position]
        self.target = str(outcome.request.targets[position].text)

    @cached_property
    def terms(self) -> dict[Integral, sympy.Expr]:
        """The coefficient of each master that occurs."""
        return sympy_terms(self._notation, self._terms)

    @cached_property
    def conjugates(self) -> list[ConjugatePolynomial] | None:
        """The conjugates whose total derivatives are the target minus its terms, if asked for."""
        proof = self._outcome.proof
        if proof is None or not self._shown:
            return None
        return conjugate_polynomials(self._notation, proof.conjugates[self._position])

    def _text(self) -> str:
        dropped = "\n  + simpler topologies" if self._outcome.top_sector else ""
        terms = self._notation.sum(self._terms, "\n  ")
        return f"{self.target} =\n    {terms}{dropped}{conjugates_text(self.conjugates)}"

    def _data(self) -> dict[str, object]:
        data: dict[str, object] = {
            "target": self.target,
            "terms": self._notation.entries(self._terms),
        }
        if self.conjugates is not None:
            data["conjugates"] = [conjugate._data() for conjugate in self.conjugates]
        return data

    def _equations(self) -> list[str]:
        notation = self._notation
        integral = read_integral(notation.topology, self.target)
        left = (
            latex.integral(notation, integral)
            if integral
            else latex.top_sector(notation, self.target)
        )
        terms = (
            latex.integral_terms(notation, self._terms) + [latex.SIMPLER] * self._outcome.top_sector
        )
        return [
            latex.equation(left, terms),
            *(e for c in self.conjugates or () for e in c._equations()),
        ]


class Reductions(Report, list[Reduction]):
    """The list of reductions, one for each target, with the `masters` of the whole family."""

    def __init__(self, notation: Notation, outcome: Outcome, shown: bool) -> None:
        super().__init__(Reduction(notation, outcome, i, shown) for i in range(len(outcome.terms)))
        self._notation, self._outcome = notation, outcome
        self.masters = [integral_of(notation, master) for master in outcome.masters]

    @cached_property
    def certificate(self) -> dict[str, object] | None:
        """The self-contained proof, as data for JSON, if it was asked for."""
        proof, request = self._outcome.proof, self._outcome.request
        if proof is None:
            return None
        general = None if proof.at == request.at else proof.terms
        plain = Reductions(self._notation, self._outcome, shown=False)._data()
        return plain | {"proof": proof_data(self._notation, proof.conjugates, proof.at, general)}

    def _text(self) -> str:
        return "\n\n".join(reduction._text() for reduction in self)

    def _data(self) -> dict[str, object]:
        request = self._outcome.request
        return header(self._notation) | {
            "top_sector": self._outcome.top_sector,
            "at": values_data(request.topology, request.at),
            **({"modulus": request.modulus} if request.modulus else {}),
            "masters": [list(master) for master in self.masters],
            "reductions": [reduction._data() for reduction in self],
        }

    def _equations(self) -> list[str]:
        return [equation for reduction in self for equation in reduction._equations()]

    def _table(self, kind: str) -> str:
        request = self._outcome.request
        integrals = table_integrals(request.topology, [target.text for target in request.targets])
        table: dict[Monomial, Polynomial] = dict(zip(integrals, self._outcome.terms))
        return (tables.form_table if kind == "form" else tables.mathematica_table)(
            self._notation, table
        )


def table_integrals(topology: Topology, texts: Iterable[str]) -> list[Monomial]:
    """Return the integral that each target is. A table has no place for anything else."""
    integrals = []
    for text in texts:
        integral = single_integral(topology, read_target(topology, text))
        if integral is None:
            raise InputError(
                f"{excerpt(text)} is not a single integral, so a table has no rule for it; "
                "list its integrals, or use the apply command"
            )
        integrals.append(integral)
    return integrals


def as_texts(given: object) -> list[str]:
    """Take one target or several."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [as_text(given)]
    items = list(given)
    is_index_list = len(items) > 1 and all(isinstance(item, int) for item in items)
    return [as_text(items)] if is_index_list else list(map(as_text, items))


def _check_modulus(call: Call, modulus: int, proof: bool) -> None:
    if not (
        isinstance(modulus, int) and 1 < modulus < 2**1024 and fmpz(modulus).is_probable_prime()
    ):
        raise InputError(f"--modulus: {excerpt(str(modulus))} is not a prime below 2^1024")
    parameters, fixed = call.topology.parameters, call.topology.fixed
    missing = [name for k, name in enumerate(parameters) if k not in call.at and name not in fixed]
    if missing:
        raise InputError(f"--modulus needs --at with a value for {', '.join(missing)}")
    if proof:
        raise InputError("--modulus gives no conjugates or certificate; leave it out to get them")
    for k, value in call.at.items():
        if value.q % modulus == 0:
            raise InputError(f"--at {parameters[k]}={value}: this has no value modulo {modulus}")


def reduce(
    topology: Topology | PathLike,
    targets: object,
    *,
    masters: Iterable[object] | None = None,
    conjugates: bool = False,
    certificate: bool = False,
    modulus: int | None = None,
    **options: Unpack[Options],
) -> Reductions:
    """Reduce each target to master integrals, through all subsectors.

    A target is an expression that multiplies the top sector's integrand, as text or sympy, or a
    sequence of indices. `masters` are preferred masters, written in the same way.
    """
    call = Call.of(topology, options)
    request = Request(
        call.topology, [read_target(call.topology, text) for text in as_texts(targets)], call.at
    )
    request = replace(request, proof=conjugates or certificate, modulus=modulus)
    if masters is not None:
        request = replace(request, preferred=read_masters(call.topology, as_texts(masters)))
    if modulus is not None:
        _check_modulus(call, modulus, request.proof)
    # Conjugates of generating vectors are fewer, and in several invariants far shorter.
    settings, symbols = call.settings, len(call.topology.invariants) - len(call.invariants)
    if (conjugates or (certificate and symbols > 2)) and settings.identities == "auto":
        settings = replace(settings, identities="vectors")
    return Reductions(call.notation, outcome_of(request, settings), conjugates)
