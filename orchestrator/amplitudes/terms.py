"""The internal text of an amplitude, and its sums of terms in Python's memory.

The reader writes an amplitude with no division but by numbers, in these names:

==================  =====================================================================
``x0, x1, ...``     eps and the invariants
``q0.q1, ...``      scalar products with a loop momentum
``z0, z1, ...``     the lines of the term's family
``y0, y1, ...``     symbols that pass through
``u0, u1, ...``     inverses of irreducible polynomials in x and y
``w0, w1, ...``     propagators
``f(0), f(1)...``   functions, and factors with an open index; these do not commute
``integral(...)``   the number of a family, from 1, and the indices
==================  =====================================================================

Later steps number things by the powers of further symbols, which FORM multiplies and sorts much
faster than functions: ``marker`` counts integrals, ``route`` is explained in `routes`, and
``shape`` in `structures`.

>>> Expander(1).value("x0*y3^-1*f(2)*(f(1)+1)")
{((('y3', -1),), (2, 1)): Frac('x0'), ((('y3', -1),), (2,)): Frac('x0')}
"""

import contextlib
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from typing import NamedTuple, TypeVar

from .. import limits
from ..algebra import formula
from ..algebra.factored import Factored
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, accumulate, sum_of
from ..algebra.syntax import Syntax, parse
from ..errors import InputError

#: An integral as the number of its family, and its exponents there.
Integral = tuple[int, Monomial]
Powers = tuple[tuple[str, int], ...]
#: The numbers of some ``f``, in their order.
Chain = tuple[int, ...]
#: Coefficients in the x, for the powers of all other names and a chain.
Sum = dict[tuple[Powers, Chain], Frac]

_Base = TypeVar("_Base", str, int)
_FUNCTION = re.compile(r"f\((\d+)\)")
_INTEGRAL = re.compile(r"integral\((\d+),([^()]*)\)")
#: Brackets with their powers, and the signs that part two terms.
_STRUCTURE = r"\(|\)(?:\^\d++)?+|[-+](?<![-+*/^(].)"
_BRACKET = re.compile(r"(\(|\)\^\d++|\))")


class Product(NamedTuple):
    """What decides on the family of a term: its integral, if any, and its propagators."""

    integrals: int
    #: The number of the integral's family, from 1.
    route: int
    #: The exponents of the z and of the w, by number.
    lines: dict[int, int]
    propagators: dict[int, int]

    @staticmethod
    def of(powers: Mapping[str, int]) -> "Product":
        """Take the powers of ``marker``, which counts integrals, of ``route``, the z and the w."""
        z = {int(name[1:]): e for name, e in powers.items() if name[0] == "z"}
        w = {int(name[1:]): e for name, e in powers.items() if name[0] == "w"}
        return Product(powers.get("marker", 0), powers.get("route", 0), z, w)


class Master(NamedTuple):
    """A master, as an integral of the project with its number of loops."""

    loops: int
    monomial: Monomial


#: The coefficient of each master in each integral.
Table = Mapping[Integral, Mapping[Master, Frac]]


class Piece(NamedTuple):
    """A term of the result: a master or None, powers of some y and of ``shape``, and a fraction.

    The fraction's variables are the parameters, and then the y that stand in denominators.
    """

    master: Master | None
    powers: Mapping[str, int]
    value: Factored


class FaultyFactor(InputError):
    """A fault without a place, and the product or the chain that has it."""

    def __init__(self, message: str, part: Product | Chain) -> None:
        super().__init__(message)
        self.part = part


@contextlib.contextmanager
def faults_of(part: Product | Chain) -> Iterator[None]:
    """Make a `FaultyFactor` of any fault in the input."""
    try:
        yield
    except InputError as error:
        raise FaultyFactor(str(error), part) from None


def powers_of(monomial: str) -> dict[str, int]:
    """Read a product of powers of symbols, as FORM writes it."""
    found = re.findall(r"([a-z]+\d*)(?:\^(-?\d+))?", monomial)
    return {name: int(exponent or 1) for name, exponent in found}


def powers_text(powers: Iterable[tuple[str, int]]) -> list[str]:
    """Write each of some powers for FORM."""
    return [name if e == 1 else f"{name}^{e}" for name, e in powers if e]


def merged(*factors: Iterable[tuple[_Base, int]]) -> tuple[tuple[_Base, int], ...]:
    """Multiply products of powers, whose bases are given by name or by number."""
    total: dict[_Base, int] = {}
    for powers in factors:
        for name, exponent in powers:
            total[name] = total.get(name, 0) + exponent
    return tuple(sorted(pair for pair in total.items() if pair[1]))


def multiply(left: Sum, right: Sum) -> Sum:
    """Multiply two sums, with the functions of the first on the left."""
    result: Sum = {}
    for (first, before), a in left.items():
        for (second, after), b in right.items():
            powers = merged(first, second) if first and second else first or second
            accumulate(result, (powers, before + after), a * b)
    return result


def skeleton(text: str, words: str) -> Iterator[str]:
    """Yield the brackets of an internal text, and what lies between them.

    Of that, only the signs between terms are kept, and what matches the pattern `words`.

    >>> list(skeleton("2*y1*(x0*y2-y3*x1^-1)^2", "y[0-9]+"))
    ['y1', '(', 'y2-y3', ')^2']
    """
    return filter(None, _BRACKET.split("".join(re.findall(f"{words}|{_STRUCTURE}", text))))


class Expander:
    """Multiplies out internal text. Raises `formula.TooLarge` and ZeroDivisionError."""

    def __init__(self, parameters: int) -> None:
        self._parameters, self._one = parameters, Frac.constant(parameters, 1)

    def value(self, text: str) -> Sum:
        """Evaluate a text. An integral becomes ``marker*route^family`` times powers of the z."""

        def in_lines(match: re.Match[str]) -> str:
            powers = [f"z{k}^({-int(index)})" for k, index in enumerate(match[2].split(","))]
            return f"(marker*route^{match[1]}*{'*'.join(powers)})"

        return self._value(parse(_FUNCTION.sub(r"f\1", _INTEGRAL.sub(in_lines, text))))

    def _value(self, tree: Syntax) -> Sum:
        match tree.kind:
            case "number":
                return {((), ()): self._one * tree.value} if tree.value else {}
            case "name":
                return self._name(str(tree.value))
            case "dot":
                return self._name(".".join(str(part.value) for part in tree.parts))
        parts = [self._value(part) for part in tree.parts]
        match tree.kind:
            case "sum":
                return sum_of(parts)
            case "product":
                return reduce(multiply, parts)
            case "negative":
                return {key: -value for key, value in parts[0].items()}
            case "reciprocal":
                return self.power(parts[0], -1)
        return self.power(parts[0], sum(int(value.number().p) for value in parts[1].values()))

    def _name(self, name: str) -> Sum:
        if name[0] == "x":
            return {((), ()): Frac.variable(self._parameters, int(name[1:]))}
        if name[0] == "f":
            return {((), (int(name[1:]),)): self._one}
        return {(((name, 1),), ()): self._one}

    def power(self, base: Sum, exponent: int) -> Sum:
        """Raise to a power, which is not negative unless the base is one term."""
        if len(base) == 1:
            (((powers, chain), value),) = base.items()
            raised = formula.raise_to(value, exponent)
            assert isinstance(raised, Frac)
            return {(merged((n, e * exponent) for n, e in powers), chain * exponent): raised}
        if exponent < 0:
            raise ZeroDivisionError
        if base and exponent * math.comb(len(base) + exponent, exponent) > limits.EXPANDED_TERMS:
            raise formula.TooLarge("multiplying out this power exceeds the limit of its size")
        return reduce(multiply, [base] * exponent, {((), ()): self._one})

    def substitute(self, terms: Sum, image: Callable[[str], Sum | None]) -> Sum:
        """Replace each name for which there is an image."""
        raised: dict[tuple[str, int], Sum] = {}

        def replaced(key: tuple[Powers, Chain], value: Frac) -> Sum:
            kept = tuple(pair for pair in key[0] if image(pair[0]) is None)
            result = {(kept, key[1]): value}
            for pair in key[0]:
                if (base := image(pair[0])) is not None:
                    if pair not in raised:
                        raised[pair] = self.power(base, pair[1])
                    result = multiply(result, raised[pair])
            return result

        return sum_of(replaced(key, value) for key, value in terms.items())
