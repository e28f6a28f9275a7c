"""Checking a set of rules: each is true, each lowers, and only the masters have none.

Each rule is checked on all of its region, even where an earlier one would apply. So the rules
that a program picks among those that hold cannot matter.
"""

from collections.abc import Sequence
from dataclasses import replace

from .. import limits, log
from ..algebra.polynomial import Monomial, Polynomial
from ..expansion.engine import Engine
from ..formats.reports.rules import counted, open_text
from ..formats.rule_notation import RuleNotation
from ..lattice.covering import left_by
from ..lattice.faces import faces_of_sector
from ..lattice.points import Points, vanishes_on
from ..lattice.rule import Region, Rule, fixed_exponents, region_of, symbolic_sources
from ..lattice.work import Allowance, spend
from ..runtime.settings import Settings
from ..topology.model import indices_of, lines_of
from .checking import Claim, Refuted, Verifier, check_claim, prepare
from .reading import field
from .rule_identities import IdentityCheck
from .rule_order import Ordering, is_well_founded
from .rule_reading import RuleFile, naming
from .rule_sectors import FamilySectors, positive_lines
from .verdict import Proved, assumed_by


class RuleCheck:
    """Checks one file, with an engine for each of its families."""

    def __init__(self, file: RuleFile, engines: Sequence[Engine], settings: Settings) -> None:
        self._file, self._project, self._settings = file, file.project, settings
        self._notation = RuleNotation(file.project, "eps")
        size = len(file.names)
        self._verifiers = [
            Verifier(e, file.top_sector, size, {}, None, engines[0]) for e in engines
        ]
        kept: list[list[int]] = [[] for _ in engines]
        for family, own in map(self._project.split_sector, file.orders):
            kept[family].append(own)
        self._families = list(map(FamilySectors, self._verifiers, kept))
        self._identities = IdentityCheck(self._families, self._notation)
        #: The masters that are single integrals, by their sectors.
        self._masters_in: dict[int, list[Monomial]] = {sector: [] for sector in file.orders}
        self._masters = set(file.listed_masters)

    def run(self) -> Proved:
        """Raise `Refuted`, or say what is proved."""
        file = self._file
        count = len(file.rules) + len(file.vanishing)
        if (proofs := len(field(file.proof, "conjugates", list))) != count:
            raise Refuted(f"it has {counted(count, 'rule')}, but conjugates for {proofs}")
        conjugates = file.conjugates(count)
        prepare(self._verifiers, [conjugate for listed in conjugates for conjugate in listed])
        self._check_masters()
        with Allowance(limits.RESERVE_STEPS) as allowance, log.step("verifying") as counts:
            for number, listed in enumerate(conjugates):
                self._settings.progress("verifying", number, count)
                with naming(f"rule {number + 1}"):
                    if number in file.rules:
                        rule = replace(file.rules[number], conjugates=listed)
                        allowance.grant(_steps_for(rule))
                        self._check_rule(rule)
                    else:
                        allowance.grant(limits.STEPS_FOR_A_RULE)
                        self._check_vanishing(number)
            for sector, own in file.rule_set().sectors.items():
                regions = [*(rule.region for rule in own.rules), *own.open]
                allowance.grant(limits.STEPS_FOR_A_RULE * len(regions))
                family, lines = self._project.split_sector(sector)
                with naming(f"the sector of {self._families[family].text(lines)}"):
                    if not is_well_founded(own.order, self._project.size):
                        raise Refuted("in its order, a line's first weight is not positive")
                    self._check_covered(sector, regions)
            counts.update(rules=count, conjugates=sum(map(len, conjugates)))
        self._check_zeros_covered()
        masters = counted(len(self._masters), "master")
        if file.open:
            extent = f"not complete: beside {masters}, {open_text(len(file.open))}"
        else:
            extent = f"complete: they take every integral to {masters}"
        return Proved(counted(count, "rule"), [], file.top_sector, extent)

    def _check_masters(self) -> None:
        project = self._project
        if len(self._masters) < len(self._file.listed_masters):
            raise Refuted("a master is listed twice")
        for master in self._file.listed_masters:
            if project.combination_number(master) is None:
                if (sector := project.sector(master)) not in self._masters_in:
                    raise Refuted(f"the master {project.short_text(master)} is zero or dropped")
                self._masters_in[sector].append(master)

    def _check_vanishing(self, number: int) -> None:
        family, least, most = self._file.vanishing[number]
        if not self._families[family].all_vanish(least, most):
            raise Refuted("it has no terms, but not all its sectors are known to vanish")

    def _check_zeros_covered(self) -> None:
        """A program that knows only the rules must find one for every integral that vanishes."""
        listed: list[list[tuple[int, int]]] = [[] for _ in self._families]
        for family, least, most in self._file.vanishing.values():
            listed[family].append((least, most))
        for sectors, ranges in zip(self._families, listed):
            needed = [(sectors.shifted, sector) for sector in sectors.zero_with_subsectors]
            for lowest, highest in (
                *needed,
                *((sector, sector) for sector in sectors.single_zeros),
            ):
                if all(least & ~lowest or highest & ~most for least, most in ranges):
                    raise Refuted(
                        f"no rule says that the sector of {sectors.text(highest)} vanishes"
                    )

    def _check_covered(self, sector: int, regions: Sequence[Region]) -> None:
        family, own = self._project.split_sector(sector)
        for whole in faces_of_sector(self._project.size, own, self._families[family].shifted):
            for face in left_by(whole, regions):
                integral = self._project.join(family, indices_of(face.origin))
                if face.free or integral not in self._masters:
                    text = self._notation.region_text(region_of(sector, face))
                    raise Refuted(f"no rule holds for {text}")

    def _check_rule(self, rule: Rule) -> None:
        project, region = self._project, rule.region
        family, own = project.split_sector(region.sector)
        sectors = self._families[family]
        if fault := sectors.fault(own):
            raise Refuted(f"its integrals lie {fault}")
        spend(len(self._masters_in[region.sector]))
        for master in self._masters_in[region.sector]:
            if region.holds(indices_of(master[: project.size])):
                raise Refuted(f"it holds for the master {project.short_text(master)}")
        points, is_symbolic = Points(region, own, sectors.shifted), None in region.fixed
        for term in rule.terms:
            if is_symbolic or term not in self._masters:
                self._check_term(rule, points, term)
        if is_symbolic:
            self._identities.check(rule, points)
        else:
            self._check_point(rule)

    def _check_term(self, rule: Rule, points: Points, term: Monomial) -> None:
        """It must be lower than the rule's integral wherever its coefficient is not zero."""
        project, sector = self._project, rule.region.sector

        def fault(cause: str) -> Refuted:
            text = self._notation.with_sources(rule.sources).integral(term)
            return Refuted(f"its term {text} {cause}")

        if project.combination_number(term) is not None:
            raise fault("is not among the masters")
        (family, own), (into, integral) = project.split_sector(sector), project.split(term)
        sectors, sources = self._families[into], rule.sources
        is_shift = None in rule.region.fixed and sources == symbolic_sources(rule.region.fixed)
        highest = positive_lines(points, sources, integral) | sectors.shifted
        for line in lines_of(highest & ~sectors.shifted):
            k = sources[line]
            if k is None and is_shift and into == family and not own >> line & 1:
                raise fault("gains a line")
            if k is not None and not own >> k & 1:
                faces = points.from_index(k, integral[line] + 1)
                if not all(vanishes_on(rule.terms[term].num, face) for face in faces):
                    raise fault("gains a line, and its coefficient is not zero there")
                highest ^= 1 << line
        if cause := sectors.fault(highest):
            raise fault(f"can lie {cause}")
        other = project.join_sector(into, highest)
        if other == sector:
            ordering = Ordering(self._file.orders[sector], own, sectors.shifted, points)
            is_lower = ordering.is_lower(sources, integral)
        else:
            is_lower = (highest.bit_count(), other) < (own.bit_count(), sector)
        if not is_lower:
            raise fault("is not always lower than its integral, so the rules may go in a circle")

    def _check_point(self, rule: Rule) -> None:
        """A rule with no symbolic index is a reduction like any other."""
        project, size = self._project, len(self._file.names)

        def plain(terms: Polynomial) -> Polynomial:
            return {integral: value.embed(size) for integral, value in terms.items()}

        family = project.split_sector(rule.region.sector)[0]
        left = project.join(family, fixed_exponents(rule.region.fixed))
        conjugates = [
            replace(found, integrands=plain(found.integrands)) for found in rule.conjugates
        ]
        right = self._file.plain(plain(rule.terms))
        claim = Claim(project.short_text(left), {left: project.one}, right, conjugates)
        check_claim(project, self._verifiers, claim)
        # The rule's sector exists, so this refuses any proof that would assume a regulator.
        assumed_by(self._file, self._verifiers, [claim])


def _steps_for(rule: Rule) -> int:
    """Allow work in proportion to the size of a rule."""
    sums = [rule.terms, *(conjugate.integrands for conjugate in rule.conjugates)]
    size = sum(len(value.num) + len(value.den) for terms in sums for value in terms.values())
    return limits.STEPS_FOR_A_RULE + limits.STEPS_FOR_A_TERM * size
