"""`find_masters`, `master_matrix` and their results."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Unpack

from ..conjugates.matrix import ibp_matrix, padded_matrix
from ..errors import InputError, excerpt
from ..formats.reports.masters import MastersView, MatrixView
from ..reduction.master_list import list_masters
from ..reduction.request import Request
from ..reduction.top_sector import TopSector, require_integer_powers
from ..topology.model import Topology, lines_of
from ..topology.project import Project
from .options import Arguments, Options, PathLike
from .report import Integral, Report, WithBasis, integral_of

if TYPE_CHECKING:
    import sympy


class Masters(WithBasis, list[Integral]):
    """The list of master integrals, simplest first.

    `degree` is the highest numerator degree that was searched, and `settled` is True if every
    sector has as many masters as its independent count says. With a raised propagator, `extra`
    lists the candidates that have it, by the degree of the equations.

    Without symmetries the list has the masters of every sector, as other programs count them.
    Those in `related` are tied to the others by the identities of a higher sector, and so appear
    in no reduction.
    """

    _view: MastersView

    def __init__(self, view: MastersView) -> None:
        public = partial(integral_of, view.notation)
        super().__init__(map(public, view.found.masters))
        self._view, self.degree, self.settled = view, view.found.degree, not view.found.doubts
        self.related = list(map(public, view.found.related))
        self.extra = {degree: list(map(public, found)) for degree, found in view.extra.items()}

    def _repr_html_(self) -> str:
        from ..diagrams.sheet import masters_picture

        return masters_picture(self._view.notation.project, self._view.found.masters)


def _raised_line(topology: Topology, raised: str | int | None) -> int | None:
    if raised is None:
        return None
    require_integer_powers(topology, "--raised")
    names = {
        name: k for k in lines_of(topology.top_sectors[0]) for name in (f"D{k + 1}", str(k + 1))
    }
    if str(raised) not in names:
        raise InputError(
            f"--raised: {excerpt(str(raised))} is no propagator of the top sector, such as D1"
        )
    return names[str(raised)]


def find_masters(
    topology: Topology | Project | PathLike,
    *,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    raised: str | int | None = None,
    **options: Unpack[Options],
) -> Masters:
    """Find the master integrals, completing the preferred `masters` if any are given.

    The `basis` completes them: "simplest", or "factorised" for masters with which no denominator
    mixes eps with the invariants.

    With a propagator to be `raised`, such as "D4", also count as in section VII of the paper.
    """
    given = Arguments.of(topology, options, masters, basis=basis, takes_roots=True)
    line = None if raised is None else _raised_line(given.topology, raised)
    request = Request(given.project, [], given.at, given.preferred)
    found, extra = list_masters(request, given.settings), {}
    if line is not None:
        with TopSector(given.topology, given.settings, given.at) as top:
            extra = top.raised_candidates(line)
    return Masters(MastersView(given.notation, found, extra))


class MasterMatrix(Report):
    """The IBP equations of the top sector up to one degree, as in section V of the paper.

    Row i of `matrix` is the vector and multiplier ``rows[i]``, and column j the numerator
    ``columns[j]``. Both are padded with powers of one invariant, to make the entries pure numbers.
    """

    _view: MatrixView

    def __init__(self, view: MatrixView) -> None:
        self._view, self._matrix = view, view.matrix
        self._numerator = partial(view.notation.sympy_numerator, corner=view.matrix.corner)

    @cached_property
    def matrix(self) -> sympy.Matrix:
        """The coefficients of the equations."""
        return self._view.sympy(self._matrix.entries)

    @cached_property
    def kernel(self) -> list[sympy.Matrix]:
        """A basis of the kernel, as columns: one for each candidate master."""
        return [self._view.sympy([vector]).T for vector in self._matrix.kernel]

    @cached_property
    def rows(self) -> list[tuple[str, sympy.Expr]]:
        """The vector and the multiplier of each row."""
        return [(name, self._numerator(multiplier)) for name, multiplier in self._matrix.rows]

    @cached_property
    def columns(self) -> list[sympy.Expr]:
        """The numerator of each column."""
        return list(map(self._numerator, self._matrix.columns))

    @property
    def masters(self) -> list[Integral]:
        """The columns that the equations leave free."""
        return [integral_of(self._view.notation, master) for master in self._matrix.masters]


def master_matrix(
    topology: Topology | PathLike,
    degree: int,
    *,
    raised: str | int | None = None,
    **options: Unpack[Options],
) -> MasterMatrix:
    """Return the top sector's IBP matrix for numerators up to a degree, with its kernel."""
    given = Arguments.of(topology, options)
    if not 0 <= degree <= given.settings.max_degree:
        raise InputError(
            f"--matrix: the degree must be from 0 to --max-degree, {given.settings.max_degree}"
        )
    require_integer_powers(given.topology, "--matrix")
    line = _raised_line(given.topology, raised)
    with TopSector(given.topology, given.settings, given.at) as top:
        found = ibp_matrix(top.cut, top.vectors(), degree, line)
    padded = padded_matrix(top.topology, top.cut, found, given.at)
    return MasterMatrix(MatrixView(given.notation, padded))
