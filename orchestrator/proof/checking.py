"""Checking a proof. Nothing here solves anything, and nothing comes from the solver.

An engine differentiates the Lorentz vectors and applies the momentum maps afresh. All terms are
then added exactly, and whatever is left must lie in a sector that vanishes.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, accumulate, unit_monomial
from ..expansion.engine import CONSTANT, Divergence, Engine
from ..expansion.mapping import LineImages
from ..symmetry.conjugate import Conjugate
from ..symmetry.fraction_identity import FractionIdentity
from ..symmetry.momentum_map import MomentumMap, Relabelling
from ..topology.model import Vector, index_text, lines_of, sector_of
from ..topology.project import Project, as_project
from ..topology.ranges import subsets
from ..topology.sectors import Sectors


class Refuted(Exception):
    """A certificate does not prove its results; the message says where it fails."""


@dataclass(frozen=True)
class Claim:
    """That `left` minus `right` is the sum of what the conjugates give, which is zero."""

    label: str
    left: Polynomial
    right: Polynomial
    conjugates: Sequence[Conjugate]


class Verifier:
    """Checks claims about the engine's topology.

    `powers` gives the symbolic part of some lines' exponents, and `eps` a value if it has one.
    Coefficients are fractions in `size` variables.
    """

    def __init__(
        self,
        engine: Engine,
        top_sector: bool,
        size: int,
        powers: Mapping[int, Frac],
        eps: object = None,
        expander: Engine | None = None,
        *,
        propagators: int = 0,
    ) -> None:
        """Any family's engine may be the `expander`, which multiplies out the images of maps.

        The lines in `powers` are numerators, except for the bit mask of `propagators`. An
        integral counts as zero only if it is so at every integer power of those.
        """
        self._propagators = propagators
        self._expander = expander or engine
        self.engine, self.topology, self.top_sector = engine, engine.topology, top_sector
        self.size, self.powers = size, powers
        self.values = {} if eps is None else {0: eps}
        self.sectors = Sectors(self.topology)
        #: The total derivative of each vector that has been prepared.
        self.divergences: dict[Vector, Divergence] = {}
        self._dropped: dict[int, bool] = {}
        #: The identities of partial fractions that have been checked.
        self.identities: set[FractionIdentity] = set()

    def lifted(self, value: Frac) -> Frac:
        """Put in a fixed eps, and add the variables of the symbolic powers."""
        value = value.substitute(self.values)
        return value if value.size == self.size else value.embed(self.size)

    def _lifted_divergence(self, divergence: Divergence) -> Divergence:
        """Lift a table. The symbolic part of an exponent adds to the terms that have none."""
        terms = {key: self.lifted(value) for key, value in divergence.terms.items()}
        for (shift, k), value in list(terms.items()):
            if k in self.powers:
                accumulate(terms, (shift, CONSTANT), value * self.powers[k])
        return Divergence(terms)

    def _sector(self, monomial: Monomial) -> int:
        symbolic = sum(1 << k for k in self.powers)
        return self.topology.sector(monomial) & ~symbolic | self._propagators

    def is_dropped(self, monomial: Monomial) -> bool:
        """Tell whether an integral is zero, or in a subsector that the claims leave out."""
        sector = self._sector(monomial)
        if sector not in self._dropped:
            simpler = self.top_sector and sector not in self.topology.top_sectors
            at_any_power = (sector ^ absent for absent in subsets(self._propagators))
            self._dropped[sector] = self.topology.covers(sector) and (
                simpler or all(map(self.sectors.is_zero, at_any_power))
            )
        return self._dropped[sector]

    def images(
        self, mapping: MomentumMap | Relabelling, integrals: Sequence[Monomial], into: "Verifier"
    ) -> list[Polynomial]:
        """Check a map `into` this family or another, and return the image of each integral."""
        if self.powers:
            raise Refuted("a symmetry cannot act on a symbolic power")
        if isinstance(mapping, Relabelling):
            holds = mapping.holds(self.sectors, into.sectors)
            if not (holds and all(mapping.acts_on(self.topology, m) for m in integrals)):
                raise Refuted("a relabelling of lines changes U + F, or meets a numerator")
            partners: Callable[[int], int | None] = dict(mapping.pairs).get
            found = [mapping.image(self.sectors, into.sectors, m) for m in integrals]
        else:
            lines = self._checked_lines(mapping, integrals, into)
            partners = lines.partner
            found = self._expander.expand([lines.formula(integral) for integral in integrals])
        for sector in set(map(self.topology.sector, integrals)):
            image = sum({1 << (partners(k) or 0) for k in lines_of(sector)})
            self._check_sectors(sector, image, into)
        return [{m: self.lifted(value) for m, value in image.items()} for image in found]

    def _checked_lines(
        self, mapping: MomentumMap, integrals: Sequence[Monomial], into: "Verifier"
    ) -> LineImages:
        if fault := mapping.fault(self.topology):
            raise Refuted(f"a momentum map is no symmetry: {fault}")
        lines = LineImages(self.topology, mapping, into.topology)
        if set(map(lines.partner, lines_of(self.topology.cut))) != set(lines_of(into.topology.cut)):
            raise Refuted("a momentum map does not keep the cut propagators")
        # A factor in front of a shifted line would become a root or a phase.
        shifted = [
            [{unit_monomial(into.topology.size, k): into.topology.one}, shift]
            for k, shift in into.topology.power_shifts.items()
        ]
        moved = [[lines.polynomials[k], shift] for k, shift in self.topology.power_shifts.items()]
        if len(moved) != len(shifted) or not all(pair in shifted for pair in moved):
            raise Refuted("a momentum map does not keep the shifted propagators and their shifts")
        for k in {k for integral in integrals for k in lines_of(sector_of(integral))}:
            if lines.partner(k) is None:
                raise Refuted(f"a momentum map does not take D{k + 1} to a propagator")
            # A change of sign would move the pole of a linear propagator to the other side.
            is_linear = self.sectors.forms[k].momentum is None
            if is_linear and list(lines.polynomials[k].values()) != [1]:
                raise Refuted(f"a momentum map rescales the linear propagator D{k + 1}")
        return lines

    def _check_sectors(self, sector: int, image: int, into: "Verifier") -> None:
        """A map may not take a sector that is kept to one that is dropped, or back.

        Nor may it leave the top sectors: there an integral need not exist, and a second map could
        bring it back as one that is dropped.
        """
        before, after = self.topology, into.topology
        if into is self:
            name = f"a map within {before.name}"
        else:
            name = f"a map from {before.name} into {after.name}"
        if not (before.covers(sector) and after.covers(image)):
            raise Refuted(f"{name} leaves the top sectors")
        if self.top_sector and (sector in before.top_sectors) != (image in after.top_sectors):
            raise Refuted(f"{name} equates a top sector with one that is dropped")

    def prepare(self, sources: Iterable[object]) -> None:
        """Differentiate all new vectors among some sources of conjugates, in one go."""
        new = (source for source in dict.fromkeys(sources) if source not in self.divergences)
        if vectors := [source for source in new if isinstance(source, Vector)]:
            found = map(self._lifted_divergence, self.engine.divergences(vectors))
            self.divergences.update(zip(vectors, found))

    def derivative(self, vector: Vector, seed: Monomial) -> Polynomial:
        """Return the total derivative of a prepared vector times an integrand of the family.

        Outside the family an integral need not exist, and its derivative then proves nothing.
        """
        if not self.topology.covers(self._sector(seed)):
            raise Refuted(f"a conjugate has {index_text(seed)}, which lies under no top sector")
        return self.divergences[vector].at(seed)

    def check(self, claim: Claim) -> None:
        """Raise `Refuted` unless a claim about this family alone holds."""
        check_claim(as_project(self.topology), [self], claim)


def check_claim(project: Project, verifiers: Sequence[Verifier], claim: Claim) -> None:
    """Raise `Refuted` unless a claim about a project holds. Each family has its verifier."""
    # Terms are gathered by integral and denominator, so that most additions need no gcd.
    sums: dict[tuple[int, Monomial], dict[Frac, Frac]] = {}

    def add(weight: Frac, family: int, terms: Polynomial) -> None:
        top, bottom = Frac(weight.num), Frac(weight.den)
        for monomial, value in terms.items():
            if value and not verifiers[family].is_dropped(monomial):
                accumulate(sums.setdefault((family, monomial), {}), bottom, top * value)

    one = Frac.constant(verifiers[0].size, 1)
    for weight, side in ((-one, claim.left), (one, claim.right)):
        for integral, value in side.items():
            family, own = project.split(integral)
            add(weight, family, {own: verifiers[0].lifted(value)})
    prepare(verifiers, claim.conjugates)
    for conjugate in claim.conjugates:
        source, integrands, family = conjugate.source, conjugate.integrands, conjugate.family
        if isinstance(source, Vector):
            for seed, weight in integrands.items():
                add(weight, family, verifiers[family].derivative(source, seed))
        elif isinstance(source, FractionIdentity):
            for numerator, weight in integrands.items():
                for part in _multiplied(verifiers, source, family, numerator):
                    add(weight, *part)
        else:
            images = verifiers[family].images(source, list(integrands), verifiers[conjugate.into])
            for (integral, weight), image in zip(integrands.items(), images):
                add(weight, family, {integral: one})
                add(-weight, conjugate.into, image)
    for place, gathered in sums.items():
        if not _cancels(gathered, one):
            text = project.short_text(project.join(*place))
            raise Refuted(f"{claim.label}: the terms of {text} do not cancel")


def _multiplied(
    verifiers: Sequence[Verifier], identity: FractionIdentity, family: int, numerator: Monomial
) -> Iterator[tuple[int, Polynomial]]:
    """Check an identity of partial fractions, and yield its parts times a family's numerator."""
    verifier = verifiers[family]
    if verifier.powers or verifier.top_sector:
        raise Refuted("partial fractions go with neither a symbolic power nor dropped subsectors")
    if identity not in verifier.identities:
        if fault := identity.fault([other.sectors for other in verifiers]):
            raise Refuted(f"an identity of partial fractions does not hold: {fault}")
        verifier.identities.add(identity)
    if sector_of(numerator):
        raise Refuted(f"partial fractions are multiplied by {index_text(numerator)}, no numerator")
    families = [other.topology for other in verifiers]
    for into, terms in identity.multiplied(families, family, numerator):
        yield into, {integral: verifier.lifted(value) for integral, value in terms.items()}


def prepare(verifiers: Sequence[Verifier], conjugates: Sequence[Conjugate]) -> None:
    """Differentiate the vectors of some conjugates, family by family."""
    for family, verifier in enumerate(verifiers):
        verifier.prepare(c.source for c in conjugates if c.family == family)


def _cancels(numerators: Mapping[Frac, Frac], one: Frac) -> bool:
    """Add quotients, given by their denominators, without cancelling on the way."""
    top, bottom = one.num * 0, one.num
    for denominator, numerator in numerators.items():
        below = numerator.den * denominator.num
        common = bottom.gcd(below)
        top = top * (below / common) + numerator.num * (bottom / common)
        bottom = bottom * (below / common)
    return bool(top.is_zero())
