"""An amplitude from its file to its result: read, collect, reduce, insert, write."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TextIO

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..algebra.printing import polynomial_text
from ..algebra.syntax import Text
from ..form.session import FormSession
from ..formats.files import replacing
from ..reduction.fixed_values import Pole, warn_of_integer_dimension
from ..runtime.signals import temporary_folder
from ..topology.model import index_text
from .amplitude import Amplitude, Piece, Source, Table, Values
from .form_amplitude import FormAmplitude
from .job import Job
from .python_amplitude import PythonAmplitude
from .reader import read_amplitude
from .vocabulary import Reading
from .writer import amplitude_lines, write_sum


@dataclass(frozen=True)
class Expression:
    """A file with an amplitude, the names to change in it, and the order in eps that is wanted."""

    path: Path
    rename: dict[str, str]
    eps_order: int | None


def reduce_amplitude(job: Job, expression: Expression, output: Path | TextIO) -> None:
    """Reduce an amplitude. The output gets nothing until all of the result is there."""
    progress = job.settings.progress
    with tempfile.TemporaryFile("w+", encoding="utf-8") as body:
        with _opened(job, expression) as amplitude:
            source = amplitude.source
            progress("collecting", 0, 1)
            integrals = amplitude.collect(job.at)
            for integral in integrals:
                job.topology.check_integral(integral, Text(index_text(integral), source.place))
            table, early = _table(job, amplitude, integrals)
            progress("inserting", 0, 1)
            pieces = amplitude.insert(table, early)
            if early != job.at:
                warn_of_integer_dimension(job.topology, job.at)
                pieces = (_at_values(job, source, piece) for piece in pieces)
            lines = amplitude_lines(job, pieces, source.symbols, expression.eps_order)
            comments = write_sum(job, lines, body)
        body.seek(0)
        opened = replacing(output) if isinstance(output, Path) else contextlib.nullcontext(output)
        with opened as stream:
            stream.write(comments)
            shutil.copyfileobj(body, stream, 1 << 20)


@contextlib.contextmanager
def _opened(job: Job, expression: Expression) -> Iterator[Amplitude]:
    """Read an amplitude into a temporary folder, and give it to the engine."""
    topology, settings, path = job.topology, job.settings, expression.path
    reading = Reading(expression.rename, expression.eps_order is not None, settings.progress)
    if settings.engine == "form":
        with contextlib.closing(FormSession(settings.keep_form, settings.jobs)) as session:
            source = read_amplitude(topology, reading, path, session.folder)
            yield FormAmplitude(topology, source, session)
    else:
        with temporary_folder() as folder:
            yield PythonAmplitude(topology, read_amplitude(topology, reading, path, folder))


def _table(job: Job, amplitude: Amplitude, integrals: Sequence[Monomial]) -> tuple[Table, Values]:
    """Reduce the integrals, and return the table with the values that could be put in at once.

    Values make everything faster, but a pole of the amplitude or of the table may cancel in their
    product. Then eps stays symbolic until the end, or if that is not enough, everything.
    """
    invariants = {k: value for k, value in job.at.items() if k}
    for early in [job.at, invariants] if invariants != job.at else [job.at]:
        if early and not amplitude.has_pole(early):
            with contextlib.suppress(Pole):
                return job.table(integrals, early), early
    return job.table(integrals, {}), {}


def _at_values(job: Job, source: Source, piece: Piece) -> Piece:
    """Put the values into a finished coefficient, or name its pole."""
    try:
        return replace(piece, value=piece.value.substitute(job.at))
    except ZeroDivisionError:
        factors = (Frac(factor) for factor, _ in piece.value.den.factor()[1])
        factor = next(factor for factor in factors if not factor.substitute(job.at))
    names = [*job.topology.parameters, *(source.symbols[j] for j in piece.inner)]
    given = ",".join(f"{names[k]}={v}" for k, v in job.at.items() if k in factor.variables())
    where = (
        "" if piece.master is None else f" in the term with {job.notation.integral(piece.master)}"
    )
    pole = polynomial_text(factor.num, names)
    hint = "; --eps-order expands about it" if pole == "eps" else ""
    raise Pole(
        f"--at {given}: the result for {source.place} has a pole{where}, at {pole} = 0{hint}"
    )
