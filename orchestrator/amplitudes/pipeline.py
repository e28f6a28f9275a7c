"""An amplitude from its file to its result. `reduce_amplitude` has the steps."""

import contextlib
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import yaml

from .. import limits, log, tuning
from ..algebra.fraction import Frac
from ..algebra.syntax import Text
from ..errors import InputError, ReductionWarning
from ..expansion.targets import Target
from ..form.session import FormSession
from ..formats.files import replacing
from ..formats.topology_file import project_data
from ..integrands.placing import Unplaced
from ..reduction.fixed_values import Pole, vanishing_factor, warn_of_integer_dimension
from ..runtime.signals import temporary_folder
from ..topology.gram import gains_null_momenta
from ..topology.model import index_text, without_eps
from ..topology.project import Project
from .amplitude import Amplitude, Source, Substitutions
from .form_amplitude import FormAmplitude
from .job import Entry, Job, Jobs, with_masters
from .python_amplitude import PythonAmplitude
from .reader import place_of, read_amplitude
from .reducing import UNDEFINED, Collected, Targets
from .routes import Routes, in_given_families
from .structures import Structures
from .terms import FaultyFactor, Integral, Piece
from .vocabulary import Reading
from .writer import Writer

_YAML: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None}


@dataclass(frozen=True)
class Expression:
    """A file with an amplitude, and how to treat it."""

    path: Path
    reading: Reading
    eps_order: int | None
    #: Where the families go. Without it, none may be added.
    families: Path | None
    #: All preferred masters, if some of them are of families that have yet to be found.
    late_masters: Sequence[Entry]


def file_for_loops(topology: Path, loops: int) -> Path:
    """Return the file beside a topology file that holds its families with fewer loops."""
    return topology.with_name(f"{topology.stem}.{loops}loop{topology.suffix}")


def reduce_amplitude(jobs: Jobs, expression: Expression, output: Path | TextIO) -> None:
    """Reduce an amplitude. The output gets nothing until all of the result is there."""
    job = jobs[max(jobs)]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as body:
        with _opened(job, expression) as amplitude:
            job.settings.progress("placing", 0, 1)
            tables = _substitutions(jobs, amplitude, expression.path)
            job.settings.progress("collecting", 0, 1)
            with log.step("collecting by integral") as counts:
                integrals = amplitude.collect(tables)
                counts["integrals"] = len(integrals)
            jobs, targets = _all_targets(
                jobs, amplitude.source, tables.routes, integrals, expression
            )
            collected = Collected(jobs, amplitude, tables.structures, integrals, targets)
            pieces = _reduced(collected, expression.eps_order)
            with log.step("inserting and writing"):
                writer = Writer(jobs, amplitude, tables.structures, expression.eps_order)
                comments = writer.write(pieces, body)
        body.seek(0)
        opened = replacing(output) if isinstance(output, Path) else contextlib.nullcontext(output)
        with opened as stream:
            stream.write(comments)
            shutil.copyfileobj(body, stream, 1 << 20)
            if expression.families is not None:
                _write_families(jobs, expression.families)


def _write_families(jobs: Jobs, path: Path) -> None:
    for loops, job in sorted(jobs.items()):
        is_main = loops == max(jobs)
        if is_main or job.project.families:
            with replacing(path if is_main else file_for_loops(path, loops)) as stream:
                stream.write(yaml.safe_dump(project_data(job.project), **_YAML))


@contextlib.contextmanager
def _opened(job: Job, expression: Expression) -> Iterator[Amplitude]:
    """Read an amplitude into a temporary folder, and give it to the engine."""
    given, settings = (job.project, expression.reading, expression.path), job.settings
    if settings.engine == "form":
        with contextlib.closing(FormSession(settings.keep_form, settings.jobs)) as session:
            yield FormAmplitude(read_amplitude(*given, session.folder), session)
    else:
        with temporary_folder() as folder:
            yield PythonAmplitude(read_amplitude(*given, folder))


def _substitutions(jobs: Jobs, amplitude: Amplitude, path: Path) -> Substitutions:
    """Survey an amplitude, and decide what its factors become. A fault gets the line of a term."""
    source, words = amplitude.source, amplitude.source.words
    with log.step("survey") as counts:
        products, chains = amplitude.survey()
        counts |= {"products of propagators": len(products), "products of functions": len(chains)}
    projects = {loops: job.project for loops, job in jobs.items()}
    try:
        with log.step("tensor reduction") as counts:
            structures = Structures(words, chains)
            counts["scalars"] = len(structures.projection.scalars)
            counts["bundles"] = len(structures.bundles)
        with log.step("placing in families") as counts:
            routes = Routes(words, products, projects, jobs[max(jobs)].at)
            counts |= {"families": len(routes.owners), "routes": len(routes.families)}
        tables = Substitutions(routes, structures, words)
    except FaultyFactor as error:
        raise InputError(f"{place_of([error.part], path, words)}: {error}") from None
    except InputError as error:
        raise source.fault(str(error)) from None
    for count, (message, about) in enumerate(routes.warnings.items()):
        where = place_of(about, path, words) if count < tuning.LOCATED_WARNINGS else source.place
        warnings.warn(f"{where}: {message}", ReductionWarning, stacklevel=1)
    return tables


def _all_targets(
    jobs: Jobs,
    source: Source,
    routes: Routes,
    integrals: Sequence[Integral],
    expression: Expression,
) -> tuple[Jobs, Targets]:
    """Return the jobs with the new families that they need, and their targets."""
    wider = {loops: job.with_project(routes.projects[loops]) for loops, job in jobs.items()}
    if expression.late_masters:
        jobs = wider = with_masters(wider, expression.late_masters)
    jobs, targets = dict(jobs), {}
    for loops, found in routes.projects.items():
        # The amplitude numbers the families of all loops together, and gives each all lines.
        own: dict[Integral, Integral] = {}
        for family, monomial in integrals:
            its_loops, number = routes.owners[family]
            if its_loops == loops and not any(monomial[found.size :]):
                own[number, monomial[: found.size]] = family, monomial
        try:
            # New families are not kept if numerators cancel all that made them necessary.
            made = _targets(jobs[loops], source, found, list(own))
        except Unplaced as error:
            if expression.families is None:
                cause = str(error)
                if cause.endswith("no family"):
                    cause += "; --write-families FILE finds families for such denominators"
                raise source.fault(cause) from None
            log.choice("new families", "%s", error)
            jobs[loops] = wider[loops]
            made = _targets(jobs[loops], source, found, list(own))
        targets[loops] = {own[integral]: target for integral, target in made.items()}
    return jobs, targets


def _reduced(collected: Collected, eps_order: int | None) -> Iterator[Piece]:
    """Reduce the integrals, and return the terms of the result as a stream.

    With an `eps_order`, their values may be wrong beyond it.
    """
    jobs, amplitude = collected.jobs, collected.amplitude
    job = jobs[max(jobs)]
    pieces, early = collected.reduced(eps_order)
    pieces = _defined(amplitude.source, pieces)
    if early == job.at:
        return pieces
    warn_of_integer_dimension(job.project, job.at)
    return (_at_values(jobs, amplitude, piece) for piece in pieces)


def _defined(source: Source, pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Refuse a loop momentum that is left in the numerator of a term with fewer loops.

    Tensor reduction of ``(l-k).e`` brings l and k apart. That only l-k is left shows no sooner
    than in the finished coefficients, so such integrals are carried along like masters.
    """
    for piece in pieces:
        if piece.master and piece.master.loops == UNDEFINED:
            raise source.fault(
                "--fewer-loops: a term has a loop momentum in its numerator that its propagators "
                "lack. If propagators were cancelled, terms that vanish would be taken for "
                "diagrams with fewer loops; so give those diagrams in a file of their own"
            )
        yield piece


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
    sums = in_given_families(project, [(found.families[f], m) for f, m in strangers])
    for (family, monomial), terms in zip(strangers, sums):
        name = found.families[family].name + index_text(monomial)
        targets[family, monomial] = Target.sum(name, terms)
    return targets


def _at_values(jobs: Jobs, amplitude: Amplitude, piece: Piece) -> Piece:
    """Put the values into a finished coefficient."""
    field, at = amplitude.field, jobs[max(jobs)].at
    try:
        value = field.fraction(piece.value).substitute(at)
    except ZeroDivisionError:
        raise _pole(jobs, amplitude, piece) from None
    return piece._replace(value=field.of(value))


def _pole(jobs: Jobs, amplitude: Amplitude, piece: Piece) -> Pole:
    """Name the factor of a denominator that vanishes at the values, and say what may help."""
    job, known = jobs[max(jobs)], amplitude.denominators
    factors = (Frac(amplitude.field.factors[j]) for j in piece.value.powers)
    names = [*job.project.parameters, *(known.symbols[j] for j in known.inner)]
    given, pole = vanishing_factor(factors, names, job.at)
    where = ""
    if piece.master is not None:
        loops, master = piece.master
        where = f" in the term with {jobs[loops].notation.integral(master)}"
    hint = "; --eps-order expands about it" if pole == "eps" else ""
    if not hint and gains_null_momenta(job.project.kinematics, without_eps(job.at)):
        hint = (
            "; the Gram determinant vanishes there, so put these values under 'fixed' in the "
            "topology file, which gives the tensors and the masters of that kinematics"
        )
    subject = f"{given}: the result for {amplitude.source.place}"
    return Pole(f"{subject} has a pole{where}, at {pole} = 0{hint}")
