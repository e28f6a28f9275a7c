"""The *route* of a term: its family, and the shift of the loop momenta that takes it there.

FORM lists the distinct products of propagators, `integrands.placing` finds their families, and
here the answer becomes tables. A term carries the number of its route as the power of the symbol
``route``, until its scalar products have been shifted and written in the family's lines. The first
routes are the given families with no shift.
"""

from collections.abc import Sequence

from ..algebra import polynomial
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import InputError
from ..integrands.placing import Unplaced, place
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Linear, Topology, sector_of
from ..topology.project import Project
from ..topology.scope import Dot
from .terms import Culprit, Product, blamed_on, powers_text
from .vocabulary import Vocabulary

#: Lines with their exponents.
_Lines = list[tuple[Linear, int]]


class Routes:
    """Places some products, in new families if need be. Raises `terms.Culprit`."""

    def __init__(self, words: Vocabulary, products: Sequence[Product]) -> None:
        self._given, self._write = words.project, words.denominators
        #: The family and the shift of each route, from number 1.
        self.routes: list[tuple[int, MomentumMap | None]] = [
            (family, None) for family in range(len(self._given.families))
        ]
        self._numbers: dict[tuple[int, str], int] = {}
        self._images: dict[tuple[int, str], str] = {}
        direct, strangers, others = [], [], []
        for product in products:
            with blamed_on(product):
                direct.append(self._in_own_family(product))
                if direct[-1] is None:
                    strangers.append(product)
                    others.append(self._lines(product))
        below = [[(line, -e) for line, e in lines if e < 0] for lines in others]
        #: The given project, with any new families at its end.
        self.project, placed = self._given, []
        if others:
            try:
                placement = place(self._given, below, True, {*words.foreign, *words.names.known})
            except Unplaced as error:
                raise Culprit(str(error), strangers[error.position]) from None
            self.project = placement.project
            for lines, terms in zip(others, placement.terms):
                parts = [
                    self._term(t.coefficient, self._route(t.family, t.shift), t.monomial)
                    for t in terms
                ]
                above = [f"{self._write.linear(line)}^{e}" for line, e in lines if e > 0]
                placed.append("*".join([*above, f"({'+'.join(parts) or 0})"]))
        #: What each product equals.
        self.entries = [text or placed.pop(0) for text in direct]

    def _family(self, product: Product) -> Topology:
        """Return the family whose lines the z of a product are."""
        return self._given.families[product.route - 1] if product.route else self._given.kinematics

    def _lines(self, product: Product) -> _Lines:
        family = self._family(product)
        if product.route and family.cut:
            raise InputError(
                f"an integral of {family.name}, which has cuts, "
                "is multiplied by a propagator that is none of its own"
            )
        own = [(family.lines[k], e) for k, e in product.lines.items()]
        return own + [(self._write.lines[j], -e) for j, e in product.propagators.items()]

    def _in_own_family(self, product: Product) -> str | None:
        """Write an integral times propagators of its own family, which needs no shift."""
        if product.integrals > 1:
            raise InputError("a term has more than one integral")
        if not product.route:
            return None
        family = self._family(product)
        exponents = [product.lines.get(k, 0) for k in range(family.size)]
        factor, above = family.one, []
        for number, power in product.propagators.items():
            line = self._write.lines[number]
            ratios = ((k, _ratio(line, own)) for k, own in enumerate(family.lines))
            if found := next(((k, ratio) for k, ratio in ratios if ratio), None):
                exponents[found[0]] -= power
                factor /= found[1] ** power
            elif power < 0:
                above.append(f"{self._write.linear(line)}^{-power}")
            else:
                return None
        if not family.covers(sector_of(tuple(exponents))):
            return None
        return "*".join([*above, self._term(factor, product.route, tuple(exponents))])

    def _route(self, family: int, shift: MomentumMap) -> int:
        if (family, shift.key) not in self._numbers:
            stays = all(row == {i: self._given.one} for i, row in enumerate(shift.images))
            if stays and family < len(self._given.families):
                return family + 1
            self.routes.append((family, shift))
            self._numbers[family, shift.key] = len(self.routes)
        return self._numbers[family, shift.key]

    def _term(self, value: Frac, route: int, monomial: Monomial) -> str:
        powers = [("route", route), *((f"z{k}", e) for k, e in enumerate(monomial))]
        return "*".join([self._write.text(value)] * (value != 1) + powers_text(powers))

    def images(self, product: Dot) -> list[str]:
        """Write a scalar product, shifted and in the family's lines, for each route."""
        texts = []
        for number, shift in self.routes:
            family = self.project.families[number]
            line: Linear = {product: family.one}
            line = shift.apply(family, line) if shift else line
            if (key := (number, self._write.linear(line))) not in self._images:
                terms = (self._term(c, 0, m) or "1" for m, c in _in_lines(family, line).items())
                self._images[key] = "+".join(terms)
            texts.append(self._images[key])
        return texts


def _ratio(line: Linear, other: Linear) -> Frac | None:
    """Return the factor by which one line is a multiple of another, if it is."""
    if line.keys() != {key for key, value in other.items() if value}:
        return None
    first, *rest = (value / other[key] for key, value in line.items())
    return first if all(ratio == first for ratio in rest) else None


def _in_lines(family: Topology, line: Linear) -> Polynomial:
    result: Polynomial = {}
    for product, value in line.items():
        terms = family.products_in_lines[product] if product else {(0,) * family.size: family.one}
        polynomial.add_multiple(result, terms, value)
    return result


def in_given_families(
    given: Project, integrals: Sequence[tuple[Topology, Monomial]]
) -> list[Polynomial]:
    """Write integrals of other families in those of a project, or raise `placing.Unplaced`.

    A numerator may cancel the very propagator that made a product need a new family.
    """
    products = [
        [(line, -e) for line, e in zip(family.lines, monomial) if e < 0]
        for family, monomial in integrals
    ]
    sums = []
    for (family, monomial), terms in zip(integrals, place(given, products, False).terms):
        parts = []
        for term in terms:
            home, part = given.families[term.family], {term.monomial: term.coefficient}
            for line, exponent in zip(family.lines, monomial):
                if exponent > 0:
                    shifted = _in_lines(home, term.shift.apply(home, line))
                    part = polynomial.product(part, polynomial.power(shifted, exponent))
            parts.append(given.join_terms(term.family, part))
        sums.append(polynomial.sum_of(parts))
    return sums
