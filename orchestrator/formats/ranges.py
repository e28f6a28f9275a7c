"""The bounds of ``--range``, and the targets that they stand for."""

import re
from collections.abc import Mapping

from .. import limits
from ..errors import InputError, excerpt
from ..expansion.targets import Target
from ..topology.model import Topology, index_text
from ..topology.ranges import Bounds, count_within, integrals_within, sectors_under


def read_bounds(given: str | Mapping[str, int]) -> Bounds:
    """Read ``r=7,s=4,d=0``, or such a mapping. Without d the dots are bounded by r alone."""
    parts = given.split(",") if isinstance(given, str) else [f"{k}={v}" for k, v in given.items()]
    values: dict[str, int] = {}
    for part in parts:
        match = re.fullmatch(r"\s*([rsd])\s*=\s*([0-9]{1,9})\s*", part)
        if match is None or int(match[2]) > limits.EXPONENT:
            raise InputError(
                f"--range: expected r, s or d with a whole number from 0 to {limits.EXPONENT}, "
                f"as in r=7,s=4,d=0; found {excerpt(part)}"
            )
        if match[1] in values:
            raise InputError(f"--range: {match[1]} is given twice")
        values[match[1]] = int(match[2])
    if missing := [name for name in "rs" if name not in values]:
        raise InputError(f"--range: {missing[0]} is missing; write for example r=7,s=4")
    return Bounds(values["r"], values["s"], values.get("d", values["r"]))


def range_targets(topology: Topology, given: str | Mapping[str, int]) -> list[Target]:
    """Return every integral within some bounds, under every top sector."""
    bounds, most = read_bounds(given), max(map(int.bit_count, topology.top_sectors))
    if bounds.r < most:
        raise InputError(f"--range: r={bounds.r} is less than the {most} lines of a top sector")
    sectors, count = [], 0
    for sector in sectors_under(topology.top_sectors):
        sectors.append(sector)
        if (count := count + count_within(topology, sector, bounds)) > limits.RANGE:
            raise InputError(f"--range: more integrals than the limit of {limits.RANGE}")
    integrals = (m for s in sorted(sectors) for m in integrals_within(topology, s, bounds))
    return [Target(topology.name + index_text(integral), integral) for integral in integrals]
