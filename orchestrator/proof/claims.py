"""Checking all that a certificate claims, and saying what is then proved."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

from .. import log
from ..algebra.formula import TooLarge
from ..errors import InputError, excerpt
from ..expansion.engine import Engine
from ..expansion.engines import lazy_engines
from ..expansion.targets import expand_in_project
from ..form.session import form_command
from ..formats.targets import read_target
from ..runtime.settings import Settings
from .checking import Claim, Refuted, Verifier, check_claim, prepare
from .equations import system_claims
from .reading import Certificate, field
from .recurrences import RecurrenceCheck
from .regulators import Assumed, all_singularities, assumed_by
from .verdict import Proved, verdict_text
from .writing import FORMAT


def check_certificate(data: Any, place: str, settings: Settings) -> str:
    """Say what a certificate proves, or raise `Refuted`."""
    if not isinstance(data, Mapping):
        raise InputError(f"{place}: a certificate is a JSON object")
    proof = data.get("proof")
    versions = [part.get("format") for part in (data, proof) if isinstance(part, Mapping)]
    if any(isinstance(version, int) and version > FORMAT for version in versions):
        raise InputError(f"{place}: this release reads format {FORMAT}; upgrade direct-ibp")
    if settings.engine == "form":
        form_command()  # A wrong $FORM is the user's fault, not the certificate's.
    try:
        certificate = Certificate(data, place)
        with contextlib.ExitStack() as stack:
            engines = list(map(stack.enter_context, lazy_engines(certificate.special, settings)))
            if certificate.power is not None:
                proved = RecurrenceCheck(certificate, certificate.power, engines[0]).run()
                assumed = all_singularities(certificate)
            else:
                if certificate.kind == "matrices":
                    claims, proved = system_claims(certificate)
                else:
                    claims, proved = _reduction_claims(certificate, engines)
                assumed = _check_claims(certificate, engines, claims, settings)
    except (InputError, TooLarge) as error:
        raise Refuted(str(error)) from None
    except ZeroDivisionError:
        raise Refuted("it divides by zero") from None
    return verdict_text(certificate, proved, assumed)


def _reduction_claims(
    certificate: Certificate, engines: Sequence[Engine]
) -> tuple[list[Claim], Proved]:
    data, project = certificate.data, certificate.project
    top_sector, entries = field(data, "top_sector", bool), field(data, "reductions", list)
    texts = [field(entry, "target", str) for entry in entries]
    for entry in entries:
        certificate.expect(entry, ("target", "terms", "formal"))
    stated = [certificate.terms(entry.get("terms"), certificate.at) for entry in entries]
    if strays := {m for terms in stated for m in terms} - set(certificate.masters()):
        raise Refuted(f"{project.short_text(min(strays))} is not among the masters")
    targets = [read_target(project, text) for text in texts]
    parts = zip(
        map(excerpt, texts),
        expand_in_project(project, engines, targets, certificate.invariants),
        map(certificate.plain, certificate.proven_terms(stated)),
        certificate.conjugates(len(entries)),
    )
    what = "1 reduction" if len(entries) == 1 else f"{len(entries)} reductions"
    return [Claim(*part) for part in parts], Proved(what, texts, top_sector)


def _check_claims(
    certificate: Certificate, engines: Sequence[Engine], claims: Sequence[Claim], settings: Settings
) -> Assumed:
    """Raise `Refuted` unless some claims about plain integrals hold, and say what they assume."""
    top_sector, eps = field(certificate.data, "top_sector", bool), certificate.used.get(0)
    size = len(certificate.names)
    verifiers = [Verifier(engine, top_sector, size, {}, eps, engines[0]) for engine in engines]
    prepare(verifiers, (conjugate for claim in claims for conjugate in claim.conjugates))
    with log.step("verifying") as counts:
        for done, claim in enumerate(claims):
            settings.progress("verifying", done, len(claims))
            check_claim(certificate.project, verifiers, claim)
        counts.update(claims=len(claims), conjugates=sum(len(c.conjugates) for c in claims))
    return assumed_by(certificate, verifiers, claims)
