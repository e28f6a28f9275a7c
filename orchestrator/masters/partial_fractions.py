"""Finding the identities of partial fractions that may relate the masters of a project.

Any such identity is a sum of those among sectors with the same maximal cut, and without dots. Those
sectors have equally many masters on that cut, and each of them, as a numerator, gives one relation.
A cut without masters gives none, and nor do lines that add up to a constant: those only define an
integral with more lines. So it is enough to

1. gather the sectors with one cut, in all their routings, by going from neighbour to neighbour;
2. sort them into groups whose lines do not pinch;
3. find the linear relations among one over the lines of each.
"""

import random
from collections.abc import Hashable, Iterator, Mapping, Sequence
from math import prod

from flint import nmod_mat

from ..symmetry.classes import SectorClasses
from ..symmetry.fraction_identity import (
    Denominator,
    FractionIdentity,
    Routed,
    denominator,
    identity_among,
)
from ..symmetry.lines import PRIME, line_key
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Linear, Topology
from ..topology.singularities import coordinates, is_linear, may_pinch
from .equal_cuts import EqualCuts, Neighbours

#: Going from neighbour to neighbour need not end, so it stops at so many routed sectors.
_MOST_ROUTED = 200

_Gathered = dict[object, tuple[Routed, Denominator]]


def fraction_identities(
    classes: SectorClasses, counts: Mapping[int, int]
) -> Iterator[tuple[int, FractionIdentity]]:
    """Yield the identities among some representatives, with `counts` of masters on their cuts.

    Each comes with one of these sectors, in whose momenta it is written.
    """
    project = classes.project
    neighbours = EqualCuts(classes, counts).neighbours()
    neighbours = {sector: _distinct(classes, sector, found) for sector, found in neighbours.items()}
    done: set[int] = set()
    for sector in sorted(neighbours):
        if sector not in done:
            gathered = list(_gather(classes, sector, neighbours).values())
            if len(gathered) < _MOST_ROUTED:
                done |= {project.join_sector(part.family, part.sector) for part, _ in gathered}
            parts, denominators = zip(*gathered)
            for positions in _dependent(project.kinematics, denominators):
                if found := identity_among(classes.sectors, [parts[k] for k in positions]):
                    yield sector, found


def _add(classes: SectorClasses, gathered: _Gathered, sector: int, mapping: MomentumMap) -> bool:
    """Enter a routed sector if it is new and there is room, and tell whether that was so."""
    routed = Routed(*classes.project.split_sector(sector), mapping)
    lines = denominator(classes.sectors, routed)
    key = sector, frozenset(lines.cut), frozenset(lines.uncut), lines.shifted
    if key in gathered or len(gathered) == _MOST_ROUTED:
        return False
    gathered[key] = routed, lines
    return True


def _distinct(
    classes: SectorClasses, sector: int, found: Sequence[tuple[int, MomentumMap]]
) -> list[tuple[int, MomentumMap]]:
    """List each neighbour once, and what the sector's own symmetries make of it."""
    own = [s.mapping for s in classes.symmetries(sector) if isinstance(s.mapping, MomentumMap)]
    # The simplest map stands for all that give the same lines.
    queue = sorted({(s, m.key): (s, m) for s, m in found}.values(), key=lambda pair: pair[1].weight)
    gathered: _Gathered = {}
    kept = []
    for other, mapping in queue:
        if _add(classes, gathered, other, mapping):
            kept.append((other, mapping))
            queue += [(other, mapping.then(symmetry)) for symmetry in own]
    return kept


def _gather(classes: SectorClasses, sector: int, neighbours: Neighbours) -> _Gathered:
    """Route a sector's neighbours and theirs in its momenta, the nearest first."""
    identity = MomentumMap.of_loops(classes.project.kinematics)
    gathered: _Gathered = {}
    _add(classes, gathered, sector, identity)
    queue = [(sector, identity)]
    for current, outer in queue:
        for other, inner in neighbours.get(current, ()):
            if len(gathered) == _MOST_ROUTED:
                return gathered
            if _add(classes, gathered, other, mapping := inner.then(outer)):
                queue.append((other, mapping))
    return gathered


def _dependent(kinematics: Topology, denominators: Sequence[Denominator]) -> list[tuple[int, ...]]:
    """List the positions of the fractions in each of some relations, which imply all others.

    Only those fractions count that have the cut and shifted lines of the first, and its side of i0.
    """
    first, cut = denominators[0], list(denominators[0].cut.values())
    usable = {
        k: found.uncut.keys()
        for k, found in enumerate(denominators)
        if (found.cut.keys(), found.shifted) == (first.cut.keys(), first.shifted)
        and found.side * first.side >= 0
    }
    lines = {key: line for k in usable for key, line in denominators[k].uncut.items()}
    values = dict(zip(lines, _samples(kinematics, list(lines.values()), cut, len(usable) + 1)))
    fractions = {
        k: [pow(prod(values[key][i] for key in keys), -1, PRIME) for i in range(len(usable) + 1)]
        for k, keys in usable.items()
    }

    def relations(group: Sequence[int]) -> Iterator[tuple[int, ...]]:
        weights, count = nmod_mat([fractions[k] for k in group], PRIME).transpose().nullspace()
        for relation in weights.transpose().tolist()[:count]:
            yield tuple(k for k, weight in zip(group, relation) if weight)

    # Sorting out pinches is costly, so it is done only for fractions that are related at all.
    related = {k for relation in relations(list(usable)) for k in relation}
    lines = {key: line for key, line in lines.items() if any(key in usable[k] for k in related)}
    groups = {
        frozenset(k for k in related if usable[k] <= allowed)
        for allowed in _without_pinch(kinematics, lines, cut)
    }
    largest = sorted(sorted(g) for g in groups if g and not any(g < other for other in groups))
    return list(dict.fromkeys(relation for group in largest for relation in relations(group)))


def _samples(
    kinematics: Topology, lines: Sequence[Linear], cut: Sequence[Linear], count: int
) -> list[list[int]]:
    """Return the values of each line at some random points of the cut, modulo a prime."""
    draw = random.Random("samples").randrange
    parameters = [draw(1, PRIME) for _ in kinematics.parameters]
    points = [[draw(1, PRIME) for _ in lines] for _ in range(count)]
    samples = []
    for row in coordinates(lines, cut):
        residues = [(k, value.residue(parameters, PRIME)) for k, value in row.items()]
        samples.append([sum(c * point[k] for k, c in residues) % PRIME for point in points])
    return samples


def _without_pinch(
    kinematics: Topology, lines: Mapping[Hashable, Linear], cut: Sequence[Linear]
) -> Iterator[set[Hashable]]:
    """Yield the keys of sets of lines that do not pinch. Every other such set lies within one.

    The imaginary part of each line is taken to be positive and then negative, where it can be.
    """
    if not may_pinch(kinematics, list(lines.values()), cut):
        yield set(lines)
        return
    # Without a cut, the squares can always have +i0.
    undecided = [line for line in lines.values() if cut or is_linear(kinematics, line)]
    squares = set(lines) - set(map(line_key, undecided))
    choices: list[list[Linear]] = [[]]
    decided = set()
    for line in undecided:
        signed = [line, {product: -value for product, value in line.items()}]
        if line_key(line) not in decided:
            decided |= set(map(line_key, signed))
            extended = []
            for chosen in choices:
                longer = ([*chosen, new] for new in signed)
                extended += [c for c in longer if not may_pinch(kinematics, c, cut)] or [chosen]
            choices = extended[:_MOST_ROUTED]
    for chosen in choices:
        yield squares | set(map(line_key, chosen))
