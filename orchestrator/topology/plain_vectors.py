"""Vectors that need no search: the plain IBP identities in several guises."""

from itertools import combinations, product

from ..algebra.linear import Row
from ..algebra.polynomial import Polynomial, unit_monomial
from .gram import null_vectors
from .model import Topology, Vector
from .scope import Dot
from .sectors import quadratic_form


def basic_vectors(topology: Topology) -> list[Vector]:
    """Return the plain IBP vectors: one momentum in the place of one loop momentum."""
    unit = {unit_monomial(topology.size): topology.one}
    return [
        Vector(f"d_{topology.momenta[i]}_{name}", {(i, j): unit})
        for i in range(topology.loops)
        for j, name in enumerate(topology.momenta)
    ]


def routed_vectors(topology: Topology) -> list[Vector]:
    """Return the vectors that send the momentum of one line around one loop of the diagram.

    They are sums of the basic ones. Their identities are shorter, as the triangle rule is.
    """
    loops, origin = topology.loops, unit_monomial(topology.size)
    forms = (quadratic_form(topology, line).momentum for line in topology.lines)
    momenta: list[Row] = [q for q in forms if q and all(c.is_number() for c in q.values())]
    # The lines that each way of shifting the loop momenta meets. A loop of the diagram has a
    # set of lines that holds no other such set.
    routes = {
        signs: {k for k, q in enumerate(momenta) if sum(q[i] * signs[i] for i in q if i < loops)}
        for signs in product((0, 1, -1), repeat=loops)
        if next(filter(None, signs), 0) > 0
    }
    vectors: list[Vector] = []
    for signs, lines in routes.items():
        if not any(other < lines for other in routes.values() if other):
            moved = [i for i in range(loops) if signs[i]]
            for q in (momenta[k] for k in sorted(lines)):
                parts = {(i, j): {origin: c * signs[i]} for i in moved for j, c in q.items()}
                vectors.append(Vector(f"route{len(vectors) + 1}", parts))
    return vectors


def lorentz_vectors(topology: Topology) -> list[Vector]:
    """Return the vectors that turn all loop momenta in the plane of two external ones.

    Where the Gram determinant vanishes, Lorentz invariance also gives the null identities.
    """
    vectors = []
    for a, b in combinations(range(topology.loops, len(topology.momenta)), 2):
        parts: dict[tuple[int, int], Polynomial] = {}
        for i in range(topology.loops):
            parts[i, a] = topology.products_in_lines[Dot(i, b)]
            parts[i, b] = {m: -c for m, c in topology.products_in_lines[Dot(i, a)].items()}
        vectors.append(Vector(f"turn_{topology.momenta[a]}_{topology.momenta[b]}", parts))
    return vectors + null_vectors(topology)
