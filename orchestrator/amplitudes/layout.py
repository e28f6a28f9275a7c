"""FORM's text as lines: comments, wrapped lines, and blocks that end between two terms.

To FORM a line that starts with ``*`` is a comment. Yet ``#write "%$"`` wraps at a fixed width,
also just before the ``*`` of a product, so FORM cannot always read what it wrote. Here such a
line is a factor if the line before it is exactly full, and a comment if it could be no factor.
In between it is an error, since either guess might lose a term.
"""

import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from .. import tuning
from ..algebra.syntax import NAME, TYPOGRAPHY
from ..errors import InputError, ReductionWarning, excerpt
from ..formats.files import detect_encoding

_LONGEST_TERM = 64 << 20
_BETWEEN_TERMS = re.compile(r"(?<=[\w)\]])\s*+[-+]")
_BEFORE_CALL = re.compile(r"(?:\w|/[-+\s]*+)[\s\\&]*+\Z")
_LOG = re.compile(r"(?:T|Par)?FORM \d.*\d\d:\d\d|W?Time = +[\d.]+ sec|~~~")
#: The log indents the program's own lines by four blanks, and what it prints by three.
_PRINTED = re.compile(r" {3}(?:\w+|\[[^\]]*\])(?:\([^()]*\))? =")
_BRACKETED_NAME = re.compile(r"\[[^\]\[]*+\]")
_FACTOR = re.compile(r"\*\s*+[\w(][-+*/^().,?\w\s]*+[;\\]?\s*+")
_PROSE = re.compile(r"[\w)]\s++[\w(]")
#: FORM puts no blank into such a line, and no number after a ``*`` but that of ``1/(...)``.
_AS_FORM_WRAPS = re.compile(r"\*(?:[^\W\d]|1/)\S*+\s*+")
#: Where FORM wraps by default and after ``Format nospaces``, and the least width it allows.
_USUAL_WIDTHS, _LEAST_WIDTH = (79, 72), 39


class _Comments:
    """Empties the comment lines of a text that comes in pieces."""

    def __init__(self, path: Path) -> None:
        self._path, self._number = path, 1
        #: The line before, as far as it belongs to the expression.
        self._before = ""
        self._in_comment = self._in_line = self._continued = False
        self._widths: Counter[int] = Counter()
        self._warned = False

    def without(self, text: str) -> str:
        """Take the next piece. It ends with a line, unless that line is very long."""
        if not (self._in_comment or self._continued or text[0] == "*" or "\n*" in text):
            self._number += text.count("\n")
            self._before = text.removesuffix("\n").rpartition("\n")[2]
            self._in_line = text[-1] != "\n"
            return text
        lines = text.removesuffix("\n").split("\n")
        # The first line may hold a name and "=", which FORM does not count.
        first = 1 if self._number == 1 else 0
        self._widths.update(len(line) for line in lines[first:] if line[:1] != "*")
        for i, line in enumerate(lines):
            if not self._in_line:
                self._in_comment = self._is_comment(line)
            self._continued = self._in_comment and line.endswith("\\")
            self._before = lines[i] = "" if self._in_comment else line
            self._in_line = i == len(lines) - 1 and text[-1] != "\n"
            if not self._in_line:
                self._number += 1
        return "\n".join(lines) + ("" if self._in_line else "\n")

    def _fault(self, line: str, cause: str) -> str:
        return f"{self._path}:{self._number}: {excerpt(line, 40)}: {cause}"

    def _is_comment(self, line: str) -> bool:
        if line[:1] != "*":
            if self._continued and line.strip():
                cause = "to FORM this is part of the comment above, which ends with a backslash"
                raise InputError(self._fault(line, f"{cause}; remove the one or the other"))
            return False
        end = self._before.rstrip()[-1:]
        if end == "\\" or ";" in self._before:
            return end != "\\"
        flat = _BRACKETED_NAME.sub("x", line)
        if not re.match(r"[\w)\]]", end) or not _FACTOR.fullmatch(flat) or _PROSE.search(flat):
            return True
        is_word = re.fullmatch(rf"\*\s*{NAME}\s*", line) is not None
        if line[1].isspace():
            if not is_word:
                self._warn(line)
            return True
        if _AS_FORM_WRAPS.fullmatch(flat) and self._is_full(len(self._before)):
            return False
        if is_word and (len(self._before) < _LEAST_WIDTH or " " in self._before.strip()):
            self._warn(line)
            return True
        advice = "put a blank before the * of a factor, or start a comment with **"
        raise InputError(self._fault(line, f"this may be a comment or a factor; {advice}"))

    def _is_full(self, width: int) -> bool:
        """Tell whether FORM wrapped at this width: no line is longer, and others are near it."""
        if width < _LEAST_WIDTH or width < max(self._widths, default=0):
            return False
        near = sum(count for other, count in self._widths.items() if other > width - 20)
        return width in _USUAL_WIDTHS or near >= 2

    def _warn(self, line: str) -> None:
        if not self._warned:
            cause = "read as a comment, as FORM does; if it is a factor, put a blank before the *"
            warnings.warn(self._fault(line, cause), ReductionWarning, stacklevel=1)
        self._warned = True


def _after_log(file: TextIO, path: Path) -> str:
    """Read the first lines. In FORM's log, leave them empty up to the printed expression."""
    count = 0
    while (line := file.readline(1 << 16)) == "\n":
        count += 1
    if _LOG.match(line):
        while not _PRINTED.match(line):
            count += line.endswith("\n")
            if not (line := file.readline(1 << 16)):
                raise InputError(f"{path}: this is a log of FORM in which no expression is printed")
    return "\n" * count + line


def _pieces(file: TextIO, path: Path) -> Iterator[str]:
    comments, start = _Comments(path), _after_log(file, path)
    while piece := start + file.read(tuning.AMPLITUDE_BLOCK_BYTES):
        start = ""
        if piece[-1] != "\n":
            piece += file.readline(1 << 16)
        yield comments.without(piece if piece.isascii() else piece.translate(TYPOGRAPHY))


def _last_cut(text: str) -> int:
    """Return a late place before the sign of a term, outside any function or divisor; else 0."""
    if "[" in text:
        text = re.sub(r"\[[^\]]*+\]?", lambda match: "x" * len(match[0]), text)
    codes = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    places = np.flatnonzero((codes == ord("(")) | (codes == ord(")")))
    opens = codes[places] == ord("(")
    depths = np.cumsum(2 * opens - 1)
    end = len(text)
    for cut in reversed([m.start() for m in _BETWEEN_TERMS.finditer(text, max(end - 20_000, 0))]):
        if cut < end:
            count = np.searchsorted(places, cut)
            lowest_after = np.minimum.accumulate(depths[:count][::-1])[::-1]
            unclosed = places[:count][opens[:count] & (depths[:count] == lowest_after)].tolist()
            # A bracket that has just begun is kept whole too: it may get a negative power.
            kept = (
                i
                for i in unclosed
                if i > len(text) - tuning.AMPLITUDE_BLOCK_BYTES // 2 or _is_call(text, i)
            )
            if (end := next(kept, cut)) == cut:
                return cut
            if end < len(text) - 20_000:
                return _last_cut(text[:end])
    return 0


def _is_call(text: str, bracket: int) -> bool:
    return _BEFORE_CALL.search(text, max(bracket - 200, 0), bracket) is not None


def blocks(path: Path) -> Iterator[str]:
    """Yield the text without comments, cut between terms. It starts with an added newline."""
    try:
        with open(path, "rb") as raw:
            file = io.TextIOWrapper(raw, detect_encoding(raw.peek(400)[:400]), "replace")
            text = "\n"
            for piece in _pieces(file, path):
                text += piece
                if (
                    len(text) >= tuning.AMPLITUDE_BLOCK_BYTES
                    and ";" not in text
                    and (cut := _last_cut(text))
                ):
                    yield text[:cut]
                    text = text[cut:]
                elif len(text) > _LONGEST_TERM:
                    raise InputError(f"{path}: one term is longer than the limit of 64 MiB")
            yield text
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
