"""The *structure* of a term: its functions in their order, and its factors with open indices.

FORM lists the distinct ones. Here each has its indices contracted and its loop momenta taken out
by tensor reduction, which leaves a sum of structures that pass through. Those are numbered, and
FORM carries the number as the power of the symbol ``shape``.

At high rank many shapes share one scalar: rank 6 with three legs has 2,364 shapes and 130 scalars.
Such a *bundle* travels as one shape, and is multiplied out only when its coefficient is reduced.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import accumulate
from ..errors import InputError, excerpt
from .moments import Moments
from .projection import Projection, Slot
from .terms import Chain, faults_of
from .vocabulary import METRIC, Function, Vocabulary

#: Two vectors or indices that a metric joins.
Pair = tuple[str, str]
_DUMMY = re.compile(r"(?<!\w)N[0-9]+_\?")
#: The numbers of our own dummy indices, until all are numbered anew.
_FIRST_DUMMY = 10**9
_GAMMA_5 = ("5_", "6_", "7_")


class Structures:
    """Writes the table from chains of ``f`` to shapes. Raises `terms.FaultyFactor`."""

    def __init__(self, words: Vocabulary, chains: Sequence[Chain]) -> None:
        self._words, self._loops = words, words.loop_momenta
        self.projection = Projection(words.project.kinematics, words.denominators)
        self.moments = Moments(self.projection)
        #: The user's text of each shape.
        self.shapes = [""]
        #: The internal text of the shapes that are bundles, by their numbers.
        self.bundles: dict[int, str] = {}
        #: How many terms they have together.
        self.bundled = 0
        #: Whether tensor reduction has left a dummy index in some shape.
        self.made_dummies = False
        self._numbers = {"": 0}
        #: The first spelling of each antisymmetric tensor and each metric.
        self._spellings: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._one = words.project.one
        self._dimension = 4 - 2 * Frac.variable(self._one.size, 0)
        #: What each chain equals.
        self.entries = []
        for chain in chains:
            with faults_of(chain):
                self.entries.append(self._entry(chain))

    def _entry(self, chain: Chain) -> str:
        """Write what a chain equals under the integral."""
        functions, pairs = self._split(chain)
        pairs, scalars = self._contracted(pairs)
        if any(name in self._loops for f in functions for name in f.arguments):
            functions = _joined_gammas(functions)
        slots, functions, pairs = self._opened(functions, pairs)
        if not slots:
            sign, text = self._text(functions, pairs)
            return "*".join([f"({sign})", *scalars, self._shape(text)])
        groups: dict[int, dict[str, Frac]] = {}
        for ((joins, legs), scalar), count in self.projection.of(slots).items():
            named = [(end, self._words.names.independent[leg]) for end, leg in legs]
            for factors, value in self._filled(functions, pairs, [*joins, *named]):
                accumulate(groups.setdefault(scalar, {}), "*".join(factors), value * count)
        return "*".join([*scalars, f"({self._sum(groups)})"])

    def _sum(self, groups: dict[int, dict[str, Frac]]) -> str:
        """Write scalars by their numbers, each times a sum of shapes."""
        write, sums = self._words.denominators.text, {}
        for scalar, terms in groups.items():
            if terms:
                sums[scalar] = "+".join(f"{write(c)}*{term}" for term, c in terms.items())
        if len(sums) * self.projection.gram_size >= tuning.SCALARS_FOR_MOMENTS:
            bundles = {scalar: self._bundle(text) for scalar, text in sums.items()}
            return self.moments.entry(bundles, self._mark)
        parts = []
        for scalar, text in sums.items():
            if len(groups[scalar]) >= tuning.SHAPES_IN_A_BUNDLE:
                parts.append(f"scalar({scalar})*shape^{self._bundle(text)}")
            else:
                parts.append(f"scalar({scalar})*({text})")
        return "\n  + ".join(parts) or "0"

    def _bundle(self, text: str) -> int:
        """Return the number of the shape that stands for a sum of shapes."""
        self._shape(text)
        if self._numbers[text] not in self.bundles:
            self.bundled += text.count("shape")
        self.bundles[self._numbers[text]] = text
        return self._numbers[text]

    def _mark(self) -> int:
        """Return the number of a new shape that is never written."""
        self.shapes.append("")
        return len(self.shapes) - 1

    def _shape(self, text: str) -> str:
        if text not in self._numbers:
            self._numbers[text] = len(self.shapes)
            self.shapes.append(text)
        return f"shape^{self._numbers[text]}"

    def _split(self, chain: Chain) -> tuple[list[Function], list[Pair]]:
        """Take the metrics and the vectors with an index, which commute, out of a chain."""
        functions, pairs = [], []
        for number in chain:
            head, arguments = function = self._words.functions[number]
            ends = arguments if head == METRIC else (head, *arguments)
            is_pair = len(ends) == 2 and (head == METRIC or head in self._words.vectors)
            if is_pair and all(re.fullmatch(r"[\w?]+|\[[^\]]*\]", end) for end in ends):
                pairs.append((ends[0], ends[1]))
            else:
                functions.append(function)
        return functions, pairs

    def _contracted(self, pairs: list[Pair]) -> tuple[list[Pair], list[str]]:
        """Sum over indices that two pairs share. Return the pairs left, and the scalar products.

        A ``d_(a,a)`` stays as it is: nothing says that its index is one of space-time.
        """
        vectors, pairs = self._words.vectors, list(pairs)
        counts = Counter(end for pair in pairs for end in pair)
        for index, count in counts.items():
            if index in vectors or index.isdigit() or count < 2:
                continue
            holders = [pair for pair in pairs if index in pair]
            if count > 2 and any(end in self._loops for pair in holders for end in pair):
                raise InputError(f"the index {excerpt(index)} stands {count} times in one term")
            if count == len(holders) == 2:
                left, right = (b if a == index else a for a, b in holders)
                pairs = [pair for pair in pairs if index not in pair] + [(left, right)]
        left_over, scalars, known = [], [], self._words.names.momenta
        for a, b in pairs:
            is_open = (a in self._loops and b not in known) or (b in self._loops and a not in known)
            if a in vectors and b in vectors and not is_open:
                scalars.append(self._words.scalar_product(a, b))
            else:
                left_over.append((a, b))
        return left_over, scalars

    def _opened(
        self, functions: list[Function], pairs: list[Pair]
    ) -> tuple[list[Slot], list[Function], list[Pair]]:
        """Take the loop momenta out. Those in functions leave a hole: ``#`` and a number."""
        loops, slots = self._loops, list[Slot]()

        def hole(name: str) -> str:
            if name not in loops:
                return name
            slots.append(Slot(loops.index(name), f"#{len(slots)}"))
            return slots[-1].end

        holed = [Function(head, tuple(map(hole, arguments))) for head, arguments in functions]
        for pair in pairs:
            for name, end in (pair, pair[::-1]):
                if name in loops:
                    slots.append(Slot(loops.index(name), end))
        return slots, holed, [(a, b) for a, b in pairs if a not in loops and b not in loops]

    def _filled(
        self, functions: list[Function], kept: list[Pair], joins: Sequence[Pair]
    ) -> Iterator[tuple[list[str], Frac]]:
        """Yield the terms of a structure whose slots are joined to each other or to momenta."""
        vectors, filling = self._words.vectors, dict[str, str]()
        pairs, scalars, dummies = list(kept), list[str](), list[str]()
        for a, b in joins:
            if a[0] == b[0] == "#":
                dummies.append(f"N{_FIRST_DUMMY + len(dummies)}_?")
                filling[a] = filling[b] = dummies[-1]
            elif a[0] == "#":
                filling[a] = b
            elif b[0] == "#":
                filling[b] = a
            elif a in vectors and b in vectors:
                scalars.append(self._words.scalar_product(b, a))
            else:
                pairs.append((a, b))
        filled = [
            Function(f.head, tuple(filling.get(a, a) for a in f.arguments)) for f in functions
        ]
        for simpler, value in self._without_dummies(filled, dummies):
            sign, text = self._text(simpler, pairs)
            if sign:
                self.made_dummies |= any(dummy in text for dummy in dummies)
                yield [self._shape(_renumbered(text)), *sorted(scalars)], value * sign

    def _without_dummies(
        self, functions: list[Function], dummies: list[str]
    ) -> Iterator[tuple[list[Function], Frac]]:
        """Sum over our indices that stand twice in one ``g_``, unless gamma_5 lies between.

        In d dimensions ``g(a) S g(b) g(a) = 2 g(b) S - g(a) S g(a) g(b)``, and ``g(a) g(a) = d``.
        """
        for k, (head, arguments) in enumerate(functions):
            for dummy in dummies:
                if head != "g_" or arguments.count(dummy) != 2:
                    continue
                i, j = (n for n, name in enumerate(arguments) if name == dummy)
                before, inside, after = arguments[:i], arguments[i + 1 : j], arguments[j + 1 :]
                if any(name in _GAMMA_5 for name in inside):
                    continue
                terms = [(inside, self._dimension * (-1) ** len(inside))]
                for n, name in enumerate(inside):
                    moved = (name, *inside[:n], *inside[n + 1 :])
                    terms.append((moved, self._one * 2 * (-1) ** (len(inside) - 1 - n)))
                for middle, factor in terms:
                    names = (*before, *middle, *after)
                    new = Function("g_" if len(names) > 1 else "gi_", names)
                    replaced = [*functions[:k], new, *functions[k + 1 :]]
                    for simpler, value in self._without_dummies(replaced, dummies):
                        yield simpler, value * factor
                return
        yield functions, self._one

    def _text(self, functions: list[Function], pairs: list[Pair]) -> tuple[int, str]:
        """Write a structure, so that equal ones are spelt alike. The sign may be 0."""
        sign, texts = 1, []
        for function in functions:
            if function.head == "e_":
                given = function.arguments
                first = self._spellings.setdefault(("e_", *sorted(given)), given)
                swaps = sum(a > b for a, b in combinations(map(first.index, given), 2))
                sign *= (-1) ** swaps if len(set(given)) == len(given) else 0
                function = Function("e_", first)
            texts.append(str(function))
        metrics = (self._spellings.setdefault((METRIC, *sorted(pair)), pair) for pair in pairs)
        texts += sorted(self._words.text_of(Function(METRIC, ends)) for ends in metrics)
        return sign, "*".join(texts)


def _joined_gammas(functions: list[Function]) -> list[Function]:
    """Write neighbouring ``g_`` of one spin line as one, as FORM does."""
    joined: list[Function] = []
    for function in functions:
        line = function.arguments[:1]
        if joined and joined[-1].head == function.head == "g_" and joined[-1].arguments[:1] == line:
            joined[-1] = Function("g_", joined[-1].arguments + function.arguments[1:])
        else:
            joined.append(function)
    return joined


def _renumbered(text: str) -> str:
    """Number the dummy indices in the order in which they appear."""
    numbers: dict[str, int] = {}
    return _DUMMY.sub(lambda match: f"N{numbers.setdefault(match[0], len(numbers) + 1)}_?", text)
