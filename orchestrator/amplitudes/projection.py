"""Tensor reduction as tables for FORM.

A product of loop momenta with open *slots* is a sum over the ways to join slots in pairs, by a
metric, and to give each other slot an external momentum. The scalar that goes with each way is
written in symbols, so that FORM can multiply it out in steps: ``a`` for the component of a loop
momentum along an external one, ``t`` for a product of transverse parts, and with a null momentum
``d`` for a derivative of the integrand (see `integrands.tensors` and `derivatives`).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import accumulate
from ..errors import InputError
from ..integrands.pairings import Pairs, sorted_pairs
from ..integrands.tensors import Tensors, check_rank
from ..topology.model import Topology
from ..topology.scope import Dot
from .denominators import Denominators, dot_name

#: Rank 8 with three external momenta has 47,868 ways if all its slots differ.
_MOST_WAYS = 50_000


class Slot(NamedTuple):
    """A loop momentum, by position, and what it is joined to: an index, a vector or a hole."""

    loop: int
    end: str


class Way(NamedTuple):
    """The slots that are joined in pairs, and those with the position of an external momentum."""

    pairs: tuple[tuple[Slot, Slot], ...]
    legs: tuple[tuple[Slot, int], ...]


#: The ends that a `Way` joins, and those that it gives an external momentum.
Ends = tuple[tuple[tuple[str, str], ...], tuple[tuple[str, int], ...]]
#: Loop momenta, each with an external momentum; both by position.
Along = tuple[tuple[int, int], ...]
#: The factor of some further pairs of transverse parts, with some of the symbols a and d.
_Origins = dict[tuple[Pairs, tuple[str, ...]], Frac]


class Projection:
    """Numbers the scalars as it meets them. Raises InputError without a place."""

    def __init__(self, kinematics: Topology, denominators: Denominators) -> None:
        self._kinematics, self._denominators = kinematics, denominators
        #: Each ``scalar(number)``, as the coefficient of each product of symbols.
        self.scalars: list[dict[tuple[str, ...], Frac]] = []
        #: The scalar product by which each d among them differentiates.
        self.derivatives: dict[str, Dot] = {}
        self._numbers: dict[tuple[tuple[Dot, ...], Along], int | None] = {}
        self._origins: dict[Along, _Origins] = {(): {((), ()): kinematics.one}}
        self._ways: dict[tuple[Slot, ...], dict[Way, int]] = {(): {Way((), ()): 1}}

    @cached_property
    def _tensors(self) -> Tensors:
        return Tensors(self._kinematics)

    @cached_property
    def gram_size(self) -> float:
        """How much longer the entries of the inverse Gram matrix are than for a few scales."""
        terms = max((len(entry.den) for entry in self._tensors.inverse_gram.values()), default=0)
        return max(1, terms / tuning.SHORT_GRAM_TERMS)

    @property
    def waiting(self) -> dict[str, Dot]:
        """The symbols for scalar products that go into lines only after the `derivatives`."""
        if not self.derivatives:
            return {}
        null = self._tensors.null
        return {f"q{p.i}l{p.j}": p for p in self._kinematics.products if p.j not in null}

    def meanings(self) -> dict[str, dict[tuple[str, ...], Frac]]:
        """Return each a and t of `scalars` in scalar products, in the order of substitution."""
        if not self.scalars:
            return {}
        values = {_transverse(dot): terms for dot, terms in self._tensors.transverse.items()}
        for loop, row in enumerate(self._tensors.parallel):
            for leg, line in row.items():
                values[_parallel(loop, leg)] = {(dot,): c for dot, c in line.items() if dot}
        names = {dot: dot_name(dot) for dot in self._kinematics.products}
        names |= {dot: name for name, dot in self.waiting.items()}
        return {
            name: {tuple(names[dot] for dot in dots): c for dots, c in terms.items()}
            for name, terms in values.items()
        }

    def text(self, terms: dict[tuple[str, ...], Frac]) -> str:
        """Write one of the `scalars` or of the `meanings`."""
        write = self._denominators.text
        return "+".join("*".join([write(c), *symbols]) for symbols, c in terms.items())

    def of(self, slots: Sequence[Slot]) -> dict[tuple[Ends, int], int]:
        """Return how often each way occurs, as what it does to the ends, and its scalar."""
        check_rank(len(slots))
        found: dict[tuple[Ends, int], int] = {}
        for way, count in self._ways_of(tuple(sorted(slots)), len(slots)).items():
            dots = tuple(sorted(Dot(a.loop, b.loop) for a, b in way.pairs))
            along = tuple(sorted((slot.loop, leg) for slot, leg in way.legs))
            if (scalar := self._scalar(dots, along)) is not None:
                joined = tuple((a.end, b.end) for a, b in way.pairs)
                key = (joined, tuple((slot.end, leg) for slot, leg in way.legs)), scalar
                found[key] = found.get(key, 0) + count
        return found

    def _ways_of(self, slots: tuple[Slot, ...], rank: int) -> dict[Way, int]:
        """Count the ways of some sorted slots. Equal slots, as in ``l.e^4``, make equal ways."""
        if slots in self._ways:
            return self._ways[slots]
        first, rest, ways = slots[0], slots[1:], dict[Way, int]()

        def take(tail: tuple[Slot, ...], head: Way) -> None:
            for (pairs, legs), count in self._ways_of(tail, rank).items():
                way = Way(tuple(sorted(head.pairs + pairs)), tuple(sorted(head.legs + legs)))
                ways[way] = ways.get(way, 0) + count
            if len(ways) > _MOST_WAYS:
                raise InputError(
                    f"a tensor of rank {rank} in the loop momenta has more parts than the limit "
                    f"of {_MOST_WAYS}; contract its indices first"
                )

        for leg in range(self._kinematics.loops, len(self._kinematics.momenta)):
            take(rest, Way((), ((first, leg),)))
        for k, second in enumerate(rest):
            take(rest[:k] + rest[k + 1 :], Way(((first, second),), ()))
        self._ways[slots] = ways
        return ways

    def _scalar(self, joined: tuple[Dot, ...], along: Along) -> int | None:
        """Return the number of a way's scalar, or None if that is zero."""
        if (joined, along) not in self._numbers:
            terms: dict[tuple[str, ...], Frac] = {}
            for (dots, symbols), factor in self._origins_of(along).items():
                for transverse, value in self._tensors.average(sorted_pairs(joined + dots)).items():
                    names = (*symbols, *map(_transverse, transverse))
                    accumulate(terms, names, value * factor)
            self._numbers[joined, along] = len(self.scalars) if terms else None
            if terms:
                self.scalars.append(terms)
        return self._numbers[joined, along]

    def _origins_of(self, along: Along) -> _Origins:
        """Return where some external momenta may come from.

        Each is the parallel part of its loop momentum or part of a null momentum, or two are part
        of a transverse metric.
        """
        if along in self._origins:
            return self._origins[along]
        (loop, leg), rest, tensors = along[0], along[1:], self._tensors
        origins: _Origins = {}

        def take(tail: Along, pairs: Pairs, symbols: tuple[str, ...], weight: Frac) -> None:
            for (dots, names), factor in self._origins_of(tail).items():
                key = sorted_pairs(pairs + dots), tuple(sorted(symbols + names))
                accumulate(origins, key, factor * weight)

        if leg in tensors.parallel[loop]:
            take(rest, (), (_parallel(loop, leg),), self._kinematics.one)
        for own_leg, null in tensors.null.items():
            if leg not in null:
                continue
            for other in range(self._kinematics.loops):
                name = f"d{other}l{own_leg}"
                self.derivatives[name] = Dot(other, own_leg)
                take(rest, (Dot(loop, other),), (name,), null[leg])
        for k, (other, its_leg) in enumerate(rest):
            if entry := tensors.inverse_gram.get((leg, its_leg)):
                take(rest[:k] + rest[k + 1 :], (Dot(loop, other),), (), -entry)
        self._origins[along] = origins
        return origins


def _parallel(loop: int, leg: int) -> str:
    return f"a{loop}l{leg}"


def _transverse(product: Dot) -> str:
    return f"t{product.i}l{product.j}"
