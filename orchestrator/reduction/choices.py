"""The choices between ways to plan, each with its reason. None of them changes a result."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import accumulate

import numpy as np

from .. import log, tuning
from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.operators import distinct
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from ..laporta.seeds import Seeding
from ..laporta.tube import Tube
from ..sectors.cut import SectorIdentities, numerator_powers
from .workspace import Workspace


class Purpose(Enum):
    """What a plan must be able to give."""

    #: The weight of each identity, for a proof or a change of basis.
    EQUATIONS = auto()
    PROGRAM = auto()
    ONE_POINT = auto()
    #: The same, after Laporta's method has filled in.
    ONE_POINT_BY_VECTORS = auto()


@dataclass(frozen=True)
class Strategy:
    """How every sector of one plan is solved."""

    #: The lines, in the order in which they attract the powers of the others.
    ranking: tuple[int, ...]
    #: Where Laporta's method seeds; None if generating vectors do all the work.
    tube: Tube | None
    purpose: Purpose
    #: Whether numerical vectors go first, and Laporta's method takes only what they leave.
    is_numerical: bool = False
    #: After so many multiplications in one elimination, a plan of those would be quicker.
    most_work: int | None = None


def choose_strategy(workspace: Workspace, family: int, targets: Ints, purpose: Purpose) -> Strategy:
    """Rank a family's lines by their largest power in its targets, and choose the method.

    Laporta's method goes first unless the settings ask for vectors. It needs no search, and its
    coefficients are so much shorter that its program is too, though it has more equations.
    """
    size, shifted = workspace.project.size, workspace.project.shifted[family]
    powers = distinct(numerator_powers(targets, (shifted,)))[0]
    largest = powers.max(0, initial=0)
    # A power of 2 or less attracts nothing; such lines keep their order, the later ones first.
    attraction = np.where(largest > 2, largest, 0)
    ranking = tuple(sorted(range(size), key=lambda k: (-attraction[k], -k)))
    if workspace.settings.identities == "vectors" and shifted:
        log.choice("Laporta's method in place of vectors", "those do not lower a shifted power")
    elif workspace.settings.identities == "vectors":
        log.choice("generating vectors and rules", "they are asked for, or a proof is")
        return Strategy(ranking, None, purpose)
    high = powers[powers.sum(1) > tuning.HIGHEST_RANK_WITHOUT_TUBE]
    rank = int(powers.sum(1).max(initial=0))
    kept = workspace.classes.kept_in[family]
    numerators = size - min(map(int.bit_count, kept), default=0) + shifted.bit_count()
    is_table = len(high) > tuning.FULLEST_TUBES * math.comb(numerators + rank, rank)
    everywhere = Tube.towards(high[:0], ranking)
    tube = everywhere if is_table else Tube.towards(high, ranking)
    most_work = None
    is_one_point = purpose in (Purpose.ONE_POINT, Purpose.ONE_POINT_BY_VECTORS)
    if is_one_point and workspace.settings.identities == "auto" and not shifted:
        if purpose is Purpose.ONE_POINT_BY_VECTORS or _vectors_pay(powers, tube):
            log.choice("numerical vectors", "one point is wanted, and they add no dots")
            return Strategy(ranking, everywhere, purpose, is_numerical=True)
        if rank >= tuning.LOWEST_RANK_TO_GIVE_UP_LAPORTA:
            most_work = _patience(size, kept, rank)
    if is_table:
        log.choice("Laporta's method on all seeds", "the targets fill a table of rank %d", rank)
    elif len(high):
        log.choice("Laporta's method in a tube", "all seeds of rank %d would be too many", rank)
    elif len(targets):
        log.choice("Laporta's method on all seeds", "the rank is only %d", rank)
    return Strategy(ranking, tube, purpose, most_work=most_work)


def _vectors_pay(powers: Ints, tube: Tube) -> bool:
    """Tell whether numerators spread so widely that Laporta's method is sure to fill in.

    Vectors mix all numerators, and so meet every integral up to the rank. One thin tube meets few.
    """
    rank = int(powers.sum(1).max(initial=0))
    is_thin = 1 < len(tube.path) <= 2 * rank
    is_wide = np.count_nonzero(powers.any(0)) >= tuning.FEWEST_NUMERATORS_FOR_VECTORS
    return bool(rank >= tuning.LOWEST_NUMERICAL_RANK and is_wide and not is_thin)


def _patience(size: int, sectors: Sequence[int], rank: int) -> int:
    """Return the multiplications that one elimination may take, by what vectors would."""
    numerators = [size - sector.bit_count() for sector in sectors] or [0]
    # With vectors, each line that is cancelled lowers the rank by one.
    highest = rank + min(numerators)
    integrals = sum(math.comb(max(highest, count), count) for count in numerators)
    seconds = tuning.NUMERICAL_INTEGRAL_SECONDS * integrals / len(numerators)
    seconds += tuning.NUMERICAL_SEARCH_SECONDS
    return int(tuning.LAPORTA_PATIENCE * seconds / tuning.ELIMINATION_STEP_SECONDS)


def takes_rules(given: SectorIdentities, strategy: Strategy, integrals: Ints) -> bool:
    """Decide whether the search for a sector's rules costs less than an elimination would."""
    cut, dots = given.cut, int(given.cut.dots(integrals).max())
    if strategy.tube is None:
        degree = int(cut.degrees(integrals).max())
        return cut.count(dots, degree) > tuning.MOST_INTEGRALS_WITHOUT_RULES
    most = tuning.MOST_EQUATIONS_WITHOUT_RULES
    if dots >= tuning.MANY_DOTS:
        most = min(most, tuning.MOST_DOTTED_EQUATIONS_WITHOUT_RULES)
    if cut.size >= tuning.MANY_LINES:
        most *= tuning.RULES_DEARER_WITH_MANY_LINES
    return (
        Seeding(cut, strategy.tube, given.short_identities(), integrals).fewest_equations() > most
    )


def maps_first(images: LineImages, integrals: Ints) -> bool:
    """Decide whether a sector's integrals are mapped onto its representative before solving.

    A map spreads a numerator over many monomials, each of which is expanded with symbols, and it
    takes a high one away from the tube. But for a few low terms it is cheaper to reduce the sector
    in place, and to map only its masters. Integrals that stay single terms cost nothing.
    """
    if np.maximum(integrals, 0).sum(1).max() > tuning.HIGHEST_RANK_WITHOUT_TUBE:
        return False
    most = max(tuning.MOST_MAPPED_SECTOR_TERMS, len(integrals))
    return all(total <= most for total in accumulate(_image_terms(images, integrals.tolist())))


def _image_terms(images: LineImages, integrals: Iterable[Sequence[int]]) -> Iterator[int]:
    lengths = list(map(len, images.polynomials))
    for monomial in integrals:
        yield math.prod(
            math.comb(n + e - 1, e) for n, e in zip(lengths, monomial) if e > 0 and n > 1
        )


def maps_whole_family(images: LineImages, integrals: Collection[Monomial]) -> bool:
    """Decide whether all targets under a top sector go straight to an equal one of another family.

    That spares solving a whole family, so it is worth far more terms than one sector is. Integrals
    that stay single terms cost nothing.
    """
    spread = 0
    for terms in _image_terms(images, integrals):
        if (spread := spread + terms - 1) > tuning.MOST_MAPPED_FAMILY_TERMS:
            return False
    return True


def useful_processes(workspace: Workspace, targets: Sequence[Polynomial]) -> int:
    """Return how many processes would repay their start in planning."""
    sectors = len(workspace.classes.kept)
    weight = max((sum(map(abs, m)) for terms in targets for m in terms), default=0)
    if sectors * weight >= tuning.LEAST_PARALLEL_PLAN:
        return sectors // 4
    if workspace.settings.jobs > 1:
        log.choice("planning in one process", "others would not repay their start")
    return 1
