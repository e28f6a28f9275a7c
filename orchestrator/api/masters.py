"""`find_masters`, `master_matrix` and their results."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

from ..algebra.fraction import Frac
from ..algebra.linear import null_space
from ..algebra.polynomial import Monomial, specialised
from ..direct.matrix import ibp_matrix
from ..direct.vectors import vector_of
from ..errors import InputError, excerpt
from ..formats import latex, tables
from ..formats.notation import Notation
from ..formats.targets import read_masters
from ..reduction.basis import find_basis
from ..reduction.family import Family
from ..reduction.request import Request
from ..reduction.solve import solve
from ..topology.dimensions import mass_dimensions
from ..topology.model import Topology, lines_of
from .options import Call, Options, PathLike
from .reductions import as_texts
from .report import Integral, Report, header, integral_of
from .vectors import top_vectors

if TYPE_CHECKING:
    import sympy


class Masters(Report, list[Integral]):
    """The list of master integrals, simplest first.

    `degree` is the highest numerator degree that was searched, and `settled` is False if the
    search hit its bound. With a raised propagator, `extra` lists the candidates that have it, by
    the degree of the equations.

    Without symmetries the list has the masters of every sector, as other programs count them.
    Those in `related` are tied to the others by the identities of a higher sector, and so appear
    in no reduction.
    """

    def __init__(
        self, notation: Notation, masters: list[Monomial], degree: int, settled: bool,
        extra: dict[int, list[Monomial]], related: list[Monomial],
    ) -> None:  # fmt: skip
        super().__init__(integral_of(notation, master) for master in masters)
        self._notation, self._masters, self.degree, self.settled = (
            notation,
            masters,
            degree,
            settled,
        )
        self.related = [integral_of(notation, master) for master in related]
        self.extra = {d: [integral_of(notation, m) for m in found] for d, found in extra.items()}

    def _text(self) -> str:
        doubt = "" if self.settled else "; the search hit its bound, so some may be spurious"
        lines = [f"# {len(self)} masters, searched up to degree {self.degree}{doubt}"]
        note = "  # a higher sector relates it to the others, so reduce eliminates it"
        lines += [f"{master}{note * (master in self.related)}" for master in self]
        for degree, found in self.extra.items():
            listed = f": {', '.join(map(str, found))}" if found else ""
            lines.append(f"# degree {degree}: {len(found)} extra candidates{listed}")
        return "\n".join(lines)

    def _data(self) -> dict[str, object]:
        extra = [
            {"degree": d, "candidates": list(map(list, found))} for d, found in self.extra.items()
        ]
        found = {"masters": list(map(list, self)), "degree": self.degree, "settled": self.settled}
        found["related"] = list(map(list, self.related))
        return header(self._notation) | found | ({"extra": extra} if extra else {})

    def _equations(self) -> list[str]:
        return [latex.integral(self._notation, master) for master in self._masters]

    def _table(self, kind: str) -> str:
        return tables.integral_list(self._notation, self._masters, kind == "form")


def _raised_line(topology: Topology, raised: str | int | None) -> int | None:
    if raised is None:
        return None
    names = {
        name: k for k in lines_of(topology.top_sectors[0]) for name in (f"D{k + 1}", str(k + 1))
    }
    if str(raised) not in names:
        raise InputError(
            f"--raised: {excerpt(str(raised))} is no propagator of the top sector, such as D1"
        )
    return names[str(raised)]


def find_masters(
    topology: Topology | PathLike,
    *,
    masters: Iterable[object] | None = None,
    raised: str | int | None = None,
    **options: Unpack[Options],
) -> Masters:
    """Find the master integrals, completing the preferred `masters` if any are given.

    With a propagator to be `raised`, such as "D4", also count as in section VII of the paper.
    """
    call = Call.of(topology, options)
    line = _raised_line(call.topology, raised)
    with Family(call.topology, call.settings) as family:
        basis = find_basis(family)
    found, related = basis.masters, []
    if masters is None and not call.settings.symmetries:
        every = [master for sector in basis.on_cut.values() for master in sector]
        found = sorted(every, key=lambda master: sum(e < 0 for e in master))
        related = [master for master in found if master not in basis.masters]
    if masters is not None:
        preferred = read_masters(call.topology, as_texts(masters))
        found = solve(Request(call.topology, [], call.at, preferred), call.settings).masters
    extra: dict[int, list[Monomial]] = {}
    if line is not None:
        family, sector = call.top_family()
        with family:
            vectors = top_vectors(family, sector)
            for degree in range(1, call.settings.max_degree + 1):
                left = ibp_matrix(family.cut(sector), vectors, degree, line).unreduced(family.point)
                extra[degree] = [monomial for monomial in left if monomial[line] < -1]
                if not extra[degree]:
                    break
    return Masters(call.notation, found, basis.degree, not basis.unsettled, extra, related)


class MasterMatrix(Report):
    """The IBP equations of the top sector up to one degree, as in section V of the paper.

    Row i of `matrix` is the vector and multiplier ``rows[i]``, and column j the numerator
    ``columns[j]``. Both are padded with powers of one invariant, to make the entries pure numbers.
    """

    def __init__(self, call: Call, degree: int, raised: int | None) -> None:
        family, sector = call.top_family()
        with family:
            cut = family.cut(sector)
            found = ibp_matrix(cut, top_vectors(family, sector), degree, raised)
        topology, self._notation = family.topology, call.notation
        weights, self._corner = mass_dimensions(topology) or [], topology.corner(sector)
        scale = next(
            (Frac.variable(len(weights), k) for k, w in enumerate(weights) if w), topology.one
        )

        def padded(monomial: Monomial, top: int) -> tuple[Monomial, Frac]:
            return monomial, scale ** (
                top
                - sum(max(e, 0) for e in monomial)
                - (raised is not None and monomial[raised] == -1)
            )

        self._names = [vector_of(vector).name for vector, _ in found.rows]
        self._rows = [padded(seed, degree - cut.rise(cut.restrict(v))) for v, seed in found.rows]
        self._columns = [padded(monomial, degree) for monomial in found.columns]
        self._entries = [
            specialised({j: value * pad / self._columns[j][1] for j, value in row.items()}, call.at)
            for row, (_, pad) in zip(found.entries(), self._rows)
        ]
        self._kernel = null_space(self._entries, len(self._columns), topology.one)

    def _dense(self, rows: list[dict[int, Frac]]) -> list[list[Frac]]:
        zero = self._notation.topology.zero
        return [[row.get(j, zero) for j in range(len(self._columns))] for row in rows]

    def _sympy(self, rows: list[dict[int, Frac]]) -> sympy.Matrix:
        import sympy

        entries = [self._notation.sympy(value) for row in self._dense(rows) for value in row]
        return sympy.Matrix(len(rows), len(self._columns), entries)

    @cached_property
    def matrix(self) -> sympy.Matrix:
        """The coefficients of the equations."""
        return self._sympy(self._entries)

    @cached_property
    def kernel(self) -> list[sympy.Matrix]:
        """A basis of the kernel, as columns: one for each candidate master."""
        return [self._sympy([vector]).T for vector in self._kernel]

    @cached_property
    def rows(self) -> list[tuple[str, sympy.Expr]]:
        """The vector and the multiplier of each row."""
        multipliers = (
            self._notation.sympy_numerator({m: pad}, self._corner) for m, pad in self._rows
        )
        return list(zip(self._names, multipliers))

    @cached_property
    def columns(self) -> list[sympy.Expr]:
        """The numerator of each column."""
        return [self._notation.sympy_numerator({m: pad}, self._corner) for m, pad in self._columns]

    @property
    def masters(self) -> list[Integral]:
        """The columns that the equations leave free."""
        return [integral_of(self._notation, self._columns[max(v)][0]) for v in self._kernel[::-1]]

    def _written(self) -> dict[str, list]:
        notation, corner = self._notation, self._corner
        multipliers = [notation.numerators({m: pad}, corner) for m, pad in self._rows]
        return {
            "columns": [notation.numerators({m: pad}, corner) for m, pad in self._columns],
            "rows": [list(pair) for pair in zip(self._names, multipliers)],
            "matrix": [list(map(notation.text, row)) for row in self._dense(self._entries)],
            "kernel": [list(map(notation.text, row)) for row in self._dense(self._kernel)],
        }

    def _text(self) -> str:
        data = self._written()
        lines = [f"columns: {', '.join(data['columns'])}"]
        lines += [
            f"{v} * {by}: [{', '.join(row)}]" for (v, by), row in zip(data["rows"], data["matrix"])
        ]
        lines += [f"kernel: [{', '.join(row)}]" for row in data["kernel"]]
        return "\n".join([*lines, f"candidate masters: {', '.join(map(str, self.masters))}"])

    def _data(self) -> dict[str, object]:
        return header(self._notation) | self._written() | {"masters": list(map(list, self.masters))}

    def _equations(self) -> list[str]:
        import sympy

        return [sympy.latex(matrix) for matrix in (self.matrix, *self.kernel)]


def master_matrix(
    topology: Topology | PathLike,
    degree: int,
    *,
    raised: str | int | None = None,
    **options: Unpack[Options],
) -> MasterMatrix:
    """Return the top sector's IBP matrix for numerators up to a degree, with its kernel."""
    call = Call.of(topology, options)
    if not 0 <= degree <= call.settings.max_degree:
        raise InputError(
            f"--matrix: the degree must be from 0 to --max-degree, {call.settings.max_degree}"
        )
    return MasterMatrix(call, degree, _raised_line(call.topology, raised))
