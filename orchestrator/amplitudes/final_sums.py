"""An amplitude that is reduced as a few sums of integrals, so that its table is never made.

Much cancels between the integrals of a real amplitude, so its coefficients are far smaller than
those of its table. Each product of what passes through therefore becomes one target. Where tensors
have left `moments` and bundles, their weights follow as nested sums, and only the ends of those are
reconstructed. A reduction knows only eps and the invariants. So if other symbols stand in
denominators, a coefficient is first split into several sums, each times an *outer* factor.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache, reduce
from itertools import groupby
from typing import TypeVar

from ..algebra.factored import Factored, common_powers
from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Monomial, Polynomial, accumulate, add_multiple, collected
from ..expansion.targets import Target
from ..reduction.fixed_values import Values
from ..reduction.request import NestedSums, Outcome, WeightedSum
from ..topology.model import without_eps
from .amplitude import Amplitude
from .job import Job
from .moments import Part
from .structures import Structures
from .terms import Integral, Master, Piece, Powers, merged

_Key = TypeVar("_Key")
#: Outer factors, each with the number of the result that it multiplies.
_Coefficient = tuple[tuple[Frac, int], ...]


class FinalSums:
    """The terms with the loops of one job, at some values.

    In the `pieces` each integral stands in the place of a master, as its family and its exponents.
    """

    def __init__(
        self,
        job: Job,
        amplitude: Amplitude,
        structures: Structures,
        at: Values,
        meanings: Mapping[Integral, Target],
        pieces: Iterable[Piece],
    ) -> None:
        self._job, self._amplitude, self._field, self._at = job, amplitude, amplitude.field, at
        self._bundles, self._meanings = structures.bundles, meanings
        self._bundle = cache(self._bundle_terms)
        #: The position of each distinct target, and after them that of each distinct sum.
        self._targets: dict[tuple[tuple[Monomial, Frac], ...], int] = {}
        self._sums: dict[tuple[tuple[Frac, int], ...], int] = {}
        #: The highest degree of a target's common denominator, and how many shapes were in bundles.
        self.degree = self.bundled = 0
        parts = list(self._with_targets(pieces))
        finished = self._unbundled(structures.moments.nested(parts, self._position))
        results: dict[int, int] = {}
        coefficients: dict[Powers, list[tuple[Frac, int]]] = {}
        for (powers, outer), weights in finished.items():
            if weights:
                position = self._position([(weight, k) for k, weight in weights.items()])
                number = results.setdefault(position, len(results))
                coefficients.setdefault(powers, []).append((outer, number))
        self.nested = NestedSums(list(self._sums), list(results))
        #: The products of what passes through, by the coefficient that they share.
        self._products: dict[_Coefficient, list[Powers]] = {}
        for powers, coefficient in coefficients.items():
            self._products.setdefault(tuple(coefficient), []).append(powers)

    def _with_targets(self, pieces: Iterable[Piece]) -> Iterator[Part]:
        for powers, group in groupby(pieces, lambda piece: merged(piece.powers.items())):
            values = {piece.master.monomial: piece.value for piece in group if piece.master}
            below = common_powers(values.values())
            degree = sum(int(self._field.factors[j].total_degree()) * e for j, e in below.items())
            self.degree = max(self.degree, degree)
            for outer, weights in self._separated(values).items():
                terms: Polynomial = {}
                for integral, weight in weights.items():
                    target = self._meanings[integral[0], integral[1:]]
                    if target.terms is None:
                        accumulate(terms, target.base, weight)
                    else:
                        add_multiple(terms, target.terms, weight)
                if terms:
                    key = tuple(terms.items())
                    yield Part(powers, outer, self._targets.setdefault(key, len(self._targets)))

    def _separated(self, values: Mapping[_Key, Factored]) -> dict[Frac, dict[_Key, Frac]]:
        """Write each value as a sum of outer factors times fractions in the parameters."""
        field, first = self._field, len(self._job.project.parameters)
        if field.size == first:
            fractions = {key: field.fraction(value) for key, value in values.items()}
            return {self._job.project.one: fractions}
        # With one denominator for all, whatever cancels between the values does so within a sum.
        below = common_powers(values.values()).items()
        common = {j: power for j, power in below if any(field.factors[j].degrees()[first:])}
        by_monomial: dict[Monomial, dict[_Key, Frac]] = {}
        for key, (top, powers) in values.items():
            lacking = tuple((j, power - powers.get(j, 0)) for j, power in common.items())
            own = tuple((j, power) for j, power in powers.items() if j not in common)
            cleared = Frac.coprime(top * field.product(lacking), field.product(own))
            for monomial, weight in collected(cleared, first).items():
                by_monomial.setdefault(monomial, {})[key] = weight
        ring, divisor = context(field.size), field.product(tuple(common.items()))
        return {
            Frac.quotient(ring.term(1, (0,) * first + monomial), divisor): weights
            for monomial, weights in by_monomial.items()
        }

    def _position(self, terms: WeightedSum) -> int:
        """Return the position of a sum of targets and of earlier sums."""
        if len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        key = tuple(sorted(terms, key=lambda term: term[1]))
        return self._sums.setdefault(key, len(self._targets) + len(self._sums))

    def _unbundled(self, parts: Iterable[Part]) -> dict[tuple[Powers, Frac], dict[int, Frac]]:
        """Return the weight of each position, for each product and outer factor of the result."""
        finished: dict[tuple[Powers, Frac], dict[int, Frac]] = {}
        for powers, outer, position in parts:
            if (shape := dict(powers).get("shape")) not in self._bundles:
                accumulate(
                    finished.setdefault((powers, outer), {}), position, self._job.project.one
                )
                continue
            for own, factor, weight in self._bundle(shape):
                self.bundled += 1
                key = merged(powers, own, [("shape", -shape)]), outer * factor
                accumulate(finished.setdefault(key, {}), position, weight)
        return finished

    def _bundle_terms(self, shape: int) -> list[tuple[Powers, Frac, Frac]]:
        """List what passes through in each term of a bundle, its outer factor, and its weight."""
        amplitude, invariants, terms = self._amplitude, without_eps(self._at), []
        for (own, _), value in amplitude.denominators.expander.value(self._bundles[shape]).items():
            powers, value = amplitude.split(dict(own), value)
            if value := value.substitute(invariants):
                parts = self._separated({powers: self._field.of(value)})
                terms += [(powers, outer, weights[powers]) for outer, weights in parts.items()]
        return terms

    def reduced(self, eps_order: int | None, patience: float) -> Iterator[Piece]:
        """Reduce now, and return the result as a stream. It is right up to any `eps_order`."""
        if not self._products:
            self._job.reduce([], self._at)  # That still checks the preferred masters.
            return iter([])
        factors = {outer for coefficient in self._products for outer, _ in coefficient}
        outers = {outer: self._field.of(outer.substitute(self._at)) for outer in factors}
        if eps_order is not None:
            eps_order += max(outer.powers.get(0, 0) for outer in outers.values())
        targets = [Target.sum("the amplitude", dict(terms)) for terms in self._targets]
        is_plain = self.nested == NestedSums([], list(range(len(targets))))
        nested = None if is_plain else self.nested
        outcome = self._job.outcome(
            targets, self._at, nested=nested, eps_order=eps_order, patience=patience
        )
        return self._pieces(outcome, outers)

    def _pieces(self, outcome: Outcome, outers: Mapping[Frac, Factored]) -> Iterator[Piece]:
        """Equal coefficients come together, and are one object, so the writer sets them once."""
        field = self._field
        for coefficient, products in self._products.items():
            terms: dict[Monomial, list[Factored]] = {}
            for outer, number in coefficient:
                for order, masters in outcome.by_order(number).items():
                    eps = field.of(Frac.variable(field.size, 0) ** order)
                    factor = field.multiply(outers[outer], eps)
                    for master, value in masters.items():
                        term = field.multiply(field.of(value.embed(field.size)), factor)
                        terms.setdefault(master, []).append(term)
            for master in sorted(terms):
                if not (total := reduce(field.add, terms[master])).top.is_zero():
                    total = Factored(total.top, {j: e for j, e in total.powers.items() if e})
                    for powers in products:
                        yield Piece(Master(self._job.loops, master), dict(powers), total)
