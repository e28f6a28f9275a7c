"""The choices that every computation shares."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .progress import Progress, silent

IDENTITIES = ("auto", "vectors", "plain")
ARITHMETICS = ("auto", "exact", "finite-field")


@dataclass(frozen=True)
class Settings:
    """How to compute. Only the first four change a result."""

    symmetries: bool = True
    top_sector: bool = False
    #: Whether the targets' own sectors stand in for the top ones.
    needed_sectors: bool = False
    #: The bound on the numerator degree in the search for masters.
    max_degree: int = 8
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
