"""`reduce` and `estimate`, and their results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from flint import fmpz

from ..errors import InputError, excerpt
from ..formats.notation import Notation
from ..formats.reports.forecasts import ForecastView
from ..formats.reports.reductions import ReductionsView, ReductionView
from ..formats.targets import range_targets
from ..proof.writing import proof_data
from ..reduction.request import Outcome, Request, with_identities_for
from ..reduction.result_cache import outcome_of
from ..reduction.roots import with_known_squares
from ..topology.model import Topology
from ..topology.project import Project
from .options import Arguments, Options, PathLike, as_list
from .report import (
    ConjugatePolynomial,
    Integral,
    Report,
    WithBasis,
    conjugate_polynomials,
    integral_of,
    sympy_terms,
)

if TYPE_CHECKING:
    import sympy

    from .rules import Rules


class Reduction(Report):
    """One target as a sum of masters. It is `formal` if that needs integrals that do not exist."""

    _view: ReductionView

    def __init__(self, view: ReductionView) -> None:
        self._view, self.target, self.formal = view, view.target, view.is_formal

    @cached_property
    def terms(self) -> dict[Integral, sympy.Expr]:
        """The coefficient of each master that occurs."""
        import sympy

        notation, series = self._view.notation, dict[Integral, list[sympy.Expr]]()
        for order, terms in self._view.by_order.items():
            for master, value in sympy_terms(notation, terms).items():
                series.setdefault(master, []).append(value * sympy.Symbol("eps") ** order)
        return {master: sympy.Add(*parts) for master, parts in series.items()}

    @cached_property
    def conjugates(self) -> list[ConjugatePolynomial] | None:
        """The conjugates whose total derivatives are the target minus its terms, if asked for."""
        return conjugate_polynomials(self._view.conjugates)


class Reductions(WithBasis, list[Reduction]):
    """The list of reductions, one for each target, with the `masters` of all families."""

    _view: ReductionsView

    def __init__(self, view: ReductionsView) -> None:
        super().__init__(map(Reduction, view.each()))
        self._view = view
        self.masters = [integral_of(view.notation, master) for master in view.outcome.masters]

    @cached_property
    def certificate(self) -> dict[str, object] | None:
        """The self-contained proof, as data for JSON, if it was asked for."""
        notation, outcome = self._view.notation, self._view.outcome
        if outcome.proof is None:
            return None
        statement = ReductionsView(notation, outcome).data()
        return with_proof(statement, notation, outcome)


def with_proof(
    statement: dict[str, object], notation: Notation, outcome: Outcome
) -> dict[str, object]:
    """Make a certificate of what an outcome with a proof states."""
    proof = outcome.proof
    assert proof is not None
    is_as_stated = proof.at == outcome.request.at and not notation.topology.roots
    general = None if is_as_stated else proof.terms
    return statement | {"proof": proof_data(notation, proof.conjugates, proof.at, general)}


def _check_modulus(given: Arguments, modulus: int, proof: bool) -> None:
    if not (
        isinstance(modulus, int) and 1 < modulus < 2**1024 and fmpz(modulus).is_probable_prime()
    ):
        raise InputError(f"--modulus: {excerpt(str(modulus))} is not a prime below 2^1024")
    parameters, fixed = given.project.parameters, given.project.kinematics.fixed
    missing = [name for k, name in enumerate(parameters) if k not in given.at and name not in fixed]
    if missing:
        raise InputError(f"--modulus needs --at with a value for {', '.join(missing)}")
    if proof:
        raise InputError("--modulus gives no conjugates or certificate; leave it out to get them")
    for k, value in given.at.items():
        if value.q % modulus == 0:
            raise InputError(f"--at {parameters[k]}={value}: this has no value modulo {modulus}")


def _taking_up(rules: Rules | Mapping[str, Any] | PathLike | None, given: Arguments) -> Arguments:
    if rules is None:
        return given
    from .rules import with_rules

    return with_rules(given, rules)


def _request(
    given: Arguments,
    targets: list[object],
    range: str | Mapping[str, int] | None,
    eps_order: int | None,
) -> Request:
    given.check_eps_order(eps_order)
    wanted = given.targets(targets) + ([] if range is None else range_targets(given.project, range))
    in_d = given.notation.dimension == "d"
    request = Request(given.project, wanted, given.at, given.preferred, in_d=in_d)
    return replace(request, rules=given.rules, eps_order=eps_order)


def reduce(
    topology: Topology | Project | PathLike,
    targets: object = (),
    *,
    range: str | Mapping[str, int] | None = None,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    conjugates: bool = False,
    certificate: bool = False,
    modulus: int | None = None,
    rules: Rules | Mapping[str, Any] | PathLike | None = None,
    eps_order: int | None = None,
    **options: Unpack[Options],
) -> Reductions:
    """Reduce each target to master integrals, through all subsectors.

    A target is an expression that multiplies the top sector's integrand, as text or sympy, or a
    sequence of indices. Among several families it is an `Integral`, or a text such as
    ``"planar[1,1,0]"``. `masters` are preferred masters, written in the same way; a mapping from
    integrals to coefficients is a linear combination. A `range` such as ``"r=7,s=4,d=0"`` adds all
    integrals within Kira's bounds. With `rules`, the result of `find_rules` or its JSON, those are
    applied, and no equations are solved. The `basis` completes the masters, as for `find_masters`.
    With `eps_order` each coefficient is a Laurent series in eps, up to that power.
    """
    listed, proof = as_list(targets), conjugates or certificate
    if rules is not None and proof:
        raise InputError("--rules gives no conjugates or certificate: verify the rules instead")
    if eps_order is not None and (proof or modulus is not None):
        raise InputError("--eps-order goes with no --modulus, --conjugates or --certificate")
    given = Arguments.of(topology, options, masters, listed, basis, takes_roots=True)
    if given.project.kinematics.roots and any(x is not None for x in (rules, modulus, eps_order)):
        raise InputError("masters with square roots go with no --rules, --modulus or --eps-order")
    given = _taking_up(rules, given)
    request = replace(_request(given, listed, range, eps_order), proof=proof, modulus=modulus)
    if modulus is not None:
        _check_modulus(given, modulus, proof)
    settings = with_identities_for(given.settings, request, conjugates)
    outcome = with_known_squares(outcome_of(request, settings))
    notation = Notation(outcome.request.project, given.notation.dimension)
    return Reductions(ReductionsView(notation, outcome, conjugates))


class Estimate(Report):
    """What a reduction would need: `samples`, CPU `seconds`, `memory_bytes` and `output_bytes`."""

    def __init__(self, view: ForecastView) -> None:
        self._view, found = view, view.forecast
        self.samples, self.seconds = found.samples, found.seconds
        self.memory_bytes, self.output_bytes = found.memory_bytes, found.output_bytes


def estimate(
    topology: Topology | Project | PathLike,
    targets: object = (),
    *,
    range: str | Mapping[str, int] | None = None,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    rules: Rules | Mapping[str, Any] | PathLike | None = None,
    eps_order: int | None = None,
    **options: Unpack[Options],
) -> Estimate:
    """Plan what `reduce` would do with these arguments, and forecast what the rest would take."""
    from ..reduction.forecast import forecast_for

    listed = as_list(targets)
    given = Arguments.of(topology, options, masters, listed, basis, takes_roots=rules is None)
    given = _taking_up(rules, given)
    forecast = forecast_for(_request(given, listed, range, eps_order), given.settings)
    return Estimate(ForecastView(given.notation, forecast))
