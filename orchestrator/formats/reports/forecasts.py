"""The view of a forecast."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from ...errors import InputError
from ..notation import Notation
from .view import View, header

if TYPE_CHECKING:
    from ...reduction.forecast import Forecast

_TIMES = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("s", 1))
_SIZES = (("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 1000))


def rounded(value: float, units: tuple[tuple[str, int], ...]) -> str:
    """Write an amount with two digits, in the largest unit of which it has two or more.

    >>> rounded(5000, _TIMES), rounded(2.04e9, _SIZES), rounded(430, _SIZES)
    ('83 minutes', '2 GB', '0.43 kB')
    """
    name, size = next((unit for unit in units if value >= 2 * unit[1]), units[-1])
    return f"{float(f'{value / size:.2g}'):,.10g} {name}"


class ForecastView(View):
    """Says what a reduction would need."""

    def __init__(self, notation: Notation, forecast: "Forecast") -> None:
        self._notation, self.forecast = notation, forecast

    def text(self) -> str:
        found = self.forecast
        rows = {
            "masters": f"{found.masters:,}",
            "coefficients": f"{found.coefficients:,}",
            "variables": str(found.variables),
            "instructions": f"{found.instructions:,}",
            "samples": f"about {float(f'{found.samples:.2g}'):,.0f}",
            "time": f"about {rounded(found.seconds, _TIMES)} on one core",
            "memory": f"about {rounded(found.memory_bytes, _SIZES)}",
            "output": f"about {rounded(found.output_bytes, _SIZES)}",
        }
        return "\n".join(f"{name:13} {value}" for name, value in rows.items())

    def data(self) -> dict[str, object]:
        return header(self._notation) | {"estimate": asdict(self.forecast)}

    def equations(self) -> list[str]:
        raise InputError("--estimate writes text or json")
