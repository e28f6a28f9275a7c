"""The textbook IBP identities and the zero sectors of a topology file.

This is what the peers are fed, and what every result is checked with. It shares no code with
``orchestrator``, so that an agreement is independent. It reads the benchmark's topologies, not
every legal file: all numerators must be listed, and each scalar product by itself.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement, product
from operator import add
from pathlib import Path
from typing import Any

import yaml
from flint import fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from benchmarks.expressions import evaluate

Integral = tuple[int, ...]
"""The indices ``a`` of the integral of the product of ``z_i^(-a_i)``."""

Sector = tuple[int, ...]
"""The positions of the positive indices."""

Identity = dict[Integral, dict[int, fmpq_mpoly]]
"""For each shift of the indices, its coefficient as ``{0: constant, i: factor of a_i}``."""

_Pair = tuple[str, str]


def sector_of(integral: Integral) -> Sector:
    """Return the sector that an integral lies in."""
    return tuple(i for i, index in enumerate(integral) if index > 0)


class Family:
    """A family of integrals, in the dimension ``d``, with some invariants fixed to integers."""

    def __init__(self, path: Path, fixed: Mapping[str, int]) -> None:
        file = yaml.load(path.read_text(), Loader=yaml.BaseLoader)
        fixed = {name: int(value) for name, value in file.get("fixed", {}).items()} | dict(fixed)
        lines = [*file["propagators"], *file.get("numerators", {}).values()]
        self.lines, self.size = len(file["propagators"]), len(lines)
        self.variables = ["d", *(name for name in file["invariants"] if name not in fixed)]
        self._loops: list[str] = file["loop_momenta"]
        self._legs: list[str] = file["external_momenta"]
        self._momenta = self._loops + self._legs
        self.ibp_count = len(self._loops) * len(self._momenta)
        # Momenta commute here: a monomial of degree two in them stands for a scalar product.
        self._ring = fmpq_mpoly_ctx.get((*self._momenta, *self.variables), "lex")
        self._names = dict(zip(self._ring.names(), self._ring.gens(), strict=True))
        self._names |= {name: self._ring.constant(value) for name, value in fixed.items()}
        for name, text in file.get("dependent_momenta", {}).items():
            self._names[name] = self._parse(text)
        momenta = [*self._momenta, *file.get("dependent_momenta", {})]
        for left, right in product(momenta, repeat=2):
            self._names[f"{left}.{right}"] = self._names[left] * self._names[right]

        self._z = [self._parse(z) for z in lines]
        self._leg_products: dict[_Pair, fmpq_mpoly] = {}
        for key, text in file["scalar_products"].items():
            left, right = sorted(key.split("."), key=self._momenta.index)
            self._leg_products[left, right] = self._parse(text)
        pairs = combinations_with_replacement(self._momenta, 2)
        self._loop_products = [pair for pair in pairs if pair[0] in self._loops]
        self._z_split = [self._split(z) for z in self._z]
        self._inverse = fmpq_mat(
            [[factor.leading_coefficient() for factor in row] for row, _ in self._z_split]
        ).inv()

    @cached_property
    def identities(self) -> list[Identity]:
        """The IBP identities, one for each loop momentum and momentum, then the Lorentz ones."""
        names = self._names
        identities = []
        for loop, momentum in product(self._loops, self._momenta):
            changes = [names[momentum] * z.derivative(loop) for z in self._z]
            identities.append(self._identity(changes, with_dimension=loop == momentum))
        for left, right in combinations(self._legs, 2):
            changes = [self._rotate(z, left, right) - self._rotate(z, right, left) for z in self._z]
            identities.append(self._identity(changes, with_dimension=False))
        return identities

    @cached_property
    def sectors(self) -> list[Sector]:
        """The sectors that are not scaleless, those with most lines first."""
        return self.sectors_within(tuple(range(self.lines)))

    def sectors_within(self, top: Sector) -> list[Sector]:
        """Return those of the `sectors` that have no other lines than these."""
        sectors: list[Sector] = []
        for count in range(1, len(top) + 1):
            lower = set(sectors)
            for sector in combinations(top, count):
                if not self._is_scaleless(sector, lower):
                    sectors.append(sector)
        return sectors[::-1]

    def residue(self, part: fmpq_mpoly, point: Sequence[int], prime: int) -> int:
        """Return part of an identity modulo a prime, at values of the variables."""
        value = part(*[0] * len(self._momenta), *point)
        return int(value.p) * pow(int(value.q), -1, prime) % prime

    def _parse(self, text: str) -> Any:
        return evaluate(text, self._names, self._ring.constant)

    def _split(self, quadratic: fmpq_mpoly) -> tuple[list[fmpq_mpoly], fmpq_mpoly]:
        """Return the factors of the scalar products with a loop momentum, and the rest."""

        def factor(pair: _Pair) -> fmpq_mpoly:
            return quadratic.derivative(pair[0]).derivative(pair[1]) / (1 + (pair[0] == pair[1]))

        rest = quadratic.subs(dict.fromkeys(self._momenta, 0))
        for pair, value in self._leg_products.items():
            rest += factor(pair) * value
        return [factor(pair) for pair in self._loop_products], rest

    def _in_z(self, quadratic: fmpq_mpoly) -> tuple[list[fmpq_mpoly], fmpq_mpoly]:
        """Return the factors of the ``z``, and the rest."""
        factors, rest = self._split(quadratic)
        zero = self._ring.constant(0)
        weights = [
            sum((factor * self._inverse[row, column] for row, factor in enumerate(factors)), zero)
            for column in range(self.size)
        ]
        for weight, (_, z_rest) in zip(weights, self._z_split, strict=True):
            rest -= weight * z_rest
        return weights, rest

    def _rotate(self, z: fmpq_mpoly, left: str, right: str) -> fmpq_mpoly:
        """Return the change of ``z`` when each leg ``k`` moves by ``(k.left) right``."""
        change = self._ring.constant(0)
        for leg in self._legs:
            _, product_with_left = self._split(self._names[leg] * self._names[left])
            change += product_with_left * self._names[right] * z.derivative(leg)
        return change

    def _identity(self, changes: list[fmpq_mpoly], *, with_dimension: bool) -> Identity:
        """Return the divergence of a vector that changes each ``z_i`` by ``changes[i]``."""
        identity: Identity = defaultdict(dict)
        if with_dimension:
            identity[(0,) * self.size][0] = self._names["d"]
        for raised, change in enumerate(changes):
            weights, rest = self._in_z(change)
            for lowered, weight in [*enumerate(weights), (None, rest)]:
                if not weight.is_zero():
                    shift = tuple((i == raised) - (i == lowered) for i in range(self.size))
                    identity[shift][raised + 1] = -weight
        return dict(identity)

    def _is_scaleless(self, sector: Sector, nonzero_below: set[Sector]) -> bool:
        """Tell whether the identities of the corner integral alone set it to zero."""
        corner = tuple(int(i in sector) for i in range(self.size))
        point = [1009 + 7 * i**5 for i in range(self._ring.nvars())]
        columns: dict[Integral, list[Any]] = defaultdict(lambda: [0] * len(self.identities))
        for row, identity in enumerate(self.identities):
            for shift, parts in identity.items():
                integral = tuple(map(add, corner, shift))
                if sector_of(integral) == sector or sector_of(integral) in nonzero_below:
                    values = (part(*point) for i, part in parts.items() if i == 0 or corner[i - 1])
                    columns[integral][row] = sum(values)
        others = [column for integral, column in columns.items() if integral != corner]
        return bool(fmpq_mat([*others, columns[corner]]).rank() > fmpq_mat(others).rank())
