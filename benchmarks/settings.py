"""What all solvers of one benchmark run share: folders, limits and threads."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cases import Case
from benchmarks.family import Family
from benchmarks.measure import Measurement, measure


@dataclass(frozen=True)
class Settings:
    """The conditions of a benchmark run."""

    topologies: Path
    work: Path
    """Keeps generated equations from one benchmark run to the next."""
    scratch: Path
    """Empty at the start, and removed at the end."""
    timeout: float = 300
    prepare_timeout: float = 600
    memory_cap: int = 8 * 10**9
    jobs: int = 1
    repeat: int = 1

    def topology_file(self, case: Case) -> Path:
        """Return the file that defines the topology of a case."""
        return self.topologies / f"{case.topology}.yaml"

    def family(self, case: Case) -> Family:
        """Return the topology of a case as the peers see it."""
        return Family(self.topology_file(case), case.peer_values)

    def measure(
        self, command: Sequence[str | Path], *, stdout: Path | None = None, cwd: Path | None = None
    ) -> Measurement:
        """Return the fastest of the repeated runs of a command, or the first that goes wrong."""
        runs = []
        for _ in range(self.repeat):
            run = measure(
                command, stdout=stdout, cwd=cwd, timeout=self.timeout, memory_cap=self.memory_cap
            )
            if run.status != "ok":
                return run
            runs.append(run)
        return min(runs, key=lambda run: run.wall_seconds)
