"""Reading a target with symbolic exponents, such as ``t14^n*t21^(m+1)`` or ``1/D4^n``."""

from collections.abc import Iterator

from ..algebra.polynomial import Monomial
from ..algebra.syntax import Syntax, complaint, parse
from ..topology.model import Topology, is_integer, sector_of
from ..topology.power import Power
from ..topology.scope import symbol_scope
from .targets import as_monomial, check_degree, top_corner

_ONE_EXPONENT = "a numerator may have one exponent such as n or n+2, and so may a propagator"


def _names(tree: Syntax) -> Iterator[str]:
    if tree.kind == "name":
        yield tree.value
    for part in tree.parts:
        yield from _names(part)


def _factors(tree: Syntax, sign: int = 1) -> Iterator[tuple[Syntax, int]]:
    """Yield the factors of a product, each with -1 if it divides, and else with 1."""
    if tree.kind == "reciprocal":
        yield from _factors(tree.parts[0], -sign)
    elif tree.kind == "product":
        for part in tree.parts:
            yield from _factors(part, sign)
    else:
        yield tree, sign


def read_power(topology: Topology, text: str) -> Power:
    """Read a product of powers of the top sector's lines, at least one of them symbolic.

    Like any expression it multiplies the top sector's integrand, so ``1/D4^n`` has the index n+1.
    """
    corner = top_corner(topology, text)
    exponents, names, signs = list(corner), dict[int, str](), dict[str, int]()
    numerators = ", ".join(name for name, e in zip(topology.line_names, corner) if not e) or "none"
    expected = (
        f"each factor must be a power of one of the topology's numerators: {numerators}; "
        "or a symbolic power of a propagator, as in 1/D1^n"
    )

    def monomial(tree: Syntax, sign: int) -> Monomial:
        if (found := as_monomial(topology, topology.scope.scalar(text, tree))) is None:
            raise complaint(text, expected, tree.column)
        return tuple(sign * exponent for exponent in found)

    for factor, sign in _factors(parse(text)):
        if factor.kind != "power" or not any(_names(factor.parts[1])):
            base = monomial(factor, sign)
            if min(base) < 0 or any(a and b for a, b in zip(base, corner)):
                raise complaint(text, expected, factor.column)
            exponents = [a + b for a, b in zip(exponents, base)]
            continue
        base, column = monomial(factor.parts[0], sign), factor.parts[1].column
        symbol, slope, offset = _exponent(topology, text, factor.parts[1])
        line = max(range(len(base)), key=lambda k: abs(base[k]))
        if sum(map(abs, base)) != 1 or line in names:
            raise complaint(text, _ONE_EXPONENT, column)
        direction = base[line] * slope
        if direction != (-1 if corner[line] else 1):
            raise complaint(text, expected, factor.parts[0].column)
        if signs.setdefault(symbol, direction) != direction:
            raise complaint(text, "a numerator and a propagator need different symbols", column)
        names[line] = symbol
        exponents[line] += base[line] * offset
    if not names:
        cause = "there is no symbolic power, such as ^n; for integer powers use reduce"
        raise complaint(text, cause)
    check_degree(exponents, text)
    return Power(str(text), tuple(exponents), names, sector_of(corner) & sum(1 << k for k in names))


def _exponent(topology: Topology, text: str, tree: Syntax) -> tuple[str, int, int]:
    """Read an exponent such as ``2-n`` as its symbol, the sign of that, and what is added."""
    symbols = sorted(set(_names(tree)))
    if taken := [name for name in symbols if name in topology.scope.names]:
        cause = f"{taken[0]} already has a meaning; use another name, such as n"
        raise complaint(text, cause, tree.column)
    scope = symbol_scope(symbols)
    value, symbol = scope.fraction(text, tree), scope.fraction(symbols[0])
    for slope in (1, -1):
        if is_integer(offset := value - symbol * slope):
            if abs(offset.number()) > 1000:
                cause = "the number added to a symbolic power exceeds the limit of 1000"
                raise complaint(text, cause, tree.column)
            return symbols[0], slope, int(offset.number().p)
    raise complaint(text, _ONE_EXPONENT, tree.column)
