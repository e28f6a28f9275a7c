"""Writing a reduced amplitude as one FORM sum."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import TextIO

from flint import fmpq, fmpq_mpoly, fmpz

from ..algebra.fraction import Frac, primitive
from ..algebra.polynomial import Monomial
from ..algebra.series import laurent_series
from ..formats import tables
from ..formats.names import Spelling
from .imaginary import with_real_denominator
from .job import Job
from .quotients import Piece, Quotient
from .structures import Structures
from .terms import powers_text
from .vocabulary import Vocabulary

#: A function's argument must fit in one FORM term, so a numerator is cut into such lengths.
_PIECE = 12_000
_SAMPLES = 24
_SIGN = re.compile(r"[-+]")
_DUMMIES_NOTE = "Tensor reduction left dummy indices N1_?, ...: give FORM the Dimension d."


class Writer:
    """Writes one line for each master, monomial that passes through and, if asked, power of eps."""

    def __init__(
        self, job: Job, words: Vocabulary, structures: Structures, eps_order: int | None
    ) -> None:
        denominators, self._words = words.denominators, words
        self._job, self._known, self._order = job, denominators, eps_order
        self._structures, self._spelling = structures, Spelling.of(job.project)
        inner = [denominators.symbols[j] for j in denominators.inner]
        self._names = [*self._spelling.each(job.notation.names), *inner]
        self._below: dict[str, tuple[fmpq, str]] = {}
        self._combinations: set[int] = set()
        self._spellings = {n: Spelling.of(own.project) for n, own in job.by_loops.items()}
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
        notes = tables.size_notes(words) + [tables.TOP_SECTOR_NOTE] * self._job.settings.top_sector
        notes += self._spelling.notes(self._job.notation.names)
        for head, loops in sorted(self._lower.items()):
            notes.append(f"{head} is a family of {loops}-loop integrals.")
        if kept := self._words.kept_in_place:
            notes.append(
                f"These names stand among functions, and kept their places: {', '.join(kept)}."
            )
            notes.append("--rename NAME=NAME says that one is a symbol, and so commutes.")
        notes += [_DUMMIES_NOTE] * self._structures.made_dummies
        return tables.form_comments([*notes, *map(self._definition, sorted(self._combinations))])

    def _definition(self, number: int) -> str:
        project, integral = self._job.project, self._spelling.integral
        master = project.combination(number)
        terms = (
            f"{integral(m)}*({self._coefficient(Quotient.of(c))})"
            for m, c in project.meaning(master).items()
        )
        return f"{integral(master)} = {' + '.join(terms)}"

    def _master(self, master: Monomial) -> str:
        """Write a master, and note what the comments must say of it."""
        owner, own = self._job.owner(master)
        text = self._spellings[owner.loops].integral(own)
        if owner is not self._job:
            self._lower[text.partition("(")[0]] = owner.loops
        elif number := owner.project.combination_number(own):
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
        value = piece.value
        if (unit := self._known.position(self._known.imaginary)) is not None:
            value = Quotient.of(with_real_denominator(value.fraction(), unit))
        series = {0: value}
        if self._order is not None:
            expanded = laurent_series(value.fraction(), self._order)
            series = {order: Quotient.of(c) for order, c in expanded.items()}
        for order, term in series.items():
            if not term.above.is_zero():
                power = [f"eps^{order}"] if order else []
                yield " + " + "*".join([*factors, *power, f"({self._coefficient(term)})\n"])

    def _coefficient(self, value: Quotient) -> str:
        """Write a fraction with ``num`` and ``den``; a polynomial stays bare."""
        above, below = self._converted(value.above), []
        number = fmpq(1)
        for factor, power in value.below:
            if (key := str(factor)) not in self._below:
                content, plain = primitive(self._converted(factor))
                self._below[key] = content, f"den({self._named(str(plain))})"
            content, text = self._below[key]
            number /= content**power
            below.append(text + f"^{power}" * (power > 1))
        whole, divisor = _with_integers(above * number)
        if divisor == 1 and not below:
            return self._named(whole)
        parts = [f"num({self._named(part)})" for part in _cut(whole)]
        first = parts[0] if len(parts) == 1 else f"({'+'.join(parts)})"
        below.sort(key=lambda text: (len(text.partition(")")[0]), text))
        return "*".join([first, *[f"den({divisor})"] * (divisor != 1), *below])

    def _converted(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return self._job.notation.convert(Frac(polynomial)).num

    def _named(self, text: str) -> str:
        """Put the user's names into the text of a polynomial."""
        text = text.replace(" ", "")
        for k in reversed(range(len(self._names))):
            text = text.replace(f"x{k}", f"{{{k}}}")
        return text.format(*self._names)


def _with_integers(polynomial: fmpq_mpoly) -> tuple[str, fmpz]:
    """Return the text of the least multiple that has integer coefficients, and that factor.

    A few coefficients nearly always tell the factor, and the text shows whether they did.
    """
    count, divisor = len(polynomial), fmpz(1)
    for k in range(0, count, count // _SAMPLES + 1):
        divisor = divisor.lcm(polynomial.coefficient(k).q)
    text = str(polynomial * divisor)
    if "/" in text:
        divisor *= reduce(fmpz.lcm, map(fmpz, set(re.findall(r"/(\d+)", text))))
        text = str(polynomial * divisor)
    return text, divisor


def _cut(text: str) -> Iterator[str]:
    """Cut the text of a polynomial between its terms."""
    start = 0
    while sign := _SIGN.search(text, start + _PIECE):
        yield text[start : sign.start()].lstrip("+")
        start = sign.start()
    yield text[start:].lstrip("+")
