"""What a certificate of differential equations claims.

The file gives the masters and the matrices, but no derivatives: those are taken again here. Each
row is then a reduction, of the derivative of its master to the row times the masters.
"""

from typing import Any

from ..algebra.polynomial import Monomial, Polynomial, specialised
from ..errors import excerpt
from ..topology.derivatives import Derivative, is_epsilon_form
from .checking import Claim, Refuted
from .reading import Certificate, field
from .verdict import Proved


def system_claims(certificate: Certificate) -> tuple[list[Claim], Proved]:
    """Return the claim of each row, and what is proved if all hold."""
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
    parts = zip(
        labels,
        (specialised(terms, certificate.used) for terms in derivatives),
        map(certificate.plain, certificate.proven_terms(rows)),
        certificate.conjugates(len(rows)),
    )
    count = "1 master" if len(masters) == 1 else f"{len(masters)} masters"
    what = f"the differential equations in {' '.join(matrices)} for {count}"
    form = _checked_form(certificate, data.get("epsilon_form"), rows)
    return [Claim(*part) for part in parts], Proved(what, [], field(data, "top_sector", bool), form)


def _variable(certificate: Certificate, name: object) -> int:
    kinematics = certificate.general
    if name not in kinematics.invariants:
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
