"""Writing a file whole or not at all, so that even a killed process leaves no part of it."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from .signals import remove_if_killed

_OPEN_FILES = "/proc/self/fd"


def _open_nameless(folder: Path) -> int | None:
    """Open a file that vanishes with this process. Linux has those, but not on every disk."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_OPEN_FILES):
        with contextlib.suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o600)
    return None


def _give_name(descriptor: int, path: Path) -> None:
    source = f"{_OPEN_FILES}/{descriptor}"
    try:
        # Only with `src_dir_fd` does Python follow the link in /proc. Its value is not used.
        os.link(source, path, src_dir_fd=descriptor)
    except OSError:  # Some disks and sandboxes allow no hard link.
        shutil.copyfile(source, path)


@contextlib.contextmanager
def replacement(path: Path, prefix: str, permissions: int, mode: str) -> Iterator[IO[Any]]:
    """Open a file that takes the place of `path` if the block succeeds. Text is in UTF-8.

    Until then it has no name if that can be, and otherwise one that begins with `prefix`.
    """
    temporary = path.with_name(prefix + os.urandom(8).hex())
    remove_if_killed(temporary)
    nameless = descriptor = _open_nameless(path.parent)
    try:
        if descriptor is None:
            descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        # A network disk may report only on closing that it is full, so that comes first.
        with open(descriptor, mode, encoding=None if "b" in mode else "utf-8") as stream:
            yield stream
            stream.flush()
            if nameless is not None:
                _give_name(nameless, temporary)
        os.chmod(temporary, permissions)
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
