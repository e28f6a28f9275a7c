"""An amplitude from its file to its result: read, survey, plan, collect, reduce, insert, write."""

import contextlib
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TextIO

import yaml

from .. import limits
from ..algebra.fraction import Frac
from ..algebra.printing import polynomial_text
from ..algebra.syntax import Text
from ..errors import InputError, ReductionWarning
from ..expansion.targets import Target
from ..form.session import FormSession
from ..formats.files import replacing
from ..formats.topology_file import project_data
from ..reduction.fixed_values import Pole, warn_of_integer_dimension
from ..runtime.signals import temporary_folder
from ..topology.gram import gains_null_momenta
from ..topology.model import index_text
from ..topology.project import Project
from .amplitude import Amplitude, Integral, Plan, Source, Table, Values
from .culprits import first_line_with
from .form_amplitude import FormAmplitude
from .job import Job, Targets
from .moments import Moments
from .preferred import Entry, with_masters
from .python_amplitude import PythonAmplitude
from .quotients import Piece, Quotient
from .reader import read_amplitude
from .routes import Routing, in_given_families
from .terms import Chain, Culprit, Product
from .vocabulary import Reading
from .writer import Writer

_YAML: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None}
#: Finding the line of a warning takes one more reading of the file.
_MOST_LOCATED = 5
#: No integral has this exponent. It marks those with a loop momentum in the numerator alone.
_UNDEFINED = -sys.maxsize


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
    #: Names that are functions although they have no arguments.
    functions: Sequence[str] = ()
    #: All preferred masters, if some of them are of families that have yet to be found.
    late_masters: Sequence[Entry] = ()


def file_for_loops(topology: Path, loops: int) -> Path:
    """Return the file beside a topology file that holds its families with fewer loops."""
    return topology.with_name(f"{topology.stem}.{loops}loop{topology.suffix}")


def reduce_amplitude(job: Job, expression: Expression, output: Path | TextIO) -> None:
    """Reduce an amplitude. The output gets nothing until all of the result is there."""
    progress = job.settings.progress
    with tempfile.TemporaryFile("w+", encoding="utf-8") as body:
        with _opened(job, expression) as amplitude:
            source = amplitude.source
            progress("placing", 0, 1)
            plan = _plan(job, amplitude, expression.path)
            progress("collecting", 0, 1)
            integrals = amplitude.collect(plan)
            job, targets = _all_targets(job, source, plan, integrals, expression)
            moments = plan.structures.moments
            table, early = _table(job, amplitude, moments, targets)
            undefined = {i: {(_UNDEFINED, i[0], *i[1]): job.project.one} for i in integrals}
            table = undefined | dict(table)
            progress("inserting", 0, 1)
            pieces = moments.combined(amplitude.insert(table, early), early)
            if plan.structures.bundles:
                pieces = amplitude.unbundle(pieces, plan.structures.bundles, early)
            pieces = _defined(source, pieces)
            if early != job.at:
                warn_of_integer_dimension(job.project, job.at)
                pieces = (_at_values(job, source, piece) for piece in pieces)
            writer = Writer(job, source.words, plan.structures, expression.eps_order)
            comments = writer.write(pieces, body)
        body.seek(0)
        opened = replacing(output) if isinstance(output, Path) else contextlib.nullcontext(output)
        with opened as stream:
            stream.write(comments)
            shutil.copyfileobj(body, stream, 1 << 20)
            if expression.families is not None:
                _write_families(job, expression.families)


def _write_families(job: Job, path: Path) -> None:
    files = {file_for_loops(path, loops): own.project for loops, own in job.lower.items()}
    files = {file: project for file, project in files.items() if project.families}
    for file, project in {**files, path: job.project}.items():
        with replacing(file) as stream:
            stream.write(yaml.safe_dump(project_data(project), **_YAML))


@contextlib.contextmanager
def _opened(job: Job, expression: Expression) -> Iterator[Amplitude]:
    """Read an amplitude into a temporary folder, and give it to the engine."""
    project, settings, path = job.project, job.settings, expression.path
    fixed = [project.parameters[k] for k in job.at]
    expanded = expression.eps_order is not None
    reading = Reading(
        expression.rename,
        expanded,
        settings.progress,
        expression.tensors,
        fixed,
        expression.functions,
    )
    if settings.engine == "form":
        with contextlib.closing(FormSession(settings.keep_form, settings.jobs)) as session:
            yield FormAmplitude(read_amplitude(project, reading, path, session.folder), session)
    else:
        with temporary_folder() as folder:
            yield PythonAmplitude(read_amplitude(project, reading, path, folder))


def _plan(job: Job, amplitude: Amplitude, path: Path) -> Plan:
    """Survey an amplitude and plan for it. A fault or a warning gets the line of a term with it."""
    source, found = amplitude.source, amplitude.survey()

    def place(parts: Sequence[Product | Chain]) -> str:
        line = first_line_with(parts, path, source.words)
        return source.place if line is None else f"{source.place}:{line}"

    routing = Routing(job.at, {loops: own.project for loops, own in job.lower.items()})
    try:
        plan = Plan(source, *found, routing)
    except Culprit as culprit:
        raise InputError(f"{place([culprit.part])}: {culprit}") from None
    except InputError as error:
        raise source.fault(str(error)) from None
    for count, (message, products) in enumerate(plan.warnings.items()):
        where = place(products) if count < _MOST_LOCATED else source.place
        warnings.warn(f"{where}: {message}", ReductionWarning, stacklevel=1)
    return plan


def _all_targets(
    job: Job, source: Source, plan: Plan, integrals: Sequence[Integral], expression: Expression
) -> tuple[Job, Targets]:
    """Return the job with the new families that it needs, and its targets."""
    if expression.late_masters:
        wider = {n: own.with_project(plan.projects[n]) for n, own in job.by_loops.items()}
        job = with_masters(replace(wider.pop(job.loops), lower=wider), expression.late_masters)
    jobs, targets = job.by_loops, {}
    for loops, found in plan.projects.items():
        own = _with_loops(source, plan, integrals, loops)
        try:
            # New families are not kept if numerators cancel all that made them necessary.
            made = _targets(jobs[loops], source, found, list(own))
        except InputError:
            if expression.families is None:
                raise
            jobs[loops] = jobs[loops].with_project(found)
            made = _targets(jobs[loops], source, found, list(own))
        targets[loops] = {own[integral]: target for integral, target in made.items()}
    return replace(jobs.pop(job.loops), lower=jobs), targets


def _with_loops(
    source: Source, plan: Plan, integrals: Sequence[Integral], loops: int
) -> dict[Integral, Integral]:
    """Return the amplitude's integrals with some loops, by what they are in their project."""
    project, own = plan.projects[loops], {}
    for family, monomial in integrals:
        if plan.owners[family][0] != loops:
            continue
        number, exponents = plan.owners[family][1], monomial[: project.size]
        if not any(monomial[project.size :]):
            own[number, exponents] = family, monomial
    return own


def _defined(source: Source, pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Refuse a loop momentum that is left in the numerator of a term with fewer loops.

    Tensor reduction of ``(l-k).e`` brings l and k apart. That only l-k is left shows no sooner
    than in the finished coefficients, so such integrals are carried along like masters.
    """
    for piece in pieces:
        if piece.master is None or piece.master[0] != _UNDEFINED:
            yield piece
        elif not piece.value.above.is_zero():
            raise source.fault(
                "--fewer-loops: a term has a loop momentum in its numerator that its propagators "
                "lack. If propagators were cancelled, terms that vanish would be taken for "
                "diagrams with fewer loops; so give those diagrams in a file of their own"
            )


def _targets(
    job: Job, source: Source, found: Project, integrals: Sequence[Integral]
) -> dict[Integral, Target]:
    """Make a target of each integral. `found` may have more families than the job."""
    project, targets, strangers = job.project, {}, []
    for family, monomial in sorted(integrals):
        if max(-min(monomial), sum(e for e in monomial if e > 0)) > limits.EXPONENT:
            cause = f"an index or the degree of a numerator exceeds the limit of {limits.EXPONENT}"
            raise source.fault(cause)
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
    job: Job, amplitude: Amplitude, moments: Moments, targets: Targets
) -> tuple[Table, Values]:
    """Reduce the integrals, and return the table with the values that could be put in at once.

    Values make everything faster, but a pole of the amplitude or of the table may cancel in their
    product. Then eps stays symbolic until the end, or if that is not enough, everything.
    """
    invariants = {k: value for k, value in job.at.items() if k}
    for early in [job.at, invariants] if invariants != job.at else [job.at]:
        if early and not (amplitude.has_pole(early) or moments.has_pole(early)):
            with contextlib.suppress(Pole):
                return job.table(targets, early), early
    return job.table(targets, {}), {}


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
    where = ""
    if piece.master is not None:
        owner, master = job.owner(piece.master)
        where = f" in the term with {owner.notation.integral(master)}"
    pole = polynomial_text(factor.num, names)
    hint = "; --eps-order expands about it" if pole == "eps" else ""
    invariants = {k: value for k, value in job.at.items() if k}
    if not hint and gains_null_momenta(job.project.kinematics, invariants):
        hint = (
            "; the Gram determinant vanishes there, so put these values under 'fixed' in the "
            "topology file, which gives the tensors and the masters of that kinematics"
        )
    raise Pole(
        f"--at {given}: the result for {source.place} has a pole{where}, at {pole} = 0{hint}"
    )
