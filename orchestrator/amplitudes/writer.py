"""Writing a reduced amplitude as one FORM sum."""

from collections.abc import Iterable, Iterator, Sequence

from ..algebra.fraction import Frac
from ..algebra.series import laurent_series
from ..formats.notation import Notation
from ..formats.tables import form_coefficient, form_integral, spelling
from .amplitude import Piece


def amplitude_lines(
    notation: Notation, pieces: Iterable[Piece], symbols: Sequence[str], eps_order: int | None
) -> Iterator[str]:
    """Yield one line for each master, monomial in `symbols` and, if expanded, power of eps."""
    (head, names), empty = spelling(notation), True
    for piece in pieces:
        factors = [] if piece.master is None else [form_integral(head, piece.master)]
        factors += [symbols[j] + (f"^{e}" if e != 1 else "") for j, e in piece.powers.items()]
        series: dict[int, Frac] = {0: notation.convert(piece.value)}
        if eps_order is not None:
            series = laurent_series(piece.value, eps_order)
        for order, value in series.items():
            if value:
                coefficient = form_coefficient(value, [*names, *(symbols[j] for j in piece.inner)])
                yield " + " + "*".join(
                    [*factors, *([f"eps^{order}"] if order else []), f"({coefficient})\n"]
                )
                empty = False
    if empty:
        yield " 0\n"
