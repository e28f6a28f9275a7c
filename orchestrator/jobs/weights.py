"""Kira's *weights*: one number for each integral, which is the lower the simpler the integral.

Its binary digits hold the family, the place of the sector among all, the two numbers of
`KiraOrder.level`, and which of the ways to spread the numerators and the dots is meant. The
preferred masters are numbered from 1, and amplitudes downwards from the largest number.
"""

import math
from collections.abc import Sequence
from functools import cache

from ..algebra.syntax import complaint
from ..errors import InputError
from ..formats.kira_equations import AMPLITUDES, Named
from ..topology.model import sector_of
from ..topology.ordering import KiraOrder
from .configuration import Configuration, named_text

#: Kira's default widths of the last four fields.
_BITS = (5, 4, 13, 17)
_LARGEST = 2**64 - 1
_MOST_AMPLITUDES = 1 << _BITS[-1]


def amplitude_weight(number: int) -> int:
    """Return the weight of an amplitude, counted from 1."""
    return _LARGEST - number


def _ways(total: int, places: int) -> int:
    """Count the ways to spread a total over some places."""
    return math.comb(total + places - 1, total) if places else int(total == 0)


def _position(powers: Sequence[int]) -> int:
    """Count the lists with the same length and sum that come earlier in a dictionary."""
    position, left = 0, sum(powers)
    for k, power in enumerate(powers, 1):
        position += sum(_ways(left - lower, len(powers) - k) for lower in range(power))
        left -= power
    return position


def _powers(position: int, total: int, places: int) -> list[int]:
    """Invert `_position`."""
    powers = []
    for after in reversed(range(places)):
        power = 0
        while position >= (ways := _ways(total - power, after)):
            position, power = position - ways, power + 1
        powers.append(power)
        total -= power
    return powers


class Weights:
    """Goes from the integrals of a configuration to their weights, and back."""

    def __init__(
        self, configuration: Configuration, ordering: int, preferred: Sequence[Named]
    ) -> None:
        """The `preferred` masters have their linear combinations last."""
        self._names, self._size = list(configuration.families), configuration.kinematics.size
        self._orders = [configuration.order(name, ordering) for name in self._names]
        self._preferred = [m for m in preferred if not configuration.vanishes(m)]
        self._numbers = {master: number for number, master in enumerate(self._preferred, 1)}
        self._sectors = cache(self._sorted_sectors)
        self._places = cache(lambda family: {s: k for k, s in enumerate(self._sectors(family))})

    def _sorted_sectors(self, family: int) -> list[int]:
        return sorted(range(1 << self._size), key=self._orders[family].sector_key)

    def of(self, integral: Named) -> int:
        """Return the weight of an integral."""
        if integral in self._numbers:
            return self._numbers[integral]
        family, monomial = self._names.index(integral[0]), integral[1]
        order = self._orders[family]
        dots, numerators = order.powers(monomial)
        later = _ways(sum(numerators), len(numerators)) - 1 - _position(numerators)
        fields = *order.level(sum(dots), sum(numerators)), later, _position(dots)
        weight = family << self._size | self._places(family)[sector_of(monomial)]
        for value, bits in zip(fields, _BITS):
            if value >> bits:
                cause = "has too many dots or numerators for a weight; set weight_notation: false"
                raise InputError(f"{named_text(integral)} {cause}")
            weight = weight << bits | value
        return weight

    def integral(self, weight: int, text: str) -> Named:
        """Invert `of`. The `text` is where the weight stood."""
        if 0 < weight <= len(self._preferred):
            return self._preferred[weight - 1]
        if 0 < _LARGEST - weight < _MOST_AMPLITUDES:
            return AMPLITUDES, (weight - _LARGEST,)
        rest, fields = weight, []
        for bits in reversed(_BITS):
            rest, value = divmod(rest, 1 << bits)
            fields.append(value)
        family, place = divmod(rest, 1 << self._size)
        if family < len(self._names) and place:
            order, sector = self._orders[family], self._sectors(family)[place]
            if monomial := _monomial(order, sector, *fields[::-1]):
                return self._names[family], monomial
        cause = "no integral of the configuration has this weight; for your own, set config: false"
        raise complaint(text, cause)


def _monomial(
    order: KiraOrder, sector: int, first: int, second: int, later: int, position: int
) -> tuple[int, ...] | None:
    """Return the integral of a sector that has these fields, if there is one."""
    pairs = (first, second), (second, first), (second, first - second), (first - second, second)
    dots, rank = pairs[(order.number - 1) % 4]
    lines, others = sector.bit_count(), len(order.lines) - sector.bit_count()
    if min(dots, rank) < 0 or position >= _ways(dots, lines) or later >= _ways(rank, others):
        return None
    raised = iter(_powers(position, dots, lines))
    numerators = iter(_powers(_ways(rank, others) - 1 - later, rank, others))
    exponents = {k: -1 - next(raised) if sector >> k & 1 else next(numerators) for k in order.lines}
    return tuple(exponents[k] for k in sorted(exponents))
