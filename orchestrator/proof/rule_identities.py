"""That a rule with symbolic indices follows from its conjugates, at each point of its region.

The rule and its conjugates are put over one denominator, which may vanish at no such point. Their
numerators must then cancel as polynomials in the indices, but for integrals that are always zero.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from flint import fmpq_mpoly

from .. import limits
from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Monomial, Polynomial, times, unit_monomial
from ..algebra.printing import polynomial_text
from ..errors import excerpt
from ..expansion.engine import CONSTANT
from ..expansion.mapping import LineImages
from ..formats.rule_notation import RuleNotation
from ..lattice.points import Points, vanishes_on
from ..lattice.rule import Rule, fixed_exponents, symbolic_sources
from ..lattice.work import PRODUCTS_IN_A_STEP, spend
from ..symmetry.conjugate import Conjugate
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Vector
from .checking import Refuted
from .rule_reading import Sources
from .rule_sectors import FamilySectors, positive_lines

#: For each family and each placing of the symbols, the numerator of each of its own integrals.
Sums = dict[tuple[int, Sources], dict[Monomial, fmpq_mpoly]]


class _Term(NamedTuple):
    """In a total derivative, what multiplies the seed with a `shift`."""

    shift: Monomial
    constant: fmpq_mpoly
    #: Lines, each with what its exponent in the seed is multiplied by.
    slopes: list[tuple[int, fmpq_mpoly]]


def _product(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    spend(len(left) * len(right) // PRODUCTS_IN_A_STEP)
    return left * right


def _common_multiple(polynomials: Iterable[fmpq_mpoly], one: fmpq_mpoly) -> fmpq_mpoly:
    multiple = one
    for polynomial in polynomials:
        if polynomial != multiple and not polynomial.is_one():
            spend(len(multiple) // 10)
            multiple = _product(multiple, polynomial / polynomial.gcd(multiple))
    return multiple


class IdentityCheck:
    """Checks the rules of one file, whose vectors the families' verifiers have prepared."""

    def __init__(self, families: Sequence[FamilySectors], notation: RuleNotation) -> None:
        self._families, self._notation, self._project = families, notation, notation.project
        self._size = len(notation.names)
        self._one = context(self._size).constant(1)
        self._indices = context(self._size).gens()[-self._project.size :]
        self._table, self._symbolic_table = cache(self._cleared), cache(self._with_symbols)

    def check(self, rule: Rule, points: Points) -> None:
        """Raise `Refuted` unless a rule is true. Its terms must be known to gain no line."""
        family, sector = self._project.split_sector(rule.region.sector)
        own = family, symbolic_sources(rule.region.fixed)
        if any(conjugate.family != family for conjugate in rule.conjugates):
            raise Refuted("a conjugate belongs to another family")
        self._check_degrees(rule)
        # Each part is a weight, the place of some integrals, and their polynomial coefficients.
        left = fixed_exponents(rule.region.fixed)
        parts = [(Frac(-self._one), own, {left: self._one})]
        for term, value in rule.terms.items():
            into, integral = self._project.split(term)
            parts.append((value, (into, rule.sources), {integral: self._one}))
        #: The lines outside of which all parts in the rule's own family and symbols vanish.
        lines = -1
        if all(isinstance(conjugate.source, Vector) for conjugate in rule.conjugates):
            lines = sector | self._lines_of_seeds(rule, points)
            for conjugate in rule.conjugates:
                parts += [(w, own, terms) for w, terms in self._derivatives(conjugate, own[1])]
        else:
            for conjugate in rule.conjugates:
                weight, sources, image = self._image(rule, conjugate)
                parts.append((weight, own, {left: self._one}))
                for integral, value in image.items():
                    place = conjugate.into, sources
                    parts.append((-weight * value, place, {integral: self._one}))
        # A weight may have cancelled against a factor of its part, so its denominator is added.
        weights = [w for conjugate in rule.conjugates for w in conjugate.integrands.values()]
        divisors = (value.den for value in (*weights, *(part[0] for part in parts)))
        denominator = _common_multiple(divisors, self._one)
        self._check_denominator(denominator, points)
        sums: Sums = {}
        for weight, place, terms in parts:
            factor, found = (
                _product(weight.num, denominator / weight.den),
                sums.setdefault(place, {}),
            )
            spend(len(factor) * sum(map(len, terms.values())) // PRODUCTS_IN_A_STEP)
            for integral, polynomial in terms.items():
                old = found.get(integral)
                found[integral] = factor * polynomial if old is None else old + factor * polynomial
        for place, found in sums.items():
            self._check_rest(points, place, found, lines if place == own else -1)

    def _check_degrees(self, rule: Rule) -> None:
        sums = [rule.terms, *(conjugate.integrands for conjugate in rule.conjugates)]
        for value in (value for terms in sums for value in terms.values()):
            if max(value.num.total_degree(), value.den.total_degree()) > limits.RULE_DEGREE:
                raise Refuted(f"a coefficient exceeds the limit of degree {limits.RULE_DEGREE}")

    def _check_denominator(self, denominator: fmpq_mpoly, points: Points) -> None:
        for factor, _ in denominator.factor()[1]:
            has_index = any(factor.degrees()[-len(self._indices) :])
            if has_index and not points.avoid_zeros_of(factor):
                text = excerpt(polynomial_text(factor, self._notation.names))
                raise Refuted(f"its conditions do not keep the denominator {text} from zero")

    def _check_rest(
        self,
        points: Points,
        place: tuple[int, Sources],
        numerators: dict[Monomial, fmpq_mpoly],
        lines: int,
    ) -> None:
        """What has not cancelled must be zero wherever it lies in a sector that is kept."""
        family, sources = place
        sectors = self._families[family]
        for integral, numerator in numerators.items():
            if not numerator:
                continue
            highest = positive_lines(points, sources, integral) & lines | sectors.shifted
            if sectors.all_vanish(0, highest):
                continue
            if not all(vanishes_on(numerator, face) for face in points.faces()):
                text = self._text(family, sources, integral)
                raise Refuted(f"the terms of {text} do not cancel")

    def _text(self, family: int, sources: Sources, integral: Monomial) -> str:
        return self._notation.with_sources(sources).integral(self._project.join(family, integral))

    def _lines_of_seeds(self, rule: Rule, points: Points) -> int:
        """Return the lines that any seed can have. A total derivative has no others.

        Outside the family, or in a sector that does not exist, a derivative proves nothing.
        """
        family = self._project.split_sector(rule.region.sector)[0]
        sectors, sources = self._families[family], symbolic_sources(rule.region.fixed)
        lines = sectors.shifted
        for seed in {seed for conjugate in rule.conjugates for seed in conjugate.integrands}:
            highest = positive_lines(points, sources, seed) | sectors.shifted
            if fault := sectors.fault(highest):
                raise Refuted(f"its seed {self._text(family, sources, seed)} can lie {fault}")
            lines |= highest
        return lines

    def _cleared(self, family: int, vector: Vector) -> tuple[Frac, list[_Term]]:
        """Return a vector's divergence as one fraction times terms with polynomials."""
        divergence = self._families[family].verifier.divergences[vector].terms
        values = {key: value.embed(self._size) for key, value in divergence.items()}
        denominator = _common_multiple((value.den for value in values.values()), self._one)
        by_shift: dict[Monomial, dict[int, fmpq_mpoly]] = {}
        for (shift, k), value in values.items():
            by_shift.setdefault(shift, {})[k] = value.num * (denominator / value.den)
        terms = [
            _Term(shift, found.pop(CONSTANT, self._one * 0), list(found.items()))
            for shift, found in by_shift.items()
        ]
        return Frac(denominator).inverse(), terms

    def _with_symbols(self, family: int, vector: Vector, sources: Sources) -> list[_Term]:
        """The symbolic part of an exponent, which is minus the index, adds to the constant."""
        terms = []
        for shift, constant, slopes in self._table(family, vector)[1]:
            symbolic = (slope * self._indices[k] for k, slope in slopes if sources[k] is not None)
            terms.append(_Term(shift, constant - sum(symbolic), slopes))
        return terms

    def _derivatives(
        self, conjugate: Conjugate, sources: Sources
    ) -> Iterable[tuple[Frac, dict[Monomial, fmpq_mpoly]]]:
        """Yield the total derivative of each seed, with its weight."""
        scale = self._table(conjugate.family, conjugate.source)[0]
        table = self._symbolic_table(conjugate.family, conjugate.source, sources)
        for seed, weight in conjugate.integrands.items():
            terms = {}
            for shift, value, slopes in table:
                for k, slope in slopes:
                    if seed[k]:
                        value = value + slope * seed[k]
                if value:
                    terms[times(seed, shift)] = value
            yield weight * scale, terms

    def _image(self, rule: Rule, conjugate: Conjugate) -> tuple[Frac, Sources, Polynomial]:
        """Check a map of a rule's integral. Return its weight, and the symbols and the image."""
        fixed, mapping, size = rule.region.fixed, conjugate.source, self._project.size
        left = fixed_exponents(fixed)
        if not isinstance(mapping, MomentumMap) or list(conjugate.integrands) != [left]:
            raise Refuted(
                "its conjugates must all be vectors, or all momentum maps of its integral"
            )
        before, after = (self._families[k].verifier for k in (conjugate.family, conjugate.into))
        # The map is checked on the integral in which each symbolic index is 1 or 0.
        corner = self._project.corner(rule.region.sector)
        simplest = tuple(corner[k] if n is None else -n for k, n in enumerate(fixed))
        (image,) = before.images(mapping, [simplest], after)
        lines = LineImages(before.topology, mapping, after.topology)
        sources: list[int | None] = [None] * size
        removed = [0] * size
        for k in (k for k, n in enumerate(fixed) if n is None):
            j = lines.partner(k)
            if j is None or lines.polynomials[k] != {unit_monomial(size, j): self._project.one}:
                name = before.topology.line_names[k]
                raise Refuted(f"its map does not take {name}, whose index is symbolic, to a line")
            sources[j], removed[j] = k, -simplest[k]
        terms = {times(m, tuple(removed)): value.embed(self._size) for m, value in image.items()}
        return conjugate.integrands[left], tuple(sources), terms
