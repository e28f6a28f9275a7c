"""Sectors with the same maximal cut: in some routing, the lines of one are sums of the other's.

Only such sectors are related by partial fractions. Two of them are *neighbours* if they also share
a frame, which is as many squares as there are loops. So the lines of each sector are viewed in each
of its frames, and the spaces that they span are compared, modulo a prime.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import islice

from flint import fmpz, fmpz_mat, nmod_mat

from ..algebra.linear import Row, row_reduce
from ..symmetry.classes import SectorClasses
from ..symmetry.frames import Frame, Frames
from ..symmetry.lines import PRIME, Lines
from ..symmetry.momentum_map import MomentumMap
from ..topology.isometry import inner
from ..topology.model import Topology, lines_of

#: A sector is compared with its own other routings up to so many loops. Beyond that, the orders
#: and signs of a frame are too many to try, unless it has another neighbour.
_MOST_LOOPS_ALONE = 2
#: So many exchanges of legs are tried. Four legs with equal masses have 4, and 24 if s = t = u.
_MOST_EXCHANGES = 24

#: For each sector, its neighbours, each with the map that takes its lines to the sector's momenta.
Neighbours = dict[int, list[tuple[int, MomentumMap]]]


class EqualCuts:
    """Compares some representatives. `counts` has the number of masters on the cut of each."""

    def __init__(self, classes: SectorClasses, counts: Mapping[int, int]) -> None:
        self._classes, self._counts = classes, counts
        self._kinematics = classes.project.kinematics
        self._lines = Lines(self._kinematics)
        self._frames = Frames(self._lines)
        # A matrix is built in half the time from FLINT's own integers.
        self._row = cache(lambda view: list(map(fmpz, self._frames.entries(view))))
        self._spans: dict[frozenset[int], tuple[int, ...]] = {}
        self._numbers: dict[int, list[int]] = {}
        for sector in counts:
            family, own = classes.project.split_sector(sector)
            lines = classes.project.families[family].lines
            self._numbers[sector] = [self._lines.number(lines[k])[1] for k in lines_of(own)]

    def neighbours(self) -> Neighbours:
        """Find the neighbours of all sectors. A neighbour may be listed many times."""
        found: Neighbours = {}
        identity, shared = self._frames.identity, self._shared_signatures()
        routings = {
            sector: self._routings(sector) for sector in sorted(set().union(*shared.values()))
        }
        exchanges = list(islice(leg_exchanges(self._kinematics), _MOST_EXCHANGES)) if shared else []
        self._compare(routings, exchanges, found, shared)
        for sector in self._counts:
            if sector in found:
                self._compare({sector: routings[sector]}, exchanges, found)
            elif self._kinematics.loops <= _MOST_LOOPS_ALONE:
                self._compare({sector: [identity]}, [identity], found)
        return found

    def _shared_signatures(self) -> dict[object, set[int]]:
        """Return the signatures that several sectors have in some frame, and those sectors."""
        groups: dict[object, set[int]] = {}
        for sector, numbers in self._numbers.items():
            for frame in self._frames.among(numbers):
                signature = self._signature(sector, frame, self._views(frame, numbers))
                groups.setdefault(signature, set()).add(sector)
        return {signature: group for signature, group in groups.items() if len(group) > 1}

    def _signature(self, sector: int, frame: Frame, views: Sequence[int]) -> object:
        """Return what neighbours have in common in a frame that they share, in any routing."""
        project = self._classes.project
        cuts = project.families[project.split_sector(sector)[0]].cut.bit_count()
        return len(views), cuts, self._counts[sector], frame.volume, self._invariant(views)

    def _invariant(self, views: Sequence[int]) -> tuple[int, int]:
        """Return what depends only on the span of some views, and on no arrangement or isometry.

        That is the ratio of their Gram determinants in two metrics which those leave alone.
        """
        rows = self._matrix(views)
        columns = rows.transpose()
        first, second = (rows * metric * columns for metric in self._metrics)
        if determinant := second.det():
            return len(views), int(first.det() / determinant)
        # With lightlike legs some sums of lines are orthogonal to all. They are left out.
        echelon, rank = second.rref()
        pivots = [
            next(k for k, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]
        ]
        return self._invariant([views[k] for k in pivots])

    @cached_property
    def _metrics(self) -> list[nmod_mat]:
        """Two metrics for lines, with a random weight for each kind of coefficient."""
        loops, products = self._kinematics.loops, self._kinematics.products
        metrics = []
        for _ in range(2):
            square, mixed, external, constant = self._random(4)
            metric = nmod_mat(len(products) + 1, len(products) + 1, PRIME)
            metric[len(products), len(products)] = constant
            for a, (i, j) in enumerate(products):
                if j < loops:
                    metric[a, a] = square if i == j else mixed
                    continue
                for leg, value in enumerate(self._lines.gram[j - loops]):
                    metric[a, a - (j - loops) + leg] = external * value % PRIME
            metrics.append(metric)
        return metrics

    @cached_property
    def _equal_sectors(self) -> dict[int, list[int]]:
        """For each representative, the other sectors of its class."""
        equal: dict[int, list[int]] = {}
        for sector in self._classes.kept:
            if (representative := self._classes.representative(sector)) != sector:
                equal.setdefault(representative, []).append(sector)
        return equal

    def _routings(self, sector: int) -> list[MomentumMap]:
        """Return maps onto the sectors of a class, one for each thing that they do to the legs."""
        loops, maps = self._kinematics.loops, [self._frames.identity]
        for other in self._equal_sectors.get(sector, ()):
            mapping = self._classes.map_to_representative(other).mapping
            assert isinstance(mapping, MomentumMap)
            maps.append(mapping)
        by_legs: dict[str, MomentumMap] = {}
        for mapping in maps:
            by_legs.setdefault(MomentumMap(mapping.images[loops:]).key, mapping)
        return [mapping.inverse() for mapping in by_legs.values()]

    def _compare(
        self,
        routings: Mapping[int, Sequence[MomentumMap]],
        exchanges: Sequence[MomentumMap],
        found: Neighbours,
        signatures: Container[object] | None = None,
    ) -> None:
        """Add the neighbours among some sectors to `found`, from frames with some signatures."""
        spans: dict[object, list[tuple[int, MomentumMap, Frame, set[int]]]] = {}
        for sector, maps in routings.items():
            for routing, frame, views in self._in_frames(sector, maps, signatures):
                entry = sector, routing, frame, set(views)
                spans.setdefault(self._span(frame, views), []).append(entry)
        # Neighbours often share several frames, and all of these give the same shift.
        matches: dict[tuple[int, int, MomentumMap, MomentumMap, MomentumMap], None] = {}
        for other, maps in routings.items():
            exchanged = [routing.then(exchange) for routing in maps for exchange in exchanges]
            for first, source, views in self._in_frames(other, exchanged, signatures):
                for arrangement, moved in enumerate(zip(*map(self._frames.orbit, views))):
                    for sector, routing, frame, own in spans.get(self._span(source, moved), ()):
                        if sector != other or own != set(moved):
                            shift = self._frames.shift(source, arrangement, frame)
                            matches[sector, other, first, shift, routing] = None
        inverse = cache(MomentumMap.inverse)
        for sector, other, first, shift, routing in matches:
            found.setdefault(sector, []).append((other, first.then(shift).then(inverse(routing))))

    def _in_frames(
        self, sector: int, maps: Sequence[MomentumMap], signatures: Container[object] | None
    ) -> Iterator[tuple[MomentumMap, Frame, list[int]]]:
        """Yield the views of a sector's lines after each map, in each of their frames.

        Of those that differ only by an arrangement, one is enough. But a view does not show the
        sign of a line, which matters unless it is a square.
        """
        are_squares = all(self._lines[number].momentum for number in self._numbers[sector])
        seen: set[frozenset[int]] = set()
        for mapping in maps:
            numbers = [self._lines.moved(number, mapping)[1] for number in self._numbers[sector]]
            for frame in self._frames.among(numbers):
                views = self._views(frame, numbers)
                if frozenset(views) in seen:
                    continue
                if signatures is None or self._signature(sector, frame, views) in signatures:
                    yield mapping, frame, views
                    if are_squares:
                        seen.update(map(frozenset, zip(*map(self._frames.orbit, views))))
                else:
                    seen.add(frozenset(views))

    def _views(self, frame: Frame, numbers: Sequence[int]) -> list[int]:
        return [self._frames.view(frame, number) for number in numbers]

    def _matrix(self, views: Sequence[int]) -> nmod_mat:
        return nmod_mat(fmpz_mat(list(map(self._row, views))), PRIME)

    def _span(self, frame: Frame, views: Sequence[int]) -> tuple[int, ...]:
        """Return a key of the space that some views span: its echelon form at a random point."""
        if (key := frozenset(views)) not in self._spans:
            values = self._matrix(views).rref()[0] * self._point
            self._spans[key] = (frame.volume, *map(int, values.entries()))
        return self._spans[key]

    @cached_property
    def _point(self) -> nmod_mat:
        size = self._kinematics.size + 1
        return nmod_mat(size, 1, self._random(size), PRIME)

    def _random(self, count: int) -> list[int]:
        return [self._lines.random.randrange(1, PRIME) for _ in range(count)]


def leg_exchanges(kinematics: Topology) -> Iterator[MomentumMap]:
    """Yield the permutations of legs, with signs, that keep all invariants; the identity first.

    The legs are the external momenta, the dependent ones, and the sum of the former. Turning all
    of them round is the same as turning the loop momenta, so the first keeps its sign.
    """
    one, loops, gram = kinematics.one, kinematics.loops, kinematics.gram
    legs: list[Row] = [{j: one} for j in range(len(gram))]
    legs.append(dict.fromkeys(range(len(gram)), one))
    for parts in kinematics.dependent_momenta.values():
        if all(j >= loops for j in parts):
            legs.append({j - loops: value for j, value in parts.items()})
    signed: list[Row] = []
    for leg in legs:
        if leg not in signed:
            signed += [leg, {j: -value for j, value in leg.items()}]

    def completed(images: list[Row]) -> Iterator[list[Row]]:
        if len(images) == len(gram):
            yield images
            return
        position = len(images)
        choices = signed if images else signed[::2]
        for leg in sorted(choices, key=lambda leg: leg != legs[position]):
            longer = [*images, leg]
            products = [inner(gram, leg, other) for other in longer]
            if products == [*gram[position][: position + 1]] and len(row_reduce(longer)) > position:
                yield from completed(longer)

    for images in completed([]):
        moved = ({j + loops: value for j, value in image.items()} for image in images)
        yield MomentumMap((*({i: one} for i in range(loops)), *moved))
