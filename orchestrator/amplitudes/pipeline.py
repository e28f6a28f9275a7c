"""An amplitude from its file to its result: read, survey, plan, collect, reduce, insert, write."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TextIO

import yaml

from ..algebra.fraction import Frac
from ..algebra.printing import polynomial_text
from ..algebra.syntax import Text
from ..errors import InputError
from ..expansion.targets import Target
from ..form.session import FormSession
from ..formats.files import replacing
from ..formats.topology_file import project_data
from ..reduction.fixed_values import Pole, warn_of_integer_dimension
from ..runtime.signals import temporary_folder
from ..topology.model import index_text
from ..topology.project import Project
from .amplitude import Amplitude, Integral, Plan, Source, Table, Values
from .culprits import first_line_with
from .form_amplitude import FormAmplitude
from .job import Job
from .moments import Moments
from .python_amplitude import PythonAmplitude
from .quotients import Piece, Quotient
from .reader import read_amplitude
from .routes import in_given_families
from .terms import Culprit
from .vocabulary import Reading
from .writer import Writer

_YAML: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None}


@dataclass(frozen=True)
class Expression:
    """A file with an amplitude, and how to treat it."""

    path: Path
    rename: dict[str, str]
    eps_order: int | None
    #: Further functions that are linear in the loop momenta among their arguments.
    tensors: Sequence[str] = ()
    #: Where the families go. Without it, none may be added.
    families: Path | None = None


def reduce_amplitude(job: Job, expression: Expression, output: Path | TextIO) -> None:
    """Reduce an amplitude. The output gets nothing until all of the result is there."""
    progress = job.settings.progress
    with tempfile.TemporaryFile("w+", encoding="utf-8") as body:
        with _opened(job, expression) as amplitude:
            source = amplitude.source
            progress("placing", 0, 1)
            plan = _plan(amplitude, expression.path)
            progress("collecting", 0, 1)
            integrals = amplitude.collect(plan)
            try:
                # New families are not kept if numerators cancel all that made them necessary.
                targets = _targets(job, source, plan.project, integrals)
            except InputError:
                if expression.families is None:
                    raise
                job = job.with_project(plan.project)
                targets = _targets(job, source, plan.project, integrals)
            moments = plan.structures.moments
            table, early = _table(job, amplitude, moments, targets)
            progress("inserting", 0, 1)
            pieces = moments.combined(amplitude.insert(table, early), early)
            if plan.structures.bundles:
                pieces = amplitude.unbundle(pieces, plan.structures.bundles, early)
            if early != job.at:
                warn_of_integer_dimension(job.project, job.at)
                pieces = (_at_values(job, source, piece) for piece in pieces)
            writer = Writer(job, amplitude.denominators, plan.structures, expression.eps_order)
            comments = writer.write(pieces, body)
        body.seek(0)
        opened = replacing(output) if isinstance(output, Path) else contextlib.nullcontext(output)
        with opened as stream:
            stream.write(comments)
            shutil.copyfileobj(body, stream, 1 << 20)
            if expression.families is not None:
                with replacing(expression.families) as families:
                    families.write(yaml.safe_dump(project_data(job.project), **_YAML))


@contextlib.contextmanager
def _opened(job: Job, expression: Expression) -> Iterator[Amplitude]:
    """Read an amplitude into a temporary folder, and give it to the engine."""
    project, settings, path = job.project, job.settings, expression.path
    fixed = [project.parameters[k] for k in job.at]
    expanded = expression.eps_order is not None
    reading = Reading(expression.rename, expanded, settings.progress, expression.tensors, fixed)
    if settings.engine == "form":
        with contextlib.closing(FormSession(settings.keep_form, settings.jobs)) as session:
            yield FormAmplitude(read_amplitude(project, reading, path, session.folder), session)
    else:
        with temporary_folder() as folder:
            yield PythonAmplitude(read_amplitude(project, reading, path, folder))


def _plan(amplitude: Amplitude, path: Path) -> Plan:
    """Survey an amplitude and plan for it. A fault gets the line of a term that has it."""
    source, found = amplitude.source, amplitude.survey()
    try:
        return Plan(source, *found)
    except Culprit as culprit:
        line = first_line_with(culprit.part, path, source.words)
        place = source.place if line is None else f"{source.place}:{line}"
        raise InputError(f"{place}: {culprit}") from None
    except InputError as error:
        raise source.fault(str(error)) from None


def _targets(
    job: Job, source: Source, found: Project, integrals: Sequence[Integral]
) -> dict[Integral, Target]:
    """Make a target of each integral. `found` may have more families than the job."""
    project, targets, strangers = job.project, {}, []
    for family, monomial in sorted(integrals):
        if family < len(project.families):
            text = Text(index_text(monomial), source.place)
            project.families[family].check_integral(monomial, text)
            targets[family, monomial] = job.target(project.join(family, monomial))
        else:
            strangers.append((family, monomial))
    if strangers:
        try:
            sums = in_given_families(project, [(found.families[f], m) for f, m in strangers])
        except InputError as error:
            hint = "; --write-families FILE finds families for such denominators"
            raise source.fault(f"{error}{hint * str(error).endswith('no family')}") from None
        for (family, monomial), terms in zip(strangers, sums):
            name = found.families[family].name + index_text(monomial)
            targets[family, monomial] = Target.sum(name, terms)
    return targets


def _table(
    job: Job, amplitude: Amplitude, moments: Moments, targets: dict[Integral, Target]
) -> tuple[Table, Values]:
    """Reduce the integrals, and return the table with the values that could be put in at once.

    Values make everything faster, but a pole of the amplitude or of the table may cancel in their
    product. Then eps stays symbolic until the end, or if that is not enough, everything.
    """
    invariants = {k: value for k, value in job.at.items() if k}
    for early in [job.at, invariants] if invariants != job.at else [job.at]:
        if early and not (amplitude.has_pole(early) or moments.has_pole(early)):
            with contextlib.suppress(Pole):
                return dict(zip(targets, job.reduce(list(targets.values()), early))), early
    return dict(zip(targets, job.reduce(list(targets.values()), {}))), {}


def _at_values(job: Job, source: Source, piece: Piece) -> Piece:
    """Put the values into a finished coefficient, or name its pole."""
    try:
        return replace(piece, value=Quotient.of(piece.value.fraction().substitute(job.at)))
    except ZeroDivisionError:
        factors = (Frac(factor) for factor, _ in piece.value.below)
        factor = next(factor for factor in factors if not factor.substitute(job.at))
    known = source.words.denominators
    names = [*job.project.parameters, *(known.symbols[j] for j in known.inner)]
    given = ",".join(f"{names[k]}={v}" for k, v in job.at.items() if k in factor.variables())
    where = (
        "" if piece.master is None else f" in the term with {job.notation.integral(piece.master)}"
    )
    pole = polynomial_text(factor.num, names)
    hint = "; --eps-order expands about it" if pole == "eps" else ""
    raise Pole(
        f"--at {given}: the result for {source.place} has a pole{where}, at {pole} = 0{hint}"
    )
