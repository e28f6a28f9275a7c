"""Workers on a Dask cluster, if one is asked for. All that a task needs travels with it."""

import contextlib
import logging
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Any

from .. import log, tuning
from ..errors import ComputationError, InputError, ReductionWarning
from .local_workers import LocalWorkers
from .settings import Settings
from .workers import Item, Recipe, Result, State, Workers, in_order

_CONNECT_SECONDS = 10
_local = threading.local()


class _Resident:
    """A worker thread's state for one run. It is closed once no task has come for a while."""

    def __init__(self, run: str, state: State) -> None:
        self.run, self._state = run, state
        self._busy, self._timer = threading.Lock(), threading.Timer(0, self._rest)

    def _rest(self) -> None:
        with self._busy:
            self._state.close()

    def call(self, function: Callable[[Any, Item], Result], item: Item) -> Result:
        self._timer.cancel()
        try:
            with self._busy:
                return function(self._state, item)
        finally:
            self._timer = threading.Timer(tuning.CLUSTER_IDLE, self._rest)
            self._timer.start()


def _task(item: Item, function: Callable[[Any, Item], Result], run: str, recipe: Recipe) -> Result:
    resident: _Resident | None = getattr(_local, "resident", None)
    if resident is None or resident.run != run:
        resident = _local.resident = _Resident(run, recipe())
    return resident.call(function, item)


def _batch(item: Item, function: Callable[[Any, Item], Result], shared: object) -> Result:
    return function(shared, item)


def _same(value: object) -> object:
    return value


def _silence_dask() -> None:
    """Keep Dask from logging what we report ourselves. It gives some loggers their own level."""
    for name in ("distributed", "distributed.client", "tornado", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)


class ClusterWorkers(Workers):
    """Sends everything to a scheduler, which runs it again if its worker dies."""

    is_remote = True

    def __init__(self, state: State, scheduler: Any, jobs: int = 1) -> None:
        """`scheduler` is an address, or a Dask client that stays the caller's."""
        super().__init__(state, jobs)
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: install direct-ibp[cluster]") from None
        self._owned = isinstance(scheduler, str)
        if self._owned:
            _silence_dask()
        try:
            self._client = (
                distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                if self._owned
                else scheduler
            )
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {scheduler}: cannot connect: {error}") from None
        self._lost = distributed.KilledWorker, distributed.CancelledError, OSError
        self._disconnected = distributed.comm.CommClosedError
        threads = sum(self._threads_by_worker().values())
        log.choice("a cluster", "a scheduler is given, with %d threads so far", threads)
        if not threads:
            warnings.warn(
                "the scheduler has no workers yet; waiting", ReductionWarning, stacklevel=1
            )
        self._run, self._recipe = uuid.uuid4().hex, state.recipe(shared_disk=False)
        self._sent: tuple[object, Any] | None = None

    @contextlib.contextmanager
    def _while_connected(self) -> Iterator[None]:
        """Name the true cause if the scheduler is gone. Dask then raises errors of many kinds."""
        try:
            yield
        except Exception as error:
            if self._client.status != "running" or isinstance(error, self._disconnected):
                raise ComputationError(
                    "the connection to the scheduler was lost; "
                    "the cache, if one is used, keeps the finished work"
                ) from None
            if isinstance(error, self._lost):
                raise ComputationError(f"the cluster lost a task for good: {error}") from None
            raise

    def _threads_by_worker(self) -> dict[str, int]:
        with self._while_connected():
            return dict(self._client.nthreads())

    @property
    def count(self) -> int:
        return max(1, sum(self._threads_by_worker().values()))

    def _share(self, value: object) -> Any:
        """Send a value once. As a task, unlike scattered data, it outlives its worker."""
        if self._sent is None or self._sent[0] is not value:
            with self._while_connected(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent = value, self._client.submit(_same, value, pure=False)
        return self._sent[1]

    def _map(
        self, function: Callable[..., Any], items: Sequence[Any], *more: object
    ) -> Iterator[Any]:
        # Left alone, the scheduler piles short tasks onto the worker that has their shared input.
        threads = [name for name, count in self._threads_by_worker().items() for _ in range(count)]
        anywhere = {"pure": False, "allow_other_workers": bool(threads)}
        # It would also run the last first. Their results would then wait in memory for the earlier
        # ones, and a run that is stopped would have saved none.
        futures = (
            self._client.submit(function, item, *more, workers=name, priority=-number, **anywhere)
            for number, (item, name) in enumerate(zip(items, cycle(threads or [None])))
        )
        with self._while_connected():
            yield from in_order(futures, tuning.CLUSTER_AHEAD * max(len(threads), 8))

    def expect_tasks(self, most: int) -> None:
        """The cluster's workers are already there."""

    def tasks(
        self, function: Callable[[Any, Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        return self._map(_task, items, function, self._run, self._share(self._recipe))

    def end_tasks(self) -> None:
        """Each worker closes its state when it is idle."""

    def batches(
        self, function: Callable[[Any, Item], Result], shared: object, items: Sequence[Item]
    ) -> Iterator[Result]:
        return self._map(_batch, items, function, self._share(shared))

    def close(self) -> None:
        super().close()
        self._sent = None
        if self._owned:
            self._client.close()


def open_workers(state: State, settings: Settings) -> Workers:
    """Return a cluster's workers if there is a scheduler, and else those of this machine."""
    if settings.scheduler is None:
        return LocalWorkers(state, settings.jobs)
    return ClusterWorkers(state, settings.scheduler, settings.jobs)
