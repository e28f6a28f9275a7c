"""Reading a FORM expression of any size, block by block.

Every block is checked against the grammar of a sum, and every word in it is replaced by one of
ours, so that nothing but arithmetic can reach FORM. `layout` makes the blocks, and `vocabulary`
gives each word its meaning; a new kind of factor needs a rule here and a meaning there.
"""

import hashlib
import os
import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError, excerpt
from ..topology.model import Topology
from .amplitude import Source
from .layout import blocks
from .vocabulary import FORM_NAME, Reading, Vocabulary

_INDICES = r"\([-+]?[0-9]++(?:,[-+]?[0-9]++)*+\)"
_DECIMAL = r"[0-9]++\.[0-9]*+(?:[DEQ]0(?![0-9])|_[a-zA-Z]\w*+)?+"
_EXPONENT = r"(?:\^(?:-?[0-9]++|\(-?[0-9]++\)))?+"
_OPERAND = rf"(?:{_DECIMAL}|[0-9]++|{FORM_NAME}(?:{_INDICES}|\.{FORM_NAME})?+)"
_FACTOR = rf"(?:[-+(]|{FORM_NAME}(?!{_INDICES})\()*+{_OPERAND}{_EXPONENT}(?:\){_EXPONENT})*+"
_SUM = re.compile(rf"{_FACTOR}(?:[-+*/]{_FACTOR})*+")
_WORD = re.compile(rf"({FORM_NAME}(?:{_INDICES}|\.{FORM_NAME}|\()?+|(?<![0-9]){_DECIMAL})")
_HEADER = re.compile(rf"\s*+{FORM_NAME}\s*+=")
_STATEMENT = re.compile(r"[#`'\"${}=:?!]|;\s*+\S|\n\s*+\.[A-Za-z]")
#: Layout that would change the meaning if it were just removed.
_STRAYS = [
    re.compile(pattern)
    for pattern in (r"\\(?![ \t]*\n)", r"\s(?<=[\w\]]\s)\s*+(?=[\w\[])", r"\*\s++\*")
]
#: For Fortran, FORM marks a wrapped line with & at its start or its end.
_INNER_AMPERSAND = re.compile(r"\S[ \t]*+&(?![ \t]*\n)")
_MOST_REMEMBERED = 200_000
_LARGE_EXPONENT = re.compile(r"\^\(?-?0*+([0-9]{5,})")
_ZERO_TO_ZERO = re.compile(r"(?<![\w.])0++\^\(?-?0++(?![0-9])(?![^\[]*\])")
_POWER = re.compile(r"(\))?\^\(?-?0*([0-9]{1,5})")
_BRACKET_OR_POWER = re.compile(r"\[[^\]]*\]|\(|(\))?\s*(?:\^|\*\*)[\s(-]*0*([0-9]{1,5})|\)")
#: Of powers within powers, as in ``(x^100)^100``.
_LARGEST_DEGREE = 10 * limits.EXPONENT
_LAYOUT = str.maketrans("", "", " \t\n\f\v\\&")


class _Unreadable(Exception):
    """Its arguments are the place in a text without layout, and the cause."""


class _Translator(dict[str, str]):
    """Our text for each run of factors. These repeat, so each is checked only once."""

    def __init__(self, path: Path, words: Vocabulary) -> None:
        self.path, self.words = path, words
        self.line = self.depth = 0
        self.raw = ""
        #: The largest exponent so far of a word, and of a bracket.
        self.exponents = [1, 1]

    def fault(self, position: int, cause: str) -> InputError:
        line = self.line + self.raw.count("\n", 0, position)
        return InputError(f"{self.path}:{max(line, 1)}: {cause}")

    def flat_fault(self, offset: int, cause: str) -> InputError:
        """Make the error for a place that is counted without layout."""
        for match in re.finditer(r"[^\s\\&]", self.raw):
            if offset <= 0:
                return self.fault(match.start(), cause)
            offset -= 1
        return self.fault(len(self.raw.rstrip()), cause)

    def __missing__(self, piece: str) -> str:
        start = piece.startswith("*")
        end = match.end() if (match := _SUM.match(piece, start)) else 0
        if end < len(piece) or not piece:
            cause = f"cannot read the expression at {excerpt(piece[end : end + 30])}"
            raise _Unreadable(end, cause if piece else "there is no expression")
        for found in _LARGE_EXPONENT.finditer(piece):
            if len(found[1]) > 9 or int(found[1]) > limits.EXPONENT:
                raise _Unreadable(
                    found.start(), f"an exponent exceeds the limit of {limits.EXPONENT}"
                )
        if zero := _ZERO_TO_ZERO.search(piece):
            raise _Unreadable(zero.start(), "0^0 has no value")
        for closed, exponent in _POWER.findall(piece):
            self.exponents[bool(closed)] = max(self.exponents[bool(closed)], int(exponent))
        parts = _WORD.split(piece)
        try:
            parts[1::2] = map(self.words.__getitem__, parts[1::2])
        except (InputError, ZeroDivisionError) as error:
            first = next(i for i in range(1, len(parts), 2) if parts[i] not in self.words)
            raise _Unreadable(sum(map(len, parts[:first])), str(error)) from None
        self[piece] = text = "".join(parts)
        return text

    def checked(self, raw: str) -> str:
        """Return our text for a block, having checked that it is a run of terms."""
        self.raw, flat = raw, raw.translate(_LAYOUT).removesuffix(";").replace("**", "^")
        patterns = [*_STRAYS, _INNER_AMPERSAND] if "&" in raw else _STRAYS
        stray = next(filter(None, (pattern.search(raw) for pattern in patterns)), None)
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        cuts = (
            flat
            if "[" in flat
            else flat.replace("*", "\n*").replace(")+", ")\n+").replace(")-", ")\n-")
        )
        pieces = cuts.split("\n")
        try:
            if stray is None and not flat.startswith("*"):
                return "".join(map(self.__getitem__, pieces))
            rest = raw[stray.end() if stray else 0 :]
            fault = self.fault(
                len(raw) - len(rest),
                f"expected an operator between two terms, at {excerpt(rest[:30])}",
            )
        except _Unreadable as error:
            before = takewhile(self.__contains__, pieces)
            fault = self.flat_fault(sum(map(len, before)) + error.args[0], error.args[1])
        if found := _STATEMENT.search(raw):
            start = found.end() - 1
            shown = excerpt(raw[raw.rfind("\n", 0, start) + 1 : start + 40].partition("\n")[0])
            cause = "the file must hold one expression; statements and directives are not run"
            fault = self.fault(start, f"{shown}: {cause}")
        raise fault

    def translate(self, raw: str) -> tuple[str, int]:
        """Return our text for a block, and where its last term outside all brackets begins."""
        text = self.checked(raw)
        codes = np.frombuffer(text.encode(), np.uint8)
        steps = (codes == ord("(")).view(np.int8) - (codes == ord(")")).view(np.int8)
        depths = self.depth + np.cumsum(steps, dtype=np.int32)
        if depths.min() < 0:
            raise self.fault(self._unbalanced(), "a bracket is closed that is not open")
        if depths.max() > limits.NESTING:
            raise self.fault(self._unbalanced(), f"nested deeper than {limits.NESTING} levels")
        if self.exponents[0] * self.exponents[1] ** int(depths.max() + 1) > _LARGEST_DEGREE:
            self._check_degree()
        signs = np.flatnonzero(((codes == ord("+")) | (codes == ord("-"))) & (depths == 0))
        starts = (i for i in map(int, signs[::-1]) if i and text[i - 1] in "0123456789)")
        self.depth, self.line = int(depths[-1]), self.line + raw.count("\n")
        return text, next(starts, 0)

    def _check_degree(self) -> None:
        """Refuse powers within powers that FORM would multiply out until it fails."""
        highest = [1] * (self.depth + 1)  # For each bracket that is open.
        for match in _BRACKET_OR_POWER.finditer(self.raw):
            degree = int(match[2] or 1)
            if match[0][0] == ")" and len(highest) > 1:
                degree *= highest.pop()
            highest[-1] = max(highest[-1], degree)
            highest += [1] * match[0].count("(") * (match[0][0] != "[")
            if degree > _LARGEST_DEGREE:
                cause = f"the degree of this power exceeds the limit of {_LARGEST_DEGREE}"
                raise self.fault(match.start(), cause)

    def _unbalanced(self) -> int:
        depth = self.depth
        for match in re.finditer(r"[()]", self.raw):
            depth += 1 if match[0] == "(" else -1
            if not 0 <= depth <= limits.NESTING:
                return match.start()
        return 0


def read_amplitude(topology: Topology, reading: Reading, path: Path, folder: Path) -> Source:
    """Translate a file into parts in a folder."""
    translator = _Translator(path, Vocabulary(topology, reading, str(path)))
    stem = (
        f"amplitude{hashlib.sha256(str(path.absolute()).encode(errors='replace')).hexdigest()[:6]}"
    )
    parts = [folder / f"{stem}-1.txt"]
    size, done = os.path.getsize(path) if os.path.isfile(path) else 0, 0
    for number, raw in enumerate(blocks(path)):
        reading.progress("reading MB", done >> 20, (max(size, done) >> 20) + 1)
        done += len(raw)
        if not number and (header := _HEADER.match(raw)):
            raw = "\n" * header[0].count("\n") + raw[header.end() :]
        text, cut = translator.translate(raw)
        with open(parts[-1], "a") as file:
            file.write(text[: cut or None] + "\n")
        if cut:
            parts.append(folder / f"{stem}-{len(parts) + 1}.txt")
            parts[-1].write_text(text[cut:] + "\n")
    if translator.depth:
        raise InputError(
            f"{path}:{translator.line}: a bracket is still open at the end of the file"
        )
    return Source(str(path), parts, stem, list(translator.words.symbols))
