"""Reading a target with symbolic exponents, such as ``t14^n*t21^(m+1)``."""

from collections.abc import Iterator

from ..algebra.syntax import Syntax, complaint, parse
from ..topology.model import Topology
from ..topology.power import Power
from ..topology.scope import symbol_scope
from .targets import as_monomial, check_degree, top_corner


def _names(tree: Syntax) -> Iterator[str]:
    if tree.kind == "name":
        yield tree.value
    for part in tree.parts:
        yield from _names(part)


def _factors(tree: Syntax) -> list[Syntax]:
    return [f for part in tree.parts for f in _factors(part)] if tree.kind == "product" else [tree]


def read_power(topology: Topology, text: str) -> Power:
    """Read a product of powers of the top sector's numerators, at least one of them symbolic."""
    corner = top_corner(topology, text)
    exponents, names = list(corner), {}
    numerators = ", ".join(name for name, e in zip(topology.line_names, corner) if not e) or "none"

    def monomial(tree: Syntax) -> tuple[int, ...]:
        found = as_monomial(topology, topology.scope.scalar(text, tree))
        if found is None or min(found) < 0 or any(a and b for a, b in zip(found, corner)):
            cause = f"each factor must be a power of one of the topology's numerators: {numerators}"
            raise complaint(text, cause, tree.column)
        return found

    for factor in _factors(parse(text)):
        symbols = sorted(set(_names(factor.parts[1]))) if factor.kind == "power" else []
        if not symbols:
            exponents = [a + b for a, b in zip(exponents, monomial(factor))]
            continue
        base, column = monomial(factor.parts[0]), factor.parts[1].column
        if taken := [name for name in symbols if name in topology.scope.names]:
            cause = f"{taken[0]} already has a meaning; use another name, such as n"
            raise complaint(text, cause, column)
        scope = symbol_scope(symbols)
        offset = scope.fraction(text, factor.parts[1]) - scope.fraction(symbols[0])
        line = base.index(max(base))
        if sum(base) != 1 or line in names or not offset.is_number() or offset.number().q != 1:
            raise complaint(text, "a numerator may have one exponent such as n or n+2", column)
        if abs(offset.number()) > 1000:
            cause = "the number added to a symbolic power exceeds the limit of 1000"
            raise complaint(text, cause, column)
        names[line] = symbols[0]
        exponents[line] += int(offset.number().p)
    if not names:
        cause = "there is no symbolic power, such as ^n; for integer powers use reduce"
        raise complaint(text, cause)
    check_degree(exponents, text)
    return Power(str(text), tuple(exponents), names)
