"""Reading text as people save it, and writing a file whole or not at all."""

import codecs
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ..errors import ComputationError, InputError
from ..runtime.replacement import replacement

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(start: bytes) -> str:
    """Name the encoding of a file from its first bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) // 4 and min(even, odd) < max(even, odd) // 4 + 1:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def read_text(path: Path, limit: int) -> str:
    """Read a file of at most `limit` bytes, with every line ending as a newline.

    Bytes of a legacy code page become U+FFFD. That is harmless in a comment, and anywhere else
    the parser that meets it names the place; no code page is guessed.
    """
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            chunks, size = [], 0
            while not too_large and (chunk := file.read(1 << 20)):
                chunks.append(chunk)
                size += len(chunk)
                too_large = size > limit
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if too_large:
        raise InputError(f"{path}: larger than the limit of {limit >> 20} MiB")
    data = b"".join(chunks)
    text = data.decode(detect_encoding(data), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def check_writable(path: Path) -> None:
    """Refuse at once a path that a long run would fail to write at its end."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder, where a file name is needed")
    folder = path.resolve().parent
    if not folder.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise InputError(f"{path}: no permission to write")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[str]]:
    """Open a text file that takes the place of `path` only once it is complete."""
    check_writable(path)
    try:
        if path.exists() and not path.is_file():  # A device or a pipe cannot be replaced.
            with open(path, "w", encoding="utf-8") as stream:
                yield stream
            return
        real = path.resolve()
        mask = os.umask(0o022)
        os.umask(mask)
        permissions = real.stat().st_mode if real.exists() else 0o666 & ~mask
        with replacement(real, f".{real.name[:50]}.", permissions, "w") as stream:
            yield stream
    except OSError as error:
        raise ComputationError(f"{path}: could not be written: {error.strerror}") from None
