"""An amplitude in Python's memory. It is for small input, and checks the FORM route."""

import re
from collections.abc import Hashable, Iterable, Iterator

from ..algebra import formula, polynomial
from ..algebra.formula import Formula, Leaf
from ..algebra.fraction import Frac, total
from ..algebra.polynomial import Monomial, Polynomial, unit_monomial
from ..algebra.syntax import parse
from ..errors import InputError
from ..topology.scope import Dot, Meaningless, Momentum, Scope
from .amplitude import FAULTS, Amplitude, Piece, Table, Values
from .imaginary import with_real_denominator

_INTEGRAL = re.compile(r"integral\(([^()]*)\)")


class PythonAmplitude(Amplitude):
    """Treats the amplitude as a polynomial in the lines, and a variable that counts integrals."""

    def _scope(self) -> Scope:
        topology, first = self.topology, len(self.topology.parameters)
        size = first + len(self.source.symbols)

        def reciprocal(divisor: Formula) -> Formula:
            if (
                isinstance(divisor, Leaf)
                and isinstance(divisor.label, int)
                and divisor.label < topology.size
            ):
                return formula.raise_to(divisor, -1)
            raise Meaningless(FAULTS[2])

        scope = Scope(size, reciprocal=reciprocal)
        scope.names |= {
            f"x{k}" if k < first else f"y{k - first}": Frac.variable(size, k) for k in range(size)
        }
        scope.names |= {f"z{k}": Leaf(k) for k in range(topology.size + 1)}
        scope.names |= {
            f"q{i}": Momentum({i: Frac.constant(size, 1)}) for i in range(len(topology.momenta))
        }
        return scope

    def collect(self, at: Values) -> list[Monomial]:
        count, scope = self.topology.size, self._scope()

        def as_lines(match: re.Match[str]) -> str:
            powers = [f"z{k}^({-int(index)})" for k, index in enumerate(match[1].split(","))]
            return f"({'*'.join(powers)}*z{count})"

        def image(label: Hashable) -> Polynomial:
            if isinstance(label, Dot):
                return {
                    (*m, 0): c.embed(scope.size)
                    for m, c in self.topology.products_in_lines[label].items()
                }
            assert isinstance(label, int)
            return {unit_monomial(count + 1, label): Frac.constant(scope.size, 1)}

        parts = []
        for path in self.source.parts:
            text = _INTEGRAL.sub(as_lines, path.read_text())
            try:
                parts.append(
                    formula.expand(
                        scope.scalar(text, parse(text, quotients=True)), image, count + 1
                    )
                )
            except (
                InputError
            ) as error:  # Its own place is in the internal text, which users never see.
                raise self.source.fault(str(error).rpartition(": ")[2]) from None
        self._terms = polynomial.sum_of(parts)
        if self.source.imaginary is not None:
            unit = len(self.topology.parameters) + self.source.imaginary
            try:
                real = {m: with_real_denominator(c, unit) for m, c in self._terms.items()}
            except ZeroDivisionError:
                raise self.source.fault("division by zero") from None
            self._terms = {m: c for m, c in real.items() if c}
        for *lines, integrals in self._terms:
            if integrals > 1 or (not integrals and any(lines)):
                raise self.source.fault(FAULTS[1 if integrals else 3])
        return [monomial[:-1] for monomial in self._terms if monomial[-1]]

    def fractions(self) -> Iterable[Frac]:
        return self._terms.values()

    def insert(self, table: Table, at: Values) -> Iterator[Piece]:
        gathered: dict[Monomial | None, list[Frac]] = {}
        for monomial, value in polynomial.specialised(self._terms, at).items():
            if not monomial[-1]:
                gathered[None] = [value]
            for master, coefficient in table[monomial[:-1]].items() if monomial[-1] else ():
                gathered.setdefault(master, []).append(value * coefficient.embed(value.size))
        for found, values in gathered.items():
            yield Piece(found, {}, total(values), list(range(len(self.source.symbols))))
