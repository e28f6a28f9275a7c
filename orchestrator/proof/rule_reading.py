"""Reading a file of rules. Nothing in it is trusted; `rule_checking` checks what it says."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache, partial
from itertools import chain
from typing import Any, NamedTuple

from .. import limits
from ..algebra.formula import TooLarge
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import InputError, excerpt
from ..formats.rule_notation import (
    index_names,
    read_condition,
    read_index,
)
from ..lattice.points import sign_conditions, stated_signs
from ..lattice.rule import Order, Region, Rule, RuleSet, SectorRules, symbolic_sources
from ..topology.model import sector_of
from .checking import Refuted
from .reading import Certificate, field

Sources = tuple[int | None, ...]


class Vanishing(NamedTuple):
    """That all sectors of a family vanish which have the lines `least`, and lie under `most`."""

    family: int
    least: int
    most: int


@contextlib.contextmanager
def naming(place: str) -> Iterator[None]:
    """Put a place in front of what is found wrong."""
    try:
        yield
    except (Refuted, InputError, TooLarge) as error:
        raise Refuted(f"{place}: {error}") from None


class RuleFile(Certificate):
    """The `rules` and the `vanishing` sectors of a file, by their positions in it.

    The rules are read without their conjugates.
    """

    proof_keys = (*(key for key in Certificate.proof_keys if key != "terms"), "orders")

    def __init__(self, data: Any, place: str) -> None:
        if isinstance(data, Mapping) and "rules" not in data:
            raise Refuted("the key 'rules' is missing")
        super().__init__(data, place)
        if self.used != self.at or 0 in self.at:
            raise Refuted("rules hold for general eps, and at just the values of their proof")
        self.symbols = index_names(self.project)
        self.top_sector = field(data, "top_sector", bool)
        self.listed_masters = self.masters()
        self._fraction = self.coefficient_reader([*self.names, *self.symbols])
        self._condition = cache(partial(read_condition, symbols=self.symbols))
        # Its type is part of the key, or 1.0 and true would pass for 1.
        self._index = lru_cache(None, typed=True)(partial(read_index, symbols=self.symbols))
        self._variables = cache(self._variables_of)
        self.orders = self._orders()
        self.rules: dict[int, Rule] = {}
        self.vanishing: dict[int, Vanishing] = {}
        for number, entry in enumerate(field(data, "rules", list)):
            with naming(f"rule {number + 1}"):
                self._read_rule(number, entry)
        self.open = []
        for number, entry in enumerate(field(data, "open", list)):
            with naming(f"open set {number + 1}"):
                self.open.append(self._open_set(entry))
        if field(data, "complete", bool) != (not self.open):
            state = "not empty" if self.open else "empty"
            raise Refuted(f"the key 'complete' is wrong: the list 'open' is {state}")

    def rule_set(self) -> RuleSet:
        """Sort the rules by sector."""
        rules: dict[int, list[Rule]] = {sector: [] for sector in self.orders}
        for rule in self.rules.values():
            rules[rule.region.sector].append(rule)
        still_open: dict[int, list[Region]] = {sector: [] for sector in self.orders}
        for region in self.open:
            still_open[region.sector].append(region)
        ranked = sorted(self.orders, key=lambda s: (self.project.line_count(s), s), reverse=True)
        sectors = {s: SectorRules(self.orders[s], rules[s], still_open[s]) for s in ranked}
        return RuleSet(self.project, self.at, self.top_sector, self.listed_masters, sectors)

    def _orders(self) -> dict[int, Order]:
        orders, size = {}, self.project.size
        for entry in field(self.proof, "orders", list):
            corner, rows = (
                self.integral(field(entry, "sector", list)),
                field(entry, "weights", list),
            )
            self.expect(entry, ("sector", "family", "weights"))
            sector = self.project.join_sector(self.family(entry.get("family")), sector_of(corner))
            if sector in orders or not set(corner) <= {0, -1}:
                raise Refuted(f"{entry['sector']} has two orders, or is no sector")
            fits = all(isinstance(row, list) and len(row) == size for row in rows)
            if not (fits and len(rows) <= size and all(map(_is_weight, chain(*rows)))):
                raise Refuted(f"the order of {entry['sector']} is no matrix of small integers")
            orders[sector] = tuple(map(tuple, rows))
        return orders

    def _indices(self, given: Any) -> tuple[Sources, Monomial]:
        """Read a list of indices as the symbol of each line, and the exponents without them."""
        is_flat = isinstance(given, list) and not {list, dict} & set(map(type, given))
        if not is_flat or len(given) != self.project.size:
            raise Refuted(f"{excerpt(str(given))} is not an integral of {self.project.name}")
        sources, numbers = zip(*map(self._index, given))
        return sources, tuple([-number for number in numbers])

    def _region(self, entry: Any) -> tuple[Region, Vanishing]:
        """Read a left side. Also return the sectors that its plainest conditions leave."""
        sources, exponents = self._indices(field(entry, "integral", list))
        fixed = tuple(-e if k is None else None for k, e in zip(sources, exponents))
        has_offset = any(e for k, e in zip(sources, exponents) if k is not None)
        if has_offset or sources != symbolic_sources(fixed):
            raise Refuted("each index of its integral must be an integer, or its line's symbol")
        texts = field(entry, "conditions", list)
        if len(texts) > limits.CONDITIONS or not all(isinstance(text, str) for text in texts):
            raise Refuted(f"its conditions must be at most {limits.CONDITIONS} texts")
        conditions = tuple(map(self._condition, texts))
        for k in (k for k, source in enumerate(sources) if source is None):
            if any(condition.form[k] for condition in conditions):
                raise Refuted(f"a condition has {self.symbols[k]}, which its integral has not")
        family, every = self.family(entry.get("family")), (1 << self.project.size) - 1
        positive, others = stated_signs(fixed, conditions)
        if positive & others:
            raise Refuted("its conditions contradict each other")
        shifted = self.project.families[family].shifted
        sectors = Vanishing(family, positive | shifted, every & ~others | shifted)
        return Region(self.project.join_sector(family, sectors.most), fixed, conditions), sectors

    def _open_set(self, entry: Any) -> Region:
        region, sectors = self._region(entry)
        self.expect(entry, ("integral", "family", "conditions"))
        self._require_sector(region, sectors)
        return region

    def _require_sector(self, region: Region, sectors: Vanishing) -> None:
        if unsigned := sectors.most & ~sectors.least:
            name = self.symbols[unsigned.bit_length() - 1]
            raise Refuted(f"no condition keeps {name} in one sector, as {name} >= 1 or <= 0 would")
        if region.sector not in self.orders:
            raise Refuted("the proof has no order for its sector")

    def _read_rule(self, number: int, entry: Any) -> None:
        region, sectors = self._region(entry)
        self.expect(entry, ("integral", "family", "conditions", "terms"))
        entries = field(entry, "terms", list)
        if not entries and (sectors.least != sectors.most or region.sector not in self.orders):
            shifted = self.project.families[sectors.family].shifted
            signs = sign_conditions(self.project.size, sectors.least & ~shifted, ~sectors.most)
            if any(n is not None for n in region.fixed) or set(region.conditions) != set(signs):
                raise Refuted("a rule for sectors that vanish may only say n >= 1 or n <= 0")
            self.vanishing[number] = sectors
            return
        self._require_sector(region, sectors)
        sources, terms = self._sum(entries, region, with_families=True)
        self.rules[number] = Rule(region, sources, terms, [])

    def _sum(
        self, entries: Sequence[Any], region: Region, with_families: bool
    ) -> tuple[Sources, Polynomial]:
        """Read a sum in the symbols of a region. All its integrals have them in the same places."""
        own, terms = symbolic_sources(region.fixed), Polynomial()
        symbols = {k for k in own if k is not None}
        common = own
        for entry in entries:
            text, given = field(entry, "coefficient", str), entry.get("integral")
            self.expect(entry, ("integral", "coefficient", "family")[: 3 if with_families else 2])
            if with_families and type(given) is int and not symbols:
                sources, term = own, self.master(given, entry.get("family"))
            else:
                sources, term = self._indices(given)
                if with_families:
                    term = self.project.join(self.family(entry.get("family")), term)
            if not terms and sorted(k for k in sources if k is not None) == sorted(symbols):
                common = sources
            if sources != common:
                raise Refuted(f"{given} does not have each symbol once, as its other terms do")
            # Terms that cancel would escape the checks, and yet be followed by other programs.
            if term in terms or not (value := self._fraction(text)):
                raise Refuted(f"the term {given} is given twice, or has the coefficient 0")
            if strays := self._variables(text) - symbols:
                name = self.symbols[min(strays)]
                raise Refuted(f"a coefficient has {name}, which the rule's integral has not")
            terms[term] = value
        return common, terms

    def _variables_of(self, text: str) -> frozenset[int]:
        """Return the lines whose indices a coefficient has."""
        variables, count = self._fraction(text).variables(), len(self.names)
        for k in variables:
            if k < count and (k in self.at or self.names[k] in self.general.fixed):
                raise Refuted(f"a coefficient depends on {self.names[k]}, which has a value")
        return frozenset(k - count for k in variables if k >= count)

    def integrands(self, entries: Any, result: int) -> Polynomial:
        if result not in self.rules:
            raise Refuted(f"rule {result + 1} is for sectors that vanish, and needs no conjugates")
        region = self.rules[result].region
        with naming(f"the proof of rule {result + 1}"):
            if not isinstance(entries, list):
                raise Refuted("a list of terms is missing")
            sources, terms = self._sum(entries, region, with_families=False)
            if sources != symbolic_sources(region.fixed):
                raise Refuted("each symbol must stay on its line")
        return terms


def _is_weight(given: object) -> bool:
    return type(given) is int and abs(given) <= limits.EXPONENT
