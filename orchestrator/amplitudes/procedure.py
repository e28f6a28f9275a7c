"""A reduction table as a FORM procedure that needs no Python."""

import re
from collections.abc import Mapping

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import polynomial_text
from ..errors import InputError
from ..form.text import render
from ..formats import tables
from ..formats.names import Spelling
from ..topology.model import Topology, indices_of, lines_of
from ..topology.ranges import Bounds, count_within, integrals_within
from ..topology.sectors import Sectors
from .job import Job

_MOST_INTEGRALS = 1_000_000


def _integrals(topology: Topology, sectors: list[int], rank: int, dots: int) -> list[Monomial]:
    """List all integrals of some sectors up to a rank and a number of dots."""
    bounds = Bounds(r=topology.size + dots, s=rank, d=dots)
    if sum(count_within(topology, sector, bounds) for sector in sectors) > _MOST_INTEGRALS:
        raise InputError(
            f"--rank {rank} --dots {dots}: more integrals than the limit of {_MOST_INTEGRALS}"
        )
    return [m for sector in sectors for m in integrals_within(topology, sector, bounds)]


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


def procedure_text(job: Job, rank: int, dots: int) -> str:
    """Reduce all integrals up to a rank and a number of dots, and write the procedure."""
    topology, writer = job.topology, _Writer(job)
    alive = Sectors(topology).nonzero
    if job.settings.top_sector:
        alive = [sector for sector in alive if sector in topology.top_sectors]
    table = [
        (",".join(map(str, indices_of(integral))), [writer.term(m, c) for m, c in terms.items()])
        for integral, terms in job.table(_integrals(topology, alive, rank, dots), job.at).items()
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
        rank=rank,
        dots=dots,
        **writer.kinematics(),
    )
