"""Lists of masters, and the matrix whose kernel counts them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...algebra.fraction import Frac
from ...algebra.linear import Row
from ...algebra.polynomial import Monomial
from ...conjugates.matrix import PaddedMatrix
from ...reduction.master_list import MasterList
from ...topology.model import indices_of
from .. import latex, tables
from ..notation import Notation
from .view import View, header

if TYPE_CHECKING:
    import sympy


def _index_lists(integrals: Iterable[Monomial]) -> list[list[int]]:
    return [list(indices_of(integral)) for integral in integrals]


@dataclass(frozen=True)
class MastersView(View):
    """A list of masters, and the `extra` candidates with a raised line by their degree."""

    notation: Notation
    found: MasterList
    extra: Mapping[int, list[Monomial]]

    def text(self) -> str:
        found, write = self.found, self.notation.integral
        lines = [f"# {len(found.masters)} masters, searched up to degree {found.degree}"]
        if found.doubts:
            lines[0] += "; not settled, so one may be spurious or missing"
        lines += [f"# in {write(corner)} {why}" for corner, why in found.doubts.items()]
        for master in found.masters:
            lines.append(self._entry(master))
            if master in found.related:
                lines[-1] += "  # a higher sector relates it to the others, so reduce eliminates it"
            if master in found.formal:
                lines[-1] += "  # it does not exist in dimensional regularisation"
        for degree, candidates in self.extra.items():
            listed = f": {', '.join(map(write, candidates))}" if candidates else ""
            lines.append(f"# degree {degree}: {len(candidates)} extra candidates{listed}")
        return "\n".join(lines)

    def _entry(self, master: Monomial) -> str:
        """Write a master as ``--masters`` reads it."""
        notation, project = self.notation, self.notation.project
        if project.combination_number(master) is None:
            return notation.integral(master)
        terms = project.meaning(master).items()
        lines = [f"{notation.integral(m)}*({notation.text(c)})\n" for m, c in terms]
        return f"# {notation.integral(master)}\n{''.join(lines)}"

    def data(self) -> dict[str, object]:
        notation, doubts = self.notation, []
        for corner, why in self.found.doubts.items():
            named = notation.integral_data(corner)
            doubts.append({"sector": named.pop("integral"), **named, "reason": why})
        extra = [{"degree": d, "candidates": _index_lists(m)} for d, m in self.extra.items()]
        return header(self.notation) | {
            **notation.masters_data(self.found.masters),
            "degree": self.found.degree,
            "settled": not doubts,
            **({"doubts": doubts} if doubts else {}),
            **notation.list_data("related", self.found.related),
            **(notation.list_data("formal", self.found.formal) if self.found.formal else {}),
            **({"extra": extra} if extra else {}),
        }

    def equations(self) -> list[str]:
        return [latex.integral(self.notation, master) for master in self.found.masters]

    def table(self, kind: str) -> str:
        return tables.integral_list(self.notation, self.found.masters, kind == "form")


@dataclass(frozen=True)
class MatrixView(View):
    """The IBP matrix of a top sector, with its kernel."""

    notation: Notation
    matrix: PaddedMatrix

    def _dense(self, rows: Sequence[Row]) -> list[list[Frac]]:
        zero = self.notation.topology.zero
        return [[row.get(j, zero) for j in range(len(self.matrix.columns))] for row in rows]

    def sympy(self, rows: Sequence[Row]) -> sympy.Matrix:
        """Return rows of the matrix, or of its kernel, as sympy."""
        import sympy

        entries = [self.notation.sympy(value) for row in self._dense(rows) for value in row]
        return sympy.Matrix(len(rows), len(self.matrix.columns), entries)

    def _written(self) -> dict[str, list]:
        notation, matrix = self.notation, self.matrix
        return {
            "columns": [notation.numerators(column, matrix.corner) for column in matrix.columns],
            "rows": [[name, notation.numerators(by, matrix.corner)] for name, by in matrix.rows],
            "matrix": [list(map(notation.text, row)) for row in self._dense(matrix.entries)],
            "kernel": [list(map(notation.text, row)) for row in self._dense(matrix.kernel)],
        }

    def text(self) -> str:
        data = self._written()
        lines = [f"columns: {', '.join(data['columns'])}"]
        lines += [
            f"{v} * {by}: [{', '.join(row)}]" for (v, by), row in zip(data["rows"], data["matrix"])
        ]
        lines += [f"kernel: [{', '.join(row)}]" for row in data["kernel"]]
        masters = ", ".join(map(self.notation.integral, self.matrix.masters))
        return "\n".join([*lines, f"candidate masters: {masters}"])

    def data(self) -> dict[str, object]:
        masters = _index_lists(self.matrix.masters)
        return header(self.notation) | self._written() | {"masters": masters}

    def equations(self) -> list[str]:
        import sympy

        kernel = (self.sympy([vector]).T for vector in self.matrix.kernel)
        return list(map(sympy.latex, (self.sympy(self.matrix.entries), *kernel)))
