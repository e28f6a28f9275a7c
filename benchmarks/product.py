"""Drive direct-ibp through its command line, as a user would."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import yaml

from benchmarks.cases import Answer, Case, Run
from benchmarks.family import Integral
from benchmarks.laporta import index_list
from benchmarks.measure import Measurement
from benchmarks.settings import Settings


class DirectIbp:
    """direct-ibp from nothing, or with the cache that an earlier, untimed run has filled."""

    def __init__(
        self, name: str, settings: Settings, options: Sequence[str] = (), *, cached: bool = False
    ) -> None:
        self.name = name
        self._settings = settings
        self._options = list(options)
        self._cached = cached

    def run(self, case: Case) -> Run:
        """Measure the reduction of the case's target."""
        targets = [case.target(self._settings.family(case))]
        measurement, answers = self.reduce(case, targets)
        if self._cached and answers:
            measurement, answers = self.reduce(case, targets)
        return Run(self.name, measurement, answers[0] if answers else None, cached=self._cached)

    def reduce(self, case: Case, targets: Sequence[Integral]) -> tuple[Measurement, list[Answer]]:
        """Reduce integrals under the conditions of a case. A run that fails has no answers."""
        scratch = self._settings.scratch
        topology = scratch / f"{case.topology}.yaml"
        strip_topology(self._settings.topology_file(case), topology)
        command: list[str | Path] = [sys.executable, "-m", "orchestrator", "reduce", topology]
        command += map(index_list, targets)
        command += ["--format", "json", "--jobs", str(self._settings.jobs), *self._options]
        command += ["--cache", scratch / f"cache-{case.name}"] if self._cached else ["--no-cache"]
        if case.top_sector:
            command.append("--top-sector")
        if case.modulus:
            point = {**case.peer_values, "eps": case.eps}
            command += ["--at", ",".join(f"{name}={value}" for name, value in point.items())]
            command += ["--modulus", str(case.modulus)]
        output = scratch / "direct-ibp.json"
        measurement = self._settings.measure(command, stdout=output)
        return measurement, read_answers(output.read_text()) if measurement.status == "ok" else []


def strip_topology(source: Path, destination: Path) -> None:
    """Copy a topology file without the keys that would spare a cold run some work."""
    file = yaml.load(source.read_text(), Loader=yaml.BaseLoader)
    kept = {key: value for key, value in file.items() if key not in ("vectors", "shorthands")}
    destination.write_text(yaml.safe_dump(kept, sort_keys=False))


def read_answers(text: str) -> list[Answer]:
    """Return the reduction of each target from the JSON of ``reduce``."""
    return [
        {tuple(term["integral"]): term["coefficient"] for term in reduction["terms"]}
        for reduction in json.loads(text)["reductions"]
    ]
