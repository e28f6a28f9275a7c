"""The coefficients of a job: solving for them, and writing them as rules."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from .. import log
from ..formats.names import Spelling
from ..formats.notation import Notation
from ..formats.sums import Sums
from ..formats.tables import FORM_STATEMENTS, form_integral, rule_pieces, sums_for
from ..reduction.request import Outcome, Request
from ..reduction.tabled_terms import TabledTerms
from .configuration import Configuration, Named, named_text
from .exports import Export
from .record import StoredReduction
from .setup import JobProject

_LAYOUTS = {
    "kira2math": "mathematica",
    "kira2form": "form",
    "kira2formfill": "fill",
    "kira2file": "kira",
}


class Table:
    """Some integrals in terms of a reduction's basis."""

    def __init__(
        self,
        configuration: Configuration,
        reduction: StoredReduction,
        integrals: Sequence[Named],
        with_mass: bool,
        solve: Callable[[Request], Outcome],
    ) -> None:
        setups = [reduction.setup, replace(reduction.setup, preferred=reduction.basis or ())]
        # Another version may choose other masters than those on record. If it finds some of these
        # to be dependent, they drop out with a warning.
        for setup in setups:
            self.job_project = JobProject(configuration, setup, with_mass)
            outcome = solve(self.job_project.request(integrals))
            self.basis = list(map(self.job_project.name, outcome.masters))
            if set(reduction.basis or ()) <= set(self.basis):
                break
            log.retry("with the masters on record", "they are not those that were found")
        self.terms = TabledTerms.of(outcome.masters, outcome.terms)
        self.positions = {integral: i for i, integral in enumerate(integrals)}

    def masters_of(self, integrals: Iterable[Named]) -> set[Named]:
        """Return the masters that occur in some of the integrals."""
        rows = [self.positions[integral] for integral in integrals]
        return set(map(self.job_project.name, self.terms.masters_of(rows)))


def export_pieces(
    configuration: Configuration, export: Export, tables: Mapping[StoredReduction, Table]
) -> Iterator[str]:
    """Write an export. Names stay as the user gave them, unless FORM could not take them."""
    notation = Notation(configuration.for_reading, "d")
    spelling = Spelling.of(notation.project)
    heads = dict(zip(configuration.families, spelling.heads))
    layout = _LAYOUTS[export.kind]
    for_form = layout in FORM_STATEMENTS
    names = spelling.each(notation.names) if for_form else notation.names
    notes = spelling.notes(notation.names) if for_form else []

    def text(integral: Named) -> str:
        name, monomial = integral
        return form_integral(heads.get(name, name), monomial) if for_form else named_text(integral)

    def sums_of(table: Table) -> Sums:
        name = table.job_project.name
        return sums_for(layout, notation, table.terms, lambda master: text(name(master)), names)

    sums = {reduction: sums_of(table) for reduction, table in tables.items()}
    masters = {reduction: set(table.basis) for reduction, table in tables.items()}
    rows = (
        (integral, sums[reduction], tables[reduction].positions[integral])
        for integral, reduction in export.sources.items()
        if integral not in masters[reduction]
    )
    return rule_pieces(layout, rows, text, notes, export.zeros)
