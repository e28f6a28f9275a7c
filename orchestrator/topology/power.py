"""An integral whose numerators have symbolic powers."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..algebra.polynomial import Monomial


@dataclass(frozen=True)
class Power:
    """An integral of the top sector with symbolic exponents: their names, by position."""

    text: str
    #: The exponents, or what is added to the symbol where there is one.
    integral: Monomial
    names: Mapping[int, str]

    @property
    def symbols(self) -> list[str]:
        """The distinct names, in the order of their variables."""
        return list(dict.fromkeys(self.names.values()))

    def variables(self, first: int) -> dict[int, int]:
        """Return the variable of each position, if the first symbol is variable `first`."""
        return {k: first + self.symbols.index(name) for k, name in self.names.items()}

    def at(self, monomial: Monomial, values: Mapping[str, int]) -> Monomial:
        """Give the symbols in a monomial integer values."""
        return tuple(
            e + values[self.names[k]] if k in self.names else e for k, e in enumerate(monomial)
        )
