"""The momentum maps that carry out a permutation of lines, within a family or into another."""

from collections.abc import Iterator
from itertools import product

from ..algebra.linear import Row, combine, invert, row_reduce
from ..algebra.polynomial import add_multiple
from ..topology.isometry import extend_isometry
from ..topology.sectors import Sectors
from .momentum_map import MomentumMap
from .shape import Permutation


def momentum_maps(
    sectors: Sectors, into: Sectors, permutation: Permutation
) -> Iterator[MomentumMap]:
    """Yield the momentum maps that take each line to a multiple of its partner."""
    topology, forms = sectors.topology, sectors.forms
    loops, one = topology.loops, topology.one
    basis: list[int] = []
    for k, image in permutation.items():
        if forms[k].momentum and into.forms[image].momentum:
            rows = [forms[i].momentum or {} for i in (*basis, k)]
            if sum(pivot < loops for pivot in row_reduce(rows)) > len(basis):
                basis.append(k)
    if len(basis) < loops:
        return
    source = _frame(sectors, basis)
    target = _frame(into, [permutation[k] for k in basis])
    if source is None or target is None:
        return
    # With the momenta of the basis lines as loop momenta, only their signs are left to choose.
    lines = [
        (_in_frame(sectors, k, source), _in_frame(into, image, target))
        for k, image in permutation.items()
        if k not in basis
    ]
    for signs in product((1, -1), repeat=loops):
        pairs = _leg_pairs(lines, signs)
        legs = None if pairs is None else extend_isometry(topology.gram, pairs, one)
        if legs is None:
            continue
        moved = [{j + loops: c for j, c in leg.items()} for leg in legs]
        signed = [
            {j: c * sign for j, c in (into.forms[permutation[k]].momentum or {}).items()}
            for k, sign in zip(basis, signs)
        ]
        found = MomentumMap(tuple(combine(row, signed + moved) for row in source))
        if found.fault(topology) is None and _carries(sectors, into, found, permutation):
            yield found


def _frame(sectors: Sectors, basis: list[int]) -> list[Row] | None:
    """Write every momentum in the momenta of some lines and the external ones."""
    topology, count = sectors.topology, len(sectors.topology.momenta)
    rows = [sectors.forms[k].momentum or {} for k in basis]
    rows += [{j: topology.one} for j in range(topology.loops, count)]
    inverse = invert([[row.get(j, topology.zero) for j in range(count)] for row in rows])
    return None if inverse is None else [{j: c for j, c in enumerate(row) if c} for row in inverse]


def _in_frame(sectors: Sectors, line: int, frame: list[Row]) -> list[Row]:
    """Return the rows (a | b) of a line's quadratic form in new loop momenta."""
    form, loops = sectors.forms[line], sectors.topology.loops
    rows: list[Row] = [{} for _ in range(loops)]
    for i in range(loops):
        right = combine(dict(enumerate([*form.a[i], *form.b[i]])), frame)
        for new, weight in frame[i].items():
            if new < loops:
                add_multiple(rows[new], right, weight)
    return rows


def _carries(sectors: Sectors, into: Sectors, found: MomentumMap, permutation: Permutation) -> bool:
    topology = sectors.topology
    for k, image in permutation.items():
        ratio = sectors.forms[k].scale / into.forms[image].scale
        wanted = {p: c * ratio for p, c in into.topology.lines[image].items()}
        if found.apply(topology, topology.lines[k]) != wanted:
            return False
    return True


def _leg_pairs(
    lines: list[tuple[list[Row], list[Row]]], signs: tuple[int, ...]
) -> list[tuple[Row, Row]] | None:
    """List which external momenta must go where, or None if the loop parts do not match."""
    loops, pairs = len(signs), []
    for source, target in lines:
        for sign, old, new in zip(signs, source, target):
            flipped = {j: c * (sign * signs[j]) for j, c in old.items() if j < loops}
            if flipped != {j: c for j, c in new.items() if j < loops}:
                return None
            pairs.append(
                (
                    {j - loops: c * sign for j, c in old.items() if j >= loops},
                    {j - loops: c for j, c in new.items() if j >= loops},
                )
            )
    return pairs
