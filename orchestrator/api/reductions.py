"""`reduce` and its results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

from flint import fmpz

from ..errors import InputError, excerpt
from ..formats.notation import Notation
from ..formats.ranges import range_targets
from ..formats.reports.reductions import ReductionsView, ReductionView
from ..formats.targets import as_text, read_masters, read_target
from ..proof.writing import proof_data
from ..reduction.request import Request, with_identities_for
from ..reduction.result_cache import outcome_of
from ..topology.model import Topology
from .options import Arguments, Options, PathLike
from .report import (
    ConjugatePolynomial,
    Integral,
    Report,
    conjugate_polynomials,
    integral_of,
    sympy_terms,
)

if TYPE_CHECKING:
    import sympy


class Reduction(Report):
    """One target as a sum of masters."""

    _view: ReductionView

    def __init__(self, view: ReductionView) -> None:
        self._view, self.target = view, view.target

    @cached_property
    def terms(self) -> dict[Integral, sympy.Expr]:
        """The coefficient of each master that occurs."""
        return sympy_terms(self._view.notation, self._view.terms)

    @cached_property
    def conjugates(self) -> list[ConjugatePolynomial] | None:
        """The conjugates whose total derivatives are the target minus its terms, if asked for."""
        return conjugate_polynomials(self._view.conjugates)


class Reductions(Report, list[Reduction]):
    """The list of reductions, one for each target, with the `masters` of the whole family."""

    _view: ReductionsView

    def __init__(self, view: ReductionsView) -> None:
        super().__init__(map(Reduction, view.each()))
        self._view = view
        self.masters = [integral_of(view.notation, master) for master in view.outcome.masters]

    @cached_property
    def certificate(self) -> dict[str, object] | None:
        """The self-contained proof, as data for JSON, if it was asked for."""
        notation, outcome = self._view.notation, self._view.outcome
        if (proof := outcome.proof) is None:
            return None
        general = None if proof.at == outcome.request.at else proof.terms
        statement = ReductionsView(notation, outcome).data()
        return statement | {"proof": proof_data(notation, proof.conjugates, proof.at, general)}


def as_texts(given: object) -> list[str]:
    """Take one target or several."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [as_text(given)]
    items = list(given)
    is_index_list = len(items) > 1 and all(isinstance(item, int) for item in items)
    return [as_text(items)] if is_index_list else list(map(as_text, items))


def _check_modulus(given: Arguments, modulus: int, proof: bool) -> None:
    if not (
        isinstance(modulus, int) and 1 < modulus < 2**1024 and fmpz(modulus).is_probable_prime()
    ):
        raise InputError(f"--modulus: {excerpt(str(modulus))} is not a prime below 2^1024")
    parameters, fixed = given.topology.parameters, given.topology.fixed
    missing = [name for k, name in enumerate(parameters) if k not in given.at and name not in fixed]
    if missing:
        raise InputError(f"--modulus needs --at with a value for {', '.join(missing)}")
    if proof:
        raise InputError("--modulus gives no conjugates or certificate; leave it out to get them")
    for k, value in given.at.items():
        if value.q % modulus == 0:
            raise InputError(f"--at {parameters[k]}={value}: this has no value modulo {modulus}")


def reduce(
    topology: Topology | PathLike,
    targets: object = (),
    *,
    range: str | Mapping[str, int] | None = None,
    masters: Iterable[object] | None = None,
    conjugates: bool = False,
    certificate: bool = False,
    modulus: int | None = None,
    **options: Unpack[Options],
) -> Reductions:
    """Reduce each target to master integrals, through all subsectors.

    A target is an expression that multiplies the top sector's integrand, as text or sympy, or a
    sequence of indices. `masters` are preferred masters, written in the same way. A `range` such
    as ``"r=7,s=4,d=0"`` adds all integrals within Kira's bounds.
    """
    given = Arguments.of(topology, options)
    wanted = [read_target(given.topology, text) for text in as_texts(targets)]
    wanted += [] if range is None else range_targets(given.topology, range)
    request = Request(given.topology, wanted, given.at)
    in_d = given.notation.dimension == "d"
    request = replace(request, proof=conjugates or certificate, modulus=modulus, in_d=in_d)
    if masters is not None:
        request = replace(request, preferred=read_masters(given.topology, as_texts(masters)))
    if modulus is not None:
        _check_modulus(given, modulus, request.proof)
    settings = with_identities_for(given.settings, request, conjugates)
    outcome = outcome_of(request, settings)
    notation = Notation(outcome.request.topology, given.notation.dimension)
    return Reductions(ReductionsView(notation, outcome, conjugates))
