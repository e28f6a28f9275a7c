"""The coefficients of a job: solving for them, and writing them as rules."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..algebra.polynomial import Monomial
from ..formats.names import Spelling
from ..formats.notation import Notation
from ..formats.sums import Sums
from ..formats.tables import (
    FormText,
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
from .record import Reduction
from .system import System
from .table_text import FORM_STATEMENTS, Rule, table_pieces


class Table:
    """Some integrals in terms of a reduction's basis."""

    def __init__(
        self,
        configuration: Configuration,
        reduction: Reduction,
        integrals: Sequence[Named],
        with_mass: bool,
        solve: Callable[[Request], Outcome],
    ) -> None:
        setups = [reduction.setup, replace(reduction.setup, preferred=reduction.basis or ())]
        # Another version may choose other masters than those on record. If it finds some of these
        # to be dependent, they drop out with a warning.
        for setup in setups:
            self.system = System(configuration, setup, with_mass)
            self.outcome = solve(self.system.request(integrals))
            self.basis = list(map(self.system.name, self.outcome.masters))
            if set(reduction.basis or ()) <= set(self.basis):
                break
        self.positions = {integral: i for i, integral in enumerate(integrals)}

    def masters_of(self, integrals: Iterable[Named]) -> set[Named]:
        """Return the masters that occur in some of the integrals."""
        terms = TabledTerms.of(self.outcome.masters, self.outcome.terms)
        chosen = np.isin(terms.targets, [self.positions[integral] for integral in integrals])
        return {self.system.name(terms.masters[k]) for k in np.unique(terms.columns[chosen])}


def export_pieces(
    configuration: Configuration, export: Export, tables: Mapping[Reduction, Table]
) -> Iterator[str]:
    """Write an export. Names stay as the user gave them, unless FORM could not take them."""
    notation = Notation(configuration.for_reading, "d")
    for_form, spelling = export.kind in FORM_STATEMENTS, Spelling.of(notation.project)
    heads = dict(zip(configuration.families, spelling.heads))

    def text(integral: Named) -> str:
        name, monomial = integral
        return form_integral(heads.get(name, name), monomial) if for_form else named_text(integral)

    def sums_of(table: Table) -> Sums:
        def master(monomial: Monomial) -> str:
            return text(table.system.name(monomial))

        if not for_form:
            return Sums(notation, table.outcome.terms, master)
        names = spelling.each(notation.names)
        return Sums(notation, table.outcome.terms, master, names, form_coefficient, FormText)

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
    zeros: Iterator[Rule] = ((text(integral), []) for integral in export.zeros)
    rules = ((text(integral), source.of(position)) for integral, source, position in rows)
    yield from table_pieces(export.kind, itertools.chain(zeros, rules))


def _most_words(rows: Sequence[tuple[Named, Sums, int]]) -> int:
    large = {source.table for _, source, _ in rows if isinstance(source.table, FormText)}
    small = (text for _, source, i in rows if source.table is None for _, text in source.of(i))
    return max([*(table.most_words() for table in large), *map(term_words, small)], default=0)
