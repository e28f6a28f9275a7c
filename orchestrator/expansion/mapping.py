"""What a momentum map makes of an integral."""

from ..algebra import formula
from ..algebra.formula import Formula, Leaf
from ..algebra.polynomial import Monomial, Polynomial
from ..topology.model import Topology
from ..topology.momentum_map import MomentumMap


class LineImages:
    """The lines of a topology after a momentum map."""

    def __init__(self, topology: Topology, mapping: MomentumMap) -> None:
        self.topology = topology
        #: Each line's image as a polynomial in the lines.
        self.polynomials: list[Polynomial] = [
            topology.linear_in_lines(mapping.apply(topology, line)) for line in topology.lines
        ]

    def partner(self, line: int) -> int | None:
        """Return the line that a line becomes a multiple of, if there is one."""
        monomials = list(self.polynomials[line])
        return monomials[0].index(1) if len(monomials) == 1 and any(monomials[0]) else None

    def formula(self, monomial: Monomial) -> Formula:
        """Return the image of an integral, for an engine to expand.

        Each of its propagators must have a `partner`.
        """
        factors: list[Formula] = [self.topology.one]
        for line, exponent in enumerate(monomial):
            if exponent > 0:
                terms = self.polynomials[line].items()
                image = formula.add(
                    [formula.multiply([c, Leaf(m.index(1))]) if any(m) else c for m, c in terms]
                )
                factors.append(formula.raise_to(image, exponent))
            elif exponent < 0:
                (scale,) = self.polynomials[line].values()
                factors += [scale**exponent, formula.raise_to(Leaf(self.partner(line)), exponent)]
        return formula.multiply(factors)
