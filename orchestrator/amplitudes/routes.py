"""The *route* of a term: its family, and the shift of the loop momenta that takes it there.

FORM lists the distinct products of propagators, `integrands.placing` finds their families, and
here the answer becomes tables. A term carries the number of its route as the power of the symbol
``route``, until its scalar products have been shifted and written in the family's lines. The first
routes are the given families with no shift. Families with fewer loops come after all others.
"""

import contextlib
from collections.abc import Mapping, Sequence
from functools import cache

from .. import limits
from ..algebra import polynomial
from ..algebra.fraction import Frac
from ..algebra.linear import Row
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import InputError
from ..integrands.fewer_loops import FewerLoops, LoopSpans, project_with_loops
from ..integrands.placing import Placement, Term, Unplaced, place
from ..integrands.scaleless import is_scaleless
from ..integrands.signs import Pinches, turned_sign_text
from ..reduction.fixed_values import Values
from ..symmetry.lines import Lines, line_text, sign_of
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Linear, Topology, sector_of
from ..topology.project import Project
from ..topology.scope import Dot
from ..topology.singularities import is_linear
from .terms import FaultyFactor, Product, faults_of, powers_text
from .vocabulary import Vocabulary

#: Lines with their exponents.
_Lines = list[tuple[Linear, int]]
_LACKS_A_LOOP = (
    "this term lacks a loop momentum in its propagators, so it gives zero, as do all like it; "
    "for diagrams with counterterms, --fewer-loops integrates each over the loops that it has"
)


class Routes:
    """Places some products, in new families if need be. Raises `terms.FaultyFactor`.

    `projects` has the families for each number of loops that a term may be integrated over.
    `at` has the values of ``--at``, at which lines may pinch.
    """

    def __init__(
        self,
        words: Vocabulary,
        products: Sequence[Product],
        projects: Mapping[int, Project],
        at: Values,
    ) -> None:
        self._given, self._write, self._products = words.project, words.denominators, products
        self._checks = words.checks
        self._taken = {*words.foreign, *words.names.known, *words.names.heads}
        self._taken.update(f.name for project in projects.values() for f in project.families)
        kinematics = self._given.kinematics
        #: The family and the shift of each route, from number 1.
        self._routes: list[tuple[int, MomentumMap | None]] = [
            (family, None) for family in range(len(self._given.families))
        ]
        #: For each number of loops, the given project with any new families at its end.
        self.projects = dict(projects)
        #: For each family, its number of loops and its position in that project.
        self.owners: list[tuple[int, int]] = []
        #: What each product equals.
        self.entries = ["0"] * len(products)
        #: Warnings, each with the products that it is about.
        self.warnings: dict[str, list[Product]] = {}
        self._families: list[Topology] = []
        self._numbers: dict[tuple[int, str], int] = {}
        self._images: dict[tuple[int, str], str] = {}
        self._known, self._at = Lines(kinematics), at
        self._normal_lines = cache(self._normal_forms)
        self._spans, self._pinches = LoopSpans(self._known), Pinches(kinematics, at)
        groups = self._by_loops()
        self._place_with_all_loops(groups.pop(kinematics.loops, []))
        for loops, positions in sorted(groups.items()):
            if loops in projects:
                self._place_with_fewer_loops(loops, positions)
            else:
                self._warn_of_absent_loops(loops, positions)

    def _by_loops(self) -> dict[int, list[int]]:
        """Write the products that need no shift, and sort the others by the loops they have."""
        groups: dict[int, list[int]] = {}
        for position, product in enumerate(self._products):
            with faults_of(product):
                if product.integrals > 1:
                    raise InputError("a term has more than one integral")
                if any(abs(e) > limits.EXPONENT for _, e in self._lines(product)):
                    raise InputError(f"the power of a line exceeds the limit of {limits.EXPONENT}")
                direct, family = self._in_own_family(product), self._family(product)
                if direct is None and product.route and (family.cut or family.shifted):
                    kind = "cuts" if family.cut else "shifted powers"
                    raise InputError(
                        f"an integral of {family.name}, which has {kind}, "
                        "is multiplied by a propagator that is none of its own"
                    )
                if not product.route and not self._below(product):
                    self._checks.scaleless_terms()
            self._warn_of_pinch(product, self._pinches, self._below(product))
            if direct is not None:
                self.entries[position] = direct
            elif product.route or not self._below(product):
                groups.setdefault(self._given.kinematics.loops, []).append(position)
            else:
                groups.setdefault(len(self._span(product)), []).append(position)
        return groups

    def _span(self, product: Product) -> list[Row]:
        numbers = (self._known.number(line)[1] for line, _ in self._lines(product))
        return self._spans.of(frozenset(numbers))

    def _placed(self, loops: int, positions: list[int], products: list[_Lines]) -> Placement:
        """Find the families with some number of loops, and number them."""
        try:
            placement = place(self.projects[loops], products, True, self._taken)
        except Unplaced as error:
            raise FaultyFactor(str(error), self._products[positions[error.position]]) from None
        self.projects[loops] = placement.project
        self._taken.update(family.name for family in placement.project.families)
        self.owners += [(loops, k) for k in range(len(placement.project.families))]
        return placement

    def _place_with_all_loops(self, positions: list[int]) -> None:
        below = [self._below(self._products[k]) for k in positions]
        placement = self._placed(self._given.kinematics.loops, positions, below)
        self._families += placement.project.families
        for position, terms in zip(positions, placement.terms):
            routes = [self._route(term.family, term.shift) for term in terms]
            self._enter(position, terms, routes)

    def _place_with_fewer_loops(self, loops: int, positions: list[int]) -> None:
        fewer, first = FewerLoops(self._given.kinematics, loops), len(self._families)
        gatherings, below = zip(*(self._gathered(fewer, self._products[k]) for k in positions))
        given = self._given.families
        if given and all(family.cut for family in given) and not self.projects[loops].families:
            cause = "nothing says which lines of a term with fewer loops are cut"
            raise FaultyFactor(f"{cause}; give families for it", self._products[positions[0]])
        placement = self._placed(loops, positions, list(below))
        self._families += map(fewer.family, placement.project.families)
        pinches = Pinches(placement.project.kinematics, self._at)
        for position, lines in zip(positions, below):
            self._warn_of_pinch(self._products[position], pinches, lines)
        for position, gathering, terms in zip(positions, gatherings, placement.terms):
            routes = [self._route(first + t.family, fewer.shift(gathering, t.shift)) for t in terms]
            self._enter(position, terms, routes)

    def _gathered(self, fewer: FewerLoops, product: Product) -> tuple[MomentumMap, _Lines]:
        """Return the shift after which a product has the first loop momenta, and its lines then."""
        with faults_of(product):
            shift, kinematics = fewer.gathering(self._span(product)), self._given.kinematics
        below = self._below(product)
        return shift, [(fewer.lowered(shift.apply(kinematics, line)), e) for line, e in below]

    def _enter(self, position: int, terms: Sequence[Term], routes: Sequence[int]) -> None:
        parts = [self._term(t.coefficient, route, t.monomial) for t, route in zip(terms, routes)]
        lines = self._lines(self._products[position])
        above = [f"{self._write.linear(line)}^{e}" for line, e in lines if e > 0]
        self.entries[position] = "*".join([*above, f"({'+'.join(parts) or 0})"])

    def _warn_of_absent_loops(self, loops: int, positions: list[int]) -> None:
        """Point out the products that vanish only because they lack a loop."""
        fewer = FewerLoops(self._given.kinematics, loops)
        known = Lines(project_with_loops(self._given, loops).kinematics)
        for product in (self._products[k] for k in positions):
            with contextlib.suppress(
                FaultyFactor
            ):  # Without a plain measure it may still have a scale.
                numbers = (known.number(line)[1] for line, _ in self._gathered(fewer, product)[1])
                if is_scaleless(known, frozenset(numbers)):
                    continue
            self.warnings.setdefault(_LACKS_A_LOOP, []).append(product)

    def _warn_of_pinch(self, product: Product, pinches: Pinches, below: _Lines) -> None:
        """`below` has the product's propagators in the kinematics of `pinches`."""
        if positions := pinches.among([line for line, _ in below]):
            written, kinematics = self._below(product), self._given.kinematics
            *others, last = sorted(line_text(kinematics, written[k][0]) for k in positions)
            message = (
                f"the propagators {', '.join(others)} and {last} pinch: with +i0 in each, "
                "their integral does not exist, and the result for it is only that of fractions"
            )
            self.warnings.setdefault(message, []).append(product)

    def _family(self, product: Product) -> Topology:
        """Return the family whose lines the z of a product are."""
        return self._given.families[product.route - 1] if product.route else self._given.kinematics

    def _lines(self, product: Product) -> _Lines:
        family = self._family(product)
        own = [(family.lines[k], e) for k, e in product.lines.items()]
        return own + [(self._write.lines[j], -e) for j, e in product.propagators.items()]

    def _below(self, product: Product) -> _Lines:
        """Return the lines in the denominator, with their powers there."""
        return [(line, -e) for line, e in self._lines(product) if e < 0]

    def _in_own_family(self, product: Product) -> str | None:
        """Write an integral times propagators of its own family, which needs no shift."""
        if not product.route:
            return None
        family = self._family(product)
        exponents = [product.lines.get(k, 0) for k in range(family.size)]
        factor, above, own = family.one, [], self._normal_lines(product.route - 1)
        for number, power in product.propagators.items():
            line = self._write.lines[number]
            scale, normal = self._known.number(line)
            if normal in own:
                position, own_scale = own[normal]
                ratio = scale / own_scale
                if power > 0 and is_linear(family, line) and sign_of(ratio) < 0:
                    if not family.cut:
                        return None  # Its i0 is on the other side, which a shift may mend.
                    message = turned_sign_text(family, position)
                    self.warnings.setdefault(message, []).append(product)
                exponents[position] -= power
                factor /= ratio**power
            elif power < 0:
                above.append(f"{self._write.linear(line)}^{-power}")
            else:
                return None
        if not family.covers(sector_of(tuple(exponents))):
            return None
        return "*".join([*above, self._term(factor, product.route, tuple(exponents))])

    def _normal_forms(self, family: int) -> dict[int, tuple[int, Frac]]:
        """Return the position and the factor of a given family's lines, by their normal form."""
        normal = map(self._known.number, self._given.families[family].lines)
        return {number: (position, scale) for position, (scale, number) in enumerate(normal)}

    def _route(self, family: int, shift: MomentumMap) -> int:
        if (family, shift.key) not in self._numbers:
            stays = all(row == {i: self._given.one} for i, row in enumerate(shift.images))
            if stays and family < len(self._given.families):
                return family + 1
            self._routes.append((family, shift))
            self._numbers[family, shift.key] = len(self._routes)
        return self._numbers[family, shift.key]

    def _term(self, value: Frac, route: int, monomial: Monomial) -> str:
        powers = [("route", route), *((f"z{k}", e) for k, e in enumerate(monomial))]
        number = [] if value == 1 else [self._write.text(value)]
        return "*".join(number + powers_text(powers))

    @property
    def families(self) -> list[int]:
        """The number of each route's family."""
        return [family for family, _ in self._routes]

    def shifts(self) -> list[tuple[Topology, MomentumMap | None]]:
        """Return the family of each route, in all loop momenta, and its shift."""
        return [(self._families[number], shift) for number, shift in self._routes]

    def images(self, product: Dot) -> list[str]:
        """Write a scalar product, shifted and in the family's lines, for each route."""
        texts = []
        for number, shift in self._routes:
            family = self._families[number]
            line: Linear = {product: family.one}
            line = shift.apply(family, line) if shift else line
            if (key := (number, self._write.linear(line))) not in self._images:
                terms = (
                    self._term(c, 0, m) or "1" for m, c in family.linear_in_lines(line).items()
                )
                self._images[key] = "+".join(terms)
            texts.append(self._images[key])
        return texts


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
            target, part = given.families[term.family], {term.monomial: term.coefficient}
            for line, exponent in zip(family.lines, monomial):
                if exponent > 0:
                    shifted = target.linear_in_lines(term.shift.apply(target, line))
                    part = polynomial.product(part, polynomial.power(shifted, exponent))
            parts.append(given.join_terms(term.family, part))
        sums.append(polynomial.sum_of(parts))
    return sums
