"""What all solvers of one benchmark run share: folders and limits."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cases import Case
from benchmarks.measure import Measurement, measure


@dataclass(frozen=True)
class Settings:
    """The conditions of a benchmark run."""

    topologies: Path
    work: Path
    """Keeps generated equations from one benchmark run to the next."""
    scratch: Path
    """Emptied after every case, whose results may take gigabytes."""
    prepare_timeout: float = 600
    memory_cap: int = 8 * 10**9
    repeat: int = 1

    def new_folder(self) -> Path:
        """Return an empty folder that lasts as long as the case."""
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def measure(self, case: Case, command: Sequence[str | Path], cwd: Path) -> Measurement:
        """Return the fastest of the repeated runs of a command, or the first that goes wrong."""
        runs = []
        for _ in range(self.repeat):
            run = measure(command, cwd=cwd, timeout=case.timeout, memory_cap=self.memory_cap)
            if run.status != "ok":
                return run
            runs.append(run)
        return min(runs, key=lambda run: run.wall_seconds)
