"""Checking all that a certificate claims, and saying what is then proved."""

from collections.abc import Mapping
from typing import Any

from ..algebra.formula import TooLarge
from ..errors import InputError, excerpt
from ..expansion.engine import Engine
from ..expansion.engines import open_engine
from ..expansion.targets import expand_targets
from ..form.session import form_command
from ..formats.targets import read_target
from ..runtime.settings import Settings
from ..topology.model import index_text
from .checking import Claim, Refuted, Verifier
from .reading import Certificate, field
from .recurrences import RecurrenceCheck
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
        topology = certificate.topology
        with open_engine(topology, settings.engine, settings.keep_form, settings.jobs) as engine:
            if certificate.power is None:
                proved = _check_reductions(certificate, engine, settings)
            else:
                proved = RecurrenceCheck(certificate, certificate.power, engine).run()
    except (InputError, TooLarge) as error:
        raise Refuted(str(error)) from None
    except ZeroDivisionError:
        raise Refuted("it divides by zero") from None
    return verdict_text(certificate, proved)


def _check_reductions(certificate: Certificate, engine: Engine, settings: Settings) -> Proved:
    data, general = certificate.data, certificate.general
    top_sector, entries = field(data, "top_sector", bool), field(data, "reductions", list)
    texts = [field(entry, "target", str) for entry in entries]
    for entry in entries:
        certificate.expect(entry, ("target", "terms"))
    stated = [certificate.terms(entry.get("terms"), certificate.at) for entry in entries]
    masters = set(map(certificate.integral, field(data, "masters", list)))
    if strays := {m for terms in stated for m in terms} - masters:
        raise Refuted(f"{index_text(min(strays))} is not among the masters")
    for master in masters:
        general.check_integral(master, "masters")
    targets = [read_target(general, text) for text in texts]
    parts = zip(
        map(excerpt, texts),
        expand_targets(engine, targets, certificate.invariants),
        certificate.proven_terms(stated),
        certificate.conjugates(len(entries)),
    )
    claims = [Claim(*part) for part in parts]
    verifier = Verifier(engine, top_sector, len(certificate.names), {}, certificate.used.get(0))
    verifier.prepare(conjugate.source for claim in claims for conjugate in claim.conjugates)
    for done, claim in enumerate(claims):
        settings.progress("verifying", done, len(claims))
        verifier.check(claim)
    return Proved(f"{len(claims)} reduction{'s' * (len(claims) != 1)}", texts, top_sector)
