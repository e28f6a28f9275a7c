"""A family as the user wrote it: texts that know their place, whatever file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

#: A formula; or Kira's pair of a momentum or a quadratic expression, and a squared mass.
Propagator = str | tuple[str, str]
#: For each loop momentum, a formula for a momentum or the coefficient of each momentum.
VectorText = Mapping[str, str | Mapping[str, str]]


@dataclass
class Description:
    """What `build_topology` turns into a `Topology`. Any string may be a `Text`."""

    place: str
    name: str
    loop_momenta: Sequence[str]
    propagators: Sequence[Propagator]
    external_momenta: Sequence[str] = ()
    dependent_momenta: Mapping[str, str] = field(default_factory=dict)
    invariants: Sequence[str] = ()
    #: Equations, each as its two sides, that together fix the external scalar products.
    scalar_products: Sequence[tuple[str, str]] = ()
    #: None if `propagators` must be complete by itself, as in Kira.
    numerators: Mapping[str, str] | None = None
    shorthands: Mapping[str, str] = field(default_factory=dict)
    vectors: Mapping[str, VectorText] = field(default_factory=dict)
    #: Positions in `propagators`, from 0.
    cut_propagators: Sequence[int] = ()
    #: Bit masks; without any, the top sector has all of `propagators`.
    top_sectors: Sequence[int] = ()
    #: Sectors that vanish with all their subsectors, and sectors that vanish alone.
    zero_sectors: Sequence[int] = ()
    single_zero_sectors: Sequence[int] = ()
    #: Invariants that stand for a number throughout.
    fixed: Mapping[str, str] = field(default_factory=dict)
