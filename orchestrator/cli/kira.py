"""``direct-ibp-kira``: Kira's command line, for the programs that call Kira.

Kira reads its flags with C's ``getopt_long_only``, whose rules click does not have: a long flag may
be shortened and may have one dash, and a value may follow a short flag directly, as in ``-ss=3``.
"""

import contextlib
import os
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from ..errors import InputError, Unsupported, excerpt, suggestion
from .runner import reported, supervise

#: The version of Kira whose behaviour is followed.
_KIRA = "3.1"
_SWITCH, _VALUE, _OPTIONAL = range(3)
#: Each of Kira's flags, with its letter and what follows it.
_FLAGS = {
    "help": ("h", _SWITCH),
    "version": ("v", _SWITCH),
    "silent": ("", _SWITCH),
    "log_time_stamp": ("l", _SWITCH),
    "parallel": ("p", _OPTIONAL),
    "integral_ordering": ("i", _VALUE),
    "set_value": ("s", _VALUE),
    "set_sector": ("S", _VALUE),
    "trim": ("t", _VALUE),
    "bunch_size": ("b", _VALUE),
    "prime": ("P", _VALUE),
    "pyred_config": ("c", _VALUE),
    "force_database_format": ("d", _VALUE),
    "dir_num": ("w", _VALUE),
    "auxiliary_name": ("a", _VALUE),
}
_LETTERS = {letter: name for name, (letter, _) in _FLAGS.items() if letter}
#: These must be spelt out, so that they take no short form from Kira's. Its help has the first.
_EXACT = {"prime_user": _VALUE, "scheduler": _VALUE, "no-cache": _SWITCH, "verbose": _SWITCH}
_HELP = """\
Usage: direct-ibp-kira [FLAG...] JOB_FILE

  Carry out a Kira job file in the current folder, with Kira's masters.

Flags, as in Kira:
  -p, --parallel[=N]         Use N processes; all cores without N.
  -s, --set_value=VAR=VALUE  Set d or an invariant to a rational number.
  -i, --integral_ordering=N  Choose the masters by Kira's ordering N, from 1 to 8.
  -S, --set_sector=N         Reduce this sector, in place of the job's.
  -t, --trim=FAMILY:N        Keep only the masters of this sector.
  -l, --log_time_stamp       Put the time into the name of kira.log.
      --silent               Print only errors.
  -v, --version              Show the version and exit.
  -h, --help                 Show this message and exit.

Accepted, without effect:
  --bunch_size, --prime, --pyred_config, --force_database_format, --dir_num, --auxiliary_name

Flags that Kira lacks:
  --scheduler=ADDRESS        Use this Dask scheduler.
  --no-cache                 Neither read nor write the cache.
  --verbose                  Log the steps on standard error.
"""
Given = dict[str, list[str]]


def _long_name(word: str) -> str | None:
    """Return the flag that a word spells or begins. None means that it holds short flags."""
    has_two_dashes, start = word.startswith("--"), word.lstrip("-").partition("=")[0]
    if start in _FLAGS or (has_two_dashes and start in _EXACT):
        return start
    names = [name for name in _FLAGS if name.startswith(start)]
    may_be_short = not has_two_dashes and word[1] in _LETTERS
    if may_be_short and (len(start) == 1 or len(names) != 1):
        return None
    if len(names) != 1:
        raise Unsupported(f"no such flag: {excerpt(word)}{suggestion(start, _FLAGS)}")
    return names[0]


def _parse(arguments: Sequence[str]) -> tuple[Given, list[str]]:
    """Return the values of each flag that is given, and the other arguments."""
    given: Given = {}
    waiting, others = list(arguments), list[str]()
    while waiting:
        word = waiting.pop(0)
        if word == "--":
            return given, others + waiting
        if not word.startswith("-") or word == "-":
            others.append(word)
            continue
        if name := _long_name(word):
            kind, value = (
                _EXACT[name] if name in _EXACT else _FLAGS[name][1],
                word.partition("=")[2],
            )
            if value and kind == _SWITCH:
                raise InputError(f"--{name} takes no value")
        else:
            name, value = _LETTERS[word[1]], word[2:]
            if (kind := _FLAGS[name][1]) == _SWITCH and value:
                waiting.insert(0, f"-{value}")
        if kind == _VALUE and not value:
            if not waiting:
                raise InputError(f"--{name} needs a value")
            value = waiting.pop(0)
        given.setdefault(name, []).append(value)
    return given, others


def _number(name: str, text: str, least: int, most: int = 1 << 62) -> int:
    with contextlib.suppress(ValueError):
        if least <= (number := int(text, 0 if text[:2] == "0x" else 10)) <= most:
            return number
    raise InputError(f"--{name}: {excerpt(text)} is not a valid value")


def _jobs(given: Given) -> int:
    """Drivers ask for as many threads as suit Fermat. More processes than cores would only wait."""
    from .options import cores

    word = given.get("parallel", ["1"])[-1]
    if word in ("", "physical", "logical"):
        return cores()
    return min(_number("parallel", word, 1), cores())


def _trimmed(text: str) -> tuple[str, int]:
    family, _, sector = text.rpartition(":")
    if not family:
        raise InputError(f"--trim: expected family:sector, found {excerpt(text)}")
    return family.strip(), _number("trim", sector, 0)


def _carry_out(given: Given, job_file: Path) -> Sequence[Path]:
    from ..api.jobs import run_as_kira

    ordering, sector = given.get("integral_ordering"), given.get("set_sector")
    return run_as_kira(
        job_file,
        values=given.get("set_value", []),
        ordering=_number("integral_ordering", ordering[-1], 1, 8) if ordering else None,
        sector=_number("set_sector", sector[-1], 1) if sector else None,
        trimmed=list(map(_trimmed, given.get("trim", []))),
        options={
            "jobs": _jobs(given),
            "cache": "no-cache" not in given,
            "scheduler": given.get("scheduler", [None])[-1],
        },
    )


@contextlib.contextmanager
def _logged(given: Given) -> Iterator[list[str]]:
    """Collect the lines of ``kira.log``, which is written however the run ends."""
    stamp = time.strftime("_%F_%T", time.gmtime()) if "log_time_stamp" in given else ""
    lines, show = [_version()], warnings.showwarning

    def note(message: Warning | str, *details: object, **more: object) -> None:
        lines.append(f"warning: {message}")
        if "silent" not in given:
            show(message, *details, **more)  # type: ignore[arg-type]

    warnings.showwarning = note
    try:
        yield lines
    except Exception as error:
        lines += [f"error: {error}", "Kira run aborted"]
        raise
    finally:
        with contextlib.suppress(OSError):
            text = "".join(f"{line}\n" for line in dict.fromkeys(lines))
            Path(f"kira{stamp}.log").write_text(text, encoding="utf-8")


def _version() -> str:
    from importlib.metadata import version

    return f"Kira version: {_KIRA} (direct-ibp {version('direct-ibp')} stands in for it)"


def _command(arguments: Sequence[str]) -> None:
    given, files = _parse(arguments)
    if "help" in given or "version" in given:
        print(_HELP if "help" in given else _version() + "\n", end="")
        return
    if len(files) != 1:
        raise InputError(f"expected one job file, found {len(files)}; --help lists the flags")
    if not os.path.isfile(files[0]):
        raise InputError(f"{files[0]}: no such job file in {Path.cwd()}")
    from .options import shown_log

    with _logged(given) as lines, shown_log() if "verbose" in given else contextlib.nullcontext():
        written = list(map(str, _carry_out(given, Path(files[0]))))
        lines += written
    if "silent" not in given:
        sys.stdout.writelines(f"{path}\n" for path in written)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run the command. As in Kira any failure is exit 1, except that what we lack is exit 2."""
    words = sys.argv[1:] if arguments is None else arguments
    return reported(lambda: _command(words), for_bad_input=1)


def main() -> NoReturn:
    """The entry point of the command."""
    supervise(run)
