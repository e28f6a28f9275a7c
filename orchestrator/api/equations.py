"""`differential_equations`, `dimension_shift` and their results."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from numbers import Integral as Integer
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from .. import limits
from ..equations.shifts import shift_dimension
from ..equations.system import derive_system
from ..errors import InputError, excerpt, suggestion
from ..expansion.targets import Target
from ..formats.files import check_writable, replacing
from ..formats.notation import Notation
from ..formats.reports.equations import SystemView
from ..formats.reports.reductions import ShiftsView
from ..reduction.named_basis import in_named_basis
from ..reduction.needed_sectors import narrowed
from ..reduction.request import Request, with_identities_for
from ..reduction.roots import with_known_squares
from ..runtime.settings import Settings
from ..topology.derivatives import in_shifts
from ..topology.model import Topology
from ..topology.project import Project
from .options import Arguments, Options, PathLike, as_list
from .reductions import Reductions, with_proof
from .report import WithBasis, integral_of

if TYPE_CHECKING:
    import sympy


class _ByName(dict[str, "sympy.Matrix"]):
    """Takes a sympy symbol for its name."""

    def __missing__(self, key: object) -> sympy.Matrix:
        if isinstance(key, str):
            raise KeyError(key)
        return self[str(key)]


class DifferentialEquations(WithBasis):
    """The system ``dM/dx = A M`` for the `masters` M, with one of the `matrices` for each x.

    `epsilon_form` tells whether all of them are eps times a function of the invariants, and is
    None if eps is fixed. `checks` names those that apply, and have passed.
    """

    _view: SystemView

    def __init__(self, view: SystemView) -> None:
        self._view, self.checks = view, view.system.checks
        self.masters = [integral_of(view.notation, master) for master in view.masters]
        self.epsilon_form = view.system.epsilon_form

    @cached_property
    def matrices(self) -> dict[str, sympy.Matrix]:
        """The matrix of each variable, under its name or its symbol."""
        import sympy

        view, size, matrices = self._view, len(self.masters), _ByName()
        for name, rows in zip(view.variables, map(view.system.rows, view.system.variables)):
            matrices[name] = sympy.zeros(size)
            for i, row in enumerate(rows):
                for j, value in row.items():
                    matrices[name][i, j] = view.notation.sympy(value)
        return matrices

    @cached_property
    def certificate(self) -> dict[str, object] | None:
        """The self-contained proof, as data for JSON, if it was asked for."""
        notation, outcome = self._view.notation, self._view.system.outcome
        if outcome.proof is None:
            return None
        statement = {key: value for key, value in self._view.data().items() if key != "checks"}
        return with_proof(statement, notation, outcome)

    def write_matrices(self, folder: PathLike) -> None:
        """Write each matrix to a file of its own, as Fuchsia and DiffExp read them."""
        check_folder(path := Path(folder))
        path.mkdir(exist_ok=True)
        for name, text in self._view.files().items():
            with replacing(path / name) as stream:
                stream.write(text)


def check_folder(folder: Path) -> None:
    """Refuse at once a folder that can be neither written nor made."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, where a folder is needed")
    check_writable(folder / "masters.m" if folder.exists() else folder)


def _request(given: Arguments, targets: list[Target]) -> tuple[Request, Settings]:
    """Apply ``needed_sectors`` and ``basis`` once, so that all reductions have the same masters."""
    given.project.require_families()
    in_d = given.notation.dimension == "d"
    request = Request(given.project, targets, given.at, given.preferred, in_d=in_d)
    request = narrowed(request) if given.settings.needed_sectors else request
    return in_named_basis(request, replace(given.settings, needed_sectors=False))


def _read_variables(given: Arguments, variables: str | Iterable[object] | None) -> list[int]:
    """Return the positions of the invariants to differentiate in."""
    kinematics = given.project.kinematics
    parameters = ("eps", *kinematics.declared_invariants)
    fixed = {**kinematics.fixed, **{parameters[k]: value for k, value in given.at.items()}}
    if variables is None:
        free = [k for k, name in enumerate(parameters) if k and name not in fixed]
        if free and not (free := [k for k in free if k not in in_shifts(given.project)]):
            cause = "the powers of its propagators depend on every invariant that is not fixed"
            raise InputError(f"{given.project.name} has no differential equation: {cause}")
        if not free:
            cause = (
                "all its invariants are fixed"
                if kinematics.declared_invariants
                else "it has no invariant"
            )
            values = "".join(f", {name}={value}" for name, value in fixed.items() if name != "eps")
            raise InputError(f"{given.project.name} has no differential equation: {cause}{values}")
        return free
    listed = variables if isinstance(variables, Iterable) else [variables]
    parts = variables.split(",") if isinstance(variables, str) else map(str, listed)
    names = list(dict.fromkeys(filter(None, map(str.strip, parts))))
    if not names:
        raise InputError("--variables: name at least one invariant")
    for name in names:
        if name not in kinematics.declared_invariants:
            hint = suggestion(name, kinematics.declared_invariants)
            raise InputError(f"--variables: {excerpt(name)} is not an invariant{hint}")
        if name in fixed:
            by = "the topology" if name in kinematics.fixed else "--at"
            raise InputError(f"--variables: {by} sets {name} to {fixed[name]}, so it has no matrix")
    return list(map(parameters.index, names))


def differential_equations(
    topology: Topology | Project | PathLike,
    variables: str | Iterable[object] | None = None,
    *,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    certificate: bool = False,
    **options: Unpack[Options],
) -> DifferentialEquations:
    """Find ``dM/dx = A M`` for the masters M, in each of the `variables` x.

    By default these are all invariants that are not fixed, nor part of a shifted power. `masters`
    are preferred masters, as for `reduce`. With ``needed_sectors`` their sectors are taken as
    the top ones.
    """
    given = Arguments.of(topology, options, masters, basis=basis, takes_roots=True)
    positions = _read_variables(given, variables)
    if given.settings.needed_sectors and not given.preferred:
        raise InputError("--needed-sectors takes the sectors of --masters, and there are none")
    preferred = [Target.sum("", given.project.meaning(master)) for master in given.preferred]
    request, settings = _request(given, preferred)
    request = replace(request, targets=[], proof=certificate)
    system = derive_system(request, positions, with_identities_for(settings, request, False))
    notation = Notation(request.project, given.notation.dimension)
    return DifferentialEquations(SystemView(notation, system))


def dimension_shift(
    topology: Topology | Project | PathLike,
    targets: object,
    by: int,
    *,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    **options: Unpack[Options],
) -> Reductions:
    """Write each target, taken in ``d + by`` dimensions, in terms of the masters in d.

    `by` is even, of either sign. Targets and `masters` are as for `reduce`. Any eps or d in a
    target is shifted too.
    """
    if not isinstance(by, Integer) or by % 2:
        raise InputError(f"--by: {excerpt(str(by))} is not an even whole number")
    if abs(by) > limits.EXPONENT:
        raise InputError(f"--by: the shift exceeds the limit of {limits.EXPONENT}")
    listed = as_list(targets)
    given = Arguments.of(topology, options, masters, listed, basis, takes_roots=True)
    request, settings = _request(given, given.targets(listed))
    outcome = with_known_squares(shift_dimension(request, int(by), settings))
    notation = Notation(request.project, given.notation.dimension)
    return Reductions(ShiftsView(notation, outcome, by=int(by)))
