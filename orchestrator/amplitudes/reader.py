"""Reading a FORM expression of any size, block by block.

Every block is checked against the grammar of a sum, and every name in it is replaced by one of
ours, so that nothing but arithmetic can reach FORM.
"""

import hashlib
import io
import re
from collections.abc import Iterator, Mapping
from itertools import takewhile
from pathlib import Path

import numpy as np
from flint import fmpq

from .. import limits
from ..algebra.formula import Formula, Leaf
from ..algebra.fraction import Frac
from ..algebra.syntax import NAME, TYPOGRAPHY, Text
from ..errors import InputError, excerpt, suggestion
from ..formats.files import detect_encoding
from ..formats.notation import plain_names
from ..formats.targets import read_integral
from ..topology.model import Topology
from ..topology.scope import Dot, Momentum
from .amplitude import Source

_BLOCK = 1 << 20
_WORD = rf"(?:{NAME}+|\[[^\]\[;#`'\"\\]{{1,200}}+\])"
_INDICES = r"\([-+]?[0-9]++(?:,[-+]?[0-9]++)++\)"
_NUMBER = r"[0-9]++(?:\.[0-9]++)?+"
_EXPONENT = r"(?:\^(?:-?[0-9]++|\(-?[0-9]++\)))?+"
_OPERAND = rf"(?:{_NUMBER}|{_WORD}(?:{_INDICES}|\.{_WORD})?+)"
_FACTOR = rf"(?:[-+(]|{_WORD}(?!{_INDICES})\()*+{_OPERAND}{_EXPONENT}(?:\){_EXPONENT})*+"
_SUM = re.compile(rf"{_FACTOR}(?:[-+*/]{_FACTOR})*+")
_TOKEN = re.compile(rf"({_WORD}(?:{_INDICES}|\.{_WORD}|\()?+|(?<![0-9])[0-9]++\.[0-9]++)")
_HEADER = re.compile(rf"\s*+{_WORD}\s*+=")
_COMMENT = re.compile(r"\n\*.*")
_STATEMENT = re.compile(r"[#`'\"${}=:?!]|;\s*+\S|\n\s*+\.[A-Za-z]")
#: Layout that would change the meaning if it were just removed.
_STRAYS = [
    re.compile(p) for p in (r"\\(?![ \t]*\n)", r"\s(?<=[\w\]]\s)\s*+(?=[\w\[])", r"\*\s++\*")
]
_MOST_REMEMBERED = 200_000
_LARGE_EXPONENT = re.compile(r"\^\(?-?0*+([0-9]{5,})")
_BETWEEN_TERMS = re.compile(r"(?<=[\w)\]])\s*+[-+]")
_LAYOUT = str.maketrans("", "", " \t\n\f\v\\")


class _Names(dict[str, str]):
    """Our text for each name, scalar product, integral or decimal, worked out on first sight."""

    def __init__(self, topology: Topology, at: Mapping[int, fmpq]) -> None:
        super().__init__({"num(": "num(", "den(": "den("})
        self.topology, self.at = topology, at
        self.symbols: list[str] = []
        spelt = plain_names(topology.scope.names)
        self._known = {alias: name for name in spelt for alias in (spelt[name], f"[{name}]")}
        self._known |= {name: name for name in spelt}

    def _write(self, value: Formula) -> str:
        if isinstance(value, Frac):
            num, _, den = value.substitute(self.at).key.replace(" ", "").partition("|")
            return (
                f"(({num})*den({den}))"
                if den
                else num
                if num[1:].isdigit() and num[0] == "x"
                else f"({num})"
            )
        if isinstance(value, Leaf):
            label = value.label
            return f"q{label.i}.q{label.j}" if isinstance(label, Dot) else f"z{label}"
        parts = [self._write(part) for part in value.parts]
        return "(" + ("+" if value.kind == "sum" else "*").join(parts) + ")"

    def __missing__(self, token: str) -> str:
        topology = self.topology
        head = plain_names([topology.name])[topology.name]
        if token[0].isdigit():
            text = self._write(topology.scope.fraction(token))
        elif token[-1] in "()":
            name, _, indices = token.rpartition("(")
            if name.strip("[]") not in (head, topology.name):
                raise InputError(
                    f"unknown function {excerpt(name)}{suggestion(name, (head, 'num', 'den'))}"
                )
            if not indices:
                raise InputError(f"{head} needs {topology.size} integers as its indices")
            integral = read_integral(topology, Text(f"[{indices[:-1]}]")) or ()
            text = f"integral({','.join(str(-exponent) for exponent in integral)})"
        elif match := re.fullmatch(rf"({_WORD})\.({_WORD})", token):
            sides = [topology.scope.names.get(self._known.get(side, "")) for side in match.groups()]
            if not (isinstance(sides[0], Momentum) and isinstance(sides[1], Momentum)):
                raise InputError(
                    f"{excerpt(token)} is not a product of two momenta of {topology.name}"
                )
            text = self._write(topology.scope.dot(sides[0], sides[1]))
        elif token in self._known:
            value = topology.scope.names[self._known[token]]
            if isinstance(value, Momentum):
                raise InputError(f"the momentum {token} stands outside a scalar product")
            text = self._write(value)
        elif token in ("num", "den", head):
            raise InputError(f"{token} needs arguments")
        else:
            text = f"y{len(self.symbols)}"
            self.symbols.append(token)
        self[token] = text
        return text


def _blocks(path: Path) -> Iterator[str]:
    """Yield the text without comments, cut between terms. It starts with an added newline."""
    try:
        with open(path, "rb") as raw:
            file = io.TextIOWrapper(raw, detect_encoding(raw.peek(400)[:400]), "replace")
            text = "\n"
            while block := file.read(_BLOCK):
                text += block
                if text[text.rfind("\n") :].startswith("\n*"):
                    text += file.readline()
                text = _COMMENT.sub("\n", text)
                text = text if text.isascii() else text.translate(TYPOGRAPHY)
                cuts = [
                    match.start()
                    for match in _BETWEEN_TERMS.finditer(text, max(len(text) - 20_000, 0))
                ]
                cut = next(
                    (i for i in reversed(cuts) if text.rfind("[", 0, i) <= text.rfind("]", 0, i)), 0
                )
                if cut and len(block) == _BLOCK and ";" not in text:
                    yield text[:cut]
                    text = text[cut:]
                elif len(text) > 64 * _BLOCK:
                    raise InputError(f"{path}: one term is longer than the limit of 64 MiB")
            yield text
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


class _Unreadable(Exception):
    """Its arguments are the place in a text without layout, and the cause."""


class _Translator(dict[str, str]):
    """Our text for each run of factors. These repeat, so each is checked only once."""

    def __init__(self, path: Path, names: _Names) -> None:
        self.path, self.names = path, names
        self.line = self.depth = 0
        self.raw = ""

    def fault(self, position: int, cause: str) -> InputError:
        line = self.line + self.raw.count("\n", 0, position)
        return InputError(f"{self.path}:{max(line, 1)}: {cause}")

    def flat_fault(self, offset: int, cause: str) -> InputError:
        """Make the error for a place that is counted without layout."""
        for match in re.finditer(r"[^\s\\]", self.raw):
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
        parts = _TOKEN.split(piece)
        try:
            parts[1::2] = map(self.names.__getitem__, parts[1::2])
        except (InputError, ZeroDivisionError) as error:
            first = next(i for i in range(1, len(parts), 2) if parts[i] not in self.names)
            raise _Unreadable(sum(map(len, parts[:first])), str(error)) from None
        self[piece] = text = "".join(parts)
        return text

    def checked(self, raw: str) -> str:
        """Return our text for a block, having checked that it is a run of terms."""
        self.raw, flat = raw, raw.translate(_LAYOUT).removesuffix(";").replace("**", "^")
        stray = next(filter(None, (pattern.search(raw) for pattern in _STRAYS)), None)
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
        signs = np.flatnonzero(((codes == ord("+")) | (codes == ord("-"))) & (depths == 0))
        starts = (i for i in map(int, signs[::-1]) if i and text[i - 1] in "0123456789)")
        self.depth, self.line = int(depths[-1]), self.line + raw.count("\n")
        return text, next(starts, 0)

    def _unbalanced(self) -> int:
        depth = self.depth
        for match in re.finditer(r"[()]", self.raw):
            depth += 1 if match[0] == "(" else -1
            if not 0 <= depth <= limits.NESTING:
                return match.start()
        return 0


def read_amplitude(
    topology: Topology, at: Mapping[int, fmpq], path: Path, folder: Path
) -> tuple[Source, list[str]]:
    """Translate a file into parts in a folder. Also returns the symbols that pass through."""
    translator = _Translator(path, _Names(topology, at))
    stem = (
        f"amplitude{hashlib.sha256(str(path.absolute()).encode(errors='replace')).hexdigest()[:6]}"
    )
    parts = [folder / f"{stem}-1.txt"]
    for number, raw in enumerate(_blocks(path)):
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
    return Source(str(path), parts, stem, len(translator.names.symbols)), translator.names.symbols
