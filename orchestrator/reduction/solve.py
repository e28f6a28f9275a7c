"""From a request to its outcome, with the care that fixed values need.

A value given with ``--at`` is put in before solving. If the family or the plan degenerates there,
the parameter stays symbolic instead and the value goes into the result, where a pole shows.
"""

import contextlib
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace

from flint import fmpq

from ..algebra.fraction import Frac, rational_residue
from ..algebra.polynomial import Polynomial, specialised
from ..algebra.printing import polynomial_text, sum_text
from ..errors import ComputationError, InputError, ReductionWarning, Unreduced, excerpt
from ..expansion.targets import Target, expand_targets
from ..kernels.kernel import compile_ahead
from ..runtime.settings import Settings
from ..topology.build import specialise_checked
from ..topology.model import Topology, index_text
from . import arithmetic
from .basis import find_basis
from .family import Degenerate, Family
from .preferred import Dependent
from .request import Outcome, Proof, Request
from .run import Run
from .workers import open_workers


def solve(request: Request, settings: Settings) -> Outcome:
    """Reduce the targets of a request."""
    topology = request.topology
    invariants = {k: value for k, value in request.at.items() if k}
    specialise_checked(topology, invariants)
    compile_ahead("echelon", "operators", "rules")
    with Family(topology, settings) as general:
        for values in _fewer(invariants):
            family = Family(topology, settings, values, general) if values else general
            try:
                with family:
                    return _solve_in(family, request)
            except (Degenerate, Unreduced):
                if not values:
                    raise
            except Dependent as dependent:
                if not values:
                    raise _dependence(request, settings, dependent.position) from None
    raise AssertionError("the last attempt has no fixed values")


def _fewer(values: Mapping[int, fmpq]) -> Iterator[Mapping[int, fmpq]]:
    yield values
    if values:
        warnings.warn(
            "--at: the family degenerates here; the result is the general one at this point",
            ReductionWarning,
            stacklevel=1,
        )
        if len(values) > 1:
            yield from ({k: v for k, v in values.items() if k != left} for left in reversed(values))
        yield {}


def _solve_in(family: Family, request: Request) -> Outcome:
    with open_workers(family) as workers:
        targets = expand_targets(family.engine, request.targets, family.values)
        workers.start(max((sum(map(abs, m)) for terms in targets for m in terms), default=0))
        basis = find_basis(family)
        run = Run(workers, basis, targets, request.preferred)
        recording = run.record(request.proof)
        family.close()
        used = dict(family.values) | ({0: request.at[0]} if 0 in request.at else {})
        outcome = Outcome(
            request, family.settings.top_sector, run.masters, [], None, not basis.unsettled
        )
        if request.modulus and used == request.at:
            with contextlib.suppress(ZeroDivisionError):
                numbers = arithmetic.residues(recording.program, used, request.modulus)
                outputs = [family.topology.one * number for number in numbers]
                return replace(outcome, terms=run.terms(recording, outputs))
        try:
            outputs = run.evaluate(recording, used)
        except ZeroDivisionError:
            if used.pop(0, None) is None:
                raise ComputationError("a pivot vanished at every sample point") from None
            outputs = run.evaluate(recording, used)
    general = run.terms(recording, outputs)
    proof = Proof(run.conjugates(recording, outputs), used, general) if request.proof else None
    terms = [_at_point(request, target, found) for target, found in zip(request.targets, general)]
    return replace(outcome, terms=terms, proof=proof)


def _at_point(request: Request, target: Target, terms: Polynomial) -> Polynomial:
    """Put in the values that were not used in solving, and reduce by the modulus."""
    terms, prime = terms_at(request.topology, terms, request.at, target.text), request.modulus
    if not prime:
        return terms
    try:
        numbers = {m: rational_residue(value.number(), prime) for m, value in terms.items()}
    except ZeroDivisionError:
        raise InputError(f"--at: modulo {prime}, {excerpt(target.text)} has a pole there") from None
    return {m: request.topology.one * number for m, number in numbers.items() if number}


def terms_at(
    topology: Topology, terms: Polynomial, values: Mapping[int, fmpq], text: str
) -> Polynomial:
    """Put values into the result for `text`, or name the factor that has a pole there."""
    try:
        return specialised(terms, values)
    except ZeroDivisionError:
        factors = (Frac(f) for value in terms.values() for f, _ in value.den.factor()[1])
        factor, names = next(f for f in factors if not f.substitute(values)), topology.parameters
        given = ",".join(f"{names[k]}={v}" for k, v in values.items() if k in factor.variables())
        pole = polynomial_text(factor.num, [*names, *["n"] * factor.size])
        raise InputError(
            f"--at {given}: the result for {excerpt(text)} has a pole, at {pole} = 0"
        ) from None


def _dependence(request: Request, settings: Settings, position: int) -> InputError:
    """Name the relation that makes a list of masters dependent."""
    topology, integral = request.topology, request.preferred[position]
    target = Target(index_text(integral), integral)
    terms = solve(
        Request(topology, [target], preferred=request.preferred[:position]), settings
    ).terms[0]
    right = sum_text([(c, index_text(m)) for m, c in terms.items()], topology.parameters)
    return InputError(f"--masters: the list is linearly dependent: {target.text} = {right}")
