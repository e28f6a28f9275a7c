"""Systems of differential equations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...algebra.polynomial import Monomial
from ...algebra.printing import joined, sum_text
from ...equations.system import DifferentialSystem
from ...errors import InputError
from .. import latex
from ..json_data import values_data
from ..names import Spelling
from ..notation import Notation
from ..sums import Sums
from ..tables import TOP_SECTOR_NOTE
from .view import View, header

NO_FORM = "--format form is not available for matrices; use text, json, latex or mathematica"
_FORMS = {True: "in epsilon form", False: "not in epsilon form", None: "eps is fixed"}


@dataclass(frozen=True)
class SystemView(View):
    """The masters, and one matrix for each variable."""

    notation: Notation
    system: DifferentialSystem

    @property
    def masters(self) -> list[Monomial]:
        """The masters, in the order of the rows and columns."""
        return self.system.outcome.masters

    @property
    def variables(self) -> list[str]:
        """The names of the variables."""
        return [self.notation.names[k] for k in self.system.variables]

    def _rows(self, names: Sequence[str] | None = None) -> Iterator[list[dict[int, str]]]:
        """Yield each matrix as the texts of the entries that are not zero, by column."""
        column = {master: str(j) for j, master in enumerate(self.masters)}
        sums = Sums(self.notation, self.system.outcome.terms, column.__getitem__, names)
        for variable in self.system.variables:
            rows = map(sums.of, self.system.targets(variable))
            yield [dict(sorted((int(j), text) for j, text in row)) for row in rows]

    def _dense(self, names: Sequence[str] | None = None) -> Iterator[list[list[str]]]:
        columns = range(len(self.masters))
        for rows in self._rows(names):
            yield [[row.get(j, "0") for j in columns] for row in rows]

    def _summary(self) -> str:
        system, count = self.system, len(self.masters)
        checks = f"checked: {', '.join(system.checks)}" if system.checks else "no check applies"
        masters = "1 master" if count == 1 else f"{count} masters"
        return f"{masters}; {_FORMS[system.epsilon_form]}; {checks}"

    def _notes(self) -> list[str]:
        dropped = [TOP_SECTOR_NOTE] if self.system.outcome.top_sector else []
        return [self._summary(), *dropped]

    def text(self) -> str:
        notation, gap = self.notation, "\n  "
        lines = [f"# {note}" for note in self._notes()]
        for i, master in enumerate(self.masters, 1):
            lines.append(f"M[{i}] = {notation.sum(notation.project.meaning(master))}")
        for name, rows in zip(self.variables, self._rows()):
            for i, row in enumerate(rows, 1):
                terms = joined(((f"M[{j + 1}]", text) for j, text in row.items()), gap)
                lines.append(f"\ndM[{i}]/d{name} =\n    {terms}")
        return "\n".join(lines)

    def data(self) -> dict[str, object]:
        outcome = self.system.outcome
        return header(self.notation) | {
            "top_sector": outcome.top_sector,
            "at": values_data(self.notation.project, outcome.request.at),
            **self.notation.masters_data(self.masters),
            "epsilon_form": self.system.epsilon_form,
            "checks": self.system.checks,
            "matrices": dict(zip(self.variables, self._dense())),
        }

    def equations(self) -> list[str]:
        notation = self.notation
        names = [f"\\mathcal{{M}}_{{{i}}}" for i in range(1, len(self.masters) + 1)]
        written = [f"\\text{{{self._summary()}}}"]
        for name, master in zip(names, self.masters):
            terms = latex.integral_terms(notation, notation.project.meaning(master))
            written.append(latex.equation(name, terms))
        for variable, rows in zip(self.variables, map(self.system.rows, self.system.variables)):
            for name, row in zip(names, rows):
                left = f"\\frac{{\\partial {name}}}{{\\partial {latex.symbol(variable)}}}"
                terms = [f"{latex.signed(notation, row[j])} \\, {names[j]}" for j in sorted(row)]
                written.append(latex.equation(left, terms, simpler=self.system.outcome.top_sector))
        return written

    @cached_property
    def _spelling(self) -> Spelling:
        return Spelling.of(self.notation.project, "mathematica")

    def _mathematica_matrices(self) -> Iterator[tuple[str, str]]:
        spelling = self._spelling
        matrices = self._dense(spelling.each(self.notation.names))
        for name, rows in zip(spelling.each(self.variables), matrices):
            yield name, _list([f"{{{', '.join(row)}}}" for row in rows])

    def _mathematica_masters(self) -> list[str]:
        notation, spelling = self.notation, self._spelling
        names, sums = spelling.each(notation.names), map(notation.project.meaning, self.masters)
        return [
            sum_text([(notation.convert(c), spelling.integral(m)) for m, c in terms.items()], names)
            for terms in sums
        ]

    def _mathematica_comments(self) -> str:
        notes = [*self._notes(), *self._spelling.notes(self.notation.names)]
        return "".join(f"(* {note} *)\n" for note in notes)

    def table(self, kind: str) -> str:
        if kind == "form":
            raise InputError(NO_FORM)
        masters = (f"(* M[{i}] = {m} *)\n" for i, m in enumerate(self._mathematica_masters(), 1))
        rules = [f"{name} ->\n{matrix}" for name, matrix in self._mathematica_matrices()]
        return f"{self._mathematica_comments()}{''.join(masters)}{_list(rules)}\n"

    def files(self) -> dict[str, str]:
        """Return each matrix alone, under the name that DiffExp looks for, and the masters."""
        files = {f"d{name}_d.m": f"{matrix}\n" for name, matrix in self._mathematica_matrices()}
        masters = f"{self._mathematica_comments()}{_list(self._mathematica_masters())}\n"
        return files | {"masters.m": masters}


def _list(entries: Sequence[str]) -> str:
    return "{" + ",\n ".join(entries) + "}"
