"""A symmetry that the Symanzik polynomials show, but that no momentum map carries out.

A lightlike momentum that drops out of a massive sunrise is an example. Such a symmetry says
nothing about numerators, so it relates only integrals that have none.
"""

from dataclasses import dataclass

from ..algebra.polynomial import Monomial, Polynomial
from ..topology.model import lines_of
from ..topology.sectors import Sectors


@dataclass(frozen=True)
class Relabelling:
    """Each propagator of one sector, with the propagator that takes its place."""

    pairs: tuple[tuple[int, int], ...]

    @property
    def key(self) -> str:
        """A text that is equal exactly for equal relabellings."""
        return repr(self.pairs)

    def _moved(self, exponents: Monomial) -> Monomial:
        origin = {new: old for old, new in self.pairs}
        return tuple(exponents[origin[k]] if k in origin else 0 for k in range(len(exponents)))

    def holds(self, sectors: Sectors, into: Sectors) -> bool:
        """Tell whether U + F and the cuts stay the same, from one family `into` it or another."""
        before, after = sectors.topology, into.topology
        source, target = (sum({1 << pair[side] for pair in self.pairs}) for side in (0, 1))
        moved = {self._moved(powers): value for powers, value in sectors.symanzik(source).items()}
        return (
            source.bit_count() == target.bit_count() == len(self.pairs)
            and before.covers(source)
            and after.covers(target)
            and before.cut.bit_count() == after.cut.bit_count()
            and all(before.cut >> old & 1 == after.cut >> new & 1 for old, new in self.pairs)
            and moved == into.symanzik(target)
        )

    def acts_on(self, integral: Monomial) -> bool:
        """Tell whether an integral has just the propagators of the sector, and no numerator."""
        lines = lines_of(sum(1 << old for old, _ in self.pairs))
        return all(e < 0 if k in lines else e == 0 for k, e in enumerate(integral))

    def image(self, sectors: Sectors, into: Sectors, integral: Monomial) -> Polynomial:
        """Return what an integral is equal to."""
        factor = sectors.topology.one
        for old, new in self.pairs:
            factor *= (sectors.forms[old].scale / into.forms[new].scale) ** integral[old]
        return {self._moved(integral): factor}
