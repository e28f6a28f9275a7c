"""A reduction table as a FORM procedure that needs no Python."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, monomials_of_degree
from ..algebra.printing import polynomial_text
from ..errors import InputError
from ..form.text import render
from ..formats import tables
from ..formats.names import Spelling
from ..topology.model import Topology, indices_of, lines_of
from ..topology.sectors import Sectors
from .job import Job

_MOST_INTEGRALS = 1_000_000


@dataclass(frozen=True)
class Bounds:
    """The highest degree of a numerator, and the most powers of propagators beyond the first."""

    rank: int
    dots: int


def integrals_within(topology: Topology, sectors: list[int], bounds: Bounds) -> list[Monomial]:
    """List all integrals of some sectors within the bounds."""
    size, rank, dots = topology.size, bounds.rank, bounds.dots
    lines = [sector.bit_count() for sector in sectors]
    count = sum(math.comb(n + dots, dots) * math.comb(size - n + rank, rank) for n in lines)
    if count > _MOST_INTEGRALS:
        raise InputError(
            f"--rank {rank} --dots {dots}: more integrals than the limit of {_MOST_INTEGRALS}"
        )
    integrals = []
    for sector in sectors:
        below, corner = lines_of(sector), topology.corner(sector)
        above = [k for k in range(size) if k not in below]
        raised = [m for d in range(dots + 1) for m in monomials_of_degree(size, below, d)]
        numerators = [m for d in range(rank + 1) for m in monomials_of_degree(size, above, d)]
        integrals += [
            tuple(c - a + b for c, a, b in zip(corner, r, n)) for r in raised for n in numerators
        ]
    return integrals


class _Writer:
    """Writes a family's values in the user's names, and in internal ones that start with `own`."""

    def __init__(self, job: Job) -> None:
        self.job, self.spelling = job, Spelling.of(job.topology)
        self.names = self.spelling.each(job.notation.names)
        self.momenta = self.spelling.each(job.topology.momenta)
        self.own = self.spelling.head
        while any(map(self._is_internal, self.spelling.names.values())):
            self.own += "x"

    def _is_internal(self, name: str) -> bool:
        return bool(re.fullmatch(rf"{self.own}(?:[AMZ][0-9]+|Sector|Alive|Table)", name))

    def _converted(self, value: Frac) -> Frac:
        return self.job.notation.convert(value.substitute(self.job.at))

    def term(self, master: Monomial, value: Frac) -> str:
        coefficient = tables.form_coefficient(self._converted(value), self.names)
        return f"{tables.form_integral(self.spelling.head, master)}*({coefficient})"

    def times(self, value: Frac, factor: str) -> str:
        """Write a number as a number, so that lines can add up to a propagator within ``den``."""
        value = self._converted(value)
        if value.den.is_one():
            return f"{factor}*({polynomial_text(value.num, self.names)})"
        return f"{factor}*({tables.form_coefficient(value, self.names)})"

    def line(self, monomial: Monomial) -> str:
        return f"{self.own}Z{monomial.index(1) + 1}" if any(monomial) else "1"

    def kinematics(self) -> dict[str, object]:
        """Return what the template needs to turn momenta into lines."""
        topology, momenta, spelt = self.job.topology, self.momenta, self.spelling.names
        special = topology.specialise({k: value for k, value in self.job.at.items() if k})
        products: Mapping[str, Polynomial] = {
            f"{momenta[p.i]}.{momenta[p.j]}": v for p, v in special.products_in_lines.items()
        }
        dependent = {spelt[name]: parts for name, parts in special.dependent_momenta.items()}
        loops = range(topology.loops)
        return {
            "momenta": [*momenta, *dependent],
            "integrated": [momenta[i] for i in loops]
            + [name for name, parts in dependent.items() if parts.keys() & loops],
            "dependent": {
                name: " + ".join(self.times(c, momenta[j]) for j, c in parts.items()) or "0"
                for name, parts in dependent.items()
            },
            "products": {
                product: " + ".join(self.times(c, self.line(m)) for m, c in terms.items()) or "0"
                for product, terms in products.items()
            },
            "inverses": {
                product: self.times(1 / c, f"1/{self.line(m)}")
                for product, terms in products.items()
                for m, c in terms.items()
                if len(terms) == 1 and any(m)
            },
        }


def procedure_text(job: Job, bounds: Bounds) -> str:
    """Reduce all integrals within the bounds, and write the procedure."""
    topology, writer = job.topology, _Writer(job)
    alive = Sectors(topology).nonzero
    if job.settings.top_sector:
        alive = [sector for sector in alive if sector in topology.top_sectors]
    table = [
        (",".join(map(str, indices_of(integral))), [writer.term(m, c) for m, c in terms.items()])
        for integral, terms in job.table(integrals_within(topology, alive, bounds), job.at).items()
    ]
    words = max((tables.term_words(term) for _, terms in table for term in terms), default=0)
    declared = [*job.notation.names, *topology.momenta, *topology.dependent_momenta]
    fixed = [f"{writer.spelling.names[topology.parameters[k]]} = {v}" for k, v in job.at.items()]
    notes = [tables.TOP_SECTOR_NOTE] * job.settings.top_sector + writer.spelling.notes(declared)
    notes += [f"Holds only at {', '.join(fixed)}."] * bool(fixed)
    return render(
        "procedure",
        first=tables.form_comments(tables.size_notes(words)),
        notes=notes,
        head=writer.spelling.head,
        own=writer.own,
        parameters=writer.names,
        size=topology.size,
        tops=list(map(lines_of, topology.top_sectors)),
        alive=alive or [-1],
        table=table,
        rank=bounds.rank,
        dots=bounds.dots,
        **writer.kinematics(),
    )
