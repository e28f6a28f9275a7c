"""The Gram matrix of the external momenta, which lightlike or forward kinematics make singular.

Integration by parts never inverts it: the scalar products with a loop momentum stay independent
variables. What expands a momentum in the external ones does, and asks for the inverse here.
"""

from ..algebra.fraction import Frac
from ..algebra.linear import invert
from ..errors import InputError
from .model import Topology


def has_gram_inverse(topology: Topology) -> bool:
    """Tell whether the Gram determinant is not zero. Without external momenta it is 1."""
    return invert(topology.gram) is not None


def require_gram_inverse(topology: Topology, feature: str) -> list[list[Frac]]:
    """Return the inverse of the Gram matrix, or refuse `feature`, such as "tensor reduction"."""
    inverse = invert(topology.gram)
    if inverse is None:
        point = ", ".join(f"{name}={value}" for name, value in topology.fixed.items())
        raise InputError(
            f"{topology.name}: {feature} needs the inverse of the Gram matrix of the external "
            f"momenta, and its determinant vanishes{f' at {point}' if point else ''}"
        )
    return inverse
