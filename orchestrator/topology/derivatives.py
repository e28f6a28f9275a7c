"""The derivative of an integral in an invariant, as a sum of integrals. Nothing is reduced here.

An invariant x enters a line explicitly, and through the external momenta. These move by
``dp/dx = C p``, for any matrix C that changes their Gram matrix G as it should:
``C G + G C^T = dG/dx``. The tadpole ``1/(l^2-m2)`` has the derivative ``1/(l^2-m2)^2``:

>>> from .build import Description, build_topology
>>> from .project import as_project
>>> tadpole = build_topology(Description("", "tadpole", ["l"], ["l^2-m2"], invariants=["m2"]))
>>> Derivative(as_project(tadpole), 1).of({(-1,): tadpole.one})
{(-2,): Frac('1')}
"""

from collections.abc import Iterable, Sequence

from ..algebra.fraction import Frac
from ..algebra.linear import Row, combine, invert, row_reduce
from ..algebra.polynomial import (
    Polynomial,
    accumulate,
    add_multiple,
    product,
    times,
    unit_monomial,
)
from ..algebra.roots import total_derivative
from ..errors import InputError
from .model import Linear, Topology
from .project import Project
from .scope import Dot


def motion(gram: Sequence[Sequence[Frac]], position: int) -> list[Row]:
    """Return the rows of C for the parameter at a position: ``G' G^-1 / 2`` if G has an inverse.

    Otherwise let H invert a largest regular block of G, and take ``G' H - G H G' H / 2``. That
    misses only the change of G between its null vectors, which is zero since they stay null.
    """
    rows = [{j: value for j, value in enumerate(row) if value} for row in gram]
    regular = sorted(row_reduce(rows))
    block = invert([[gram[i][j] for j in regular] for i in regular])
    assert block is not None
    inverse = dict(zip(regular, (dict(zip(regular, row)) for row in block)))
    h = [inverse.get(i, {}) for i in range(len(gram))]
    moved = [
        combine({j: value.derivative(position) for j, value in row.items()}, h) for row in rows
    ]
    result = [dict(row) for row in moved]
    for into, row in zip(result, rows):
        halved = {j: value / 2 for j, value in combine(row, h).items()}
        add_multiple(into, combine(halved, moved), -1)
    return result


def by_line(family: Topology, integrands: Polynomial, line: int) -> Polynomial:
    """Differentiate a sum of integrands by one of the lines, whose power may be shifted."""
    shift, step = family.power_shifts.get(line, 0), unit_monomial(family.size, line, -1)
    terms = ((times(m, step), value * (m[line] - shift)) for m, value in integrands.items())
    return {monomial: value for monomial, value in terms if value}


def in_shifts(project: Project) -> set[int]:
    """Return the positions of the parameters on which the power of some line depends."""
    shifts = (shift for family in project.families for shift in family.power_shifts.values())
    return {position for shift in shifts for position in shift.variables()}


class Derivative:
    """Differentiates the integrals of a project in the parameter at one `position`."""

    def __init__(self, project: Project, position: int) -> None:
        if position in in_shifts(project):
            raise InputError(
                f"the power of a propagator depends on {project.parameters[position]}, so the "
                "derivative in it has a logarithm, and is no integral of the family"
            )
        self._project, self._position = project, position
        self._motion = motion(project.kinematics.gram, position)
        self._lines = [
            [self._of_line(family, line) for line in family.lines] for family in project.families
        ]

    def _of_line(self, family: Topology, line: Linear) -> Polynomial:
        change: Linear = {}
        for dot, value in line.items():
            accumulate(change, dot, value.derivative(self._position))
            if dot is not None and dot.j >= family.loops:
                for leg, speed in self._motion[dot.j - family.loops].items():
                    accumulate(change, Dot(dot.i, family.loops + leg), value * speed)
        result: Polynomial = {}
        constant = {unit_monomial(family.size): family.one}
        for dot, value in change.items():
            add_multiple(result, constant if dot is None else family.products_in_lines[dot], value)
        return result

    def of(self, terms: Polynomial) -> Polynomial:
        """Differentiate a sum of plain integrals, with its coefficients."""
        project = self._project
        result: Polynomial = {}
        for integral, value in terms.items():
            change = total_derivative(value, self._position, project.kinematics.roots)
            accumulate(result, integral, change)
            family, own = project.split(integral)
            for k, of_line in enumerate(self._lines[family]):
                part = product(by_line(project.families[family], {own: value}, k), of_line)
                add_multiple(result, project.join_terms(family, part), 1)
        return result


def is_epsilon_form(entries: Iterable[Frac]) -> bool:
    """Tell whether each entry is eps times a function of the invariants."""
    return all(0 not in (value / Frac.variable(value.size, 0)).variables() for value in entries)
