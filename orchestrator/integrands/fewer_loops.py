"""Products of propagators that lack some loops, as those of a counterterm's diagram do.

Over all loops such a product integrates to zero. To integrate it over just the loops that it has,
the loop momenta are changed so that it holds only the first few. Its lines are then those of the
same kinematics with fewer loops, and are placed in families of their own.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from ..algebra.linear import Row, row_reduce
from ..errors import InputError
from ..symmetry.lines import Lines, LineSet
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Linear, Topology, loop_products
from ..topology.project import Project
from ..topology.scope import Dot
from ..topology.sectors import quadratic_form


def project_with_loops(project: Project, loops: int) -> Project:
    """Return the kinematics of a project with only its first loop momenta, and with no family."""
    full = project.kinematics
    products = loop_products(loops, loops + len(full.external_momenta))
    legs = {
        name: {j - full.loops + loops: value for j, value in parts.items()}
        for name, parts in full.dependent_momenta.items()
        if all(j >= full.loops for j in parts)
    }
    kinematics = Topology(
        name=f"{project.name}{loops}loop",
        loop_momenta=full.loop_momenta[:loops],
        external_momenta=full.external_momenta,
        invariants=full.invariants,
        gram=full.gram,
        lines=tuple({product: full.one} for product in products),
        line_names=tuple(f"D{k + 1}" for k in range(len(products))),
        top_sectors=(),
        dependent_momenta=legs,
        fixed=full.fixed,
    )
    return Project(kinematics.name, kinematics, ())


class LoopSpans:
    """Finds the combinations of loop momenta that some lines depend on."""

    def __init__(self, lines: Lines) -> None:
        self._lines, self._kinematics = lines, lines.kinematics
        self._of_line: dict[int, dict[str, Row]] = {}
        self._spans: dict[frozenset[str], list[Row]] = {}

    def of(self, product: LineSet) -> list[Row]:
        """Return a basis of the combinations. Its length is the product's number of loops."""
        rows: dict[str, Row] = {}
        for number in product:
            if number not in self._of_line:
                self._of_line[number] = self._combinations(self._lines[number].linear)
            rows |= self._of_line[number]
        if (key := frozenset(rows)) not in self._spans:
            self._spans[key] = list(row_reduce(rows.values()).values())
        return self._spans[key]

    def _combinations(self, line: Linear) -> dict[str, Row]:
        """Return what a line multiplies each momentum by, keyed by its text."""
        form = quadratic_form(self._kinematics, line)
        columns = zip(*(a + b for a, b in zip(form.a, form.b)))
        basis = row_reduce({i: c for i, c in enumerate(column) if c} for column in columns)
        return {self._kinematics.momentum_text(row): row for row in basis.values()}


class FewerLoops:
    """Passes between some kinematics and the same with fewer loops."""

    def __init__(self, full: Topology, loops: int) -> None:
        self._full, self._loops, self._absent = full, loops, full.loops - loops

    def gathering(self, span: Sequence[Row]) -> MomentumMap:
        """Return the change, with Jacobian 1, that makes a span that of the first loop momenta."""
        full, loops = self._full, self._loops
        for kept in combinations(range(full.loops), loops):
            order = [*kept, *(i for i in range(full.loops) if i not in kept)]
            basis = row_reduce({order.index(i): c for i, c in row.items()} for row in span)
            values = [value for row in basis.values() for value in row.values()]
            # With fractions, the measure of the new loop momenta would depend on the choice.
            if max(basis) < loops and all(v.is_number() and v.number().q == 1 for v in values):
                images: dict[int, Row] = {}
                for new, old in enumerate(order):
                    others = {j: -c for j, c in basis.get(new, {}).items() if j != new}
                    images[old] = {new: full.one, **others}
                return MomentumMap.of_loops(full, [images[i] for i in range(full.loops)])
        held = ", ".join(map(full.momentum_text, span))
        raise InputError(
            f"a term holds the loop momenta only through {held}, so its measure is not plain; "
            "write it in as many loop momenta as it has loops"
        )

    def lowered(self, line: Linear) -> Linear:
        """Write a line that holds only the first loop momenta in the smaller kinematics."""
        return _renumbered(line, self._loops, -self._absent)

    def family(self, lower: Topology) -> Topology:
        """Write a family in all loop momenta. Products with the absent ones are its last lines."""
        full, absent = self._full, range(self._loops, self._full.loops)
        lines = [_renumbered(line, self._loops, self._absent) for line in lower.lines]
        lines += [{p: full.one} for p in full.products if p.i in absent or p.j in absent]
        return replace(
            full,
            name=lower.name,
            lines=tuple(lines),
            top_sectors=lower.top_sectors,
            cut=lower.cut,
            zero_sectors=lower.zero_sectors,
            single_zero_sectors=lower.single_zero_sectors,
            power_shifts=lower.power_shifts,
        )

    def shift(self, first: MomentumMap, lower: MomentumMap) -> MomentumMap:
        """Follow a change of all loop momenta by one in the smaller kinematics."""
        images = [
            {j if j < self._loops else j + self._absent: c for j, c in row.items()}
            for row in lower.images[: self._loops]
        ]
        return first.then(MomentumMap.of_loops(self._full, images))


def _renumbered(line: Linear, loops: int, step: int) -> Linear:
    """Move the positions of the external momenta, which follow the first `loops` ones."""
    return {
        Dot(p.i, p.j + step) if p and p.j >= loops else p: value
        for p, value in line.items()
        if value
    }


def by_loops(project: Project, given: Iterable[Project]) -> Mapping[int, Project]:
    """Return a project for each smaller number of loops: the one given, or one with no family."""
    full, found = project.kinematics, dict[int, Project]()
    heads = {family.name.replace("_", "") for family in project.families}
    for lower in given:
        own, loops = lower.kinematics, lower.kinematics.loops
        subject = f"--fewer-loops: {lower.name}"
        if loops >= full.loops or loops in found:
            raise InputError(f"{subject} needs a number of loops of its own, below {full.loops}")
        for key in ("external_momenta", "invariants", "fixed", "gram"):
            if getattr(own, key) != getattr(full, key):
                differing = "scalar_products" if key == "gram" else key
                raise InputError(f"{subject} and {project.name} differ in their {differing}")
        for family in lower.families:
            if (head := family.name.replace("_", "")) in heads:
                raise InputError(f"--fewer-loops: two families are called {family.name}")
            heads.add(head)
        found[loops] = lower
    return {n: found.get(n) or project_with_loops(project, n) for n in range(1, full.loops)}
