"""Linear propagators whose poles pinch the contour.

Each has a ``+i0``. If a sum of some with positive weights vanishes, as for ``l.v`` and ``-l.v``,
no shift of the loop momenta off the real axis moves all of them away from their poles. The integral
then does not exist, and partial fractions, which ignore the i0, give a value that means nothing.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from flint import fmpq

from ..algebra.linear import Row, null_space
from ..algebra.polynomial import specialised
from ..symmetry.lines import Lines
from ..topology.model import Linear, Topology
from .scaleless import is_scaleless
from .signs import is_linear, sign_of


class Pinches:
    """Looks for pinches at some values of the invariants."""

    def __init__(self, kinematics: Topology, at: Mapping[int, fmpq]) -> None:
        self._at = {k: value for k, value in at.items() if k}
        self._kinematics, self._lines = kinematics, Lines(kinematics.specialise(self._at))
        self._found: dict[tuple[str, ...], list[int]] = {}

    def among(self, product: Sequence[Linear]) -> list[int]:
        """Return the positions of some propagators that pinch; none in a scaleless product."""
        kinematics = self._kinematics
        linear = [k for k, line in enumerate(product) if is_linear(kinematics, line)]
        if len(linear) < 2:
            return []
        key = tuple(kinematics.linear_text(product[k]) for k in linear)
        try:
            if key not in self._found:
                self._found[key] = self._fewest([product[k] for k in linear])
            if self._found[key] and not self._is_scaleless(product):
                return [linear[k] for k in self._found[key]]
        except ZeroDivisionError:  # A line has a pole at the values, and the result reports that.
            pass
        return []

    def _fewest(self, lines: list[Linear]) -> list[int]:
        """Try the smallest sets first: a positive relation is a sum of minimal positive ones."""
        special = [specialised(line, self._at) for line in lines]
        usable = [k for k, line in enumerate(special) if any(line)]
        involved = {k for relation in self._relations(special, usable) for k in relation}
        for size in range(2, len(involved) + 1):
            for chosen in combinations([usable[k] for k in sorted(involved)], size):
                for relation in self._relations(special, chosen):
                    if len(relation) == size and len(set(map(sign_of, relation.values()))) == 1:
                        return list(chosen)
        return []

    def _relations(self, lines: list[Linear], chosen: Sequence[int]) -> list[Row]:
        rows = [
            {n: lines[k][dot] for n, k in enumerate(chosen) if dot in lines[k]}
            for dot in (*self._kinematics.products, None)
        ]
        return null_space(rows, len(chosen), self._kinematics.one)

    def _is_scaleless(self, product: Iterable[Linear]) -> bool:
        special = (specialised(line, self._at) for line in product)
        numbers = frozenset(self._lines.number(line)[1] for line in special if any(line))
        return is_scaleless(self._lines, numbers)
