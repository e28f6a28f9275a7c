"""Checking all that a certificate claims, and saying what is then proved."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .. import log
from ..algebra.formula import TooLarge
from ..algebra.polynomial import Monomial, Polynomial, specialised
from ..errors import InputError, excerpt
from ..expansion.engine import Engine
from ..expansion.engines import lazy_engines
from ..expansion.targets import expand_targets
from ..form.session import form_command
from ..formats.targets import read_target
from ..runtime.settings import Settings
from ..topology.derivatives import Derivative, is_epsilon_form
from .checking import Claim, Refuted, Verifier, check_claim, prepare
from .reading import Certificate, field
from .recurrences import RecurrenceCheck
from .rule_checking import RuleCheck
from .rule_reading import RuleFile
from .verdict import Assumed, Proved, all_singularities, assumed_by, verdict_text
from .writing import FORMAT


def check_format(data: Any, place: str) -> None:
    """Refuse what is no JSON object, or one of a later release."""
    if not isinstance(data, Mapping):
        raise InputError(f"{place}: a certificate is a JSON object")
    proof = data.get("proof")
    versions = [part.get("format") for part in (data, proof) if isinstance(part, Mapping)]
    if any(isinstance(version, int) and version > FORMAT for version in versions):
        raise InputError(f"{place}: this release reads format {FORMAT}; upgrade direct-ibp")


def check_certificate(data: Any, place: str, settings: Settings) -> str:
    """Say what a certificate proves, or raise `Refuted`."""
    check_format(data, place)
    if settings.engine == "form":
        form_command()  # A wrong $FORM is the user's fault, not the certificate's.
    try:
        certificate = (RuleFile if "rules" in data else Certificate)(data, place)
        with contextlib.ExitStack() as stack:
            engines = list(map(stack.enter_context, lazy_engines(certificate.special, settings)))
            if isinstance(certificate, RuleFile):
                proved, assumed = RuleCheck(certificate, engines, settings).run(), Assumed()
            elif certificate.power is not None:
                proved = RecurrenceCheck(certificate, certificate.power, engines[0]).run()
                assumed = all_singularities(certificate)
            else:
                if certificate.kind == "matrices":
                    claims, proved = _matrix_claims(certificate)
                else:
                    claims, proved = _reduction_claims(certificate, engines)
                assumed = _check_claims(certificate, engines, claims, settings)
    except (InputError, TooLarge) as error:
        raise Refuted(str(error)) from None
    except ZeroDivisionError:
        raise Refuted("it divides by zero") from None
    return verdict_text(certificate, proved, assumed)


def _claims(
    certificate: Certificate,
    labels: Iterable[str],
    left: Iterable[Polynomial],
    stated: list[Polynomial],
) -> list[Claim]:
    """Claim that some sums are what is `stated`, each by its conjugates in the file."""
    right = map(certificate.plain, certificate.proven_terms(stated))
    return list(map(Claim, labels, left, right, certificate.conjugates(len(stated))))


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
    expanded = expand_targets(project, engines, targets, certificate.invariants)
    claims = _claims(certificate, map(excerpt, texts), expanded, stated)
    what = "1 reduction" if len(entries) == 1 else f"{len(entries)} reductions"
    return claims, Proved(what, texts, top_sector)


def _matrix_claims(certificate: Certificate) -> tuple[list[Claim], Proved]:
    """Claim that each row times the masters is the derivative of its master.

    The file gives no derivatives: those are taken again here.
    """
    data, project, masters = certificate.data, certificate.project, certificate.masters()
    if len(set(masters)) < len(masters):
        raise Refuted("a master is listed twice")
    matrices = field(data, "matrices", dict)
    if not matrices:
        raise Refuted("it has no matrix")
    labels, derivatives, rows = [], [], []
    # The order of the conjugates is that of the invariants, as the keys of JSON have none.
    for position in sorted(_variable(certificate, name) for name in matrices):
        name, derivative = project.parameters[position], Derivative(project, position)
        rows += _rows(certificate, masters, matrices[name], name)
        labels += [f"d/d{name} {project.short_text(master)}" for master in masters]
        derivatives += [derivative.of(project.meaning(master)) for master in masters]
    special = [specialised(terms, certificate.used) for terms in derivatives]
    claims = _claims(certificate, labels, special, rows)
    count = "1 master" if len(masters) == 1 else f"{len(masters)} masters"
    what = f"the differential equations in {' '.join(matrices)} for {count}"
    form = _checked_form(certificate, data.get("epsilon_form"), rows)
    return claims, Proved(what, [], field(data, "top_sector", bool), form)


def _variable(certificate: Certificate, name: object) -> int:
    kinematics = certificate.general
    if name not in kinematics.declared_invariants:
        raise Refuted(f"it has a matrix for {excerpt(str(name))}, which is no invariant")
    position = kinematics.parameters.index(name)
    # The lines no longer show how they depend on an invariant that the topology fixes.
    if name in kinematics.fixed or position in certificate.at:
        raise Refuted(f"it has a matrix for {name}, which has a value")
    return position


def _rows(
    certificate: Certificate, masters: list[Monomial], matrix: Any, name: str
) -> list[Polynomial]:
    def fits(entries: Any, kind: type) -> bool:
        has_length = isinstance(entries, list) and len(entries) == len(masters)
        return has_length and all(isinstance(entry, kind) for entry in entries)

    if not (fits(matrix, list) and all(fits(row, str) for row in matrix)):
        raise Refuted(f"the matrix for {name} needs one text for each pair of masters")
    values = ([certificate.coefficient(text, certificate.at) for text in row] for row in matrix)
    return [{master: value for master, value in zip(masters, row) if value} for row in values]


def _checked_form(certificate: Certificate, stated: object, rows: list[Polynomial]) -> str:
    """Check the key ``epsilon_form``, and return its words for the verdict."""
    if stated is None:
        return ""
    if 0 in certificate.at:
        raise Refuted("eps has a value, so the key 'epsilon_form' must be null")
    found = is_epsilon_form(value for row in rows for value in row.values())
    words = "in epsilon form" if found else "not in epsilon form"
    if stated is not found:
        raise Refuted(f"the key 'epsilon_form' is wrong: the matrices are {words}")
    return words if found else ""


def _check_claims(
    certificate: Certificate, engines: Sequence[Engine], claims: Sequence[Claim], settings: Settings
) -> Assumed:
    """Raise `Refuted` unless some claims about plain integrals hold, and say what they assume."""
    top_sector, eps = field(certificate.data, "top_sector", bool), certificate.used.get(0)
    size = len(certificate.names)
    verifiers = [Verifier(engine, top_sector, size, {}, eps, engines[0]) for engine in engines]
    prepare(verifiers, [conjugate for claim in claims for conjugate in claim.conjugates])
    with log.step("verifying") as counts:
        for done, claim in enumerate(claims):
            settings.progress("verifying", done, len(claims))
            check_claim(certificate.project, verifiers, claim)
        counts.update(claims=len(claims), conjugates=sum(len(c.conjugates) for c in claims))
    return assumed_by(certificate, verifiers, claims)
