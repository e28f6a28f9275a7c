"""Find the few Laporta equations that one target needs, by solving modulo a prime.

Sectors are solved from the top down, each on its maximal cut, and seeded only until the terms
that have reached it reduce to masters. An equation is kept if it is independent and has a nonzero
multiplier in that reduction. No kept equation can be spared, so a peer that gets them is left
with the arithmetic alone.
"""

import time
from collections.abc import Sequence
from itertools import product
from random import Random

from benchmarks.elimination import Identities, Terms
from benchmarks.family import Family, Integral, Sector, sector_of
from benchmarks.laporta import Equation, dots, rank
from benchmarks.seeding import FIRST_SEEDS, Seeder

PRIME = 2**61 - 1


def select_equations(
    family: Family, sectors: Sequence[Sector], target: Integral, timeout: float
) -> list[Equation]:
    """Return independent equations that reduce the target, or raise `TimeoutError`."""
    random = Random(0)
    point = [random.randrange(PRIME) for _ in family.variables]
    return solve(family, sectors, target, point, timeout)[0]


def solve(
    family: Family, sectors: Sequence[Sector], target: Integral, point: list[int], timeout: float
) -> tuple[list[Equation], Terms]:
    """Return the equations used, and the reduction modulo `PRIME` at values of the variables."""
    deadline = time.monotonic() + timeout
    identities = Identities(family, point, PRIME)
    remainder = {target: 1}
    selected = []
    for sector in sectors:
        terms = {a: value for a, value in remainder.items() if value and sector_of(a) == sector}
        if not terms:
            continue
        for guess in (True, False):
            seeder = Seeder(family, identities, sector, deadline, guess)
            if _seed_until_reduced(seeder, terms, extra_dots=0 if guess else 1):
                break
        for equation, multiplier in seeder.echelon.multipliers(terms):
            selected.append(equation)
            identities.subtract(remainder, equation, multiplier)
    masters = {a: value for a, value in remainder.items() if value and sector_of(a) in sectors}
    return selected, masters


def _seed_until_reduced(seeder: Seeder, terms: Terms, extra_dots: int) -> bool:
    """Add seeds, and tell whether the terms reduce to integrals with one dot or numerator."""
    seeder.add(*FIRST_SEEDS)
    all_dots = range(max(map(dots, terms)) + 1 + extra_dots)
    for seed_dots, seed_rank in product(all_dots, range(max(map(rank, terms)) + 1)):
        seeder.add((seed_rank, seed_dots))
        if all(rank(a) + dots(a) <= 1 for a in seeder.echelon.leftovers(terms)):
            return True
    return False
