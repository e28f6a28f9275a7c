"""`apply` and `form_procedure`: reductions for expressions that stay in FORM."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO, Unpack

from ..amplitudes.job import Job
from ..amplitudes.names import read_renames, read_tensors
from ..amplitudes.pipeline import Expression, reduce_amplitude
from ..amplitudes.procedure import procedure_text
from ..errors import InputError
from ..formats.files import check_writable
from ..topology.model import Topology
from ..topology.project import Project
from .options import Arguments, Options, PathLike

_LARGEST_ORDER = 100


def _job(topology: Topology | Project | PathLike, masters: object, options: Options) -> Job:
    given = Arguments.of(topology, options, masters)
    return Job(given.notation, given.at, given.preferred, given.settings)


def apply(
    topology: Topology | Project | PathLike,
    expression: PathLike,
    output: PathLike | TextIO,
    *,
    eps_order: int | None = None,
    masters: Iterable[object] | None = None,
    rename: Mapping[Any, Any] | Iterable[str] | None = None,
    tensors: Iterable[str] = (),
    write_families: PathLike | None = None,
    **options: Unpack[Options],
) -> None:
    """Reduce the amplitude in a FORM file, and write it to a file or an open text stream.

    With `eps_order` the coefficients are expanded in eps, up to that power. `rename` changes
    names on reading, as ``{"ep": "eps"}`` or ``"ep=eps,D=d"``. `tensors` names functions that are
    linear in each loop momentum among their arguments, as ``g_`` is. With `write_families`,
    propagators that fit no family get new ones, and all families are saved in that file.
    """
    job = _job(topology, masters, options)
    if eps_order is not None and abs(eps_order) > _LARGEST_ORDER:
        raise InputError(f"--eps-order: {eps_order} exceeds the limit of {_LARGEST_ORDER}")
    if eps_order is not None and (0 in job.at or job.notation.dimension != "eps"):
        raise InputError(
            "--eps-order needs a symbolic eps: leave out --dimension d, and eps in --at"
        )
    target = Path(output) if isinstance(output, str | os.PathLike) else output
    families = None if write_families is None else Path(write_families)
    for path in (target, families):
        if isinstance(path, Path):
            check_writable(path)
    others = [path.resolve() for path in (Path(expression), target) if isinstance(path, Path)]
    if families is not None and families.resolve() in others:
        raise InputError(f"--write-families: {families} is also the expression or the output")
    given = Expression(
        Path(expression), read_renames(rename), eps_order, read_tensors(tensors), families
    )
    reduce_amplitude(job, given, target)


def form_procedure(
    topology: Topology | Project | PathLike,
    *,
    rank: int,
    dots: int = 0,
    masters: Iterable[object] | None = None,
    **options: Unpack[Options],
) -> str:
    """Return a FORM procedure that reduces all integrals up to a rank and a number of dots."""
    job = _job(topology, masters, options)
    job.project.require_families()
    if not (0 <= rank <= 1000 and 0 <= dots <= 1000):
        raise InputError("--rank and --dots must be from 0 to 1000")
    return procedure_text(job, rank, dots)
