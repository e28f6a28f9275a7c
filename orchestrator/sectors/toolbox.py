"""All that the solvers of one sector may use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..elimination.operators import Operator, Point
from ..kernels.language import Ints
from .cut import Cut


@dataclass(frozen=True)
class Toolbox:
    """The equations of a sector, and the masters that they must leave."""

    cut: Cut
    masters: Ints
    point: Point
    #: The plain IBP identities.
    plain: Sequence[Operator]
    #: Gives the shortest sums of those that span them, and the Lorentz identities.
    short_identities: Callable[[], list[Operator]]
    #: Gives the generating vectors up to a degree.
    vectors: Callable[[int], list[Operator]]
    #: Explicit equations, from the sector's own symmetries.
    relations: Sequence[Operator]
