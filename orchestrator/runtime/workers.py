"""Who does parallel work. There are two kinds of it, and neither changes a result.

*Tasks* hold Python's interpreter lock and need state that is costly to build, such as a FORM
process. They go to other processes, each of which builds that state once from a `Recipe`.
*Batches* spend their time in kernels, which release the lock, so threads can share them.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from .. import tuning
from .signals import Closing

Item = TypeVar("Item")
Result = TypeVar("Result")


class State(Protocol):
    """What the tasks of one run share within one process."""

    def recipe(self, shared_disk: bool) -> "Recipe":
        """Return what builds an equal state in another process. It must be picklable."""

    def warm_up(self) -> None:
        """Do what the first task would otherwise have to wait for."""

    def close(self) -> None:
        """Give back processes and files. A later task takes them again."""


Recipe = Callable[[], State]


def in_order(futures: Iterable[Any], ahead: int) -> Iterator[Any]:
    """Yield the results of futures that are made on demand, so that few wait in memory."""
    waiting: deque[Any] = deque()
    try:
        for future in futures:
            waiting.append(future)
            if len(waiting) >= ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


class Workers(Closing):
    """Runs functions of a module's top level, and yields their results in order."""

    #: Whether batches leave this process.
    is_remote = False

    def __init__(self, state: State, jobs: int = 1) -> None:
        """This process has `jobs` threads."""
        self.state, self._jobs, self._threads = state, jobs, ThreadPoolExecutor(jobs)

    def threads(
        self, function: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        """Yield ``function(item)`` for each item, from the threads of this process."""
        if len(items) == 1 or self._jobs == 1:
            return map(function, items)
        futures = (self._threads.submit(function, item) for item in items)
        return in_order(futures, tuning.THREAD_AHEAD * self._jobs)

    @property
    @abstractmethod
    def count(self) -> int:
        """How many things can run at once."""

    @abstractmethod
    def expect_tasks(self, most: int) -> None:
        """Get ready for tasks, of which up to `most` are worth running at once."""

    @abstractmethod
    def tasks(
        self, function: Callable[[Any, Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        """Yield ``function(state, item)`` for each item. The longest should come first."""

    @abstractmethod
    def end_tasks(self) -> None:
        """Say that no further task will come."""

    @abstractmethod
    def batches(
        self, function: Callable[[Any, Item], Result], shared: object, items: Sequence[Item]
    ) -> Iterator[Result]:
        """Yield ``function(shared, item)`` for each item. `shared` travels only once."""

    @property
    def check(self) -> Callable[[], None] | None:
        """What a long batch should call now and then. It raises once the workers are closed."""
        return None

    def close(self) -> None:
        """Stop whatever was started."""
        self._threads.shutdown(wait=False, cancel_futures=True)
