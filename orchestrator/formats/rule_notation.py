"""How symbolic indices and the conditions on them are written, and read again."""

from __future__ import annotations

import copy
import re
from collections.abc import Sequence
from functools import cache

from .. import limits
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..algebra.printing import joined
from ..algebra.syntax import NAME, complaint
from ..lattice.conditions import AT_LEAST, Condition, scaled
from ..lattice.rule import Region, fixed_exponents, symbolic_sources
from ..topology.project import Project
from .notation import Index, Notation

AT_MOST = "<="
_NUMBER = "(?:0|[1-9][0-9]{0,17})"
_PART = re.compile(rf"([-+]?) *(?:({_NUMBER}) *\* *)?({NAME}) *")
_CONDITION = re.compile(rf" *([^<>=!]+)(>=|<=|==|!=) *(-?{_NUMBER}) *")
_SYMBOLIC = re.compile(rf" *({NAME}) *(?:([-+]) *({_NUMBER}) *)?")


def index_names(project: Project) -> list[str]:
    """Return n1, n2, ..., or with as many more n as keep them apart from the invariants."""
    names = [f"n{k + 1}" for k in range(project.size)]
    while set(names) & set(project.invariants):
        names = [f"n{name}" for name in names]
    return names


class RuleNotation(Notation):
    """Writes integrals to whose lines the indices of some `sources` are added, as in a `Rule`."""

    def __init__(self, project: Project, dimension: str) -> None:
        super().__init__(project, dimension)
        self.symbols = index_names(project)
        self.names += self.symbols
        self.sources: Sequence[int | None] = ()
        self._text = cache(super().text)

    def with_sources(self, sources: Sequence[int | None]) -> RuleNotation:
        """Return the notation for one side of a rule."""
        other = copy.copy(self)
        other.sources = sources
        return other

    def of_family(self, family: int) -> Notation:
        other = copy.copy(self)
        other.topology = self.project.families[family]
        other.project = Notation(other.topology).project
        return other

    def text(self, value: Frac) -> str:
        return self._text(value)

    def exponents(self, monomial: Monomial, sign: int = 1) -> list[Index]:
        assert sign == -1, "rules are written in indices"
        entries = super().exponents(monomial, sign)
        for line, k in enumerate(self.sources):
            if k is not None:
                entries[line] = self.symbols[k] + (f"{entries[line]:+}" if entries[line] else "")
        return entries

    def left_side(self, region: Region) -> tuple[RuleNotation, Monomial]:
        """Return the integral that stands for those of a region, with its notation."""
        family = self.project.split_sector(region.sector)[0]
        integral = self.project.join(family, fixed_exponents(region.fixed))
        return self.with_sources(symbolic_sources(region.fixed)), integral

    def region_text(self, region: Region) -> str:
        """Write the integrals of a region."""
        notation, integral = self.left_side(region)
        conditions = ", ".join(map(self.condition, region.conditions))
        return notation.integral(integral) + (f" for {conditions}" if conditions else "")

    def region_data(self, region: Region) -> dict[str, object]:
        """Return the keys that name the integrals of a region in JSON."""
        notation, integral = self.left_side(region)
        conditions = list(map(self.condition, region.conditions))
        return notation.integral_data(integral) | {"conditions": conditions}

    def condition(self, condition: Condition) -> str:
        """Write a condition, such as ``n6-2*n7 <= 1``."""
        factors, relation, bound = sides(condition)
        parts = [(name, str(factor)) for name, factor in zip(self.symbols, factors) if factor]
        return f"{joined(parts, '').replace(' ', '')} {relation} {bound}"


def sides(condition: Condition) -> tuple[tuple[int, ...], str, int]:
    """Return the factors of the indices, of which the first is positive, a relation and a bound."""
    form, relation = condition
    if next(filter(None, form)) < 0:
        form, relation = scaled(form, -1), AT_MOST if relation == AT_LEAST else relation
    return form[:-1], relation, -form[-1]


def read_condition(text: str, symbols: Sequence[str]) -> Condition:
    """Invert `RuleNotation.condition`."""
    match = _CONDITION.fullmatch(text) if len(text) <= 50 * len(symbols) else None
    parts = list(_PART.finditer(match[1])) if match else []
    is_sum = all(part[1] for part in parts[1:])
    if not (match and is_sum and "".join(part[0] for part in parts) == match[1]):
        raise complaint(text, "expected a condition such as n1 >= 2, n4 <= 0 or n1-2*n3 != 1")
    form = [0] * len(symbols) + [-int(match[3])]
    for sign, factor, name in (part.groups() for part in parts):
        if name not in symbols:
            raise complaint(text, f"{name} is none of the indices {symbols[0]} to {symbols[-1]}")
        form[symbols.index(name)] += int(sign + (factor or "1"))
    if not any(form[:-1]):
        raise complaint(text, "this is no condition on the indices")
    if max(map(abs, form)) > limits.EXPONENT:
        raise complaint(text, f"a number exceeds the limit of {limits.EXPONENT}")
    if match[2] == AT_MOST:
        return Condition(scaled(tuple(form), -1), AT_LEAST)
    return Condition(tuple(form), match[2])


def read_index(given: object, symbols: Sequence[str]) -> tuple[int | None, int]:
    """Read an integer or a text such as ``n2-1``, as the position of its symbol and a number."""
    match = _SYMBOLIC.fullmatch(given) if isinstance(given, str) else None
    if match and match[1] in symbols:
        source, number = symbols.index(match[1]), int(match[2] + match[3]) if match[2] else 0
    elif type(given) is int:
        source, number = None, given
    else:
        raise complaint(repr(given), f"expected an index such as 1 or {symbols[0]}-1")
    if abs(number) > limits.EXPONENT:
        raise complaint(str(given), f"an index exceeds the limit of {limits.EXPONENT}")
    return source, number
