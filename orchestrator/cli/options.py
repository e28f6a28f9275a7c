"""Options that commands share, and how they become arguments of the API."""

import contextlib
import functools
import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from .. import log
from ..api.report import Report
from ..errors import InputError
from ..expansion.engines import ENGINES
from ..formats.files import check_writable, replacing
from ..formats.notation import DIMENSIONS
from ..formats.reports.view import FORMATS, json_text
from ..runtime.progress import Progress, logged_progress
from ..runtime.settings import ARITHMETICS, IDENTITIES, Settings
from ..runtime.signals import stop_after

Command = Callable[..., None]
FILE = click.Path(path_type=Path)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


OPTIONS = {
    "family": click.option(
        "--family", metavar="NAME", help="Take only this one of several families."
    ),
    "all_families": click.option(
        "--all-families", is_flag=True, help="Give all families of a Kira folder one basis."
    ),
    "at": click.option(
        "--at", metavar="S=1,...", multiple=True, help="Fix invariants, eps or d to rationals."
    ),
    "dimension": click.option(
        "--dimension",
        type=click.Choice(DIMENSIONS),
        default="eps",
        help="Write coefficients in eps or in d.",
    ),
    "top_sector": click.option(
        "--top-sector", is_flag=True, help="Drop simpler topologies, as the paper does."
    ),
    "needed_sectors": click.option(
        "--needed-sectors", is_flag=True, help="Take the targets' own sectors as the top ones."
    ),
    "symmetries": click.option(
        "--symmetries/--no-symmetries", default=True, help="Use symmetries, or IBP identities only."
    ),
    "max_degree": click.option(
        "--max-degree",
        type=int,
        default=Settings.max_degree,
        help="Bound of the search for masters.",
    ),
    "masters": click.option("--masters", type=FILE, metavar="FILE", help="Preferred masters."),
    "conjugates": click.option(
        "--conjugates", is_flag=True, help="Also show the conjugate polynomials."
    ),
    "certificate": click.option(
        "--certificate", type=FILE, metavar="FILE", help="Write a self-contained proof."
    ),
    "steps": click.option(
        "--steps", is_flag=True, help="Show the generating function and its equations."
    ),
    "format": click.option(
        "--format", "kind", type=click.Choice(FORMATS), default="text", help="Output format."
    ),
    "output": click.option(
        "-o", "--output", type=FILE, metavar="FILE", help="Write the result here, atomically."
    ),
    "engine": click.option(
        "--engine", type=click.Choice(ENGINES), default="form", help="Who expands."
    ),
    "arithmetic": click.option(
        "--arithmetic",
        type=click.Choice(ARITHMETICS),
        default="auto",
        help="How coefficients are computed.",
    ),
    "identities": click.option(
        "--identities",
        type=click.Choice(IDENTITIES),
        default="auto",
        help="Generating vectors, or plain IBP.",
    ),
    "jobs": click.option(
        "--jobs", "-j", type=int, default=_cores, help="Local workers.  [default: all cores]"
    ),
    "scheduler": click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    "cache": click.option(
        "--cache", type=FILE, metavar="DIR", help="Cache folder.  [default: the user's]"
    ),
    "no_cache": click.option("--no-cache", is_flag=True, help="Neither read nor write a cache."),
    "keep_form": click.option(
        "--keep-form", type=FILE, metavar="DIR", help="Keep the rendered FORM programs."
    ),
    "timeout": click.option(
        "--timeout",
        type=click.FloatRange(0, 1e8, min_open=True),
        metavar="SECONDS",
        help="Exit 1 after this time.",
    ),
}
RUNNING = ("engine", "jobs", "cache", "no_cache", "keep_form", "timeout")
SOLVING = (
    "family",
    "all_families",
    "at",
    "dimension",
    "top_sector",
    "symmetries",
    "max_degree",
    "output",
    "arithmetic",
    "identities",
    "scheduler",
    *RUNNING,
)


@contextlib.contextmanager
def _shown_log() -> Iterator[None]:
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
        context.meta["log"] = context.find_root().with_resource(_shown_log())


VERBOSE = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_show_log,
    help="Log the steps, choices and retries on standard error.",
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


def shared(*names: str) -> Callable[[Command], Command]:
    """Add shared options to a command, which receives those of the API in its ``**options``."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def prepared(**given: Any) -> None:
            if timeout := given.pop("timeout"):
                if timeout != timeout:
                    raise InputError("--timeout: nan is no number of seconds")
                stop_after(timeout)
            given["cache"] = False if given.pop("no_cache") else given["cache"] or True
            if "at" in given:
                given["at"] = ",".join(given["at"])
            written = [path for key in ("output", "certificate") if (path := given.get(key))]
            for path in written:
                check_writable(path)
            if len({path.resolve() for path in written}) < len(written):
                raise InputError("-o and --certificate name the same file")
            with _progress() as progress:
                command(**given, progress=progress)

        for name in reversed(names):
            prepared = OPTIONS[name](prepared)
        return prepared

    return decorate


def write(text: str | Iterable[str], output: Path | None) -> None:
    """Write a finished text to a file or to standard output."""
    with replacing(output) if output else contextlib.nullcontext(sys.stdout) as stream:
        stream.writelines([text] if isinstance(text, str) else text)


def deliver(
    result: Report, kind: str, output: Path | None, certificate: Path | None = None
) -> None:
    """Write a result and its certificate, neither before both are known to exist."""
    text = result._view.pieces(kind)
    if certificate:
        write(json_text(getattr(result, "certificate", None)), certificate)
    write(text, output)
