"""Where samples are taken, and by whom: the workers of a run, or one thread alone.

Work comes in two sizes. A *block* is a set of outputs, taken from samples to text. A *batch* is a
set of points, for which the program is pruned to the outputs that need them. If there are enough
blocks, each worker takes whole ones. Otherwise all workers share the batches of one block after
the other, so that a single huge output keeps them busy too.
"""

from __future__ import annotations

import hashlib
import io
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np

from .. import tuning
from ..kernels.arrays import ints, starts_of
from ..kernels.language import LANES, Ints, LaneArray
from ..kernels.modular import aligned, in_groups, sampling_primes, to_residues
from ..programs.program import Program
from ..runtime.cache import Cache
from ..runtime.progress import Progress, silent
from ..runtime.workers import Workers
from .grids import OutOfReach

Arrays = Sequence[np.ndarray]
#: Takes a program, arrays and a sampler. It may be a `partial` with plain values as its arguments.
Work = Callable[[Program, Arrays, "Sampler"], Arrays]
#: A block that needs more has gone wrong, or has numbers that nobody can use.
_MOST_PRIMES = 4000
#: A line has no more nodes than this, so that its points need no reduction.
LONGEST_LINE = 1 << 17


@dataclass(frozen=True)
class Draws:
    """The primes and random points of one `attempt`. Every worker draws the same."""

    size: int
    attempt: int

    def primes(self) -> Iterator[int]:
        """Yield the primes, none of which another attempt uses."""
        yield from islice(sampling_primes(self.attempt), _MOST_PRIMES)
        raise OutOfReach(f"a coefficient has a number of more than {14 * _MOST_PRIMES} digits")

    @property
    def prime(self) -> int:
        """The first prime."""
        return next(self.primes())

    def point(self, purpose: object) -> Ints:
        """Return a random point, which leaves room below every prime for a grid or a line."""
        generator = random.Random(f"{self.attempt} {purpose}")
        return np.array([generator.randrange(1 << 48) for _ in range(self.size)], np.int64)

    def direction(self, purpose: object) -> Ints:
        """Return the step from one node of a random line to the next."""
        return (self.point(f"direction {purpose}") >> 3) + 1


def _ignore(seconds: float) -> None:
    pass


@dataclass(frozen=True)
class Sampler:
    """The workers, the cache in which they leave finished work, and whom they report to."""

    workers: Workers | None = None
    store: Cache | None = None
    progress: Progress = silent
    #: Told before each long step how many seconds sampling is likely to take. It may raise.
    forecast: Callable[[float], None] = _ignore
    #: Called between batches. It raises an exception if the run is over.
    check: Callable[[], None] | None = None
    #: The counts of a step of the log, to which the samples of this process are added.
    counts: dict[str, Any] = field(default_factory=dict)
    _stored: list[str] = field(default_factory=list)

    @property
    def count(self) -> int:
        """How many things can run at once."""
        return self.workers.count if self.workers else 1

    @property
    def is_cluster(self) -> bool:
        """Whether the workers are other processes, each with memory of its own."""
        return self.workers is not None and self.workers.is_remote

    def counting(self, counts: dict[str, Any]) -> Sampler:
        """Return the same workers, for another step of the log."""
        return replace(self, counts=counts)

    def share(self, samples: float) -> int:
        """Return into how many blocks so many samples are cut at least, for a cluster's sake."""
        most = 2 * self.count if self.is_cluster else 1
        return max(1, min(most, int(samples // tuning.CLUSTER_BLOCK_SAMPLES)))

    def threads(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """Map a function over items in this process."""
        for result in (self.workers.threads if self.workers else map)(function, items):
            if self.check:
                self.check()
            yield result

    def blocks(
        self, step: str, work: Work, program: Program, items: Sequence[Arrays], whole: bool = True
    ) -> Iterator[Arrays]:
        """Yield the result of each block, in order. Workers may take them `whole`."""
        workers = self.workers
        # Threads share the inner steps of a block too, so they take whole ones only if none idles.
        fewest = 2 if self.is_cluster else 2 * self.count

        def compute(missing: Sequence[Arrays]) -> Iterable[Arrays]:
            if workers and whole and len(missing) >= fewest:
                alone = Sampler(check=workers.check, counts=self.counts)
                return workers.batches(partial(_whole, work, alone), program, missing)
            if len(items) == 1:
                return [work(program, items[0], self)]
            sampler = replace(self, progress=silent, _stored=[])
            return (_whole(work, sampler, program, item) for item in missing)

        return self._resumed(step, getattr(work, "args", ()), compute, program, items)

    def _resumed(
        self,
        step: str,
        context: object,
        compute: Callable[[Sequence[Arrays]], Iterable[Arrays]],
        program: Program,
        items: Sequence[Arrays],
        worth_storing: bool = True,
    ) -> Iterator[Arrays]:
        """Compute the results that the cache does not have from a run that was cut short."""
        worth_storing &= len(items) > 1
        store = self.store if worth_storing and self.store and self.store.folder else None
        keys = [_key((step, context), program, item) if store else "" for item in items]
        known = [bool(store and store.has("batch", key)) for key in keys]
        fresh = iter(compute([item for item, there in zip(items, known) if not there]))
        for done, (item, key, there) in enumerate(zip(items, keys, known)):
            if len(items) > 1:
                self.progress(step, done, len(items))
            if self.check:
                self.check()
            if store and there and (payload := store.read("batch", key)) is not None:
                result = _unpacked(payload)
            else:
                result = next(iter(compute([item])) if there else fresh)
                if store:
                    store.write("batch", key, _packed(result))
            if store:
                self._stored.append(key)
            yield result

    def forget(self) -> None:
        """Remove the stored work, once its result is there."""
        while self.store and self._stored:
            self.store.discard("batch", self._stored.pop())

    def sample(self, program: Program, prime: int, points: Ints) -> Ints:
        """Do what `Program.sample` does, for a few outputs at many points."""
        members = in_groups(np.arange(len(program.outputs)))
        at, groups = np.divmod(np.arange(len(points) * len(members)), len(members))
        values = self.sample_groups(program, members, prime, points, at, groups)
        return to_residues(values.reshape(len(points), -1)[:, : len(program.outputs)], prime)

    def sample_groups(
        self, program: Program, members: Ints, prime: int, points: Ints, at: Ints, groups: Ints
    ) -> LaneArray:
        """Return as row i the outputs ``members[groups[i]]`` at the point ``at[i]``.

        Larger groups should come first. Raises `VanishedPivot` if a point is unlucky.
        """
        # Points that the same groups need come together, so that pruning has the most effect.
        last = ints(len(points), -1)
        np.maximum.at(last, at, groups)
        order = np.argsort(-last, kind="stable")[: np.count_nonzero(last >= 0)]
        self.counts["samples"] = self.counts.get("samples", 0) + len(order)
        rank = np.empty(len(points), np.int64)
        rank[order] = np.arange(len(order))
        # A run takes `LANES` points in that order. `rows` sorts the results by their run.
        at, runs = rank[at], -(-len(order) // LANES)
        run = (at // LANES).astype(np.min_scalar_type(runs))
        rows = np.argsort(run, kind="stable")
        starts = starts_of(np.bincount(run))
        cuts = _batches(starts, len(program), self.count)
        items = []
        for first, end in cuts:
            some, own = rows[starts[first] : starts[end]], order[first * LANES : end * LANES]
            places = at[some] - first * LANES
            items.append((np.array(prime), members, points[own], places, groups[some]))
        work = runs * len(program)
        shared = self.workers if work + 8 * len(at) >= tuning.LEAST_SHARED_WORK else None

        def compute(missing: Sequence[Arrays]) -> Iterable[Arrays]:
            if shared:
                return shared.batches(_sample, program, missing)
            return (_sample(program, item) for item in missing)

        values = aligned(len(at))
        worth_storing = work >= max(tuning.LEAST_SHARED_WORK, tuning.STORED_ROW_WORK * len(at))
        found = self._resumed("samples", (), compute, program, items, worth_storing)
        for (part,), (first, end) in zip(found, cuts):
            values[rows[starts[first] : starts[end]]] = part
        return values


def _batches(starts: Ints, instructions: int, workers: int) -> list[tuple[int, int]]:
    """Cut runs, whose rows begin at `starts`, into batches."""
    runs, cuts = len(starts) - 1, [0]
    fewest = min(tuning.FEWEST_BATCH_RUNS, -(-runs // workers))
    most = max(tuning.BATCH_WORK // instructions, fewest)
    while cuts[-1] < runs:
        full = int(np.searchsorted(starts, starts[cuts[-1]] + tuning.BATCH_ROWS))
        cuts.append(min(runs, cuts[-1] + most, max(full, cuts[-1] + 2)))
    return list(pairwise(cuts))


def _sample(program: Program, item: Arrays) -> Arrays:
    prime, members, points, at, groups = item
    needed = np.bincount(groups, minlength=len(members)) > 0
    pruned = program.pruned(members[needed].ravel())
    return [pruned.sample_groups(int(prime), points, at, (np.cumsum(needed) - 1)[groups])]


def _whole(work: Work, sampler: Sampler, program: Program, item: Arrays) -> Arrays:
    """Do a block that is stored as a whole, so that its batches need not stay."""
    result = work(program, item, sampler)
    sampler.forget()
    return result


def _packed(arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    for array in arrays:
        np.lib.format.write_array(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def _unpacked(payload: bytes) -> Arrays:
    buffer, arrays = io.BytesIO(payload), []
    while buffer.tell() < len(payload):
        arrays.append(np.lib.format.read_array(buffer, allow_pickle=False))
    return arrays


def _key(context: object, program: Program, item: Arrays) -> str:
    return f"{context!r} {program.digest} {hashlib.sha256(_packed(item)).hexdigest()}"
