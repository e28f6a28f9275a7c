"""`apply` and `form_procedure`: reductions for expressions that stay in FORM."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO, Unpack

from .. import limits
from ..amplitudes.job import Job, Jobs, given_part, with_masters
from ..amplitudes.names import read_functions, read_renames
from ..amplitudes.pipeline import Expression, file_for_loops, reduce_amplitude
from ..amplitudes.procedure import procedure_text
from ..amplitudes.rule_procedure import rule_procedure_text, rules_for
from ..amplitudes.vocabulary import Reading
from ..errors import InputError
from ..formats.files import check_writable
from ..formats.masters_file import as_entry
from ..formats.sources import load_for
from ..integrands.fewer_loops import by_loops
from ..topology.build import check_values
from ..topology.model import Topology, without_eps
from ..topology.project import Project, as_project
from .options import Arguments, Options, PathLike, as_list

if TYPE_CHECKING:
    from .rules import Rules
    from .values import NumericalValues


def _job(given: Arguments) -> Job:
    return Job(given.notation, given.at, given.preferred, given.settings, given.rules)


def _with_rules(job: Job, rules: Rules | Mapping[str, Any] | PathLike) -> Job:
    from .rules import with_rules

    given = Arguments(job.project, job.settings, dict(job.at), job.notation, list(job.preferred))
    return _job(with_rules(given, rules))


def files_with_fewer_loops(topology: Topology | Project | PathLike) -> list[Path]:
    """List the files beside a topology file that hold its families with fewer loops."""
    if isinstance(topology, Topology | Project) or not os.path.isfile(topology):
        return []
    files = (file_for_loops(Path(topology), loops) for loops in range(1, limits.LINES))
    return [file for file in files if os.path.isfile(file)]


def _lower_topologies(
    topology: Topology | Project | PathLike,
    fewer_loops: bool | Iterable[Topology | Project | PathLike],
) -> list[Topology | Project | PathLike] | None:
    """List what the argument ``fewer_loops`` names; None if all terms have all loops."""
    if fewer_loops is True:
        return [*files_with_fewer_loops(topology)]
    if isinstance(fewer_loops, str | os.PathLike | Topology | Project):
        return [fewer_loops]
    return list(fewer_loops) if fewer_loops else None


def _with_fewer_loops(job: Job, given: Iterable[Topology | Project | PathLike]) -> Jobs:
    loaded = (t if isinstance(t, Topology | Project) else load_for(t, None) for t in given)
    projects = by_loops(job.project, map(as_project, loaded))
    for project in projects.values():
        check_values(project, without_eps(job.at))
    return {loops: job.for_project(project) for loops, project in projects.items()}


def apply(
    topology: Topology | Project | PathLike,
    expression: PathLike,
    output: PathLike | TextIO,
    *,
    eps_order: int | None = None,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    rename: Mapping[Any, Any] | Iterable[str] | None = None,
    tensors: Iterable[str] = (),
    functions: Iterable[str] = (),
    write_families: PathLike | None = None,
    fewer_loops: bool | Iterable[Topology | Project | PathLike] = False,
    rules: Rules | Mapping[str, Any] | PathLike | None = None,
    evaluate: bool = False,
    digits: int = 16,
    msbar: bool = False,
    format: str = "text",
    **options: Unpack[Options],
) -> NumericalValues | None:
    """Reduce the amplitude in a FORM file, and write it to a file or an open text stream.

    With `eps_order` the coefficients are expanded in eps, up to that power. `rename` changes
    names on reading, as ``{"ep": "eps"}`` or ``"ep=eps,D=d"``. `tensors` names functions that are
    linear in each loop momentum among their arguments, as ``g_`` is, and `functions` those that
    have no arguments. With `write_families`, propagators that fit no family get new ones, and all
    families are saved in that file.

    With `fewer_loops` each term is integrated over the loops that its propagators have, as a
    counterterm's diagram is. The families of one loop for ``f.yaml`` are in ``f.1loop.yaml``, and
    so on. A list of topologies, in place of True, is taken instead of those files.

    `rules` are applied as by `reduce`. They serve the terms that have all loops.

    With `evaluate` the masters become numbers, and the amplitude a series in eps that is also
    returned. `digits` and `msbar` are as for `evaluate`, and the `format` may be "json" or "csv".
    """
    if evaluate:
        from .amplitude_values import AmplitudeEvaluation

        again = partial(apply, expression=expression, basis=basis, rules=rules, **options)
        again = partial(again, rename=rename, tensors=tensors, functions=functions)
        given, lower = Arguments.of(topology, options), _lower_topologies(topology, fewer_loops)
        preferred = None if masters is None else as_list(masters)
        evaluation = AmplitudeEvaluation(again, given, preferred, write_families, lower)
        return evaluation.write(output, format, digits, eps_order or 0, msbar)
    if msbar or (digits, format) != (16, "text"):
        raise InputError("--digits, --msbar and --format need --evaluate")
    given = Arguments.of(topology, options, basis=basis)
    given.check_eps_order(eps_order)
    job = _job(given)
    jobs = {job.loops: job}
    if (lower := _lower_topologies(topology, fewer_loops)) is not None:
        jobs |= _with_fewer_loops(job, lower)
    listed = [] if masters is None else as_list(masters)
    entries = [as_entry(master, not job.project.is_lone) for master in listed]
    early = entries if write_families is None else given_part(jobs, entries)
    late = entries if len(early) < len(entries) else []
    jobs = with_masters(jobs, early)
    if rules is not None:
        if write_families is not None:
            raise InputError("--rules: new families have no rules; use --write-families first")
        jobs[job.loops] = _with_rules(jobs[job.loops], rules)
    check_values(jobs[job.loops].project, without_eps(job.at))
    target = Path(output) if isinstance(output, str | os.PathLike) else output
    families = None if write_families is None else Path(write_families)
    written = [] if families is None else [families]
    written += [
        file_for_loops(file, loops) for file in written for loops in jobs if loops < job.loops
    ]
    for path in (target, *written):
        if isinstance(path, Path):
            check_writable(path)
    others = [path.resolve() for path in (Path(expression), target) if isinstance(path, Path)]
    for path in written:
        if path.resolve() in others:
            raise InputError(f"--write-families: {path} is also the expression or the output")
    reading = Reading(
        rename=read_renames(rename),
        expanded=eps_order is not None,
        progress=job.settings.progress,
        tensors=read_functions("--tensor", tensors),
        fixed=[job.project.parameters[k] for k in job.at],
        functions=read_functions("--function", functions),
    )
    reduce_amplitude(jobs, Expression(Path(expression), reading, eps_order, families, late), target)
    return None


def form_procedure(
    topology: Topology | Project | PathLike,
    *,
    rank: int | None = None,
    dots: int = 0,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    **options: Unpack[Options],
) -> str:
    """Return a FORM procedure that reduces all integrals, by rules with symbolic indices.

    With a `rank` it is a table instead, of the integrals up to that rank and a number of `dots`.
    """
    job = _job(Arguments.of(topology, options, masters, basis=basis))
    job.project.require_families()
    if rank is None:
        if dots:
            raise InputError("--dots needs --rank; without both, the procedure takes any powers")
        return rule_procedure_text(job, rules_for(job))
    if not (0 <= rank <= 1000 and 0 <= dots <= 1000):
        raise InputError("--rank and --dots must be from 0 to 1000")
    return procedure_text(job, rank, dots)
