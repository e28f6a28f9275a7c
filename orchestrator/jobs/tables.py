"""The coefficients of a job: solving for them, and writing them as rules."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from .. import log
from ..algebra.polynomial import Monomial, Polynomial
from ..formats.document import warn_at
from ..formats.kira_text import ExpandedTableText, expanded_for_form, expanded_text
from ..formats.names import Spelling
from ..formats.notation import Notation
from ..formats.sums import Sums
from ..formats.tables import FORM_STATEMENTS, FormTableText, form_integral, rule_pieces, sums_for
from ..reduction.request import Outcome, Request
from ..reduction.tabled_terms import TabledTerms
from ..topology.project import Project
from .configuration import Configuration, Named, bare_text, named_text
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
            outcome = solve(replace(self.job_project.request(integrals), at=setup.at))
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


class ExportWriter:
    """Writes one kind of export, in the names of a project.

    Names stay as the user gave them, unless FORM could not take them. If we stand in for Kira,
    they stay even then, and FORM too gets expanded coefficients.
    """

    def __init__(self, kind: str, project: Project, stands_in: bool) -> None:
        self._layout, self._stands_in = _LAYOUTS[kind], stands_in
        self._notation = notation = Notation(project, "d")
        self._heads, self._names, self._notes = dict[str, str](), notation.names, list[str]()
        if self._layout in FORM_STATEMENTS and not stands_in:
            spelling = Spelling.of(project)
            self._heads = {f.name: head for f, head in zip(project.families, spelling.heads)}
            self._names, self._notes = spelling.each(notation.names), spelling.notes(notation.names)
            pairs = [*self._heads.items(), *zip(notation.names, self._names)]
            if changes := [f"{old} is written as {new}" for old, new in pairs if old != new]:
                warn_at(kind, f"FORM cannot take all names, so {', '.join(changes)}")

    def _text(self, integral: Named) -> str:
        name, monomial = integral
        if self._layout in FORM_STATEMENTS:
            return form_integral(self._heads.get(name, name), monomial)
        return bare_text(integral) if self._layout == "kira" else named_text(integral)

    def sums(self, terms: Sequence[Polynomial], name: Callable[[Monomial], Named]) -> Sums:
        """Return the right sides of rules, whose masters have some `name`."""
        notation, names = self._notation, self._names

        def master(monomial: Monomial) -> str:
            return self._text(name(monomial))

        if self._layout not in FORM_STATEMENTS:
            return Sums(notation, terms, master, names, expanded_text, ExpandedTableText)
        if self._stands_in:
            return Sums(notation, terms, master, names, expanded_for_form, FormTableText)
        return sums_for(self._layout, notation, terms, master, names)

    def pieces(
        self, rows: Iterable[tuple[Named, Sums, int]], zeros: Iterable[Named]
    ) -> Iterator[str]:
        """Write a rule for each of some integrals that vanish, and for each of some others."""
        return rule_pieces(self._layout, rows, self._text, self._notes, zeros)


def export_pieces(
    writer: ExportWriter, export: Export, tables: Mapping[StoredReduction, Table]
) -> Iterator[str]:
    """Write an export. A master has no rule."""
    sums = {key: writer.sums(table.terms, table.job_project.name) for key, table in tables.items()}
    masters = {reduction: set(table.basis) for reduction, table in tables.items()}
    rows = (
        (integral, sums[reduction], tables[reduction].positions[integral])
        for integral, reduction in export.sources.items()
        if integral not in masters[reduction]
    )
    return writer.pieces(rows, export.zeros)
