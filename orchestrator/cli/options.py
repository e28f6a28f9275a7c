"""Options that commands share, and how they become arguments of the API."""

import contextlib
import functools
import logging
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from .. import log
from ..api.report import Report
from ..errors import InputError
from ..expansion.engines import ENGINES
from ..formats.files import check_writable, replacing
from ..formats.notation import DIMENSIONS
from ..formats.reports.view import json_text
from ..runtime.progress import Progress, logged_progress
from ..runtime.settings import ARITHMETICS, BASES, IDENTITIES, Settings
from ..runtime.signals import stop_after
from .help import Option

Function = Callable[..., None]
FILE = click.Path(path_type=Path)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _option(section: str, *flags: str, **settings: Any) -> Callable[..., Any]:
    """Describe an option. A command completes it, by saying whether it is `hidden`."""
    return functools.partial(click.option, *flags, cls=Option, section=section, **settings)


_problem = functools.partial(_option, "Family and masters")
_output = functools.partial(_option, "Output")
_running = functools.partial(_option, "How to compute; the result is the same")

#: The shared options, in the order of the help.
OPTIONS = {
    "at": _problem(
        "--at", metavar="S=1,...", multiple=True, help="Fix invariants, eps or d to rationals."
    ),
    "masters": _problem(
        "--masters", type=FILE, metavar="FILE", help="Prefer the masters that this file lists."
    ),
    "basis": _problem(
        "--basis",
        type=click.Choice(BASES),
        default=Settings.basis,
        metavar="[simplest|factorised|kira|kira:N]",
        help="The masters that complete --masters. With factorised ones, no denominator mixes eps "
        "with the invariants. kira gives Kira's, and kira:N those of its ordering N.",
    ),
    "rules": _problem(
        "--rules", type=FILE, metavar="FILE", help="Apply this JSON of the rules command."
    ),
    "top_sector": _problem(
        "--top-sector", is_flag=True, help="Drop all subsectors, as Kosower's paper does."
    ),
    "needed_sectors": _problem(
        "--needed-sectors", is_flag=True, help="Take the targets' own sectors as the top ones."
    ),
    "symmetries": _problem(
        "--symmetries/--no-symmetries", default=True, help="Use symmetries, or IBP identities only."
    ),
    "max_degree": _problem(
        "--max-degree",
        type=int,
        metavar="N",
        default=Settings.max_degree,
        help="Search for masters up to this degree of the numerator.",
    ),
    "family": _problem("--family", metavar="NAME", help="Take only this one of several families."),
    "all_families": _problem(
        "--all-families", is_flag=True, help="Give all families of a Kira folder one basis."
    ),
    "output": _output(
        "-o",
        "--output",
        type=FILE,
        metavar="FILE",
        help="Write the result here.  [default: standard output]",
    ),
    "dimension": _output(
        "--dimension",
        type=click.Choice(DIMENSIONS),
        default="eps",
        help="Write coefficients in eps, or in d = 4-2*eps.",
    ),
    "conjugates": _output(
        "--conjugates", is_flag=True, help="Also show the conjugate polynomials."
    ),
    "steps": _output(
        "--steps", is_flag=True, help="Also show the generating function and its equations."
    ),
    "certificate": _output(
        "--certificate", type=FILE, metavar="FILE", help="Also write a proof, which verify checks."
    ),
    "identities": _running(
        "--identities",
        type=click.Choice([*IDENTITIES, "laporta"]),
        default="auto",
        help="laporta, also spelt plain, is Laporta's method on the ordinary IBP identities. "
        "vectors is Kosower's, with generating vectors and conjugate polynomials. "
        "auto is laporta, except for --conjugates and most certificates.",
    ),
    "arithmetic": _running(
        "--arithmetic",
        type=click.Choice(ARITHMETICS),
        default="auto",
        help="Compute with exact fractions, or reconstruct them from samples modulo primes. "
        "auto keeps to fractions if they are quick.",
    ),
    "engine": _running(
        "--engine",
        type=click.Choice(ENGINES),
        default="form",
        help="Expand polynomials in FORM, or independently in Python.",
    ),
    "jobs": _running(
        "-j",
        "--jobs",
        type=int,
        metavar="N",
        default=cores,
        show_default=False,
        help="Use N cores.  [default: all]",
    ),
    "scheduler": _running("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    "cache": _running(
        "--cache", type=FILE, metavar="DIR", help="The cache's folder.  [default: the user's]"
    ),
    "no_cache": _running("--no-cache", is_flag=True, help="Neither read nor write a cache."),
    "keep_form": _running(
        "--keep-form", type=FILE, metavar="DIR", help="Keep the FORM programs in this folder."
    ),
    "timeout": _running(
        "--timeout", type=float, metavar="SECONDS", help="Stop after this time, with exit code 1."
    ),
}
RUNNING = ("engine", "jobs", "cache", "no_cache", "keep_form", "timeout")
#: How a whole system of identities is solved.
METHOD = ("arithmetic", "identities", "scheduler")
SOLVING = (
    "family",
    "all_families",
    "at",
    "dimension",
    "top_sector",
    "symmetries",
    "max_degree",
    "output",
    *METHOD,
    *RUNNING,
)
_LONGEST_TIMEOUT = 1e8


class _Formats(click.Choice[str]):
    def get_invalid_choice_message(self, value: Any, ctx: click.Context | None) -> str:
        return f"{value!r} is not available for this command; use {', '.join(self.choices)}"


def formats(kinds: Sequence[str]) -> Callable[[Function], Function]:
    """Add ``--format``, with the kinds that a command can write."""
    option = _output(
        "--format", "kind", type=_Formats(kinds), default="text", help="The form of the result."
    )
    return option()


@dataclass(frozen=True)
class Destination:
    """Where a command writes, and in which format. Without a `file` it is standard output."""

    file: Path | None = None
    kind: str = "text"
    certificate: Path | None = None

    def check(self) -> None:
        """Refuse, before any work is done, what could not be written."""
        paths = [path for path in (self.file, self.certificate) if path]
        for path in paths:
            check_writable(path)
        if len({path.resolve() for path in paths}) < len(paths):
            raise InputError("-o and --certificate name the same file")

    def write(self, text: str | Iterable[str]) -> None:
        """Write a finished text. A file is replaced atomically."""
        with replacing(self.file) if self.file else contextlib.nullcontext(sys.stdout) as stream:
            stream.writelines([text] if isinstance(text, str) else text)

    def deliver(self, result: Report) -> None:
        """Write a result and its certificate, neither before both are known to exist."""
        text = result._view.pieces(self.kind)
        if self.certificate:
            Destination(self.certificate).write(json_text(getattr(result, "certificate", None)))
        self.write(text)


def shared(*names: str, hidden: Collection[str] = ()) -> Callable[[Function], Function]:
    """Add shared options to a command, which receives a `Destination` and the API's ``**options``.

    The `hidden` ones are of no use to this command. It accepts them, so that a script can pass
    the same flags to every command, but its help does not offer them.
    """

    def decorate(command: Function) -> Function:
        @functools.wraps(command)
        def prepared(**given: Any) -> None:
            if (timeout := given.pop("timeout")) is not None:
                if not 0 < timeout <= _LONGEST_TIMEOUT:
                    raise InputError(
                        f"--timeout: {timeout:g} is no number of seconds "
                        f"above 0 and up to {_LONGEST_TIMEOUT:g}"
                    )
                stop_after(timeout)
            if given.pop("no_cache"):
                given["cache"] = False
            elif given["cache"] is None:
                given["cache"] = True
            if "at" in given:
                given["at"] = ",".join(given["at"])
            certificate = given.get("certificate")
            if "certificate" in given:
                given["certificate"] = certificate is not None
            out = Destination(given.pop("output", None), given.pop("kind", "text"), certificate)
            out.check()
            with _progress() as progress:
                command(out, **given, progress=progress)

        for name in reversed(OPTIONS):
            if name in names:
                prepared = OPTIONS[name](hidden=name in hidden)(prepared)
        return prepared

    return decorate


@contextlib.contextmanager
def shown_log() -> Iterator[None]:
    """Show the log on standard error, each line with the time of day."""
    # On a terminal a line first erases the progress bar, which is drawn again below it.
    erase = "\r\x1b[K" if sys.stderr.isatty() else ""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter(erase + "%(asctime)s %(message)s", "%H:%M:%S"))
    level = log.LOGGER.level
    log.LOGGER.addHandler(handler)
    log.LOGGER.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.LOGGER.setLevel(level)
        log.LOGGER.removeHandler(handler)


def _show_log(context: click.Context, _: click.Parameter, verbose: bool) -> None:
    if verbose and "log" not in context.meta:  # It may stand both before and after the command.
        context.meta["log"] = context.find_root().with_resource(shown_log())


VERBOSE = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_show_log,
    help="Log steps, choices and retries on standard error.",
)


@contextlib.contextmanager
def _progress() -> Iterator[Progress]:
    """Show a bar on a terminal, for each step that takes more than a moment; else log lines."""
    if not sys.stderr.isatty():
        yield logged_progress
        return
    from tqdm import tqdm

    layout = "{desc}: {n}/{total} |{bar}| {elapsed}"
    with tqdm(total=1, delay=0.7, leave=False, bar_format=layout, miniters=0) as bar:

        def report(step: str, done: int, total: int) -> None:
            bar.desc, bar.total = step, total
            bar.update(done - bar.n)

        yield report
