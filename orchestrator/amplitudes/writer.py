"""Writing a reduced amplitude as one FORM sum."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from ..algebra.fraction import Frac
from ..algebra.series import laurent_series
from ..formats import tables
from ..formats.names import Spelling
from .amplitude import Piece
from .job import Job


def amplitude_lines(
    job: Job, pieces: Iterable[Piece], symbols: Sequence[str], eps_order: int | None
) -> Iterator[str]:
    """Yield one line for each master, monomial in `symbols` and, if expanded, power of eps."""
    spelling, empty = Spelling.of(job.topology), True
    names = spelling.each(job.notation.names)
    for piece in pieces:
        master = piece.master
        factors = [] if master is None else [tables.form_integral(spelling.head, master)]
        factors += [symbols[j] + (f"^{e}" if e != 1 else "") for j, e in piece.powers.items()]
        variables = [*names, *(symbols[j] for j in piece.inner)]
        series: dict[int, Frac] = {0: job.notation.convert(piece.value)}
        if eps_order is not None:
            series = laurent_series(piece.value, eps_order)
        for order, value in series.items():
            if value:
                power = [f"eps^{order}"] if order else []
                coefficient = tables.form_coefficient(value, variables)
                yield " + " + "*".join([*factors, *power, f"({coefficient})\n"])
                empty = False
    if empty:
        yield " 0\n"


def write_sum(job: Job, lines: Iterable[str], stream: TextIO) -> str:
    """Write the lines of a sum, and return the comments that must go before them."""
    words = 0
    for line in lines:
        words = max(words, tables.term_words(line))
        stream.write(line)
    notes = tables.size_notes(words) + [tables.TOP_SECTOR_NOTE] * job.settings.top_sector
    return tables.form_comments(notes + Spelling.of(job.topology).notes(job.notation.names))
