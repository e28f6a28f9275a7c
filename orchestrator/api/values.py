"""`evaluate` and its results."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral as Integer
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from flint import fmpq

from .. import limits
from ..algebra.polynomial import Polynomial
from ..errors import InputError, excerpt
from ..expansion.engines import lazy_engines
from ..expansion.targets import expand_targets
from ..formats.points_file import read_points
from ..formats.reports.values import ValuesView
from ..formats.targets import read_values
from ..reduction.master_list import list_masters
from ..reduction.request import Request
from ..topology.model import Topology
from ..topology.project import Project
from ..values.digits import Accuracy
from ..values.evaluation import NamedSeries, evaluate_sums
from ..values.kinematics import IntegralSums, check_family
from .options import Arguments, Options, PathLike, as_list
from .report import Report

if TYPE_CHECKING:
    import sympy

_IMAGINARY = re.compile(r"(?<![A-Za-z_])(I|i_?|j)\b")


class NumericalValue(Report):
    """One target at one `point`: for each power of eps its coefficient, and that one's error."""

    def __init__(self, view: ValuesView, series: NamedSeries) -> None:
        self._view, self._series, self.target = view, series, series.name

    @cached_property
    def point(self) -> dict[str, sympy.Rational]:
        """The value of each invariant."""
        import sympy

        return {name: sympy.Rational(str(value)) for name, value in self._series.point.items()}

    @cached_property
    def terms(self) -> dict[int, sympy.Expr]:
        """The complex coefficient of each power of eps."""
        import sympy

        return {
            order: _float(real, place) + sympy.I * _float(imaginary, place)
            for order, real, imaginary, place in self._series.terms
        }

    @cached_property
    def errors(self) -> dict[int, sympy.Expr]:
        """The estimate of each coefficient's absolute error."""
        return {term.order: _float(1, term.place) for term in self._series.terms}


def _float(figures: int, place: int | None) -> sympy.Expr:
    """Return ``figures * 10^place`` with just those digits."""
    import sympy

    if not figures or place is None:
        return sympy.S.Zero
    return sympy.Float(f"{figures}e{place}", max(len(str(abs(figures))), 3))


class NumericalValues(Report, list[NumericalValue]):
    """All targets at the first point, then all at the next. `format` also takes "csv"."""

    def __init__(self, view: ValuesView) -> None:
        super().__init__(NumericalValue(view.only(series), series) for series in view.series)
        self._view = view


def read_accuracy(given: Arguments, digits: int, eps_order: int) -> Accuracy:
    """Check the options that say how much of a value is wanted."""
    if not isinstance(digits, Integer) or not 1 <= digits <= limits.DIGITS:
        raise InputError(f"--digits: {digits!r} is not a whole number from 1 to {limits.DIGITS}")
    given.check_eps_order(None if eps_order == 0 else eps_order)
    if given.settings.top_sector:
        raise InputError("--top-sector drops the subsectors, without which there is no value")
    return Accuracy(int(digits), int(eps_order or 0), given.at.get(0))


def check_point(project: Project, point: Mapping[int, fmpq], place: str) -> None:
    """Refuse a point that lacks an invariant."""
    names = enumerate(project.parameters)
    missing = [n for k, n in names if k and k not in point and n not in project.kinematics.fixed]
    if missing:
        raise InputError(f"{place}: a value is needed for {', '.join(missing)}")


def _refuse_complex(place: str, at: str | Mapping[Any, Any] | None) -> None:
    """Name the cause, where the reader of rational values would find an unknown symbol."""
    parts = at.split(",") if isinstance(at, str) else [f"{k}={v}" for k, v in (at or {}).items()]
    for part in parts:
        if _IMAGINARY.search(part.partition("=")[2]):
            raise InputError(f"{place}: {excerpt(part)} is complex; only real values are covered")


def _points(given: Arguments, points: Any) -> list[dict[int, fmpq]]:
    """Read the points, and complete each by the values of ``--at``."""
    rows: Sequence[tuple[str, Any]]
    if points is None:
        rows = [("--at", None)]
    elif isinstance(points, str | os.PathLike):
        rows = read_points(Path(points))
    else:
        rows = [(f"point {number}", row) for number, row in enumerate(points, 1)]
    if not 0 < len(rows) <= limits.POINTS:
        raise InputError(f"--points: the number of points must be from 1 to {limits.POINTS}")
    found = []
    for place, row in rows:
        _refuse_complex(place, row)
        try:
            own = read_values(given.project, row)
        except InputError as error:
            raise InputError(f"{place}: {str(error).removeprefix('--at').lstrip(': ')}") from None
        for k, value in own.items():
            if (name := given.project.parameters[k]) == "eps":
                raise InputError(f"{place}: eps is the same for all points; give it in --at")
            if given.at.get(k, value) != value:
                raise InputError(f"{place}: --at already sets {excerpt(name)} to {given.at[k]}")
        found.append(dict(sorted((given.invariants | own).items())))
        check_point(given.project, found[-1], place)
    return found


def _sums(given: Arguments, listed: list[object]) -> tuple[list[str], list[Polynomial]]:
    """Return the names of the targets, or else of the masters, and their integrals."""
    project = given.project
    if listed:
        targets = given.targets(listed)
        with contextlib.ExitStack() as stack:
            engines = lazy_engines(project, given.settings)
            for engine in engines:
                stack.callback(engine.close)
            return [target.text for target in targets], expand_targets(
                project, engines, targets, {}
            )
    for family in project.families:
        for top in family.top_sectors:
            check_family(family, top)
    masters = list_masters(Request(project, [], {}, given.preferred), given.settings).masters
    return list(map(project.short_text, masters)), list(map(project.meaning, masters))


def evaluate(
    topology: Topology | Project | PathLike,
    targets: object = (),
    *,
    digits: int = 16,
    eps_order: int = 0,
    msbar: bool = False,
    points: PathLike | Iterable[str | Mapping[Any, Any]] | None = None,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    **options: Unpack[Options],
) -> NumericalValues:
    """Compute the Laurent series in eps of each target, or without any of the masters.

    Targets, `masters` and `basis` are as for `reduce`. ``at`` gives each invariant a rational
    value; with eps among them the result is the value at that eps, as a term of order 0. The
    series go up to `eps_order`, and each error is below ``10^-digits`` times a target's largest
    coefficient. The measure is ``d^dl/(i pi^(d/2))`` for each loop, and with `msbar` also
    ``exp(eps*EulerGamma)``. `points` is a file or a list of further values, each written as ``at``.
    """
    listed = as_list(targets)
    _refuse_complex("--at", options.get("at"))
    given = Arguments.of(topology, options, masters, listed or None, basis)
    given.project.require_families()
    accuracy, places = read_accuracy(given, digits, eps_order), _points(given, points)
    names, sums = _sums(given, listed)
    wanted = IntegralSums(given.project, sums)
    series = evaluate_sums(wanted, names, places, accuracy, bool(msbar), given.settings)
    view = ValuesView(given.project.name, series, accuracy.eps is None, points is not None)
    return NumericalValues(view)
