"""The unit of every proof."""

from dataclasses import dataclass

from ..algebra.polynomial import Polynomial
from ..topology.model import Vector
from .fraction_identity import FractionIdentity
from .momentum_map import MomentumMap, Relabelling


@dataclass(frozen=True)
class Conjugate:
    """A sum of integrands whose total derivative along a vector, or change under a map, is zero.

    With a vector, it is the paper's conjugate polynomial times the sector's propagators.
    The integrands are those of one `family` of a project, and a map may lead `into` another.
    With an identity of partial fractions they are the numerators that multiply it.
    """

    source: Vector | MomentumMap | Relabelling | FractionIdentity
    integrands: Polynomial
    family: int = 0
    into: int = 0
