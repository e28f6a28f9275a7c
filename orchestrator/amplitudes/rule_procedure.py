"""Rules for all powers as a FORM procedure that needs no Python.

``procedure_rules.frm.j2`` has the algorithm. Here the rules are written for it: an integral is a
product of the symbols ``[D1]``, ``[D2]``, ..., and a rule is a sum to multiply it by.
"""

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..algebra.printing import fraction_parts
from ..errors import InputError
from ..form.text import render
from ..formats.names import Spelling
from ..formats.rule_notation import RuleNotation, sides
from ..lattice.conditions import Condition
from ..lattice.points import sign_conditions
from ..lattice.rule import Region, Rule, RuleSet, fixed_exponents, symbolic_sources
from ..reduction.fixed_values import Values, warn_of_integer_dimension
from ..reduction.request import Request
from ..topology.model import indices_of, lines_of, without_eps
from .job import Job
from .levels import choose_level
from .procedure import ProcedureText
from .variables import FormVariables, choose_variables

_ALWAYS = "1"


class _Case(NamedTuple):
    """One branch of a sector's ``if``: the integrals that pass the `test` get a `factor`."""

    test: str
    factor: str
    #: If the factor only chooses a rule from the table: its number, what it holds for, its terms.
    number: int = 0
    integral: str = ""
    conditions: Sequence[str] = ()
    terms: Sequence[str] | None = None


def _product(names: Sequence[str], powers: Sequence[int]) -> str:
    """Write powers as they follow another factor: ``*a/b^2``."""
    factors = []
    for name, power in sorted(zip(names, powers), key=lambda pair: pair[1] < 0):
        if power:
            exponent = f"^{abs(power)}" if abs(power) > 1 else ""
            factors.append(f"{'*' if power > 0 else '/'}{name}{exponent}")
    return "".join(factors)


def _bare(product: str) -> str:
    """Take the brackets off a product that has only one factor."""
    return re.sub(r"^\(([^()]*)\)$", r"\1", product)


class _RuleText:
    """Writes the sectors of a set of rules, with their numbers from the lowest up."""

    def __init__(self, rules: RuleSet, writer: ProcedureText, variables: FormVariables) -> None:
        self.rules, self.writer, self.variables = rules, writer, variables
        self.project = rules.project
        self.lines = [f"[D{k + 1}]" for k in range(self.project.size)]
        self.notation = RuleNotation(self.project, "eps")
        self.indices = self.notation.symbols = [f"[n{k + 1}]" for k in range(self.project.size)]
        self.names = [*writer.names, *self.indices]
        self.numbers = {sector: k for k, sector in enumerate(reversed(list(rules.sectors)), 1)}
        self.in_table = 0
        #: Whether a coefficient so far is more than a number, once its indices are known.
        self.has_parameters = False

    def sector(self, sector: int) -> dict[str, object]:
        """Return what the template needs for one sector."""
        project, spelling = self.project, self.writer.spelling
        family, own = project.split_sector(sector)
        shifted, found = project.shifted[family], self.rules.sectors[sector]
        cases = list(self._cases(sector))
        lower = [
            (rule.region, term)
            for rule in found.rules
            for term in rule.terms
            if not (self._maps(rule) or self._is_master(rule, term))
        ]
        level = choose_level(found.order, lower, shifted)
        # The weights of the exponents. Those of shifted lines are not linear, and stand apart.
        linear = [-w if own >> k & 1 else w for k, w in enumerate(level.distances)]
        linear = [0 if k in level.below else w for k, w in enumerate(linear)]
        is_mapped = bool(cases) and cases[0].test == _ALWAYS and self._maps(found.rules[0])
        return {
            "number": self.numbers[sector],
            "corner": spelling.integral(project.corner(sector)),
            "head": spelling.heads[family],
            "family": family + 1,
            "mask": own & ~shifted,
            "whole_map": self._mapping(found.rules[0], 0) if is_mapped else None,
            "cases": cases,
            "lines": _product(self.lines, project.corner(own & ~shifted)[: project.size]),
            "level": self._weighted(linear),
            "shifted": [(k + 1, level.distances[k], w) for k, w in level.below.items()],
        }

    def _cases(self, sector: int) -> Iterator[_Case]:
        for rule in self.rules.sectors[sector].rules:
            if self._maps(rule):
                yield _Case(self._test(rule.region), self._mapping(rule, self.numbers[sector]))
            else:
                yield self._from_table(rule)
        for master in self.rules.masters:
            if self.project.sector(master) == sector:
                region = Region(sector, indices_of(master[: self.project.size]), ())
                yield _Case(self._test(region), self._master(region, master))

    def _maps(self, rule: Rule) -> bool:
        """Tell whether a rule takes its symbolic indices to other lines, or to another family."""
        region, project = rule.region, self.project
        if None not in region.fixed:
            return False
        family = project.split_sector(region.sector)[0]
        stays = all(project.split(term)[0] == family for term in rule.terms)
        return not stays or rule.sources != symbolic_sources(region.fixed)

    def _is_master(self, rule: Rule, term: Monomial) -> bool:
        return None not in rule.region.fixed and term in self.rules.masters

    def _weighted(self, weights: Sequence[int]) -> str:
        """Write the arguments of ``count``."""
        return ",".join(f"{line},{w}" for line, w in zip(self.lines, weights) if w)

    def _needed(self, region: Region, conditions: Sequence[Condition]) -> list[Condition]:
        """Leave out the conditions that hold in the whole sector."""
        family, own = self.project.split_sector(region.sector)
        plain = ~self.project.shifted[family]
        signs = sign_conditions(self.project.size, own & plain, ~own & plain)
        return [condition for condition in conditions if condition not in signs]

    def _test(self, region: Region) -> str:
        tests = []
        for condition in self._needed(region, region.all_conditions):
            factors, relation, bound = sides(condition)
            tests.append(f"count({self._weighted([-f for f in factors])}) {relation} {bound}")
        if len(tests) < 2:
            return tests[0] if tests else _ALWAYS
        rows = [" && ".join(f"({t})" for t in tests[k : k + 3]) for k in range(0, len(tests), 3)]
        return "\n      && ".join(rows)

    def _master(self, region: Region, master: Monomial) -> str:
        """Write the factor that turns the one integral of a region into a master."""
        powers = [*(index or 0 for index in region.fixed), -self.numbers[region.sector]]
        return self.writer.spelling.integral(master) + _product([*self.lines, "[sector]"], powers)

    def _mapping(self, rule: Rule, present: int) -> str:
        """Write the factor that maps an integral which has the power `present` of [sector]."""
        ((term, value),) = rule.terms.items()
        assert value == 1 and not any(term[: self.project.size])
        pairs = [(old, new) for new, old in enumerate(rule.sources) if old not in (None, new)]
        names = ",".join(f"{self.lines[old]},{self.lines[new]}" for old, new in pairs)
        target = self.project.sector(rule.term_at(term, self.project.corner(rule.region.sector)))
        renaming = f"replace_({names})" if names else "1"
        return renaming + _product(["[sector]"], [self.numbers[target] - present])

    def _from_table(self, rule: Rule) -> _Case:
        region, terms = rule.region, []
        family = self.project.split_sector(region.sector)[0]
        for term, value in rule.terms.items():
            if self._is_master(rule, term):
                factor = f"*{self._master(region, term)}"
            else:
                assert self.project.split(term)[0] == family
                shift = [a - b for a, b in zip(term, fixed_exponents(region.fixed))]
                factor = _product(self.lines, shift)
            if converted := self.writer.converted(value):
                terms.append(self._term(converted, factor))
        self.in_table += 1
        head = self.writer.spelling.heads[family]
        indices = (name if n is None else str(n) for name, n in zip(self.indices, region.fixed))
        return _Case(
            self._test(region),
            f"[rule]({self.in_table})",
            self.in_table,
            f"{head}({','.join(indices)})",
            list(map(self.notation.condition, self._needed(region, region.conditions))),
            terms,
        )

    def _term(self, value: Frac, factor: str) -> str:
        """Write a term with its sign. The factors of its coefficient are not multiplied out."""
        if scale := self.variables.scale:
            value, power = scale.taken_out(value)
            factor = _product([self.names[scale.position]], [power]) + factor
        self.has_parameters |= any(k < len(self.writer.names) for k in value.variables())
        top, below = fraction_parts(value, self.names)
        sign, top = "-" if top.startswith("-") else "+", top.removeprefix("-")
        if value.is_number():
            coefficient = "/".join([top, *below])
        else:
            coefficient = f"[ratio]({_bare(top)},{_bare('*'.join(below) or '1')})"
        return f"{sign} {(coefficient + factor).removeprefix('1*')}"


def rules_for(job: Job) -> RuleSet:
    """Find the rules for a job's families, masters and values."""
    from ..rules.family import find_rule_set

    spelling = Spelling.of(job.project)
    if "rat" in (*spelling.heads, *spelling.names.values()):
        raise InputError(f"{job.project.name}: the procedure needs the name rat; choose another")
    warn_of_integer_dimension(job.project, job.at)
    request = Request(job.project, [], without_eps(job.at), job.preferred)
    with warnings.catch_warnings():
        # The procedure itself puts in the values that the rules lack.
        warnings.filterwarnings("ignore", "--at .* left out of the rules")
        return find_rule_set(request, job.settings)


def rule_procedure_text(job: Job, rules: RuleSet) -> str:
    """Write the procedure that applies some rules, at the values of a job."""
    variables = choose_variables(rules, job.at)
    writer = ProcedureText(job, variables.early)
    project, names, text = job.project, writer.names, _RuleText(rules, writer, variables)

    def named(values: Values) -> dict[str, str]:
        in_d = job.notation.dimension == "d"
        return {names[k]: str(4 - 2 * v if in_d and not k else v) for k, v in values.items()}

    scale = None
    if variables.scale:
        powers = {names[k]: power for k, power in variables.scale.powers.items()}
        scale = {"name": names[variables.scale.position], "powers": powers}
    sectors, every = list(map(text.sector, rules.sectors)), 2**project.size - 1
    return render(
        "procedure_rules",
        masters=list(map(writer.spelling.integral, rules.masters)),
        is_open=bool(rules.open),
        early=named(variables.early),
        late=named(variables.late),
        scale=scale,
        has_parameters=text.has_parameters,
        unshifted=[lines_of(every & ~family.shifted) for family in project.families],
        sectors=sectors,
        **writer.shared(),
    )
