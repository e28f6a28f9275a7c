r"""Breaking a formula in LaTeX into lines that fit a page.

TeX never breaks a display, so this module does. It reads the formula as nested boxes, with an
estimate of each one's width. A box that is too wide is opened, which for a fraction, a root or a
matrix needs another way to write it. Lines then end before a sign where they can.

>>> for line in broken(r"\frac{a + b + c}{2}", 45):
...     print(line)
\frac{1}{2} \bigl( a + b
+ c \bigr)
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_TOKEN = re.compile(
    r"\\(?:left|right|middle)\s*(?:\\[A-Za-z]+|\\?.)|\\begin\{array\}\{\w*\}"
    r"|\\(?:begin|end)\{\w+\}|\\sqrt\[[^\]]*\]|\\[A-Za-z]+|\\.|[0-9]+|\S"
)
#: In points, of Computer Modern at 10 pt, with the space that TeX puts around a sign; rounded up.
_WIDTHS = {
    **dict.fromkeys(("+", "-", "=", "<", ">", "\\ge", "\\ne", "\\le", "\\to"), 13.4),
    **dict.fromkeys(("(", ")", "[", "]", "|", "\\,", "\\ ", "\\;", "i", "l", "t"), 3.9),
    **dict.fromkeys(("m", "w", "&", "\\quad", "\\sqrt"), 10.0),
    **dict.fromkeys(("\\mathrm", "\\text", "\\operatorname", "\\limits"), 0.0),
    **dict.fromkeys(("\\sum", "\\prod", "\\qquad", "\\log", "\\exp", "\\binom"), 20.0),
    **{",": 4.6, "\\cdot": 7.3, "\\epsilon": 4.1, "\\_": 3.7, "s": 4.7, "M": 10.9, "W": 10.9},
}
_DIGIT, _LETTER, _CAPITAL, _COMMAND, _BRACKET, _SCRIPT = 5.0, 5.8, 8.6, 7.0, 7.5, 0.85
#: Commands with the number of their arguments.
_ARGUMENTS = {"\\frac": 2, "\\binom": 2, "\\sqrt": 1, "^": 1, "_": 1}
_ARGUMENTS |= dict.fromkeys(("\\mathrm", "\\text", "\\operatorname"), 1)
_MOST_ROWS = 20


class _Box(NamedTuple):
    """A token, or a construct that starts with the token `kind` and holds `parts`."""

    text: str
    width: float
    kind: str = ""
    parts: Sequence["_Box"] = ()


def _token_width(token: str) -> float:
    if token in _WIDTHS:
        return _WIDTHS[token]
    if token.isdigit():
        return _DIGIT * len(token)
    if token.startswith(("\\left", "\\right", "\\middle", "\\big")):
        return _BRACKET
    if token[0] == "\\":
        return _COMMAND
    return _CAPITAL if token.isupper() else _LETTER


def _matrix_width(cells: Sequence[_Box]) -> float:
    rows = [[0.0]]
    for box in cells:
        if box.text == "\\\\":
            rows.append([0.0])
        elif box.text == "&":
            rows[-1].append(_WIDTHS["&"])
        else:
            rows[-1][-1] += box.width
    columns = range(max(map(len, rows)))
    width = sum(max(row[k] for row in rows if k < len(row)) for k in columns)
    return width if len(rows) <= _MOST_ROWS else float("inf")  # Too tall counts as too wide.


class _BoxReader:
    def __init__(self, text: str) -> None:
        self._text, self._tokens, self._end = text, _TOKEN.finditer(text), 0

    def boxes(self, closing: str = "\0") -> Iterator[_Box]:
        """Yield boxes up to the token that starts with `closing`, which is the last of them."""
        while box := self._box():
            yield box
            if box.text.startswith(closing):
                return

    def _box(self) -> _Box | None:
        if (match := next(self._tokens, None)) is None:
            return None
        token, self._end = match[0], match.end()
        command = token.partition("[")[0] if token.startswith("\\sqrt") else token
        if command in _ARGUMENTS:
            parts = [box for _ in range(_ARGUMENTS[command]) if (box := self._box())]
            widest = max((part.width for part in parts), default=0)
            width = _WIDTHS.get(command, 2.4) + widest if token[0] == "\\" else _SCRIPT * widest
        elif token == "{":
            parts = list(self.boxes("}"))[:-1]
            width = sum(part.width for part in parts)
        elif token.startswith("\\left"):
            parts = list(self.boxes("\\right"))
            width = _BRACKET + sum(part.width for part in parts)
        elif token.startswith("\\begin"):
            parts = list(self.boxes("\\end"))[:-1]
            width = _matrix_width(parts)
        else:
            return _Box(token, _token_width(token))
        return _Box(self._text[match.start() : self._end], width, token, parts)


def _read(text: str) -> list[_Box]:
    return list(_BoxReader(text).boxes())


def width_of(text: str) -> float:
    """Estimate the width of a formula in points, rather too high than too low."""
    return sum(box.width for box in _read(text))


def _bracket(size: str, delimiter: str) -> _Box:
    return _Box(f"\\big{size}{re.sub(r'^.(left|right|middle)', '', delimiter)}", _BRACKET)


def _enclosed(box: _Box, power: str = "") -> list[_Box]:
    """Put round brackets in the place of a box's braces."""
    return [_bracket("l", "("), box._replace(kind="open"), _bracket("r", ")"), *_read(power)]


def _opened(box: _Box, room: float) -> Sequence[_Box]:
    """Write a box as several, between which a line may end."""
    kind, parts = box.kind, box.parts
    if kind == "\\frac":
        above, below = parts
        if below.width < room - _BRACKET:
            return [*_read(f"\\frac{{1}}{below.text}"), *_enclosed(above)]
        return [*_enclosed(above), *_enclosed(below, "^{-1}")]
    if kind.startswith("\\sqrt"):
        return _enclosed(parts[0], f"^{{1/{kind[6:-1] or 2}}}")
    if kind.startswith("\\left"):
        inner = [_bracket("", p.text) if p.text.startswith("\\middle") else p for p in parts[:-1]]
        return [_bracket("l", kind), *inner, _bracket("r", parts[-1].text)]
    if kind.startswith("\\begin"):  # Row after row, with commas and semicolons.
        marks = {"&": _Box(",", _WIDTHS[","]), "\\\\": _Box(";", _WIDTHS[","])}
        return [marks.get(part.text, part) for part in parts]
    if box.text.isdigit():  # A backslash says that a number goes on, as in FORM.
        step = max(int(room / _DIGIT) - 6, 1)
        rows = [box.text[i : i + step] for i in range(0, len(box.text), step)]
        continued = [_Box(f"{row}\\backslash", _DIGIT * (step + 1)) for row in rows[:-1]]
        return continued + _read(rows[-1])
    return parts if kind in ("{", "open") else [box]


def _flat(boxes: Sequence[_Box], room: float) -> Iterator[_Box]:
    for box in boxes:
        inner = _opened(box, room) if box.width > room or box.kind == "open" else [box]
        yield from inner if len(inner) == 1 and inner[0] is box else _flat(inner, room)


def _words(boxes: Iterator[_Box], room: float) -> list[_Box]:
    """Join each box with its scripts, indices and closing brackets, which start no line."""
    words: list[_Box] = []
    in_indices = False
    for box in boxes:
        in_indices = box.text == "[" or (in_indices and box.text != "]")
        closes = box.text in (")", "]", ",", ";", "!") or box.text.startswith("\\bigr")
        if words and (box.kind in ("^", "_") or closes or (in_indices and words[-1].width < room)):
            # A letter must not run into the name of a command.
            needs_gap = box.text[0] == "\\" or (box.text[0].isalpha() and "\\" in words[-1].text)
            gap = " " if needs_gap else ""
            words[-1] = _Box(f"{words[-1].text}{gap}{box.text}", words[-1].width + box.width)
        else:
            words.append(box)
    return words


def broken(text: str, room: float) -> list[str]:
    """Cut a formula into lines of at most `room` points."""
    boxes = _read(text)
    if sum(box.width for box in boxes) <= room:
        return [text]
    lines: list[list[_Box]] = [[]]
    used = 0.0
    most = 0.85 * room  # The rest is for signs, scripts and brackets.
    for word in _words(_flat(boxes, most), most):
        line = lines[-1]
        ended = line and line[-1].text.endswith((";", "\\backslash"))
        if ended or (line and used + word.width > room):
            cut = len(line) if ended else _best_cut([*line, word], room)
            lines[-1:] = [line[:cut], line[cut:]]
            used = sum(box.width for box in lines[-1])
        lines[-1].append(word)
        used += word.width
    return [" ".join(word.text for word in line) for line in lines]


def _best_cut(words: Sequence[_Box], room: float) -> int:
    """Choose the word that starts the next line: a sign, else an entry or a bracket, else any."""
    choices, rest = [], 0.0
    for i in range(len(words) - 1, 0, -1):
        if (rest := rest + words[i].width) > room:
            break
        before, text = words[i - 1].text, words[i].text
        if before.endswith(("(", "[", "+", "-")):
            continue
        is_sign = text in ("+", "-", "=")
        between_factors = not is_sign and (text.endswith("(") or before.endswith(","))
        choices.append((is_sign, between_factors, i))
    return max(choices)[2] if choices else len(words) - 1
