"""Checking a proof. Nothing here solves anything, and nothing comes from the solver.

An engine differentiates the Lorentz vectors and applies the momentum maps afresh. All terms are
then added exactly, and whatever is left must lie in a sector that vanishes.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, times
from ..expansion.engine import CONSTANT, Divergence, Engine
from ..expansion.mapping import LineImages
from ..topology.conjugate import Conjugate
from ..topology.model import Vector, index_text, lines_of, sector_of
from ..topology.momentum_map import MomentumMap
from ..topology.relabelling import Relabelling
from ..topology.sectors import Sectors


class Refuted(Exception):
    """A certificate does not prove its results; the message says where it fails."""


@dataclass(frozen=True)
class Claim:
    """That `left` minus `right` is the sum of what the conjugates give, which is zero."""

    label: str
    left: Polynomial
    right: Polynomial
    conjugates: Sequence[Conjugate]


class Verifier:
    """Checks claims about the engine's topology.

    `powers` gives the symbolic part of some lines' exponents, and `eps` a value if it has one.
    Coefficients are fractions in `size` variables.
    """

    def __init__(
        self,
        engine: Engine,
        top_sector: bool,
        size: int,
        powers: Mapping[int, Frac],
        eps: object = None,
    ) -> None:
        self.engine, self.topology, self.top_sector = engine, engine.topology, top_sector
        self.size, self.powers = size, powers
        self.values = {} if eps is None else {0: eps}
        self.sectors = Sectors(self.topology)
        self._divergences: dict[Vector, dict[Monomial, list[tuple[int, Frac]]]] = {}
        self._dropped: dict[int, bool] = {}

    def _lifted(self, value: Frac) -> Frac:
        value = value.substitute(self.values)
        return value if value.size == self.size else value.embed(self.size)

    def _by_shift(self, divergence: Divergence) -> dict[Monomial, list[tuple[int, Frac]]]:
        table: dict[Monomial, list[tuple[int, Frac]]] = {}
        for (shift, k), value in divergence.terms.items():
            table.setdefault(shift, []).append((k, self._lifted(value)))
            if k in self.powers:
                table[shift].append((CONSTANT, self._lifted(value) * self.powers[k]))
        return table

    def _sector(self, monomial: Monomial) -> int:
        return sector_of(monomial) & ~sum(1 << k for k in self.powers)

    def is_dropped(self, monomial: Monomial) -> bool:
        """Tell whether an integral is zero, or in a subsector that the claims leave out."""
        sector = self._sector(monomial)
        if sector not in self._dropped:
            simpler = self.top_sector and sector not in self.topology.top_sectors
            self._dropped[sector] = self.topology.covers(sector) and (
                simpler or self.sectors.is_zero(sector)
            )
        return self._dropped[sector]

    def _map_equations(
        self, mapping: MomentumMap | Relabelling, integrals: Sequence[Monomial]
    ) -> list[Polynomial]:
        """Check a map, and return the image of each integral."""
        topology = self.topology
        if self.powers:
            raise Refuted("a symmetry cannot act on a symbolic power")
        if isinstance(mapping, Relabelling):
            if not (mapping.holds(self.sectors) and all(map(mapping.acts_on, integrals))):
                raise Refuted("a relabelling of lines changes U + F, or meets a numerator")
            return [mapping.image(self.sectors, integral) for integral in integrals]
        if fault := mapping.fault(topology):
            raise Refuted(f"a momentum map is no symmetry: {fault}")
        images, cut = LineImages(topology, mapping), lines_of(topology.cut)
        if {images.partner(k) for k in cut} != set(cut):
            raise Refuted("a momentum map does not keep the cut propagators")
        for k in {k for integral in integrals for k in lines_of(sector_of(integral))}:
            if images.partner(k) is None:
                raise Refuted(f"a momentum map does not take D{k + 1} to a propagator")
            # A change of sign would move the pole of a linear propagator to the other side.
            if self.sectors.forms[k].momentum is None and list(images.polynomials[k].values()) != [
                1
            ]:
                raise Refuted(f"a momentum map rescales the linear propagator D{k + 1}")
        return self.engine.expand([images.formula(integral) for integral in integrals])

    def prepare(self, sources: Iterable[object]) -> None:
        """Differentiate all new vectors among some sources of conjugates, in one go."""
        new = (source for source in dict.fromkeys(sources) if source not in self._divergences)
        if vectors := [source for source in new if isinstance(source, Vector)]:
            self._divergences.update(
                zip(vectors, map(self._by_shift, self.engine.divergences(vectors)))
            )

    def derivative(self, vector: Vector, seed: Monomial) -> Polynomial:
        """Return the total derivative of a prepared vector times an integrand of the family.

        Outside the family an integral need not exist, and its derivative then proves nothing.
        """
        if not self.topology.covers(self._sector(seed)):
            raise Refuted(f"a conjugate has {index_text(seed)}, which lies under no top sector")
        terms = {}
        for shift, parts in self._divergences[vector].items():
            values = [
                c if k == CONSTANT else c * seed[k] for k, c in parts if k == CONSTANT or seed[k]
            ]
            if values:
                terms[times(seed, shift)] = sum(values[1:], values[0])
        return terms

    def check(self, claim: Claim) -> None:
        """Raise `Refuted` unless the claim holds."""
        # Terms are gathered by integral and denominator, so that most additions need no gcd.
        sums: dict[Monomial, dict[str, tuple[Frac, Frac]]] = {}

        def add(weight: Frac, terms: Polynomial) -> None:
            key, top, bottom = str(weight.den), Frac(weight.num), Frac(weight.den)
            for monomial, value in terms.items():
                if value and not self.is_dropped(monomial):
                    parts = sums.setdefault(monomial, {})
                    parts[key] = (
                        (parts[key][0] + top * value if key in parts else top * value),
                        bottom,
                    )

        one = Frac.constant(self.size, 1)
        self.prepare(conjugate.source for conjugate in claim.conjugates)
        add(-one, {m: self._lifted(value) for m, value in claim.left.items()})
        add(one, claim.right)
        for conjugate in claim.conjugates:
            source, integrands = conjugate.source, conjugate.integrands
            if not isinstance(source, Vector):
                images = self._map_equations(source, list(integrands))
                for (integral, weight), image in zip(integrands.items(), images):
                    add(weight, {integral: one})
                    add(-weight, {m: self._lifted(value) for m, value in image.items()})
                continue
            for seed, weight in integrands.items():
                add(weight, self.derivative(source, seed))
        for monomial, gathered in sums.items():
            if not _cancels(list(gathered.values())):
                raise Refuted(f"{claim.label}: the terms of {index_text(monomial)} do not cancel")


def _cancels(parts: list[tuple[Frac, Frac]]) -> bool:
    """Add quotients over a common denominator, without cancelling on the way."""
    top, bottom = parts[0][0].num * 0, parts[0][1].num * 0 + 1
    for numerator, denominator in parts:
        below = numerator.den * denominator.num
        common = bottom.gcd(below)
        top = top * (below / common) + numerator.num * (bottom / common)
        bottom = bottom * (below / common)
    return bool(top.is_zero())
