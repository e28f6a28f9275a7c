"""What an identity of partial fractions says about integrals."""

from collections.abc import Iterator, Sequence

from ..algebra.polynomial import Monomial, Polynomial, times
from ..symmetry.fraction_identity import FractionIdentity
from ..topology.model import Topology
from .mapping import LineImages


def identity_terms(
    identity: FractionIdentity, families: Sequence[Topology], family: int, numerator: Monomial
) -> Iterator[tuple[int, Polynomial]]:
    """Multiply an identity of partial fractions by a numerator in the lines of one `family`.

    Yields the family and the integrals of each part.
    """
    for part, weight in zip(identity.parts, identity.weights):
        into = families[part.family]
        lines = LineImages(families[family], part.mapping.inverse(), into)
        image, corner = into.in_lines(lines.formula(numerator)), into.corner(part.sector)
        yield part.family, {times(m, corner): value * weight for m, value in image.items()}
