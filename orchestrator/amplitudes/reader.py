"""Reading a FORM expression of any size, block by block.

Every block is checked against the grammar of a sum, and every word in it is replaced by one of
ours, so that nothing but arithmetic can reach FORM. `layout` makes the blocks, `grammar` cuts them
into pieces, `translator` writes those anew, and `vocabulary` gives each word its meaning.

A fault that shows only in a later step has no line. For that the file is read once more, a term at
a time, which happens only on the way to an error or a warning.
"""

import contextlib
import hashlib
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from .. import limits, log, tuning
from ..algebra.formula import TooLarge
from ..errors import InputError, ReductionWarning, excerpt
from ..runtime.progress import Progress
from ..topology.project import Project
from .amplitude import Source
from .layout import blocks
from .names import FORM_NAME
from .order import keep_order
from .sizes import Sizes
from .terms import Chain, Product
from .translator import Translator, Unreadable
from .vocabulary import Reading, Vocabulary

_DECLARATION = r"(?i:l|lo|loc|loca|local|g|gl|glo|glob|globa|global)(?:\s++|(?=\[))"
_HEADER = re.compile(rf"\s*+(?:{_DECLARATION})?{FORM_NAME}\s*+(?:\([\w\s,]*+\)\s*+)?=")
#: Comments may follow the end, and so may FORM's statistics and its last line.
_END = re.compile(
    r";(?:[\s;]++|\*.*+|Time =.*+|.*(?:Terms (?:in output|active|left)|Bytes used) *=.*+"
    r"|[\d.]++ sec .*+)*+\Z"
)
_STATEMENT = re.compile(r"[#`'${}=:!]|;\s*+\S|\n\s*+\.[A-Za-z]")
#: Layout that would change the meaning if it were just removed.
_STRAYS = [
    re.compile(pattern)
    for pattern in (r"\\(?![ \t]*\n)", r"\s(?<=[\w\]]\s)\s*+(?=[\w\[])", r"\*\s++\*")
]
#: For Fortran, FORM marks a wrapped line with & at its start or its end.
_INNER_AMPERSAND = re.compile(r"\S[ \t]*+&(?![ \t]*\n)")
_BRACKET_OR_POWER = re.compile(r"\[[^\]]*\]|\(|(\))?\s*(?:\^|\*\*)[\s(-]*0*([0-9]{1,5})|\)")
#: A block begins between two terms, so a sign at its start is one that separates them.
_BRACKET_OR_SIGN = re.compile(r"\[[^\]]*\]|[()]|(?:(?<=[\w)\]])|\A)[\s\\&]*+([-+])")
#: Of powers within powers, as in ``(x^100)^100``.
_LARGEST_DEGREE = 10 * limits.EXPONENT
#: What makes products and chains; then a factor that does not; then a minus sign.
_WORD = re.compile(r"(integral\([^)]*\)|f\(\d+\)|[wz]\d+|\^-?\d+)|([xyu]\d+|q\d+\.q\d+|[1-9]\d*)|-")
_LAYOUT = str.maketrans("", "", " \t\n\f\v\\&")


class _BlockReader:
    """Translates the blocks in turn, and knows the line of each fault."""

    def __init__(self, path: Path, words: Vocabulary) -> None:
        self.path, self.translator = path, Translator(words)
        self.line = self.depth = 0
        self.raw = ""

    def fault(self, position: int, cause: str) -> InputError:
        line = self.line + self.raw.count("\n", 0, position)
        return InputError(f"{self.path}:{max(line, 1)}: {cause}")

    def flat_fault(self, offset: int, cause: str) -> InputError:
        """Make the error for a place that is counted without layout."""
        for match in re.finditer(r"\*\*|[^\s\\&]", self.raw):
            if offset <= 0:
                return self.fault(match.start(), cause)
            offset -= 1
        return self.fault(len(self.raw.rstrip()), cause)

    def checked(self, raw: str) -> str:
        """Return our text for a block, having checked that it is a run of terms."""
        if (end := raw.find(";")) >= 0 and _END.match(raw, end):
            raw = raw[:end]
        self.raw, flat = raw, raw.translate(_LAYOUT).replace("**", "^")
        patterns = [*_STRAYS, _INNER_AMPERSAND] if "&" in raw else _STRAYS
        stray = next(filter(None, (pattern.search(raw) for pattern in patterns)), None)
        try:
            if stray is None:
                return self.translator.sum(flat)
            cause = f"expected an operator between two terms, at {excerpt(raw[stray.end() :][:30])}"
            fault = self.fault(stray.end(), cause)
        except Unreadable as error:
            fault = self.flat_fault(*error.args)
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
        word, bracket = self.translator.word_exponent, self.translator.bracket_exponent
        if word * bracket ** int(depths.max() + 1) > _LARGEST_DEGREE:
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
            if match[0][0] != "[":
                highest += [1] * match[0].count("(")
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


def _expression(path: Path) -> Iterator[str]:
    """Yield the blocks of a file, without the name that the expression may have."""
    for number, raw in enumerate(blocks(path)):
        header = None if number else _HEADER.match(raw)
        yield "\n" * header[0].count("\n") + raw[header.end() :] if header else raw


def read_amplitude(project: Project, reading: Reading, path: Path, folder: Path) -> Source:
    """Translate a file into parts in a folder."""
    digest = hashlib.sha256(str(path.absolute()).encode(errors="replace")).hexdigest()
    stem, words = f"amplitude{digest[:6]}", Vocabulary(project, reading, str(path))
    with log.step("reading") as counts:
        parts = _translated(path, words, reading.progress, folder / stem)
        counts |= {"symbols": len(words.denominators.symbols), "functions": len(words.functions)}
    if words.generated and words.has_integrals and not reading.numbered_lines:
        # An amplitude with integrals was written for these families, so it may name their lines.
        cause = f"{min(words.generated)} may be a line"
        if not path.is_file():
            raise InputError(f"{path}: {cause}; give it in a file")
        log.retry("reading with the families' names of lines", cause)
        for part in parts:
            part.unlink()
        return read_amplitude(project, replace(reading, numbered_lines=True), path, folder)
    for name in sorted(words.generated):
        words.checks.numbered_line(name, reading.numbered_lines)
    keep_order(words, parts)
    return Source(str(path), parts, stem, words)


def _translated(path: Path, words: Vocabulary, progress: Progress, stem: Path) -> list[Path]:
    """Write our text for a file, in parts that each hold whole terms."""
    reader, sizes, parts = _BlockReader(path, words), Sizes(words.project), [Path(f"{stem}-1.txt")]
    size, done = os.path.getsize(path) if os.path.isfile(path) else 0, 0
    for raw in _expression(path):
        progress("reading MB", done >> 20, (max(size, done) >> 20) + 1)
        done += len(raw)
        text, cut = reader.translate(raw)
        if excess := sizes.excess(text):
            raise InputError(f"{_first_place(path, words, sizes.excess)}: {excess}")
        with open(parts[-1], "a") as file:
            file.write(text[: cut or None] + "\n")
        if cut:
            parts.append(Path(f"{stem}-{len(parts) + 1}.txt"))
            parts[-1].write_text(text[cut:] + "\n")
    if reader.depth:
        raise InputError(f"{path}:{reader.line}: a bracket is still open at the end of the file")
    return parts


def _numbered_terms(path: Path, words: Vocabulary) -> Iterator[tuple[int, str]]:
    """Yield each term outside all brackets of a file that has been read: its line and our text."""
    reader, line, depth, begun = _BlockReader(path, words), 0, 0, ""
    for block in _expression(path):
        start, raw = 0, block.partition(";")[0]
        for match in _BRACKET_OR_SIGN.finditer(raw):
            depth += (match[0] == "(") - (match[0] == ")")
            if match[1] and not depth:
                term, begun, start = begun + raw[start : match.start()], "", match.start()
                if term.strip():
                    yield line + _leading_lines(term), reader.checked(term)
                line += term.count("\n")
        begun += raw[start:]
    yield line + _leading_lines(begun), reader.checked(begun)


def _leading_lines(text: str) -> int:
    return text.count("\n", 0, len(text) - len(text.lstrip(" \t\n+-")))


def _first_place(path: Path, words: Vocabulary, is_sought: Callable[[str], object]) -> str:
    """Name the file, with the line of the first term that is sought if one is found."""
    if path.is_file():  # A pipe cannot be read again.
        with warnings.catch_warnings(), contextlib.suppress(InputError, TooLarge):
            warnings.simplefilter("ignore", ReductionWarning)  # The first reading has given them.
            for line, text in _numbered_terms(path, words):
                if is_sought(text):
                    return f"{path}:{line}"
    return str(path)


def place_of(factors: Sequence[Product | Chain], path: Path, words: Vocabulary) -> str:
    """Name the place of the first term with one of some products or chains."""
    factors, evaluated = factors[: tuning.FACTORS_SOUGHT], 0

    @lru_cache(1 << 16)
    def holds(text: str) -> bool:
        nonlocal evaluated
        evaluated += len(text)
        if evaluated > tuning.BYTES_EXPANDED_IN_A_SEARCH:
            raise TooLarge
        terms = words.denominators.expander.value(text)
        return any(Product.of(dict(p)) in factors or chain in factors for p, chain in terms)

    def is_sought(text: str) -> bool:
        return any(_may_hold(factor, text) for factor in factors) and holds(_bare(text))

    return _first_place(path, words, is_sought)


def _bare(text: str) -> str:
    """Replace all coefficients by 1, so that many terms look alike and none cancel.

    >>> _bare("-3*x0^2*w12*(f(4)-q0.q1*integral(1,-2))")
    '+1*1^2*w12*(f(4)+1*integral(1,-2))'
    """
    return _WORD.sub(lambda match: match[1] or ("1" if match[2] else "+"), text)


def _may_hold(factor: Product | Chain, text: str) -> bool:
    """Rule out most terms at a glance."""
    if not isinstance(factor, Product):
        return all(f"f({number})" in text for number in factor)
    enough = text.count("integral") >= factor.integrals or ")^" in text.partition("integral")[2]
    return enough and all(f"w{number}" in text for number in factor.propagators)
