"""Lines as they look when the momenta of some of them are the loop momenta.

Such a choice is a *frame*, and what a line looks like in it is its *view*. A shift takes one set
of lines into another exactly if their views agree in two frames, up to an *arrangement*: the
order and the signs of the frame's momenta.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import combinations, permutations, product

from flint import nmod_mat

from ..algebra.linear import Row
from ..topology.scope import Dot
from .lines import PRIME, Lines
from .momentum_map import MomentumMap

#: For each momentum of a frame, the position that it goes to and its sign.
Arrangement = tuple[tuple[int, int], ...]
#: Six loops have 46,080 arrangements. With more, only the signs are tried, and shifts are missed.
_MOST_PERMUTED = 6


@dataclass(eq=False)
class Frame:
    """As many momenta as there are loops, with independent loop parts."""

    #: Puts these in the place of the loop momenta.
    mapping: MomentumMap
    #: The old momenta in terms of these and the external ones, as residues.
    inverse: nmod_mat
    #: The square of the Jacobian. A shift must keep it.
    volume: int
    views: dict[int, int] = field(default_factory=dict)


class Frames:
    """Numbers the views, so that a search compares small integers."""

    def __init__(self, lines: Lines) -> None:
        self.lines, self.kinematics = lines, lines.kinematics
        self._frames: dict[tuple[int, ...], Frame | None] = {}
        self._numbers: dict[tuple[int, ...], int] = {}
        self._views: list[tuple[int, ...]] = []
        self._orbits: dict[int, list[int]] = {}
        self._inverse = cache(MomentumMap.inverse)
        self._shifts: dict[str, MomentumMap] = {}
        self._between: dict[tuple[Frame, int, Frame], MomentumMap] = {}
        plain = self._frame(())
        assert plain is not None
        #: The loop momenta themselves.
        self.plain = plain
        self.identity = plain.mapping
        self._shifts[self.identity.key] = self.identity

    @cached_property
    def arrangements(self) -> list[Arrangement]:
        """All orders and signs, beginning with that which changes nothing."""
        loops = self.kinematics.loops
        orders = permutations(range(loops)) if loops <= _MOST_PERMUTED else [tuple(range(loops))]
        signs = list(product((1, -1), repeat=loops))
        return [tuple(zip(order, chosen)) for order in orders for chosen in signs]

    @cached_property
    def _moves(self) -> list[list[tuple[int, int]]]:
        """For each arrangement and each scalar product, that which turns into it, and the sign."""
        products, loops = self.kinematics.products, self.kinematics.loops
        position = {dot: k for k, dot in enumerate(products)}
        fixed = tuple((j, 1) for j in range(loops, len(self.kinematics.momenta)))
        moves = []
        for arrangement in self.arrangements:
            goes = arrangement + fixed
            move = [(len(products), 1)] * (len(products) + 1)
            for k, (i, j) in enumerate(products):
                (a, first), (b, second) = goes[i], goes[j]
                move[position[Dot(min(a, b), max(a, b))]] = k, first * second
            moves.append(move)
        return moves

    def among(self, numbers: Sequence[int]) -> Iterator[Frame]:
        """Yield the frames that some lines offer."""
        squares = [number for number in numbers if self.lines[number].momentum]
        for chosen in combinations(squares, self.kinematics.loops):
            key = tuple(sorted(chosen))
            if key not in self._frames:
                momenta = [self.lines[n].momentum or {} for n in self.lines.in_order(key)]
                self._frames[key] = self._frame(momenta)
            if frame := self._frames[key]:
                yield frame

    def _frame(self, momenta: Sequence[Row]) -> Frame | None:
        mapping, count = (
            MomentumMap.of_loops(self.kinematics, momenta),
            len(self.kinematics.momenta),
        )
        matrix = nmod_mat(count, count, PRIME)
        for i, row in enumerate(mapping.images):
            for j, value in row.items():
                matrix[i, j] = self.lines.residue(value)
        jacobian = matrix.det()
        return Frame(mapping, matrix.inv(), int(jacobian**2)) if int(jacobian) else None

    def view(self, frame: Frame, number: int) -> int:
        """Return the view of a line."""
        if number not in frame.views:
            line = self.lines[number]
            matrix = (frame.inverse.transpose() * line.matrix * frame.inverse).tolist()
            entries = [int(matrix[i][j]) for i, j in self.kinematics.products]
            constant = line.residues[-1] + self.lines.constant_of(matrix)
            frame.views[number] = self._number([*entries, constant], frame.volume)
        return frame.views[number]

    def entries(self, view: int) -> tuple[int, ...]:
        """Return a view's coefficients of the scalar products and its constant, up to a factor."""
        return self._views[view][:-1]

    def orbit(self, view: int) -> list[int]:
        """Return what each arrangement makes of a view."""
        if view not in self._orbits:
            *entries, volume = self._views[view]
            moved = ([entries[k] * sign for k, sign in move] for move in self._moves)
            self._orbits[view] = [self._number(new, volume) for new in moved]
        return self._orbits[view]

    def _number(self, entries: list[int], volume: int) -> int:
        lead = next(filter(None, entries)) % PRIME
        scale = lead if lead in (1, PRIME - 1) else pow(lead, -1, PRIME)
        key = (*(entry * scale % PRIME for entry in entries), volume)
        if key not in self._numbers:
            self._numbers[key] = len(self._views)
            self._views.append(key)
        return self._numbers[key]

    def shift(self, source: Frame, arrangement: int, target: Frame) -> MomentumMap:
        """Return the change of loop momenta that takes the momenta of one frame to another's."""
        if (source, arrangement, target) not in self._between:
            images = [
                {j: value * sign for j, value in target.mapping.images[position].items()}
                for position, sign in self.arrangements[arrangement]
            ]
            found = self._inverse(source.mapping).then(
                MomentumMap.of_loops(self.kinematics, images)
            )
            self._between[source, arrangement, target] = self._shifts.setdefault(found.key, found)
        return self._between[source, arrangement, target]
