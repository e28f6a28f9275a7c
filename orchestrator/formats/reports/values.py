"""The view of numerical values."""

import csv
import io
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from ...errors import InputError
from .view import View

if TYPE_CHECKING:
    from ...values.digits import RoundedTerm
    from ...values.evaluation import NamedSeries


def decimal_text(digits: int, place: int | None) -> str:
    """Write ``digits * 10^place``, and no zero that only fills a place.

    >>> decimal_text(-12500, -4), decimal_text(125, 3), decimal_text(125, -12), decimal_text(0, -9)
    ('-1.25', '1.25e+5', '1.25e-10', '0')
    """
    if not digits or place is None:
        return "0"
    sign, figures, _ = Decimal(digits).as_tuple()
    mantissa, letter, exponent = f"{Decimal((sign, figures, place)):g}".partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + letter + exponent


def term_data(term: "RoundedTerm") -> dict[str, object]:
    """Return a term as JSON has it."""
    real, imaginary = (decimal_text(part, term.place) for part in (term.real, term.imaginary))
    error = "0" if term.place is None else f"1e{term.place}"
    return {"order": term.order, "re": real, "im": imaginary, "error": error}


def _complex_text(term: "RoundedTerm", unit: str) -> str:
    real, imaginary = (decimal_text(part, term.place) for part in (term.real, abs(term.imaginary)))
    if not term.imaginary:
        return real
    return f"{real} {'-' if term.imaginary < 0 else '+'} {imaginary}{unit}"


def _typewritten(text: str) -> str:
    return "\\mathtt{" + text.replace("_", "\\_").replace("^", "\\hat{~}").replace(" ", "\\ ") + "}"


class ValuesView(View):
    """Series in eps, or numbers at a fixed eps. If `tabled`, each says at which point it is."""

    def __init__(
        self, name: str, series: Sequence["NamedSeries"], is_series: bool, tabled: bool = False
    ) -> None:
        self._name, self.series, self._is_series, self._tabled = name, series, is_series, tabled

    def only(self, entry: "NamedSeries") -> "ValuesView":
        """Return the view of one series."""
        return ValuesView(self._name, [entry], self._is_series, self._tabled)

    def _point(self, entry: "NamedSeries") -> dict[str, str]:
        return {name: str(value) for name, value in entry.point.items()} if self._tabled else {}

    def _title(self, entry: "NamedSeries") -> str:
        point = ",".join(f"{name}={value}" for name, value in self._point(entry).items())
        return f"{entry.name} at {point}" if point else entry.name

    def text(self) -> str:
        blocks = []
        for entry in self.series:
            lines = [f"{self._title(entry)} ="]
            for term in entry.terms:
                power = f"eps^{term.order:<3} " if self._is_series else ""
                error = "" if term.place is None else f"  +- 1e{term.place}"
                number = _complex_text(term, "*I")
                lines.append(f"    {power}{number if number[0] == '-' else ' ' + number}{error}")
            blocks.append("\n".join(lines))
        return "\n\n".join(blocks)

    def data(self) -> dict[str, object]:
        values = [
            ({"point": self._point(entry)} if self._tabled else {})
            | {"target": entry.name, "terms": list(map(term_data, entry.terms))}
            for entry in self.series
        ]
        return {"format": 1, "topology": self._name, "values": values}

    def equations(self) -> list[str]:
        return [
            f"{_typewritten(self._title(entry))} = {' + '.join(map(self._latex, entry.terms))}"
            for entry in self.series
        ]

    def _latex(self, term: "RoundedTerm") -> str:
        words = (word.partition("e") for word in _complex_text(term, " i").split())
        number = " ".join(f"{m} \\cdot 10^{{{int(power)}}}" if e else m for m, e, power in words)
        return f"({number})" + (f"\\,\\epsilon^{{{term.order}}}" if term.order else "")

    def table(self, kind: str) -> str:
        """Return the sum of all series for FORM, each times its name, as an amplitude has them."""
        if kind != "form":
            raise InputError(f"--format {kind} is not available for values")
        lines = [
            " + "
            + "*".join(
                [
                    *([] if entry.name == "1" else [entry.name]),
                    *([f"eps^{term.order}"] if term.order else []),
                    f"({_complex_text(term, '*i_')})\n",
                ]
            )
            for entry in self.series
            for term in entry.terms
            if term.real or term.imaginary
        ]
        return "".join(lines) or " 0\n"

    def pieces(self, kind: str) -> Iterator[str]:
        """Also write "csv", with one row for each point, target and order."""
        if kind != "csv":
            return super().pieces(kind)
        writer = csv.writer(stream := io.StringIO(), lineterminator="\n")
        names = list(self._point(self.series[0])) if self.series else []
        writer.writerow([*names, "target", "order", "re", "im", "error"])
        for entry in self.series:
            start = [*self._point(entry).values(), entry.name]
            writer.writerows([*start, *term_data(term).values()] for term in entry.terms)
        return iter([stream.getvalue()])
