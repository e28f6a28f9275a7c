"""`run_job`, and the same with Kira's command line."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from flint import fmpq

from ..algebra.syntax import Text
from ..errors import InputError, Unsupported, excerpt
from ..jobs.flags import Flags
from ..jobs.run import run_jobs
from ..runtime.settings import KIRA_BASES, Settings
from ..topology.scope import symbol_scope
from .options import Options, PathLike, read_settings

#: The job file and its configuration decide these.
_NOT_FOR_JOBS = ("dimension", "top_sector", "needed_sectors", "symmetries")


def run_job(
    job_file: PathLike,
    output: PathLike | None = None,
    *,
    basis: str = Settings.basis,
    **options: Unpack[Options],
) -> list[Path]:
    """Carry out a Kira job file, and return the paths of the files that were written.

    Paths in the file are relative to its folder. ``results/`` goes there, or into `output`.
    With ``basis="kira"`` the masters are those of the job's ``integral_ordering``.
    """
    for name in _NOT_FOR_JOBS:
        if name in options:
            raise InputError(f"{name}: a job takes no such option; its own files decide that")
    settings = read_settings(options, basis)
    flags = Flags(basis, values=_values("--at", _assignments(options.get("at"))))
    if basis in KIRA_BASES:
        flags = replace(
            flags, basis="kira", ordering=None if basis == "kira" else KIRA_BASES[basis]
        )
    folder = None if output is None else Path(output)
    return list(run_jobs(Path(job_file), folder, replace(settings, basis=Settings.basis), flags))


def run_as_kira(
    job_file: Path,
    values: Iterable[str],
    ordering: int | None,
    sector: int | None,
    trimmed: Sequence[tuple[str, int]],
    options: Options,
) -> Sequence[Path]:
    """Carry out a job file in the working folder, with those flags of Kira that change a result."""
    flags = Flags("kira", True, _values("--set_value", values), ordering, sector, trimmed)
    return run_jobs(job_file, None, read_settings(options), flags)


def _assignments(at: str | Mapping[Any, Any] | None) -> list[str]:
    if isinstance(at, str):
        return [part for part in at.split(",") if part.strip()]
    return [f"{name}={value}" for name, value in (at or {}).items()]


def _values(flag: str, assignments: Iterable[str]) -> dict[str, fmpq]:
    """Read values by name. Which names a job has is known only once its files are read."""
    values: dict[str, fmpq] = {}
    for assignment in assignments:
        name, sign, text = (part.strip() for part in assignment.partition("="))
        if not sign or not name:
            raise InputError(f"{flag}: expected name=value, found {excerpt(assignment)}")
        if name in values:
            raise InputError(f"{flag}: {name} is given twice")
        try:
            values[name] = symbol_scope([]).fraction(Text(text, f"{flag} {name}")).number()
        except InputError as error:
            raise Unsupported(f"{error}; a value must be a rational number") from None
    return values
