"""`apply` and `form_procedure`: reductions for expressions that stay in FORM."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO, Unpack

from ..amplitudes.job import Job
from ..amplitudes.pipeline import Expression, reduce_amplitude
from ..amplitudes.procedure import procedure_text
from ..amplitudes.vocabulary import read_renames
from ..errors import InputError
from ..formats.files import check_writable
from ..formats.targets import read_masters
from ..topology.model import Topology
from .options import Arguments, Options, PathLike
from .reductions import as_texts

_LARGEST_ORDER = 100


def _job(topology: Topology | PathLike, masters: Iterable[object] | None, options: Options) -> Job:
    given = Arguments.of(topology, options)
    preferred = read_masters(given.topology, as_texts(masters or []))
    return Job(given.notation, given.at, preferred, given.settings)


def apply(
    topology: Topology | PathLike,
    expression: PathLike,
    output: PathLike | TextIO,
    *,
    eps_order: int | None = None,
    masters: Iterable[object] | None = None,
    rename: Mapping[Any, Any] | Iterable[str] | None = None,
    **options: Unpack[Options],
) -> None:
    """Reduce the sum of integrals in a FORM file, and write it to a file or an open text stream.

    With `eps_order` the coefficients are expanded in eps, up to that power. `rename` changes
    names on reading, as ``{"ep": "eps"}`` or ``"ep=eps,D=d"``.
    """
    job = _job(topology, masters, options)
    if eps_order is not None and abs(eps_order) > _LARGEST_ORDER:
        raise InputError(f"--eps-order: {eps_order} exceeds the limit of {_LARGEST_ORDER}")
    if eps_order is not None and (0 in job.at or job.notation.dimension != "eps"):
        raise InputError(
            "--eps-order needs a symbolic eps: leave out --dimension d, and eps in --at"
        )
    target = Path(output) if isinstance(output, str | os.PathLike) else output
    if isinstance(target, Path):
        check_writable(target)
    reduce_amplitude(job, Expression(Path(expression), read_renames(rename), eps_order), target)


def form_procedure(
    topology: Topology | PathLike,
    *,
    rank: int,
    dots: int = 0,
    masters: Iterable[object] | None = None,
    **options: Unpack[Options],
) -> str:
    """Return a FORM procedure that reduces all integrals up to a rank and a number of dots."""
    job = _job(topology, masters, options)
    if not (0 <= rank <= 1000 and 0 <= dots <= 1000):
        raise InputError("--rank and --dots must be from 0 to 1000")
    return procedure_text(job, rank, dots)
