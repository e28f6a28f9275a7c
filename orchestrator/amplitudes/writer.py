"""Writing a reduced amplitude as one FORM sum."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TextIO

from flint import fmpq, fmpq_mpoly

from ..algebra.factored import Factored
from ..algebra.fraction import Frac, primitive
from ..algebra.printing import polynomial_text
from ..formats import tables
from ..formats.names import Spelling
from .amplitude import Amplitude
from .job import Jobs
from .structures import Structures
from .terms import Master, Piece, powers_text

_DUMMIES_NOTE = "Tensor reduction left dummy indices N1_?, ...: give FORM the Dimension d."


class Writer:
    """Writes one line for each master, monomial that passes through and, if asked, power of eps."""

    def __init__(
        self, jobs: Jobs, amplitude: Amplitude, structures: Structures, eps_order: int | None
    ) -> None:
        self._job, self._structures, self._order = jobs[max(jobs)], structures, eps_order
        self._words, self._known = amplitude.source.words, amplitude.denominators
        self._field = amplitude.field
        self._spellings = {loops: Spelling.of(job.project) for loops, job in jobs.items()}
        self._spelling = self._spellings[max(jobs)]
        inner = [self._known.symbols[j] for j in self._known.inner]
        self._names = [*self._spelling.each(self._job.notation.names), *inner]
        self._factor = cache(self._factor_text)
        #: The last value and its text. The many parts of a tensor share few values.
        self._last: tuple[Factored | None, list[str]] = None, []
        self._combinations: set[int] = set()
        #: The number of loops of each family with fewer that the result holds.
        self._lower: dict[str, int] = {}

    def write(self, pieces: Iterable[Piece], stream: TextIO) -> str:
        """Write the sum, and return the comments that must go before it."""
        words = 0
        for piece in pieces:
            for line in self._lines(piece):
                words = max(words, tables.term_words(line))
                stream.write(line)
        if not words:
            stream.write(" 0\n")
        notes = tables.size_notes(words)
        if self._job.settings.top_sector:
            notes.append(tables.TOP_SECTOR_NOTE)
        notes += self._spelling.notes(self._job.notation.names)
        for head, loops in sorted(self._lower.items()):
            notes.append(f"{head} is a family of {loops}-loop integrals.")
        if kept := self._words.kept_in_place:
            notes.append(
                f"These names stand among functions, and kept their places: {', '.join(kept)}."
            )
            notes.append("--rename NAME=NAME says that one is a symbol, and so commutes.")
        if self._structures.made_dummies:
            notes.append(_DUMMIES_NOTE)
        return tables.form_comments([*notes, *map(self._definition, sorted(self._combinations))])

    def _definition(self, number: int) -> str:
        project, integral = self._job.project, self._spelling.integral
        master = project.combination(number)
        terms = (
            f"{integral(m)}*({self._coefficient(self._field.of(c.embed(self._field.size)))})"
            for m, c in project.meaning(master).items()
        )
        return f"{integral(master)} = {' + '.join(terms)}"

    def _master(self, master: Master) -> str:
        """Write a master, and note what the comments must say of it."""
        text = self._spellings[master.loops].integral(master.monomial)
        if master.loops < self._job.loops:
            self._lower[text.partition("(")[0]] = master.loops
        elif number := self._job.project.combination_number(master.monomial):
            self._combinations.add(number)
        return text

    def _position(self, name: str) -> tuple[int, float]:
        """Tell where a y, or the shape, stands in a product."""
        return self._words.order.get(name, -1), math.inf if name == "shape" else int(name[1:])

    def _lines(self, piece: Piece) -> Iterator[str]:
        factors = [] if piece.master is None else [self._master(piece.master)]
        for name in sorted(piece.powers, key=self._position):
            if name != "shape":
                factors += powers_text([(self._known.symbols[int(name[1:])], piece.powers[name])])
            elif shape := self._structures.shapes[piece.powers[name]]:
                factors.append(shape)
        if piece.value is not self._last[0]:
            self._last = piece.value, list(self._orders(piece.value))
        for text in self._last[1]:
            yield " + " + "*".join([*factors, text])

    def _orders(self, value: Factored) -> Iterator[str]:
        """Write the end of each line that a value takes: any power of eps, and its coefficient."""
        field = self._field
        if (unit := self._known.position(self._known.imaginary)) is not None:
            value = field.of(_with_real_denominator(field.fraction(value), unit))
        series = {0: value} if self._order is None else field.series(value, self._order)
        for order, term in series.items():
            if not term.top.is_zero():
                power = f"eps^{order}*" if order else ""
                yield f"{power}({self._coefficient(term)})\n"

    def _coefficient(self, value: Factored) -> str:
        number, below = fmpq(1), []
        for j, power in value.powers.items():
            content, text = self._factor(j)
            number /= content**power
            below.append((text, power))
        below.sort(key=lambda pair: (len(pair[0].partition(")")[0]), pair))
        return tables.form_fraction(self._converted(value.top) * number, below, self._names)

    def _factor_text(self, number: int) -> tuple[fmpq, str]:
        """Write a factor of the field as a number times a polynomial with integers."""
        content, plain = primitive(self._converted(self._field.factors[number]))
        return content, polynomial_text(plain, self._names)

    def _converted(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return self._job.notation.convert(Frac(polynomial)).num


def _with_real_denominator(value: Frac, position: int) -> Frac:
    """Use that the variable at `position` squares to -1.

    >>> _with_real_denominator(2 / (1 + Frac.variable(1, 0)), 0)
    Frac('-x0 + 1')
    """
    if position not in value.variables():
        return value
    square = value.num.context().gen(position) ** 2 + 1
    below = value.den % square
    conjugate = 2 * below.subs({f"x{position}": 0}) - below
    return Frac.quotient(value.num * conjugate % square, below * conjugate % square)
