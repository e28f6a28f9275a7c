"""A reduction table as a FORM procedure that needs no Python."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..form.text import render
from ..formats.notation import Notation, plain_names
from ..formats.tables import form_coefficient, form_integral, spelling
from ..topology.model import indices_of, lines_of


def procedure_text(
    notation: Notation,
    table: Mapping[Monomial, Polynomial],
    alive: Sequence[int],
    at: Mapping[int, fmpq],
    bounds: Mapping[str, int],
) -> str:
    """Write the procedure. `bounds` are its ``rank`` and ``dots``."""
    topology = notation.topology
    head, names = spelling(notation)
    spelt = plain_names(topology.scope.names)
    momenta = [spelt[name] for name in topology.momenta]

    def times(value: Frac, factor: str) -> str:
        return f"{factor}*({form_coefficient(notation.convert(value.substitute(at)), names)})"

    def in_lines(terms: Polynomial) -> str:
        parts = [times(c, f"{head}Z{m.index(1) + 1}" if any(m) else "1") for m, c in terms.items()]
        return " + ".join(parts) or "0"

    return render(
        "procedure",
        head=head,
        parameters=names,
        momenta=momenta + [spelt[name] for name in topology.dependent_momenta],
        loops=topology.loops,
        size=topology.size,
        dependent={
            spelt[name]: " + ".join(times(c, momenta[j]) for j, c in parts.items()) or "0"
            for name, parts in topology.dependent_momenta.items()
        },
        products={
            f"{momenta[p.i]}.{momenta[p.j]}": in_lines(v)
            for p, v in topology.products_in_lines.items()
        },
        tops=list(map(lines_of, topology.top_sectors)),
        alive=list(alive) or [-1],
        table=[
            (
                ",".join(map(str, indices_of(integral))),
                [times(c, form_integral(head, m)) for m, c in terms.items()],
            )
            for integral, terms in table.items()
        ],
        **bounds,
    )
