"""The bounds of ``--range``, and the targets that they stand for."""

import re
from collections.abc import Mapping

from .. import limits
from ..errors import InputError, excerpt
from ..expansion.targets import Target
from ..topology.model import Topology, index_text
from ..topology.project import Project, as_project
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


def range_targets(topology: Topology | Project, given: str | Mapping[str, int]) -> list[Target]:
    """Return every integral within some bounds, under every top sector of every family."""
    project, bounds = as_project(topology), read_bounds(given)
    most = max((top.bit_count() for f in project.families for top in f.top_sectors), default=0)
    if bounds.r < most:
        raise InputError(f"--range: r={bounds.r} is less than the {most} lines of a top sector")
    sectors, count = [], 0
    for number, family in enumerate(project.families):
        for sector in sectors_under(family.top_sectors):
            sectors.append((number, sector))
            if (count := count + count_within(family, sector, bounds)) > limits.RANGE:
                raise InputError(f"--range: more integrals than the limit of {limits.RANGE}")
    targets = []
    for number, sector in sorted(sectors):
        family, digits = project.families[number], project.join(number, ())
        integrals = integrals_within(family, sector, bounds)
        targets += [Target(family.name + index_text(m), m + digits) for m in integrals]
    return targets
