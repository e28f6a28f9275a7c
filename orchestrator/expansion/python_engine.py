"""The engine that needs no FORM: the chain rule on polynomials in the lines."""

from collections.abc import Sequence

from ..algebra import polynomial
from ..algebra.formula import Formula
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, accumulate, times, unit_monomial
from ..topology.model import Topology, Vector
from ..topology.scope import Dot
from .engine import CONSTANT, Divergence, Engine


class PythonEngine(Engine):
    """Shares no expansion with `FormEngine`, so each can check the other."""

    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        self._slopes: dict[tuple[int, int], list[Polynomial]] = {}

    def _slope(self, loop: int, direction: int) -> list[Polynomial]:
        """Return how fast each line changes when one loop momentum moves along a momentum."""
        if (loop, direction) not in self._slopes:
            table = self.topology.products_in_lines
            slopes: list[Polynomial] = [{} for _ in self.topology.lines]
            for slope, line in zip(slopes, self.topology.lines):
                for product, value in line.items():
                    for moved, other in (product, product[::-1]) if product else ():
                        if moved == loop:
                            dot = Dot(min(other, direction), max(other, direction))
                            polynomial.add_multiple(slope, table[dot], value)
            self._slopes[loop, direction] = slopes
        return self._slopes[loop, direction]

    def _divergence(self, vector: Vector) -> Divergence:
        size, dimension = self.topology.size, self.topology.scope.fraction("d")
        terms: dict[tuple[Monomial, int], Frac] = {}
        for (loop, direction), coefficient in vector.components.items():
            if loop >= self.topology.loops:
                continue
            if loop == direction:
                for monomial, value in coefficient.items():
                    accumulate(terms, (monomial, CONSTANT), value * dimension)
            for k, slope in enumerate(self._slope(loop, direction)):
                derived = polynomial.product(polynomial.derivative(coefficient, k), slope)
                for monomial, value in derived.items():
                    accumulate(terms, (monomial, CONSTANT), value)
                lower = unit_monomial(size, k, -1)
                for monomial, value in polynomial.product(coefficient, slope).items():
                    accumulate(terms, (times(monomial, lower), k), value)
        return self._completed(vector, terms)

    def divergences(self, vectors: Sequence[Vector]) -> list[Divergence]:
        return [self._divergence(vector) for vector in vectors]

    def expand(self, formulas: Sequence[Formula]) -> list[Polynomial]:
        return [self.topology.in_lines(formula) for formula in formulas]

    def close(self) -> None:
        self._slopes.clear()
