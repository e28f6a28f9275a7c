"""Reading back what `apply` has written, once every invariant has a value.

Each line is a master, what passes through, and a coefficient. That may still hold symbols which
pass through, if they stood in a denominator. Those are taken out, so that only eps is left.
"""

import re
from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from ..algebra.fraction import Frac, primitive
from ..algebra.polynomial import Monomial, Polynomial, accumulate, collected
from ..algebra.printing import polynomial_text
from ..errors import InputError, excerpt
from ..topology.project import COMBINATION, Project
from ..topology.scope import symbol_scope
from .names import Spelling

_MASTER = re.compile(r"(\w+)\(([-0-9,]+)\)")
_POWER_OF_EPS = re.compile(r"eps\^(-?[0-9]+)")


class Origin(NamedTuple):
    """The position of a project, None for a tree; and whether there is a factor i."""

    project: int | None
    imaginary: bool


class _Summand(NamedTuple):
    origin: Origin
    integrals: Polynomial
    #: With x0 for eps, and x1, x2, ... for the symbols that pass through.
    coefficient: str


def _outside_brackets(text: str) -> Iterator[tuple[int, str]]:
    """Yield the characters, with their positions, that no bracket encloses or is made of."""
    depth = 0
    for position, character in enumerate(text):
        depth += character in "(["
        if not depth:
            yield position, character
        depth -= character in ")]"


def _factors(term: str) -> list[str]:
    cuts = [position for position, character in _outside_brackets(term) if character == "*"]
    return [term[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(term)])]


def _formula(coefficient: str, symbols: dict[str, int]) -> str:
    """Write ``num`` and ``den`` as brackets and quotients, and number all other names."""
    pieces, rest = [], coefficient
    while start := re.search(r"[A-Za-z\[]", rest):
        pieces.append(rest[: start.start()])
        rest = rest[start.start() :]
        if rest.startswith(("num(", "den(")):
            pieces.append("(" if rest.startswith("num") else "1/(")
            rest = rest[4:]
            continue
        end = _end_of_name(rest)
        pieces.append(f"x{symbols.setdefault(rest[:end], len(symbols))}")
        rest = rest[end:]
    return "".join(pieces) + rest


def _end_of_name(text: str) -> int:
    """Find the end of a symbol, a scalar product or a function with its arguments."""
    depth = 0
    for position, character in enumerate(text):
        if not depth and character in "+-*/^) ":
            return position
        depth += (character in "([") - (character in ")]")
    return len(text)


class ReducedAmplitude:
    """The `names` of the products that pass through, and what each `Origin` adds to each."""

    def __init__(self, text: str, projects: Sequence[Project]) -> None:
        self._projects, self._symbols = projects, {"eps": 0, "i_": 1}
        self._heads = {
            head: (position, number)
            for position, project in enumerate(projects)
            for number, head in enumerate(Spelling.of(project).heads)
        }
        lines = text.splitlines()
        self.comments = "".join(f"{line}\n" for line in lines if line.startswith("*"))
        structures: dict[tuple[str, ...], list[_Summand]] = {}
        for line in lines:
            if line.startswith(" + "):
                passing, summand = self._summand(line[3:])
                structures.setdefault(passing, []).append(summand)
        self._scope = symbol_scope([f"x{k}" for k in range(len(self._symbols))])
        self._found: dict[Origin, dict[str, Polynomial]] = {}
        for passing, summands in structures.items():
            self._add(passing, summands)
        self.names = sorted({name for by_name in self._found.values() for name in by_name})

    def sums(self) -> dict[Origin, list[Polynomial]]:
        """Return a sum of integrals for each name. Its coefficients are fractions in eps alone."""
        return {key: [found.get(n, {}) for n in self.names] for key, found in self._found.items()}

    def _summand(self, term: str) -> tuple[tuple[str, ...], _Summand]:
        *factors, coefficient = _factors(term)
        position, integrals = None, {Monomial(()): Frac.constant(1, 1)}
        if factors and (master := _MASTER.fullmatch(factors[0])):
            indices = list(map(int, master[2].split(",")))
            if master[1] in self._heads:
                position, number = self._heads[master[1]]
                monomial = self._projects[position].join(number, tuple(-n for n in indices))
                integrals = {monomial: self._projects[position].one}
            elif master[1] == COMBINATION and self._projects[0].combinations:
                position, integrals = 0, self._projects[0].combinations[indices[0] - 1]
            factors = factors if position is None else factors[1:]
        if factors and (power := _POWER_OF_EPS.fullmatch(factors[-1])):
            coefficient, factors = f"{coefficient}*eps^({power[1]})", factors[:-1]
        passing = tuple(factor for factor in factors if factor != "i_")
        origin = Origin(position, len(passing) < len(factors))
        return passing, _Summand(origin, integrals, _formula(coefficient, self._symbols))

    def _add(self, passing: Sequence[str], summands: Sequence[_Summand]) -> None:
        """Bring one structure's terms over one denominator, so that their poles can cancel."""
        names = list(self._symbols)
        values = [self._scope.fraction(summand.coefficient) for summand in summands]
        below: dict[Frac, int] = {}
        for value in values:
            for polynomial, power in value.den.factor()[1]:
                factor = Frac(primitive(polynomial)[1])
                if 0 not in factor.variables():
                    below[factor] = max(below.get(factor, 0), power)
                elif factor.variables() != {0}:
                    raise InputError(
                        f"the denominator {excerpt(polynomial_text(factor.num, names))} mixes eps "
                        "with what passes through; leave eps out of --at"
                    )
        common = prod((factor**power for factor, power in below.items()), start=values[0] ** 0)
        # A lone symbol below cancels against its powers above.
        lone = [below.pop(Frac.variable(len(names), k), 0) for k in range(2, len(names))]
        divisors = [_power(f"den({polynomial_text(f.num, names)})", n) for f, n in below.items()]
        for (origin, integrals, _), value in zip(summands, values):
            for (units, *powers), part in collected(value * common, 1).items():
                above = [_power(x, a - b) for x, a, b in zip(names[2:], powers, lone) if a != b]
                name = "*".join([*passing, *above, *sorted(divisors)]) or "1"
                pairs, imaginary = divmod(units + origin.imaginary, 2)
                found = self._found.setdefault(Origin(origin.project, bool(imaginary)), {})
                for integral, weight in integrals.items():
                    term = part.embed(weight.size) * weight * (-1) ** pairs
                    accumulate(found.setdefault(name, {}), integral, term)


def _power(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{exponent}"
