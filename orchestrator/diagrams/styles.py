"""How each kind of line looks, and the key that explains it."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..algebra.fraction import Frac
from .curves import Points, along, arc
from .markup import INK, PAPER, Label, path

#: From Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9")
_CUT = "#d52b00"
THIN, THICK = 1.5, 3.6


@dataclass(frozen=True)
class Looks:
    """The user's choices for a sheet; see `draw`."""

    columns: int | None = None
    line_numbers: bool = False
    legs_outside: bool = True


class Styles:
    """Gives each mass a look, which it keeps through a sheet, and remembers what was used."""

    def __init__(self, masses: Iterable[Frac]) -> None:
        self._order = list(dict.fromkeys(filter(None, masses)))
        self._used: set[Frac | str] = set()

    def colour(self, mass: Frac) -> str:
        """Return the colour of a squared mass. One that no line has is black."""
        return _COLOURS[self._order.index(mass) % len(_COLOURS)] if mass in self._order else INK

    def line(self, curve: Points, mass: Frac, kind: str = "line") -> str:
        """Draw a line or a leg: thin if massless. When the colours run out, dashes are added."""
        if not mass:
            return path(curve, class_=kind, stroke=INK, stroke_width=THIN)
        self._used.add(mass)
        lap = self._order.index(mass) // len(_COLOURS) if mass in self._order else 0
        return path(
            curve,
            class_=f"{kind} massive",
            stroke=self.colour(mass),
            stroke_width=THICK if mass in self._order else 2.8,
            stroke_dasharray=f"{9 // lap} {5 + lap}" if lap else None,
        )

    def linear(self, curve: Points, kind: str = "line") -> str:
        """Draw a linear line, as a double line."""
        self._used.add("linear")
        outer = path(curve, class_=f"{kind} linear", stroke=INK, stroke_width=5.2)
        return outer + path(curve, stroke=PAPER, stroke_width=2.6)

    def cut(self, curve: Points, share: float, kind: str = "cut") -> str:
        """Draw the stroke through a cut line."""
        self._used.add("cut")
        point, tangent = along(curve, share)
        across = arc(point - 10j * tangent, point + 10j * tangent)
        return path(across, class_=kind, stroke=_CUT, stroke_width=1.8, stroke_dasharray="3 3.5")

    def key(self, mass_labels: dict[Frac, Label]) -> list[tuple[str, Label]]:
        """Return a sample from 0 to 26 of each kind of line that was drawn, with its meaning."""
        sample = arc(0, 26)
        entries = [(self.line(sample, m, "key"), mass_labels[m]) for m in self.masses]
        if "linear" in self._used:
            entries.append((self.linear(sample, "key"), Label.word("linear")))
        if "cut" in self._used:
            plain = path(sample, stroke=INK, stroke_width=THIN)
            stroke = self.cut(sample, 0.5, "key")
            entries.append((plain + stroke, Label.word("cut")))
        return entries

    @property
    def masses(self) -> list[Frac]:
        """The squared masses whose colours were used."""
        return [mass for mass in self._order if mass in self._used]
