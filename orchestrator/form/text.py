"""Where the names and values of a family become FORM text, and FORM text becomes values.

Users' names never reach FORM. Momenta are ``q0, q1, ...``, lines ``z0, z1, ...``, eps and the
invariants ``x0, x1, ...``. FORM sees no denominators: ``u0, u1, ...`` stand for their inverses.
"""

import re
from collections.abc import Iterator
from functools import cache

from flint import fmpq_mpoly

from ..algebra.formula import Formula, Leaf
from ..algebra.fraction import Frac, context, total
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import ComputationError, excerpt
from ..topology.model import Topology
from ..topology.scope import Dot

_BRACKET = re.compile(r"\+?term\((-?\d{1,9}(?:,-?\d{1,9})*+)\)\*\(([^()]*)\)", re.ASCII)
_FACTOR = r"(?:\d++(?:/[1-9]\d*+)?|[xu](?:0|[1-9]\d{0,5})(?:\^\d{1,6})?)"
_POLYNOMIAL = re.compile(rf"[-+]?{_FACTOR}(?:[-+*]{_FACTOR})*+", re.ASCII)
_INVERSE = re.compile(r"u(\d{1,9})")
LAYOUT = str.maketrans("", "", " \n\r\t\\")


def render(template: str, **data: object) -> str:
    """Render one of the FORM templates."""
    from .templates import ENVIRONMENT

    return str(ENVIRONMENT.get_template(f"{template}.frm.j2").render(**data))


def brackets(text: str) -> Iterator[tuple[Monomial, str]]:
    """Read a sum of ``term(integers)*(polynomial)``, however FORM has wrapped its lines."""
    flat = text.translate(LAYOUT)
    position = 0
    integers = cache(lambda arguments: tuple(map(int, arguments.split(","))))
    while position < len(flat) and flat != "0":
        match = _BRACKET.match(flat, position)
        if match is None:
            raise ComputationError(f"cannot read FORM's output at {excerpt(flat[position:])}")
        yield integers(match[1]), match[2]
        position = match.end()


class FormText:
    """Translates for one topology, and remembers the denominators it has met."""

    def __init__(self, topology: Topology) -> None:
        self.topology, self.size = topology, len(topology.parameters)
        self._inverses: list[Frac] = []
        self._numbers: dict[str, int] = {}
        self._read: dict[str, Frac] = {}

    def fraction(self, value: Frac) -> str:
        """Write a coefficient, in brackets."""
        num, _, den = value.key.partition("|")
        if not den:
            return f"({num})"
        if den not in self._numbers:
            self._numbers[den] = len(self._inverses)
            self._inverses.append(Frac(value.den).inverse())
        return f"({num})*u{self._numbers[den]}"

    def polynomial(self, value: Polynomial) -> str:
        """Write a polynomial in the lines."""
        terms = [
            self.fraction(c) + "".join(f"*z{k}^{e}" for k, e in enumerate(monomial) if e)
            for monomial, c in value.items()
        ]
        return " + ".join(terms) or "0"

    def formula(self, value: Formula) -> str:
        """Write a formula without multiplying it out."""
        if isinstance(value, Frac):
            return self.fraction(value)
        if isinstance(value, Leaf):
            label = value.label
            return f"q{label.i}.q{label.j}" if isinstance(label, Dot) else f"z{label}"
        parts = [self.formula(part) for part in value.parts]
        if value.kind == "power":
            return f"({parts[0]})^({value.exponent})"
        return "(" + ("\n    + " if value.kind == "sum" else "*").join(parts) + ")"

    def family(self) -> dict[str, object]:
        """Return what ``family.frm.j2`` needs. Call it last, when all denominators are known."""
        topology = self.topology
        lines = [
            " + ".join(f"{self.fraction(c)}*dot(q{p.i},q{p.j})" for p, c in line.items() if p)
            for line in topology.lines
        ]
        shortest_first = sorted(topology.products_in_lines.items(), key=lambda pair: len(pair[1]))
        products = {p: self.polynomial(value) for p, value in shortest_first}
        return {
            "loops": topology.loops,
            "momenta": [printable(name) for name in topology.momenta],
            "parameters": [printable(name) for name in topology.parameters],
            "line_names": [printable(name) for name in topology.line_names],
            "lines": lines,
            "products": products,
            "denominators": list(self._numbers),
        }

    def coefficient(self, text: str) -> Frac:
        """Read a polynomial in the ``x`` and the ``u``. Equal texts give one shared object."""
        if text not in self._read:
            self._read[text] = self.parse(text)
        return self._read[text]

    def parse(self, text: str) -> Frac:
        """Read a polynomial in the ``x`` and the ``u``, without keeping it."""
        size = self.size
        used = sorted({int(number) for number in _INVERSE.findall(text)})
        known = not used or used[-1] < len(self._inverses)
        foreign = any(int(number) >= size for number in re.findall(r"x(\d{1,9})", text))
        if not (_POLYNOMIAL.fullmatch(text) and known) or foreign:
            raise ComputationError(f"cannot read FORM's output at {excerpt(text)}")
        renamed = _INVERSE.sub(lambda match: f"x{size + used.index(int(match[1]))}", text)
        value = fmpq_mpoly(renamed.lstrip("+"), context(size + len(used)))
        if not used or value.is_zero():
            return Frac(value).embed(size) if used else Frac(value)
        groups: dict[Monomial, dict[Monomial, object]] = {}
        for exponents, number in value.terms():
            groups.setdefault(exponents[size:], {})[exponents[:size]] = number
        parts = []
        for powers, terms in groups.items():
            part = Frac(context(size).from_dict(terms))
            for number, exponent in zip(used, powers):
                part *= self._inverses[number] ** int(exponent)
            parts.append(part)
        return total(parts)


def printable(name: str) -> str:
    """Spell a user's name for a FORM comment."""
    return name.encode("ascii", "backslashreplace").decode()
