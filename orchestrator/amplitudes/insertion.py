"""The reduction table, applied to the coefficients of a collected amplitude as they stream by.

FORM has sorted the amplitude so that all that shares a monomial of the symbols that pass through
comes together. Only the sums for one such monomial are in memory, one for each master and
denominator. That is several times quicker than letting FORM multiply the table in, term by term.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from flint import fmpq_mpoly

from ..algebra.factored import Below, LongSums
from ..algebra.fraction import Frac, context
from ..reduction.fixed_values import Values
from .terms import Master, Piece, merged, powers_of

#: FORM's text of the symbols that pass through, of the u, of the integral, and of its coefficient.
Bracket = tuple[str, str, str, str]
#: The coefficient of each master, or of None for what has no integral.
Row = Mapping[Master | None, Frac] | Mapping[Master, Frac]


class Insertion:
    """Takes the reduction of each integral by its text, and what each u is the inverse of.

    Each coefficient comes multiplied by the variables to the powers in `offsets`.
    """

    def __init__(
        self,
        field: LongSums,
        rows: Mapping[str, Row],
        divisors: Sequence[fmpq_mpoly],
        offsets: Sequence[int],
        at: Values,
    ) -> None:
        self._divisors, self._at = divisors, at
        self._size = size = field.size
        self._field = field
        self._offset = Frac(context(size).term(1, tuple(offsets))).substitute(at).num
        self._times = lru_cache(1 << 16)(merged)  # The same denominators meet again and again.
        self._inverse = lru_cache(1 << 14)(self._over)
        #: For each master, the powers of the variables that all its coefficients are brought over.
        self._lowest: dict[Master | None, list[int]] = {}
        split = {text: [self._split(*term) for term in row.items()] for text, row in rows.items()}
        #: The *classes*: each is a master with the rest of a denominator.
        classes: dict[tuple[Master | None, Below], int] = {}
        self._rows: dict[str, list[tuple[int, fmpq_mpoly]]] = {text: [] for text in split}
        while split:
            text, terms = split.popitem()
            for master, above, below in terms:
                own = dict(below)
                lacking = tuple(top - own.pop(k, 0) for k, top in enumerate(self._lowest[master]))
                number = classes.setdefault((master, tuple(own.items())), len(classes))
                self._rows[text].append((number, above * context(size).term(1, lacking)))
        self._classes = list(classes)

    def _split(self, master: Master | None, value: Frac) -> tuple[Master | None, fmpq_mpoly, Below]:
        value = value if value.size == self._size else value.embed(self._size)
        number, below = self._field.split(value.den)
        lowest = self._lowest.setdefault(master, [0] * self._size)
        for k, power in below:
            if k < self._size:
                lowest[k] = max(lowest[k], power)
        return master, value.num / number, below

    def _over(self, inverses: str) -> tuple[fmpq_mpoly, Below]:
        """Return the value of a product of u, over the offset."""
        number, below = self._field.split(self._offset)
        above = context(self._size).constant(1 / number)
        for name, power in powers_of(inverses).items():
            factor = Frac(self._divisors[int(name[1:])]).embed(self._size).substitute(self._at).num
            if power < 0:
                above *= factor**-power
            else:
                number, parts = self._field.split(factor)
                above, below = above / number**power, merged(below, parts * power)
        return above, below

    def pieces(self, brackets: Iterable[Bracket]) -> Iterator[Piece]:
        """Yield the result."""
        for symbols, group in groupby(brackets, itemgetter(0)):
            sums: dict[Master | None, dict[Below, fmpq_mpoly]] = {}
            for inverses, part in groupby(group, itemgetter(1)):
                factor, divisor = self._inverse(inverses)
                for master, terms in self._reduced(part).items():
                    below, above = self._field.total(terms)
                    below, gathered = self._times(below, divisor), sums.setdefault(master, {})
                    gathered[below] = above * factor + gathered.get(below, 0)
            powers = powers_of(symbols)
            for master in sorted(sums, key=lambda master: (master is not None, master)):
                below, above = self._field.total(sums[master])
                if not above.is_zero():
                    below = self._times(below, tuple(enumerate(self._lowest[master])))
                    yield Piece(master, powers, self._field.cancelled(above, below))

    def _reduced(self, part: Iterable[Bracket]) -> dict[Master | None, dict[Below, fmpq_mpoly]]:
        """Reduce some brackets, and return the sum for each master and denominator."""
        ring, rows = context(self._size), self._rows
        values = {f"x{k}": value for k, value in self._at.items()}
        sums: dict[int, fmpq_mpoly] = {}
        for _, _, integral, text in part:
            if row := rows[integral]:
                coefficient = fmpq_mpoly(text, ring)
                if values:
                    coefficient = coefficient.subs(values)
                for number, above in row:
                    if number in sums:
                        sums[number].iadd(coefficient * above)
                    else:
                        sums[number] = coefficient * above
        found: dict[Master | None, dict[Below, fmpq_mpoly]] = {}
        for number, value in sums.items():
            master, below = self._classes[number]
            found.setdefault(master, {})[below] = value
        return found
