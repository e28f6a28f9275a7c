"""The Gram matrix of the external momenta, which lightlike or forward kinematics make singular.

Some sum n of external momenta is then *null*: orthogonal to all of them, itself included. An
integral with a numerator ``l^mu`` is a sum of the external momenta, so one with ``l.n`` is zero.
Integration by parts does not know that, and the *null identities* add it.
"""

from collections.abc import Mapping

from flint import fmpq

from ..algebra.fraction import clear_denominators
from ..algebra.linear import Row, null_space, row_reduce
from ..algebra.polynomial import Polynomial, add_multiple, product, unit_monomial
from ..errors import InputError
from .model import Topology, Vector
from .scope import Dot


def has_gram_inverse(topology: Topology) -> bool:
    """Tell whether the Gram determinant is not zero. Without external momenta it is 1."""
    return not null_momenta(topology)


def null_momenta(topology: Topology) -> list[Row]:
    """Return a basis of the null momenta, by their positions among all momenta."""
    rows = (dict(enumerate(row)) for row in topology.gram)
    return [
        {j + topology.loops: c for j, c in zip(row, clear_denominators(list(row.values())))}
        for row in null_space(rows, len(topology.gram), topology.one)
    ]


def gains_null_momenta(topology: Topology, values: Mapping[int, fmpq]) -> bool:
    """Tell whether fixing some invariants lowers the rank of the Gram matrix."""
    return len(null_momenta(topology.specialise(values))) > len(null_momenta(topology))


def null_vectors(topology: Topology) -> list[Vector]:
    """Return the null identities, one for each loop momentum and null momentum.

    As vectors they have only parts for external momenta, which `null_factor` explains.
    """
    check_propagators(topology, topology.name)
    origin = unit_monomial(topology.size)
    return [
        Vector(f"null{number}_{name}", {(j, i): {origin: c} for j, c in sorted(momentum.items())})
        for number, momentum in enumerate(null_momenta(topology), 1)
        for i, name in enumerate(topology.loop_momenta)
    ]


def null_factor(topology: Topology, vector: Vector) -> Polynomial:
    """Return ``p . v`` summed over the parts v of a vector that belong to external momenta p.

    Those parts are not differentiated: this factor multiplies the integrand.
    """
    factor: Polynomial = {}
    for (j, i), part in vector.components.items():
        if j >= topology.loops:
            dot = topology.products_in_lines[Dot(min(i, j), max(i, j))]
            add_multiple(factor, product(part, dot), topology.one)
    return factor


def is_null(topology: Topology, parts: Mapping[tuple[int, int], Polynomial]) -> bool:
    """Tell whether the `null_factor` of some components has a null momentum in every term."""
    products: dict[tuple[int, int], Polynomial] = {}
    for (j, i), part in parts.items():
        for leg, value in enumerate(topology.gram[j - topology.loops]):
            add_multiple(products.setdefault((leg, i), {}), part, value)
    return not any(products.values())


def check_propagators(topology: Topology, place: str) -> None:
    """Refuse a propagator that is zero in every integral, and so has no inverse."""
    rows: list[Row] = [
        {topology.products.index(Dot(i, j)): c for j, c in momentum.items()}
        for momentum in null_momenta(topology)
        for i in range(topology.loops)
    ]
    for k, line in enumerate(topology.lines if rows else ()):
        if topology.covers(1 << k) and None not in line:
            row = {topology.products.index(p): c for p, c in line.items() if p}
            if len(row_reduce([*rows, row])) == len(rows):
                raise InputError(
                    f"{place}: the propagator {topology.line_names[k]} = "
                    f"{topology.linear_text(line)} is a product with a momentum that is orthogonal "
                    "to all external ones, so its integrals do not exist in dimensional "
                    "regularisation; keep it out of the top sectors"
                )
