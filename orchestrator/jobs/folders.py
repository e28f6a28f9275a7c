"""Where a job's files go, and how they get there: all together, once all are complete."""

import contextlib
import gzip
import os
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TextIO

from ..errors import ComputationError, InputError
from ..runtime.signals import remove_if_killed


@dataclass(frozen=True)
class Folders:
    """The job file's folder, where its inputs are, and the folder that takes its output."""

    inputs: Path
    output: Path

    def results(self, alt_dir: str | None = None) -> Path:
        """Return the results folder of a job."""
        return Path(os.path.normpath(self.output / (alt_dir or "") / "results"))

    def beside_results(self, name: str, alt_dir: str | None) -> Path:
        """Return another of a job's folders, such as ``sectormappings``."""
        return self.results(alt_dir).with_name(name)

    def points(self, family: str, file: str, prime: int, number: int) -> Path:
        """Name a file of numerical points. Kira overlooks ``alt_dir`` for these."""
        return self.results() / family / f"{without_slashes(file)}_{prime}_{number}.m"


def without_slashes(file: str) -> str:
    """Turn the path of an input into a part of a file's name, as Kira does."""
    return file.replace("/", "")


def check_creatable(path: Path) -> None:
    """Refuse at once a file that a long run could not write at its end."""
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder, where a result has to go")
    if "\0" in str(path) or any(len(os.fsencode(part)) > 255 for part in path.parts):
        raise InputError(f"{str(path)!r}: is no possible name of a file")
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not folder.is_dir():
        raise InputError(f"{folder}: is no folder, but results have to go there")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: no permission to write; --output names another folder")


def _opened(path: Path, compressed: bool) -> TextIO:
    if compressed:
        return gzip.open(path, "wt", compresslevel=3, encoding="utf-8")
    return open(path, "w", encoding="utf-8")


class PendingFiles:
    """Files wait under hidden names beside their places, and take those if the block succeeds."""

    def __init__(self) -> None:
        self._waiting: dict[Path, Path] = {}
        self._made: list[Path] = []

    @property
    def paths(self) -> list[Path]:
        """The files so far."""
        return list(self._waiting)

    def write(self, path: Path, pieces: Iterable[str]) -> None:
        """Write a file, piece by piece. One whose name ends in .gz is compressed."""
        name = f".direct-ibp-{secrets.token_hex(8)}"
        hidden = self._waiting.setdefault(path, path.with_name(name))
        try:
            for folder in reversed(path.parents):
                if not folder.is_dir():
                    folder.mkdir(exist_ok=True)
                    self._made.append(folder)
            remove_if_killed(hidden)
            with _opened(hidden, compressed=path.suffix == ".gz") as stream:
                stream.writelines(pieces)
            if path.is_file():
                os.chmod(hidden, path.stat().st_mode)
        except OSError as error:
            raise ComputationError(f"{path}: could not be written: {error.strerror}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if not failure:
                for path, hidden in self._waiting.items():
                    os.replace(hidden, path)
        finally:
            for hidden in self._waiting.values():
                with contextlib.suppress(OSError):
                    hidden.unlink()
            for folder in reversed(self._made):
                with contextlib.suppress(OSError):  # Only an empty one goes.
                    folder.rmdir()
