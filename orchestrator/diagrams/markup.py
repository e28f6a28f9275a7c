"""SVG elements, and formulas set as SVG text. All that a user wrote is escaped here."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from html import escape
from itertools import groupby

from .curves import Points, is_straight

INK, GREY, PAPER = "#1a1a1a", "#666", "#fff"
SERIF = "STIX Two Text, Times New Roman, Times, Liberation Serif, serif"
SANS = "Helvetica, Arial, Liberation Sans, sans-serif"

_TOKEN = re.compile(r"\^-?[0-9]+|[^\W0-9]\w*|.")
_SIGNS = {"-": "\u2212", "*": "\u2009", ".": "\u00b7"}
#: The widths of narrow and of wide letters.
_EMS = dict.fromkeys("fijlt,.:()[]/ \u2009\u00b7", 0.3) | dict.fromkeys("mwMW", 0.85)


def number(value: float) -> str:
    """Write a length in pixels."""
    # Rounding twice keeps the last bits from deciding a tie, so that lines end in the same point.
    return f"{round(round(float(value), 6), 1) + 0.0:.1f}".removesuffix(".0")


def element(tag: str, content: str = "", /, **attributes: object) -> str:
    """Write an element around finished markup. The attribute ``a_b`` is ``a-b``; None is none."""
    pairs = ""
    for key, value in attributes.items():
        if value is not None:
            text = number(value) if isinstance(value, float) else escape(str(value))
            pairs += f' {key.rstrip("_").replace("_", "-")}="{text}"'
    return f"<{tag}{pairs}>{content}</{tag}>" if content else f"<{tag}{pairs}/>"


def pair(point: complex) -> str:
    """Write a point."""
    return f"{number(point.real)},{number(point.imag)}"


def path(curve: Points, **attributes: object) -> str:
    """Write a curve."""
    rest = f"L{pair(curve[-1])}" if is_straight(curve) else "C" + " ".join(map(pair, curve[1:]))
    return element("path", d=f"M{pair(curve[0])} {rest}", **attributes)


def disc(centre: complex, radius: float, **attributes: object) -> str:
    """Write a filled circle."""
    return element("circle", cx=centre.real, cy=centre.imag, r=radius, **attributes)


@dataclass(frozen=True)
class Label:
    """A line of text. Each run has its text, its level (1 is a subscript) and whether it slants."""

    runs: tuple[tuple[str, int, bool], ...]
    size: float
    font: str = SERIF
    colour: str = INK

    @staticmethod
    def plain(text: str, size: float = 12, colour: str = INK) -> "Label":
        """Set a text as it is."""
        return Label(((text, 0, False),), size, SANS, colour)

    @staticmethod
    def word(text: str) -> "Label":
        """Set a word to go with formulas."""
        return Label(((text, 0, False),), 14)

    @staticmethod
    def formula(text: str, indexed: Iterable[str] = (), size: float = 15) -> "Label":
        """Set a formula. The names in `indexed` get subscripts, while a mass ``m2`` stays so."""
        runs, indexed = [], set(indexed)
        for token in _TOKEN.findall(text):
            parts = re.fullmatch(r"(.+?)(?:_(.+)|([0-9]+))", token) if token in indexed else None
            if parts:
                runs += [(parts[1], 0, True), (parts[2] or parts[3], 1, False)]
            elif token[0] == "^":
                runs.append((token[1:], -1, False))
            else:
                runs.append((_SIGNS.get(token, token), 0, token.isidentifier()))
        return Label(tuple(runs), size)

    def __add__(self, other: "Label") -> "Label":
        return replace(self, runs=self.runs + other.runs)

    @property
    def width(self) -> float:
        """An estimate, since the font is the viewer's."""
        ems = 0.0
        for text, level, _ in self.runs:
            ems += sum(_EMS.get(letter, 0.57) for letter in text) * (0.7 if level else 1)
        return ems * self.size

    def at(self, centre: complex, kind: str, anchor: str = "middle") -> str:
        """Write the label around a point, or with the anchor "start" to the right of it."""
        spans, height = [], 0.0
        for (level, slanted), runs in groupby(self.runs, lambda run: run[1:]):
            text = "".join(run[0] for run in runs)
            wanted = self.size * {0: 0, 1: 0.22, -1: -0.38}[level]
            style = {
                "dy": wanted - height or None,
                "font_size": 0.7 * self.size if level else None,
                "font_style": "italic" if slanted else None,
            }
            plain = not any(style.values())
            spans.append(escape(text) if plain else element("tspan", escape(text), **style))
            height = wanted
        return element(
            "text",
            "".join(spans),
            class_=kind,
            x=centre.real,
            y=centre.imag + 0.28 * self.size,
            font_family=self.font,
            font_size=self.size,
            text_anchor=anchor,
            fill=self.colour,
        )
