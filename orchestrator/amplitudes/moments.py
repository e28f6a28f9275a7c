"""Tensor reduction after the IBP reduction, for tensors with many parts.

Rank 6 with three external momenta has thousands of parts, and the scalar of each has thousands of
terms in the lines. Yet all are combinations of a few hundred *moments*: the integrals with a plain
product of scalar products in place of the tensor. So FORM gets only those, each marked by a shape
of its own, and they are combined once they are sums of a few masters. That is done
exactly, or as nested sums within the reduction (see `final_sums`).
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, reduce
from itertools import groupby
from typing import NamedTuple

from flint import fmpq_mpoly

from ..algebra.factored import Factored, LongSums, common_powers
from ..algebra.fraction import Frac, context
from ..reduction.fixed_values import Values
from ..reduction.request import WeightedSum
from .projection import Projection
from .terms import Master, Piece, Powers, merged

#: Polynomial weights, each with the position of an earlier value.
_Sum = list[tuple[fmpq_mpoly, int]]


class _Recipe:
    """The sums that lead from moments to some scalars, without a division.

    The symbols a and t of `projection` are replaced one at a time, so scalars share the work. Its
    derivatives d stay in the moments, beside the scalar products.
    """

    def __init__(self, projection: Projection, scalars: Iterable[int]) -> None:
        meanings = projection.meanings()
        common = _common_denominator(c for terms in meanings.values() for c in terms.values())
        self._meanings = {
            name: [(dots, (c * common).num) for dots, c in terms.items()]
            for name, terms in meanings.items()
        }
        self._meanings |= {name: [((name,), common.num)] for name in projection.derivatives}
        #: Each value is a moment or a sum.
        self.moments: dict[int, tuple[str, ...]] = {}
        self.sums: dict[int, _Sum] = {}
        self._positions: dict[tuple[tuple[str, ...], tuple[str, ...]], int] = {}
        #: Each scalar is a sum over a denominator.
        self.scalars: dict[int, tuple[_Sum, fmpq_mpoly]] = {}
        for number in scalars:
            terms = {n: c / common ** len(n) for n, c in projection.scalars[number].items()}
            below = _common_denominator(terms.values())
            above = [((c * below).num, self._position(names, ())) for names, c in terms.items()]
            self.scalars[number] = above, below.num

    def _position(self, names: tuple[str, ...], dots: tuple[str, ...]) -> int:
        """Number the value of some symbols times scalar products, after those that it needs."""
        if (names, dots) not in self._positions:
            if names:
                parts = [
                    (weight, self._position(names[1:], tuple(sorted(dots + more))))
                    for more, weight in self._meanings[names[0]]
                ]
                self.sums[len(self._positions)] = parts
            else:
                self.moments[len(self._positions)] = dots
            self._positions[names, dots] = len(self._positions)
        return self._positions[names, dots]


def _common_denominator(values: Iterable[Frac]) -> Frac:
    return Frac(reduce(lambda a, b: a * (b / a.gcd(b)), (value.den for value in values)))


class Part(NamedTuple):
    """Powers of some y and of ``shape``, times an outer factor, times the sum at a position.

    See `final_sums`.
    """

    powers: Powers
    outer: Frac
    position: int


class _Tensor(NamedTuple):
    recipe: _Recipe
    #: Each scalar, with the shape of the bundle that it multiplies.
    bundles: tuple[tuple[int, int], ...]


class Moments:
    """The tensors of an amplitude that wait for the IBP reduction."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection
        self._recipes: dict[frozenset[int], _Recipe] = {}
        self._entries: dict[_Tensor, str] = {}
        #: The tensor and the moment that some shapes mark.
        self._marks: dict[int, tuple[_Tensor, int]] = {}

    def entry(self, bundles: Mapping[int, int], mark: Callable[[], int]) -> str:
        """Write the marked moments of a sum of scalars times bundles. `mark` gives a new shape."""
        if (scalars := frozenset(bundles)) not in self._recipes:
            self._recipes[scalars] = _Recipe(self._projection, sorted(scalars))
        tensor = _Tensor(self._recipes[scalars], tuple(sorted(bundles.items())))
        if tensor not in self._entries:
            texts = []
            for position, dots in tensor.recipe.moments.items():
                self._marks[shape := mark()] = tensor, position
                texts.append("*".join([f"shape^{shape}", *dots]))
            self._entries[tensor] = "\n  + ".join(texts)
        return self._entries[tensor]

    def has_pole(self, at: Values) -> bool:
        """Tell whether the scalars divide by zero at some values."""
        return not all(Frac(below).substitute(at) for below in self._divisors())

    def weights(self) -> Iterator[Frac]:
        """Yield the weights with which each distinct tensor is made of its moments."""
        for tensor in self._entries:
            sums = [*tensor.recipe.sums.values(), *(s for s, _ in tensor.recipe.scalars.values())]
            yield from (Frac(weight) for terms in sums for weight, _ in terms)

    def degree(self) -> int:
        """Return the highest degree of a scalar's denominator."""
        return max((int(below.total_degree()) for below in self._divisors()), default=0)

    def _divisors(self) -> Iterator[fmpq_mpoly]:
        return (below for recipe in self._recipes.values() for _, below in recipe.scalars.values())

    def nested(self, parts: Iterable[Part], add: Callable[[WeightedSum], int]) -> Iterator[Part]:
        """Do what `combined` does before the reduction. `add` gives a new sum its position."""
        groups: dict[tuple[_Tensor, Powers, Frac], dict[int, int]] = {}
        for part in parts:
            if mark := self._marks.get(shape := dict(part.powers).get("shape", 0)):
                symbols = merged(part.powers, [("shape", -shape)])
                groups.setdefault((mark[0], symbols, part.outer), {})[mark[1]] = part.position
            else:
                yield part
        for (tensor, symbols, outer), positions in groups.items():
            for own, weights in tensor.recipe.sums.items():
                if terms := [(Frac(w), positions[k]) for w, k in weights if k in positions]:
                    positions[own] = add(terms)
            for number, shape in tensor.bundles:
                weights, below = tensor.recipe.scalars[number]
                if terms := [(Frac(w), positions[k]) for w, k in weights if k in positions]:
                    scalar = add([(Frac(below).inverse(), add(terms))])
                    yield Part(merged(symbols, [("shape", shape)]), outer, scalar)

    def combined(self, pieces: Iterable[Piece], field: LongSums, at: Values) -> Iterator[Piece]:
        """Replace the marked pieces by those of bundles.

        Pieces come sorted by their y and then by shape, so the moments of a tensor come together.
        """

        def key(piece: Piece) -> tuple[_Tensor, Powers] | None:
            if mark := self._marks.get(shape := piece.powers.get("shape", 0)):
                return mark[0], merged(piece.powers.items(), [("shape", -shape)])
            return None

        combiner = _Combiner(field, at)
        for found, group in groupby(pieces, key):
            if found is None:
                yield from group
                continue
            tensor, symbols = found
            moments: dict[Master | None, dict[int, Factored]] = {}
            for piece in group:
                _, position = self._marks[piece.powers["shape"]]
                moments.setdefault(piece.master, {})[position] = piece.value
            for master, values in moments.items():
                scalars = combiner.scalars(tensor.recipe, values)
                for number, shape in tensor.bundles:
                    if number in scalars:
                        yield Piece(master, dict(symbols, shape=shape), scalars[number])


class _Combiner:
    """Follows recipes, at some values."""

    def __init__(self, field: LongSums, at: Values) -> None:
        self._field, self._at = field, at
        self._zero = context(field.size).constant(0)
        self._at_values = cache(self._recipe_at_values)

    def _put(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return Frac(polynomial).substitute(self._at).embed(self._field.size).num

    def _recipe_at_values(self, recipe: _Recipe) -> tuple[dict[int, _Sum], dict[int, _Sum]]:
        def put(parts: _Sum) -> _Sum:
            return [(self._put(weight), position) for weight, position in parts]

        scalars = {number: put(above) for number, (above, _) in recipe.scalars.items()}
        return {position: put(parts) for position, parts in recipe.sums.items()}, scalars

    def scalars(self, recipe: _Recipe, moments: Mapping[int, Factored]) -> dict[int, Factored]:
        """Return the scalars that are not zero."""
        shared = tuple(common_powers(moments.values()).items())
        values = dict.fromkeys(recipe.moments, self._zero)
        for position, value in moments.items():
            lacking = merged(shared, [(k, -power) for k, power in value.powers.items()])
            values[position] = value.top * self._field.product(lacking)

        def total(parts: _Sum) -> fmpq_mpoly:
            return sum((weight * values[k] for weight, k in parts), self._zero)

        sums, scalars = self._at_values(recipe)
        for position, parts in sums.items():
            values[position] = total(parts)
        result = {}
        for number, parts in scalars.items():
            if not (above := total(parts)).is_zero():
                content, own = self._field.split(self._put(recipe.scalars[number][1]))
                result[number] = self._field.cancelled(above / content, merged(shared, own))
        return result
