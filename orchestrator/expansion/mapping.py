"""What a momentum map makes of an integral."""

from functools import cached_property

from ..algebra import formula
from ..algebra.formula import Formula, Leaf
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Topology


class LineImages:
    """The lines of a topology after a momentum map, which leads `into` it or another family."""

    def __init__(self, topology: Topology, mapping: MomentumMap, into: Topology) -> None:
        self.topology = topology
        #: Each line's image as a polynomial in the lines.
        self.polynomials: list[Polynomial] = [
            into.linear_in_lines(mapping.apply(topology, line)) for line in topology.lines
        ]

    def partner(self, line: int) -> int | None:
        """Return the line that a line becomes a multiple of, if there is one."""
        monomials = list(self.polynomials[line])
        return monomials[0].index(1) if len(monomials) == 1 and any(monomials[0]) else None

    @cached_property
    def _single_terms(self) -> list[tuple[int, Frac | None] | None]:
        """Each line's `partner` and its factor, which is None for 1."""
        found: list[tuple[int, Frac | None] | None] = []
        for line, image in enumerate(self.polynomials):
            partner, factor = self.partner(line), next(iter(image.values()))
            found.append(None if partner is None else (partner, None if factor == 1 else factor))
        return found

    def relabelled(self, monomial: Monomial) -> Polynomial | None:
        """Return the image of an integral if there is nothing to multiply out."""
        exponents, value = [0] * len(monomial), self.topology.one
        for term, exponent in zip(self._single_terms, monomial):
            if exponent:
                if term is None:
                    return None
                exponents[term[0]] += exponent
                value = value if term[1] is None else value * term[1] ** exponent
        return {tuple(exponents): value}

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
