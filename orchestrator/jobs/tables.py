"""The coefficients of a job: solving for them, and writing them as rules."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from .. import log
from ..algebra.polynomial import Monomial
from ..formats.names import Spelling
from ..formats.notation import Notation
from ..formats.sums import Sums
from ..formats.tables import (
    FormTableText,
    form_coefficient,
    form_comments,
    form_integral,
    size_notes,
    term_words,
)
from ..reduction.request import Outcome, Request
from ..reduction.tabled_terms import TabledTerms
from .configuration import Configuration, Named, named_text
from .exports import Export
from .record import StoredReduction
from .setup import JobProject

#: The exports for FORM, with the word that begins a rule.
_FORM_STATEMENTS = {"kira2form": "id", "kira2formfill": "Fill"}
#: An integral, and the master and the coefficient of each of its terms.
_Entry = tuple[str, Sequence[tuple[str, str]]]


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
    for_form, spelling = export.kind in _FORM_STATEMENTS, Spelling.of(notation.project)
    heads = dict(zip(configuration.families, spelling.heads))

    def text(integral: Named) -> str:
        name, monomial = integral
        return form_integral(heads.get(name, name), monomial) if for_form else named_text(integral)

    def sums_of(table: Table) -> Sums:
        def master(monomial: Monomial) -> str:
            return text(table.job_project.name(monomial))

        if not for_form:
            return Sums(notation, table.terms, master)
        names = spelling.each(notation.names)
        return Sums(notation, table.terms, master, names, form_coefficient, FormTableText)

    sums = {reduction: sums_of(tables[reduction]) for reduction in set(export.sources.values())}
    masters = {reduction: set(tables[reduction].basis) for reduction in sums}
    rows = [
        (integral, sums[reduction], tables[reduction].positions[integral])
        for integral, reduction in export.sources.items()
        if integral not in masters[reduction]
    ]
    rows.sort(key=lambda row: not row[1].is_zero(row[2]))
    if for_form:
        yield form_comments([*size_notes(_most_words(rows)), *spelling.notes(notation.names)])
    zeros: Iterator[_Entry] = ((text(integral), []) for integral in export.zeros)
    rules = ((text(integral), source.of(position)) for integral, source, position in rows)
    yield from _table_pieces(export.kind, itertools.chain(zeros, rules))


def _most_words(rows: Sequence[tuple[Named, Sums, int]]) -> int:
    large = {source.table for _, source, _ in rows if isinstance(source.table, FormTableText)}
    small = (text for _, source, i in rows if source.table is None for _, text in source.of(i))
    return max([*(table.most_words() for table in large), *map(term_words, small)], default=0)


def _table_pieces(kind: str, rules: Iterable[_Entry]) -> Iterator[str]:
    """Write rules in the layout of one kind of export."""
    if kind == "kira2math":
        yield "{\n"
    gap = ""
    for integral, terms in rules:
        if kind == "kira2file":
            yield f"{integral}*(-1)\n" + "".join([f"{m}*({c})\n" for m, c in terms]) + "\n"
            continue
        right = "".join([f" + {m}*({c})\n" for m, c in terms]) or " + 0\n"
        if kind == "kira2math":
            yield f"{gap}{integral} -> \n{right}"
            gap = ",\n"
        else:
            yield f"{gap}{_FORM_STATEMENTS[kind]} {integral} = \n{right};\n"
            gap = "\n"
    if kind == "kira2math":
        yield "}\n"
