"""The choices between ways to plan, each with its reason. None of them changes a result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.polynomial import Polynomial
from ..elimination.operators import rows_of
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from .workspace import Workspace

_MOST_MAPPED_TERMS = 100
#: By difficulty, the number of numerators at which both kinds of identities take equally long.
_EVEN_SEEDS = (450, 1000, 3100)
#: With fewer sectors times powers than this, all is planned before another process is ready.
_LITTLE_WORK = 550


@dataclass(frozen=True)
class Strategy:
    """How every sector of one plan is solved."""

    #: The lines, in the order in which they attract the powers of the others.
    ranking: tuple[int, ...]
    #: Whether the plain identities go first, and generating vectors only where those fail.
    plain: bool


def choose_strategy(workspace: Workspace, targets: Sequence[Polynomial]) -> Strategy:
    """Rank the lines by their largest power in the targets, and choose the identities."""
    size, identities = workspace.topology.size, workspace.settings.identities
    powers = np.maximum(rows_of((m for terms in targets for m in terms), size), 0)
    largest, rank = powers.max(0, initial=0), int(powers.sum(1).max(initial=0))
    ranking = sorted(range(size), key=lambda k: (-largest[k] * (largest[k] > 2), -k))
    plain = _plain_is_quicker(workspace, rank) if identities == "auto" else identities == "plain"
    return Strategy(tuple(ranking), plain)


def _plain_is_quicker(workspace: Workspace, rank: int) -> bool:
    """Weigh one elimination in each sector against finding its vectors.

    The elimination grows with all numerators up to the rank, in the sector that has the most.
    Vectors hardly depend on the rank, but take longer with every further scale, leg or loop.
    """
    topology = workspace.topology
    numerators = topology.size - min(map(int.bit_count, workspace.classes.kept), default=0)
    scales = max(len(topology.invariants), 2 * len(topology.external_momenta) - 4)
    difficulty = min(max(scales - 2, 0) + 2 * max(topology.loops - 2, 0), len(_EVEN_SEEDS) - 1)
    return math.comb(numerators + rank, rank) <= _EVEN_SEEDS[difficulty]


def maps_first(images: LineImages, integrals: Ints) -> bool:
    """Decide whether a sector's integrals are mapped onto its representative before solving.

    A map spreads a numerator over many monomials, and each term is expanded with symbols. Beyond a
    few terms it is cheaper to reduce the sector in place, and to map only its masters.
    """
    if len(integrals) > _MOST_MAPPED_TERMS:
        return False
    lengths = list(map(len, images.polynomials))
    terms = (
        math.prod(math.comb(length + e - 1, e) for length, e in zip(lengths, monomial) if e > 0)
        for monomial in integrals.tolist()
    )
    return sum(terms) <= _MOST_MAPPED_TERMS


def useful_processes(workspace: Workspace, targets: Sequence[Polynomial]) -> int:
    """Return how many processes would repay their start in planning."""
    sectors = len(workspace.classes.kept)
    weight = max((sum(map(abs, m)) for terms in targets for m in terms), default=0)
    return 1 if sectors * weight < _LITTLE_WORK else sectors // 4
