"""The choices between ways to plan, each with its reason. None of them changes a result."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.operators import distinct
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from ..laporta.tube import Tube
from .workspace import Workspace

#: Up to this rank all seeds are fewer than those of a tube, which is about as wide.
_HIGHEST_WITHOUT_PATH = 4
#: Paths pay while they cover at most this share of all numerators up to their rank.
_FULL = 1 / 4
_MOST_MAPPED_TERMS = 100
_MOST_HANDED_TERMS = 3000
#: With fewer sectors times powers than this, all is planned before another process is ready.
_LITTLE_WORK = 550


@dataclass(frozen=True)
class Strategy:
    """How every sector of one plan is solved."""

    #: The lines, in the order in which they attract the powers of the others.
    ranking: tuple[int, ...]
    #: Where the plain identities are seeded; None if generating vectors do all the work.
    tube: Tube | None


def choose_strategy(workspace: Workspace, family: int, targets: Ints) -> Strategy:
    """Rank a family's lines by their largest power in its targets, and choose the identities.

    The plain ones go first unless the settings ask for vectors. They need no search, and their
    coefficients are so much shorter that their program is too, though it has more equations.
    """
    size, powers = workspace.project.size, distinct(np.maximum(targets, 0))[0]
    largest = powers.max(0, initial=0)
    ranking = tuple(sorted(range(size), key=lambda k: (-largest[k] * (largest[k] > 2), -k)))
    if workspace.settings.identities == "vectors":
        return Strategy(ranking, None)
    high = powers[powers.sum(1) > _HIGHEST_WITHOUT_PATH]
    rank = int(powers.sum(1).max(initial=0))
    numerators = size - min(map(int.bit_count, workspace.classes.kept_in[family]), default=0)
    is_table = len(high) > _FULL * math.comb(numerators + rank, rank)
    return Strategy(ranking, Tube.towards(high[:0] if is_table else high, ranking))


def maps_first(images: LineImages, integrals: Ints) -> bool:
    """Decide whether a sector's integrals are mapped onto its representative before solving.

    A map spreads a numerator over many monomials, each of which is expanded with symbols, and it
    takes a high one away from the tube. But for a few low terms it is cheaper to reduce the sector
    in place, and to map only its masters.
    """
    rank = np.maximum(integrals, 0).sum(1).max()
    if len(integrals) > _MOST_MAPPED_TERMS or rank > _HIGHEST_WITHOUT_PATH:
        return False
    return sum(_image_terms(images, integrals.tolist())) <= _MOST_MAPPED_TERMS


def _image_terms(images: LineImages, integrals: Iterable[Sequence[int]]) -> Iterator[int]:
    lengths = list(map(len, images.polynomials))
    for monomial in integrals:
        yield math.prod(
            math.comb(n + e - 1, e) for n, e in zip(lengths, monomial) if e > 0 and n > 1
        )


def hands_over(images: LineImages, integrals: Collection[Monomial]) -> bool:
    """Decide whether all targets under a top sector go straight to an equal one of another family.

    That spares solving a whole family, so it is worth far more terms than one sector is. Integrals
    that stay single terms cost nothing.
    """
    spread = 0
    for terms in _image_terms(images, integrals):
        if (spread := spread + terms - 1) > _MOST_HANDED_TERMS:
            return False
    return True


def useful_processes(workspace: Workspace, targets: Sequence[Polynomial]) -> int:
    """Return how many processes would repay their start in planning."""
    sectors = len(workspace.classes.kept)
    weight = max((sum(map(abs, m)) for terms in targets for m in terms), default=0)
    return 1 if sectors * weight < _LITTLE_WORK else sectors // 4
