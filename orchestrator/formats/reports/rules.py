"""Rules with symbolic indices, as a list that can be applied with no other knowledge."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ...algebra.polynomial import Monomial, times
from ...algebra.printing import joined, values_text
from ...lattice.conditions import Condition
from ...lattice.points import sign_conditions, stated_signs
from ...lattice.rule import Region, Rule, RuleSet, symbolic_sources
from ...topology.model import highest, lines_of
from .. import latex
from ..json_data import values_data
from ..latex_lines import width_of
from ..rule_notation import RuleNotation
from .view import View, header

_LATEX_RELATIONS = {">=": "\\ge", "<=": "\\le", "==": "=", "!=": "\\ne"}
_COMMA_WIDTH = 10


def counted(number: int, noun: str) -> str:
    """Write a number with a noun, in the singular or the plural."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def open_text(count: int) -> str:
    """Say how many sets of indices have no rule."""
    return "1 set of indices stays open" if count == 1 else f"{count} sets of indices stay open"


def vanishing_rules(found: RuleSet) -> list[Rule]:
    """Return rules with no terms for the sectors that are zero or dropped.

    One serves for a sector with all its subsectors, unless a subsector is kept.
    """
    project, size, rules = found.project, found.project.size, []
    symbolic = (None,) * size
    for number, family in enumerate(project.families):
        kept = {own for k, own in map(project.split_sector, found.sectors) if k == number}
        whole: list[int] = []
        single: list[int] = []
        seen, level = set[int](), set(family.top_sectors)
        while level:
            seen |= level
            above_kept = {s for s in level if s in kept or any(not k & ~s for k in kept)}
            whole += level - above_kept
            single += above_kept - kept
            level = {s ^ 1 << k for s in above_kept for k in lines_of(s & ~family.shifted)} - seen
        for sector in sorted([*highest(whole), *single], reverse=True):
            positive = sector & ~family.shifted if sector in single else 0
            conditions = tuple(sign_conditions(size, positive, ~sector))
            region = Region(project.join_sector(number, sector), symbolic, conditions)
            rules.append(Rule(region, symbolic_sources(symbolic), {}, []))
    return rules


@dataclass(frozen=True)
class RulesView(View):
    """A set of rules. `with_proof` makes a certificate of its `statement`."""

    notation: RuleNotation
    found: RuleSet
    with_proof: Callable[[RulesView], dict[str, object]]

    def _with_signs(self, region: Region) -> Region:
        """State the sign of each index, even if it follows from others. That shows the sector."""
        project = self.found.project
        family, own = project.split_sector(region.sector)
        positive, others = stated_signs(region.fixed, region.conditions)
        missing = ~(positive | others | project.families[family].shifted)
        signs = sign_conditions(project.size, own & missing, ~own & missing)
        ordered = sorted([*signs, *region.conditions], key=_reading_order)
        return replace(region, conditions=tuple(ordered))

    def _as_written(self, rule: Rule) -> Rule:
        """A line of the terms whose source has a fixed index gets that number."""
        fixed = rule.region.fixed
        sources = tuple(None if k is None or fixed[k] is not None else k for k in rule.sources)
        terms = rule.terms
        if sources != rule.sources:
            numbers = [0 if k is None else -(fixed[k] or 0) for k in rule.sources]
            added = self.found.project.join(0, tuple(numbers))
            terms = {times(term, added): value for term, value in terms.items()}
        return Rule(self._with_signs(rule.region), sources, terms, rule.conjugates)

    @cached_property
    def rules(self) -> list[Rule]:
        """All rules as they are written: the highest sector's first, and last those that vanish."""
        return [*map(self._as_written, self.found.rules), *vanishing_rules(self.found)]

    @cached_property
    def open(self) -> list[Region]:
        """The open sets as they are written."""
        return list(map(self._with_signs, self.found.open))

    def _summary(self) -> list[str]:
        found, project = self.found, self.found.project
        rules, masters = counted(len(self.rules), "rule"), counted(len(found.masters), "master")
        state = f"not complete: {open_text(len(self.open))}" if self.open else "complete"
        lines = [f"# {project.name}: {rules}, {masters}, {state}"]
        if found.at:
            lines.append(f"# at {values_text(project.parameters, found.at)}")
        if found.top_sector:
            lines.append("# up to simpler topologies")
        for master in found.masters:
            lines.append(f"# master {self.notation.integral(master)}")
            if project.combination_number(master) is not None:
                lines[-1] += f" = {self.notation.sum(project.meaning(master))}"
        lines += [f"# open {self.notation.region_text(region)}" for region in self.open]
        return [*lines, "# The first rule whose conditions hold applies."]

    def text(self) -> str:
        paragraphs, last = ["\n".join(self._summary())], ""
        for rule in self.rules:
            if rule.region.sector in self.found.sectors:
                corner = self.found.project.corner(rule.region.sector)
                heading = f"# The sector of {self.notation.integral(corner)}"
            elif self.found.top_sector:
                heading = "# Sectors that vanish or are dropped"
            else:
                heading = "# Sectors that vanish"
            if heading != last:
                paragraphs.append(heading)
            paragraphs.append(RuleView(self, rule).text())
            last = heading
        return "\n\n".join(paragraphs)

    def statement(self) -> dict[str, object]:
        """Return the keys of the JSON that say what holds."""
        notation, found = self.notation, self.found
        return header(notation) | {
            "top_sector": found.top_sector,
            "at": values_data(found.project, found.at),
            **notation.masters_data(found.masters),
            "complete": not self.open,
            "open": list(map(notation.region_data, self.open)),
            "rules": [RuleView(self, rule).data() for rule in self.rules],
        }

    def data(self) -> dict[str, object]:
        return self.with_proof(self)

    def pieces(self, kind: str) -> Iterator[str]:
        if kind == "json":
            return iter([*_json_lines(self.data(), ""), "\n"])
        return super().pieces(kind)

    def equations(self) -> list[str]:
        notation = self.notation
        masters = (latex.integral(notation, master) for master in self.found.masters)
        equations = _listed_latex("Masters:", masters)
        for region in self.open:
            equations += _listed_latex("Open:", [_integral_latex(*notation.left_side(region))])
            equations += _conditions_latex(notation, region)
        return equations + [
            text for rule in self.rules for text in RuleView(self, rule).equations()
        ]


@dataclass(frozen=True)
class RuleView(View):
    """One of the rules of a set."""

    whole: RulesView
    rule: Rule

    @property
    def notation(self) -> RuleNotation:
        """How its terms are written."""
        return self.whole.notation.with_sources(self.rule.sources)

    def text(self) -> str:
        notation = self.notation
        terms = ((notation.integral(m), notation.text(c)) for m, c in self.rule.terms.items())
        right = joined(terms, "\n  ")
        return f"{notation.region_text(self.rule.region)}\n  = {right}"

    def data(self) -> dict[str, object]:
        terms = self.notation.entries(self.rule.terms)
        return self.notation.region_data(self.rule.region) | {"terms": terms}

    def equations(self) -> list[str]:
        notation, region = self.notation, self.rule.region
        terms = [
            f"{latex.signed(notation, value)} \\, {_integral_latex(notation, term)}"
            for term, value in self.rule.terms.items()
        ]
        left = _integral_latex(*notation.left_side(region))
        equation = latex.equation(left, terms, simpler=self.whole.found.top_sector)
        return [equation, *_conditions_latex(notation, region)]


def _reading_order(condition: Condition) -> tuple[int, int]:
    lines = [k for k, factor in enumerate(condition.form[:-1]) if factor]
    return len(lines), lines[0]


def _listed_latex(word: str, items: Iterable[str]) -> list[str]:
    """Set a list after a word, in as many displays as keep each item on one line."""
    lines: list[str] = []
    for item in items:
        if not lines:
            lines.append(f"\\text{{{word} }} {item}")
        elif width_of(longer := f"{lines[-1]}, \\ {item}") < latex.PAGE_WIDTH - _COMMA_WIDTH:
            lines[-1] = longer
        else:
            lines[-1:] = [f"{lines[-1]},", item]
    return lines


def _conditions_latex(notation: RuleNotation, region: Region) -> list[str]:
    written = []
    for condition in region.conditions:
        left, relation, bound = notation.condition(condition).split()
        written.append(f"{latex.formula(left)} {_LATEX_RELATIONS[relation]} {bound}")
    return _listed_latex("for", written)


def _integral_latex(notation: RuleNotation, integral: Monomial) -> str:
    indices = (latex.formula(str(index)) for index in notation.indices(integral))
    return f"{latex.upright(notation.head(integral))}[{','.join(indices)}]"


_encode = json.JSONEncoder(ensure_ascii=False).encode


def _json_lines(data: object, indent: str) -> Iterator[str]:
    """Write JSON with a line for each key at the top, each rule and each term."""
    inner = indent + " "
    if isinstance(data, list) and data and isinstance(data[0], list | Mapping):
        for number, entry in enumerate(data):
            yield f",\n{inner}" if number else f"[\n{inner}"
            yield from _json_lines(entry, inner)
        yield "]"
    elif isinstance(data, Mapping) and ("format" in data or "terms" in data):
        gap = f",\n{inner}" if "format" in data else ", "
        for number, (key, value) in enumerate(data.items()):
            yield f"{gap if number else '{'}{_encode(key)}: "
            yield from _json_lines(value, inner)
        yield "}"
    else:
        yield _encode(data)
