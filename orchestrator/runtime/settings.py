"""The choices that every computation shares."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .progress import Progress, silent
from .signals import temporary_folder

IDENTITIES = ("auto", "vectors", "plain")
#: Kira's masters, each with the number of its ``integral_ordering``.
KIRA_BASES = {"kira": 1} | {f"kira:{ordering}": ordering for ordering in range(1, 9)}
BASES = ("simplest", "factorised", *KIRA_BASES)
ARITHMETICS = ("auto", "exact", "finite-field")


@dataclass(frozen=True)
class Settings:
    """How to compute. Only the first five change a result."""

    symmetries: bool = True
    top_sector: bool = False
    #: Whether the targets' own sectors stand in for the top ones.
    needed_sectors: bool = False
    #: The bound on the numerator degree in the search for masters.
    max_degree: int = 8
    #: What completes the preferred masters. It becomes part of those, and so is not in the `key`.
    basis: str = "simplest"
    engine: str = "form"
    arithmetic: str = "auto"
    identities: str = "auto"
    cache: Path | None = None
    keep_form: Path | None = None
    jobs: int = 1
    #: The address of a Dask scheduler, or a Dask client.
    scheduler: Any = None
    progress: Progress = silent

    @property
    def key(self) -> tuple[object, ...]:
        """What a cached result depends on. The engine counts, so that each checks the other."""
        return self.symmetries, self.top_sector, self.max_degree, self.engine


@contextlib.contextmanager
def remembering(settings: Settings) -> Iterator[Settings]:
    """Lend a cache to a run that has none, so that its masters are searched only once."""
    if settings.cache is not None or settings.scheduler is not None:
        yield settings
        return
    with temporary_folder() as folder:
        yield replace(settings, cache=folder)
