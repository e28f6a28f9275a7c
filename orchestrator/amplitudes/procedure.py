"""A reduction table as a FORM procedure that needs no Python."""

import re
from collections.abc import Mapping

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import polynomial_text
from ..errors import InputError
from ..form.text import render
from ..formats import tables
from ..formats.names import Spelling, plain_names
from ..reduction.fixed_values import Values
from ..topology.model import indices_of, lines_of, without_eps
from ..topology.project import COMBINATION, Project
from ..topology.ranges import Bounds, count_within, integrals_within, subsets
from ..topology.sectors import Sectors
from .job import Job

_MOST_INTEGRALS = 1_000_000
_INTERNAL = "Sector|Alive|Table|Rule|Value|Work|Waiting|Equations|Turns"


def _integrals(project: Project, sectors: list[int], rank: int, dots: int) -> list[Monomial]:
    """List all integrals of some of a project's sectors up to a rank and a number of dots."""
    bounds = Bounds(r=project.size + dots, s=rank, d=dots)
    split = [(f, project.families[f], own) for f, own in map(project.split_sector, sectors)]
    if sum(count_within(family, own, bounds) for _, family, own in split) > _MOST_INTEGRALS:
        raise InputError(
            f"--rank {rank} --dots {dots}: more integrals than the limit of {_MOST_INTEGRALS}"
        )
    return [
        project.join(number, monomial)
        for number, family, own in split
        for monomial in integrals_within(family, own, bounds)
    ]


class ProcedureText:
    """Writes a project's values in the user's names, and in internal ones that start with `own`.

    The values `at` go into all that it writes. They are those of the job, or some of them.
    """

    def __init__(self, job: Job, at: Values) -> None:
        self.job, self.at, self.spelling = job, at, Spelling.of(job.project)
        self.names = self.spelling.each(job.notation.names)
        self.momenta = self.spelling.each(job.project.kinematics.momenta)
        self.special = job.project.specialise(without_eps(at))
        (name,) = plain_names([job.project.name], ()).values()
        self.name = self.spelling.head if job.project.is_lone else name
        # FORM drops the leading zeros of each number in a name that stands in <...>.
        self.own = re.sub("(?<![0-9])0+(?=[0-9])", "o", self.name)
        while any(map(self._is_internal, [*self.spelling.names.values(), *self.spelling.heads])):
            self.own += "x"

    def _is_internal(self, name: str) -> bool:
        return bool(re.fullmatch(rf"{self.own}(?:[AMZ][0-9]+|{_INTERNAL})", name))

    def converted(self, value: Frac) -> Frac:
        return self.job.notation.convert(value.substitute(self.at))

    def term(self, master: Monomial, value: Frac) -> str:
        coefficient = tables.form_coefficient(self.converted(value), self.names)
        return f"{self.spelling.integral(master)}*({coefficient})"

    def times(self, value: Frac, factor: str) -> str:
        """Write a number as a number, so that lines can add up to a propagator within ``den``."""
        value = self.converted(value)
        if value.den.is_one():
            return f"{factor}*({polynomial_text(value.num, self.names)})"
        return f"{factor}*({tables.form_coefficient(value, self.names)})"

    def line(self, monomial: Monomial) -> str:
        return f"{self.own}Z{monomial.index(1) + 1}" if any(monomial) else "1"

    def kinematics(self) -> dict[str, object]:
        """Return what the template needs to know of the momenta."""
        kinematics, momenta, spelt = self.special.kinematics, self.momenta, self.spelling.names
        dependent = {spelt[name]: parts for name, parts in kinematics.dependent_momenta.items()}
        loops = range(kinematics.loops)
        return {
            "momenta": [*momenta, *dependent],
            "integrated": [momenta[i] for i in loops]
            + [name for name, parts in dependent.items() if parts.keys() & loops],
            "dependent": {
                name: " + ".join(self.times(c, momenta[j]) for j, c in parts.items()) or "0"
                for name, parts in dependent.items()
            },
        }

    def family(self, number: int) -> dict[str, object]:
        """Return what the template needs to turn momenta into the lines of a family."""
        family, momenta = self.special.families[number], self.momenta
        products: Mapping[str, Polynomial] = {
            f"{momenta[p.i]}.{momenta[p.j]}": v for p, v in family.products_in_lines.items()
        }
        return {
            "head": self.spelling.heads[number],
            "tops": list(map(lines_of, family.top_sectors)),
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
            "external": [
                product for product, terms in products.items() if not any(map(any, terms))
            ],
        }

    def notes(self) -> list[str]:
        """Say what the procedure assumes, and explain its names."""
        job, project = self.job, self.job.project
        kinematics, spelling = project.kinematics, self.spelling
        declared = [*job.notation.names, *kinematics.momenta, *kinematics.dependent_momenta]
        fixed = [f"{spelling.names[project.parameters[k]]} = {v}" for k, v in job.at.items()]
        notes = [tables.TOP_SECTOR_NOTE] if job.settings.top_sector else []
        notes += spelling.notes(declared)
        if fixed:
            notes.append(f"Holds only at {', '.join(fixed)}.")
        for master in map(project.combination, range(1, len(project.combinations) + 1)):
            terms = (self.term(*term) for term in project.meaning(master).items())
            notes.append(f"{spelling.integral(master)} = {' + '.join(terms)}")
        return notes

    def shared(self) -> dict[str, object]:
        """Return what the templates of both kinds of procedure need."""
        project, heads = self.job.project, self.spelling.heads
        return {
            "notes": self.notes(),
            "name": self.name,
            "own": self.own,
            "families": list(map(self.family, range(len(project.families)))),
            "functions": [*heads, COMBINATION] if project.combinations else heads,
            "parameters": self.names,
            "size": project.size,
            **self.kinematics(),
        }


def procedure_text(job: Job, rank: int, dots: int) -> str:
    """Reduce all integrals up to a rank and a number of dots, and write the procedure."""
    project, writer = job.project, ProcedureText(job, job.at)
    alive = [
        project.join_sector(number, sector ^ not_positive)
        for number, family in enumerate(project.families)
        for sector in Sectors(family).nonzero
        if sector in family.top_sectors or not job.settings.top_sector
        # FORM tells sectors by the signs of the indices, and that of a shifted line may be either.
        for not_positive in subsets(family.shifted)
    ]
    integrals = _integrals(project, alive, rank, dots)
    reduced = job.reduce(list(map(job.target, integrals)), job.at)
    table = []
    for integral, row in zip(integrals, reduced):
        number, own = project.split(integral)
        indices = ",".join(map(str, (number, *indices_of(own))))
        table.append((indices, [writer.term(master, c) for master, c in row.items()]))
    words = max((tables.term_words(term) for _, terms in table for term in terms), default=0)
    return render(
        "procedure",
        first=tables.form_comments(tables.size_notes(words)),
        alive=alive or [-1],
        table=table,
        rank=rank,
        dots=dots,
        **writer.shared(),
    )
