"""Laporta's equations: the identities of a family at integer seeds, in Kira's format."""

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations_with_replacement
from math import comb
from operator import add
from typing import TextIO

from benchmarks.family import Family, Integral, Sector, sector_of

Equation = tuple[int, Integral]
"""The number of an identity, and the seed that it is taken at."""


def rank(integral: Integral) -> int:
    """Return the degree of the numerator."""
    return -sum(index for index in integral if index < 0)


def dots(integral: Integral) -> int:
    """Return the sum of the propagator powers in excess of one."""
    return sum(index - 1 for index in integral if index > 0)


def seeds(family: Family, sector: Sector, seed_rank: int, seed_dots: int) -> list[Integral]:
    """Return the sorted integrals of a sector that have exactly this rank and these dots."""
    others = [i for i in range(family.size) if i not in sector]
    return sorted(
        tuple(1 + raised.count(i) if i in sector else -lowered.count(i) for i in range(family.size))
        for lowered in combinations_with_replacement(others, seed_rank)
        for raised in combinations_with_replacement(sector, seed_dots)
    )


def plain_equations(family: Family, sectors: Iterable[Sector], top_rank: int) -> Iterator[Equation]:
    """Yield every IBP identity at every seed without dots, for a target of the given rank."""
    for sector in sectors:
        for seed_rank in range(_last_rank(family, sector, top_rank) + 1):
            for seed in seeds(family, sector, seed_rank, 0):
                for number in range(family.ibp_count):
                    yield number, seed


def count_plain_equations(family: Family, sectors: Iterable[Sector], top_rank: int) -> int:
    """Return how many equations `plain_equations` yields."""
    count = 0
    for sector in sectors:
        numerators = family.size - len(sector)
        count += comb(numerators + _last_rank(family, sector, top_rank), numerators)
    return family.ibp_count * count


def _last_rank(family: Family, sector: Sector, top_rank: int) -> int:
    """Subsectors need one rank less than the top sector, which saves most of the time."""
    return top_rank if len(sector) == family.lines else max(top_rank - 1, 2)


def write_equations(
    file: TextIO, family: Family, sectors: Collection[Sector], equations: Iterable[Equation]
) -> None:
    """Write equations for integrals called ``I``, without the terms outside the sectors."""
    kept = set(sectors)
    for number, seed in equations:
        factors = (1, *seed)
        for shift, parts in family.identities[number].items():
            coefficient = sum(factors[i] * part for i, part in parts.items())
            integral = tuple(map(add, seed, shift))
            if coefficient != 0 and sector_of(integral) in kept:
                file.write(f"I{index_list(integral)}*({str(coefficient).replace(' ', '')})\n")
        file.write("\n")


def index_list(integral: Integral) -> str:
    """Return the indices as ``[1,1,-2]``."""
    return f"[{','.join(map(str, integral))}]"
