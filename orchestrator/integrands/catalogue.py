"""An index of families, in which a product of lines is looked up whatever its routing.

Each frame of each family is a *slot*, and each view has a bit mask of the slots that show it. A
product is looked up in one frame of its own, by intersecting the masks of its lines. So the cost
grows neither with the number of sectors nor, much, with that of families.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..symmetry.frames import Frame, Frames
from ..symmetry.momentum_map import MomentumMap


@dataclass
class _Slot:
    family: int
    frame: Frame
    #: The position in the family of the line with each view.
    positions: dict[int, int]


class Match(NamedTuple):
    """A way to lay some lines over a family."""

    family: int
    #: The family's lines that are met, as a bit mask, and their position for each line or None.
    sector: int
    positions: tuple[int | None, ...]
    #: The arguments of `Frames.shift`, or None if the lines are the family's as they stand.
    route: tuple[Frame, int, Frame] | None

    def shift(self, frames: Frames) -> MomentumMap:
        """Return the change of the loop momenta."""
        return frames.shift(*self.route) if self.route else frames.identity


class Catalogue:
    """Families, each as its lines by position."""

    def __init__(self, frames: Frames) -> None:
        self.frames = frames
        self.families: list[dict[int, int]] = []
        self._slots: list[_Slot] = []
        self._own: list[dict[Frame, int]] = []
        self._showing: dict[int, int] = {}

    def add(self, lines: dict[int, int]) -> None:
        """Add a family."""
        self.families.append({})
        self._own.append({})
        self.extend(len(self.families) - 1, lines)

    def extend(self, family: int, lines: dict[int, int]) -> None:
        """Give a family further lines."""
        held, own = self.families[family], self._own[family]
        held |= lines
        for frame in (*self.frames.among(list(held.values())), self.frames.plain):
            if frame not in own:
                own[frame] = len(self._slots)
                self._slots.append(_Slot(family, frame, {}))
            slot = self._slots[own[frame]]
            for position, number in (lines if slot.positions else held).items():
                view = self.frames.view(frame, number)
                slot.positions[view] = position
                self._showing[view] = self._showing.get(view, 0) | 1 << own[frame]

    def matches(self, lines: Sequence[int]) -> Iterator[Match]:
        """Yield every way to shift all of some lines onto lines of a family."""
        frame = next(self.frames.among(lines), self.frames.plain)
        for arrangement, views in enumerate(self._arranged(frame, lines)):
            slots = -1
            for view in views:
                slots &= self._showing.get(view, 0)
                if not slots:
                    break
            else:
                yield from self._in_slots(slots, frame, arrangement, views)

    def overlaps(self, lines: Sequence[int], frame: Frame, most: int) -> list[Iterator[Match]]:
        """For each number up to `most`, yield the shifts that leave so many lines unmet.

        They take `frame` to a frame of a family that has room for those lines.
        """
        size = self.frames.kinematics.size
        roomy = [0] * (most + 1)
        for held, own in zip(self.families, self._own):
            mask = sum(1 << slot for slot in own.values())
            for missing in range(min(most, size - len(held)) + 1):
                roomy[missing] |= mask
        found: list[list[tuple[int, int, tuple[int, ...]]]] = [[] for _ in roomy]
        for arrangement, views in enumerate(self._arranged(frame, lines)):
            # The slots that lack exactly 0, 1, ... of the views so far.
            lacking = [roomy[0]] + [0] * most
            for view in views:
                shown = self._showing.get(view, 0)
                fewer = (0, *lacking)
                lacking = [same & shown | less & ~shown for same, less in zip(lacking, fewer)]
            for level, slots, room in zip(found, lacking, roomy):
                if slots & room:
                    level.append((slots & room, arrangement, views))

        def each(level: list[tuple[int, int, tuple[int, ...]]]) -> Iterator[Match]:
            for slots, arrangement, views in level:
                for match in self._in_slots(slots, frame, arrangement, views):
                    if match.route and match.route[2].volume == frame.volume:
                        yield match

        return [each(level) for level in found]

    def _arranged(self, frame: Frame, lines: Sequence[int]) -> Iterator[tuple[int, ...]]:
        return zip(*(self.frames.orbit(self.frames.view(frame, number)) for number in lines))

    def _in_slots(
        self, slots: int, frame: Frame, arrangement: int, views: tuple[int, ...]
    ) -> Iterator[Match]:
        while slots:
            lowest = slots & -slots
            slots ^= lowest
            slot = self._slots[lowest.bit_length() - 1]
            positions = tuple(map(slot.positions.get, views))
            sector = sum(1 << position for position in positions if position is not None)
            yield Match(slot.family, sector, positions, (frame, arrangement, slot.frame))
