"""The choices between ways to plan, each with its reason. None of them changes a result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.polynomial import Polynomial
from ..elimination.operators import rows_of
from .workspace import Workspace

#: A sector is mapped onto its representative first unless the image has more terms than this.
#: Beyond it, mapping would spread a thin numerator over all monomials of its degree, and it is
#: cheaper to reduce in place and to map the masters.
MOST_MAPPED_TERMS = 1500
_HIGHEST_PLAIN_RANK = 4
#: With fewer sectors times powers than this, all is planned before another process is ready.
_LITTLE_WORK = 550


@dataclass(frozen=True)
class Strategy:
    """How every sector of one plan is solved."""

    #: The lines, in the order in which they attract the powers of the others.
    ranking: tuple[int, ...]
    plain_first: bool


def choose_strategy(workspace: Workspace, targets: Sequence[Polynomial]) -> Strategy:
    """Rank the lines by their largest power in the targets, and choose the identities.

    With three scales or three loops vectors take seconds for each sector, which only high ranks
    repay. But the plain identities pile up dots on the way down, too many for three loops.
    """
    topology, settings = workspace.topology, workspace.settings
    powers = np.maximum(rows_of((m for terms in targets for m in terms), topology.size), 0)
    largest, rank = powers.max(0, initial=0), int(powers.sum(1).max(initial=0))
    ranking = sorted(range(topology.size), key=lambda k: (-largest[k] * (largest[k] > 2), -k))
    many_symbols = len(topology.invariants) - len(workspace.values) > 2
    is_hard = len(topology.invariants) > 2 or (topology.loops > 2 and settings.top_sector)
    plain = is_hard and rank <= _HIGHEST_PLAIN_RANK + many_symbols
    if settings.identities != "auto":
        plain = settings.identities == "plain"
    return Strategy(tuple(ranking), plain)


def useful_processes(workspace: Workspace, targets: Sequence[Polynomial]) -> int:
    """Return how many processes would repay their start in planning."""
    sectors = len(workspace.classes.kept)
    weight = max((sum(map(abs, m)) for terms in targets for m in terms), default=0)
    return 1 if sectors * weight < _LITTLE_WORK else sectors // 4
