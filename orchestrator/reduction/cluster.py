"""The tasks of `Workers` on a Dask cluster. All that a task needs travels with it."""

import logging
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

from ..errors import ComputationError, InputError, ReductionWarning
from ..kernels.language import Ints
from ..sampling.program import Program
from .family import Family
from .walk import SectorPlan, SectorTask, plan_sector
from .workers import Workers, recipe

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 1
_local = threading.local()


class _Planner:
    """A worker thread's family for one run. Its FORM stops once no task has come for a while."""

    def __init__(self, run: str, family: Family) -> None:
        self.run, self._family = run, family
        self._busy, self._timer = threading.Lock(), threading.Timer(0, self._rest)

    def _rest(self) -> None:
        with self._busy:
            self._family.close()

    def plan(self, task: SectorTask) -> SectorPlan:
        self._timer.cancel()
        try:
            with self._busy:
                return plan_sector(self._family, task)
        finally:
            self._timer = threading.Timer(_IDLE_SECONDS, self._rest)
            self._timer.start()


def _plan(task: SectorTask, run: str, ingredients: tuple[Any, ...]) -> SectorPlan:
    planner: _Planner | None = getattr(_local, "planner", None)
    if planner is None or planner.run != run:
        planner = _local.planner = _Planner(run, Family(*ingredients))
    return planner.plan(task)


def _sample(batch: Ints, program: Program, prime: int) -> Ints:
    return program.sample(prime, batch)


def _same(value: object) -> object:
    return value


class ClusterWorkers(Workers):
    """Sends every task to a scheduler, which runs it again if its worker dies."""

    def __init__(self, family: Family) -> None:
        super().__init__(family)
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: install direct-ibp[cluster]") from None
        scheduler = family.settings.scheduler
        self._owned = isinstance(scheduler, str)
        if self._owned:
            logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = (
                distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                if self._owned
                else scheduler
            )
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {scheduler}: cannot connect: {error}") from None
        if not self._client.nthreads():
            warnings.warn(
                "the scheduler has no workers yet; waiting", ReductionWarning, stacklevel=1
            )
        self._lost = distributed.KilledWorker, distributed.CancelledError, OSError
        self._run = uuid.uuid4().hex
        self._shared: dict[str, Any] = {}

    def _share(self, name: str, value: object) -> Any:
        """Send a value once. As a task, unlike scattered data, it outlives its worker."""
        if name not in self._shared:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._shared[name] = self._client.submit(_same, value, pure=False)
        return self._shared[name]

    def _map(
        self, function: Callable[..., Any], items: Sequence[Any], *more: object
    ) -> Iterator[Any]:
        # Left alone, the scheduler piles short tasks onto the worker that has their shared input.
        threads = [name for name, count in self._client.nthreads().items() for _ in range(count)]
        anywhere = {"pure": False, "allow_other_workers": bool(threads)}
        futures = [
            self._client.submit(function, item, *more, workers=name, **anywhere)
            for item, name in zip(items, cycle(threads or [None]))
        ][::-1]
        try:
            while futures:
                yield futures.pop().result()
        except self._lost as error:
            raise ComputationError(f"the cluster lost a task for good: {error}") from None

    def start(self, weight: int) -> None:
        """The cluster's workers are already there."""

    def plans(self, tasks: list[SectorTask]) -> Iterator[SectorPlan]:
        topology, settings, values = recipe(self.family)
        ingredients = topology, replace(settings, cache=None, keep_form=None), values
        return self._map(_plan, tasks, self._run, self._share("family", ingredients))

    def samples(self, program: Program, prime: int, batches: Sequence[Ints]) -> Iterator[Ints]:
        return self._map(_sample, batches, self._share(program.digest, program), prime)

    def __exit__(self, *details: object) -> None:
        self._shared.clear()
        if self._owned:
            self._client.close()
        super().__exit__(*details)
