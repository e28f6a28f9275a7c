"""New families, few in number, that hold some products of independent lines.

Products that a shift takes into a larger one need no room of their own. The others are packed,
largest first: each joins the family to which it adds the fewest lines, or else opens a new one.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from ..algebra.linear import combine
from ..symmetry.frames import Frames
from ..symmetry.lines import Lines, LineSet
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Linear, Topology, highest
from ..topology.scope import Dot
from .catalogue import Catalogue, Match

#: The frames of a product times their arrangements that are tried. Three loops stay below it.
_MOST_ROUTES = 6000
#: The ways that are tried to add equally many lines to families, or to route a family.
_MOST_TRIALS = 400


def new_families(
    frames: Frames, products: Collection[LineSet], names: Iterator[str]
) -> list[Topology]:
    """Return complete families, whose top sectors are the largest of the products."""
    catalogue, tops = Catalogue(frames), list[set[int]]()
    for lines in _largest(frames, products):
        match = _best_overlap(catalogue, lines)
        if match is None:
            catalogue.add(dict(enumerate(lines)))
            tops.append({(1 << len(lines)) - 1})
            continue
        added = dict(enumerate(_unmet(frames, lines, match), len(catalogue.families[match.family])))
        catalogue.extend(match.family, added)
        tops[match.family].add(match.sector | sum(1 << position for position in added))
    return [
        _completed(frames.lines, next(names), _tidied(frames, list(held.values())), sectors)
        for held, sectors in zip(catalogue.families, tops)
    ]


def _largest(frames: Frames, products: Collection[LineSet]) -> list[list[int]]:
    """Drop the products that a shift takes into another. Of equal ones the simplest stays."""

    def order(lines: list[int]) -> tuple[object, ...]:
        orders = [frames.lines[number].order for number in lines]
        return -len(lines), sum(size for size, _ in orders), orders

    catalogue, kept = Catalogue(frames), []
    for lines in sorted(map(frames.lines.in_order, products), key=order):
        if not any(frames.among(lines)) or not any(catalogue.matches(lines)):
            catalogue.add(dict(enumerate(lines)))
            kept.append(lines)
    return kept


def _unmet(frames: Frames, lines: Sequence[int], match: Match) -> list[int]:
    """Return the lines that a family must gain to hold a product."""
    shift = match.shift(frames)
    unmet = (number for number, position in zip(lines, match.positions) if position is None)
    return [frames.lines.moved(number, shift)[1] for number in unmet]


def _best_overlap(catalogue: Catalogue, lines: list[int]) -> Match | None:
    frames = catalogue.frames
    if not catalogue.families:
        return None
    if whole := next(catalogue.matches(lines), None):
        return whole
    room = frames.kinematics.size - min(map(len, catalogue.families))
    most = min(room, len(lines))
    if not most:
        return None
    tried = max(_MOST_ROUTES // len(frames.arrangements), 1)
    own = list(islice(frames.among(lines), tried)) or [frames.plain]
    for level in zip(*(catalogue.overlaps(lines, frame, most) for frame in own)):
        # Many pairs of frames give the same shift, and so the same positions.
        seen = set()
        for match in (match for matches in level for match in matches):
            key = match.family, match.positions
            if key in seen:
                met = [n for n, k in zip(lines, match.positions) if k is not None]
                if any(frames.among(met)):
                    continue
            seen.add(key)
            held = catalogue.families[match.family].values()
            if frames.lines.independent([*held, *_unmet(frames, lines, match)]):
                return match
            if len(seen) > _MOST_TRIALS:
                break
    return None


def _tidied(frames: Frames, numbers: list[int]) -> list[int]:
    """Keep the user's routing, unless it has momenta like ``2*l-k`` and another is simpler."""
    momenta = [momentum for number in numbers if (momentum := frames.lines[number].momentum)]

    def size(shift: MomentumMap) -> int:
        values = (c for momentum in momenta for c in combine(momentum, shift.images).values())
        return sum(1 if c**2 == 1 else 4 for c in values)

    if size(frames.identity) == sum(map(len, momenta)):
        return numbers
    plain = frames.plain
    others = (frame for frame in frames.among(numbers) if frame.volume == plain.volume)
    shifts = (frames.shift(frame, 0, plain) for frame in islice(others, _MOST_TRIALS))
    best = min([frames.identity, *shifts], key=size)
    return [frames.lines.moved(number, best)[1] for number in numbers]


def numerator_name(kinematics: Topology, product: Dot) -> str:
    """Name k.p as FORM does for Fortran: ``k_p``. No symbol of a FORM program can be called so."""
    return kinematics.product_text(product).replace(".", "_")


def _completed(lines: Lines, name: str, propagators: list[int], tops: Collection[int]) -> Topology:
    """Make a family of some lines, with scalar products as its numerators."""
    kinematics = lines.kinematics
    taken = {*kinematics.momenta, *kinematics.invariants}
    taken |= {*kinematics.dependent_momenta, *kinematics.shorthands}
    numbers = list(propagators)
    linears: list[Linear] = [lines[number].linear for number in numbers]
    names = [f"D{k + 1}" for k in range(len(numbers))]
    for product in sorted(kinematics.products, key=lambda dot: dot.j < kinematics.loops):
        number = lines.number({product: kinematics.one})[1]
        if lines.independent([*numbers, number]):
            numbers.append(number)
            linears.append({product: kinematics.one})
            label = numerator_name(kinematics, product)
            while label in taken or label in names:
                label += "_"
            names.append(label)
    return replace(
        kinematics,
        name=name,
        lines=tuple(linears),
        line_names=tuple(names),
        top_sectors=highest(tops),
        cut=0,
        zero_sectors=(),
        single_zero_sectors=(),
        vectors=(),
        power_shifts={},
    )
