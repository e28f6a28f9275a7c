"""The derivatives of the integrand that tensor reduction asks for if there are null momenta.

The symbol ``dIlJ`` differentiates the rest of its term by the scalar product ``qI.qJ``. By the
chain rule it is a sum of the symbols ``vK``, which differentiate by the line ``zK`` of the term's
family. That raises propagators and lowers numerators, so no term needs another family.

What is left then is a scalar integral, in which every product with a null momentum counts as zero.
So the scalar products that tensor reduction brings, which no d acts on, wait as symbols ``qIlJ``
and are then written in fewer lines. Lines that differ by a null momentum become one.
"""

from collections.abc import Sequence
from functools import cache
from math import prod

from ..algebra.linear import Row, row_reduce
from ..algebra.polynomial import accumulate, add_multiple
from ..errors import InputError
from ..symmetry.momentum_map import MomentumMap
from ..topology.gram import null_momenta
from ..topology.model import Linear, Topology
from ..topology.scope import Dot
from .denominators import Denominators
from .projection import Projection
from .terms import Sum, merged

#: The family of a route, and its shift.
Route = tuple[Topology, MomentumMap | None]


def late_images(
    projection: Projection, routes: Sequence[Route], denominators: Denominators
) -> dict[str, list[str]]:
    """Write what the d, some z and the waiting products become along each route, in that order."""
    if not projection.derivatives:
        return {}
    without_null = cache(_WithoutNull)
    images: dict[str, list[str]] = {name: [] for name in projection.derivatives}
    for family, shift in routes:
        if family.shifted:
            raise InputError(
                f"{family.name} has shifted powers and a vanishing Gram determinant; "
                "for those, contract the tensors with projectors first"
            )
        lines = _lines_before(family, shift)
        for name, product in projection.derivatives.items():
            slopes = ((k, line.get(product)) for k, line in enumerate(lines))
            terms = [f"{denominators.text(slope)}*v{k}" for k, slope in slopes if slope]
            images[name].append("+".join(terms))
    twins = [without_null(family).twins for family, _ in routes]
    for k in sorted({k for own in twins for k in own}):
        images[f"z{k}"] = [f"z{own.get(k, k)}" for own in twins]
    for name, product in projection.waiting.items():
        images[name] = []
        for family, shift in routes:
            line: Linear = {product: family.one}
            parts = without_null(family).in_lines(shift.apply(family, line) if shift else line)
            terms = [
                denominators.text(c) if k == family.size else f"{denominators.text(c)}*z{k}"
                for k, c in parts.items()
            ]
            images[name].append("+".join(terms) or "0")
    return images


def _lines_before(family: Topology, shift: MomentumMap | None) -> list[Linear]:
    """Write the lines of a family in the momenta that a term has before its shift."""
    if shift is None:
        return list(family.lines)
    back = shift.inverse()
    return [back.apply(family, line) for line in family.lines]


class _WithoutNull:
    """The lines of a family where all products with null momenta are zero.

    A `Row` here has a coefficient for each line, and after those a constant term.
    """

    def __init__(self, family: Topology) -> None:
        self._family, size = family, family.size
        # The first columns are solved for, so those are the numerators and then the last lines.
        order = [*sorted(range(size), key=lambda k: (family.covers(1 << k), -k)), size]
        nulls = (
            self._in_all_lines({Dot(loop, leg): c for leg, c in momentum.items()})
            for momentum in null_momenta(family)
            for loop in range(family.loops)
        )
        solved = row_reduce({order.index(k): c for k, c in row.items()} for row in nulls)
        #: For each line that is not needed, a sum that is zero and has it with the factor 1.
        self._zeros = {
            order[pivot]: {order[k]: c for k, c in row.items()} for pivot, row in solved.items()
        }
        #: The lines that another may replace, even in the denominator.
        self.twins: dict[int, int] = {}
        for k in self._zeros:
            for twin in range(size):
                if self.in_lines(family.lines[k]) == {twin: family.one} and self._may_join(k, twin):
                    self.twins[k] = twin

    def _may_join(self, line: int, twin: int) -> bool:
        """Tell whether every integral stays in the family, with the same cuts."""
        family = self._family
        if family.cut & (1 << line | 1 << twin):
            return False
        if family.zero_sectors or family.single_zero_sectors:
            return False
        return all(top >> twin & 1 for top in family.top_sectors if top >> line & 1)

    def _in_all_lines(self, linear: Linear) -> Row:
        terms = self._family.linear_in_lines(linear).items()
        return {m.index(1) if any(m) else self._family.size: c for m, c in terms}

    def in_lines(self, linear: Linear) -> Row:
        """Write a linear function of the scalar products in the lines that are needed."""
        row = self._in_all_lines(linear)
        for k, zero in self._zeros.items():
            if k in row:
                add_multiple(row, zero, -row[k])
        return row


def differentiated(terms: Sum) -> Sum:
    """Let each v act on its z, as ``collect.frm`` does."""
    result: Sum = {}
    for (powers, chain), value in terms.items():
        exponents = dict(powers)
        for name in [name for name in exponents if name[0] == "v"]:
            order, line = exponents.pop(name), f"z{name[1:]}"
            power = exponents.get(line, 0)
            value *= prod(range(power, power - order, -1))
            exponents[line] = power - order
        accumulate(result, (merged(exponents.items()), chain), value)
    return result
