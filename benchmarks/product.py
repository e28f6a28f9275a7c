"""Drive direct-ibp through its command line, as a user would."""

import json
import re
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from benchmarks.family import Integral
from benchmarks.json_stream import items
from benchmarks.laporta import index_list
from benchmarks.measure import measure
from benchmarks.problem import Problem
from benchmarks.residues import Point, Table
from benchmarks.runs import Answer, Rules, Run
from benchmarks.settings import Settings

_ROOT = Path(__file__).resolve().parent.parent
"""Commands run here, so that it is this clone's product that is measured."""
_INTEGRAL = re.compile(r"(\w*)(\[[-\d, ]+\])")

Command = list[str | Path]


class DirectIbp:
    """direct-ibp from nothing, or with the cache that an earlier, untimed run has filled."""

    def __init__(
        self, name: str, settings: Settings, options: Sequence[str] = (), *, cached: bool = False
    ) -> None:
        self.name = name
        self._settings = settings
        self._options = list(options)
        self._cached = cached

    def run(self, problem: Problem) -> Run:
        """Measure the case, from its topology file to its result in a JSON file."""
        case, output = problem.case, self._settings.new_folder() / "result.json"
        command = [*self._command(problem, output), *self._targets(problem)]
        if case.modulus:
            command += _at({**case.peer_values, "d": case.dimension}, case.modulus)
        measurement = self._settings.measure(case, command, _ROOT)
        if self._cached and measurement.status == "ok":
            measurement = self._settings.measure(case, command, _ROOT)
        run = Run(self.name, measurement, cached=self._cached)
        if measurement.status == "ok" and case.reduces:
            run.rules = lambda: self._rules(problem, output)
            run.note = f"{output.stat().st_size / 1e6:,.0f} MB of JSON" if case.bounds else ""
        elif measurement.status == "ok":
            found = json.loads(output.read_text())
            run.masters = len(found["masters"])
            run.note = "settled" if found["settled"] else "not settled"
        return run

    def reduce_at(self, problem: Problem, integrals: Collection[Integral], point: Point) -> Table:
        """Reduce further integrals to the masters of a case, untimed. Raises `RuntimeError`."""
        case, output = problem.case, self._settings.new_folder() / "result.json"
        # With --needed-sectors the basis depends on the targets, so the case's own is kept.
        targets = [*integrals, *(problem.targets if case.needed_sectors else [])]
        command = self._command(problem, output)
        command += ["--targets", _write_list(output.with_name("targets"), targets)]
        command += _at({k: v for k, v in point.values.items() if k != "eps"}, point.prime)
        measurement = measure(command, cwd=_ROOT, timeout=case.timeout)
        if measurement.status != "ok":
            raise RuntimeError(f"{measurement.status} {measurement.error}".strip())
        return point.table(read_rules(output))

    def _topology(self, problem: Problem) -> dict[str, Any]:
        """Return the topology file, without the keys that would spare a cold run some work."""
        file = yaml.load(problem.file.read_text(), Loader=yaml.BaseLoader)
        kept = {key: value for key, value in file.items() if key not in ("vectors", "shorthands")}
        return kept | ({"cut_propagators": list(problem.case.cut)} if problem.case.cut else {})

    def _targets(self, problem: Problem) -> list[str]:
        case = problem.case
        if case.bounds:
            return ["--range", "r={},s={},d={}".format(*case.bounds)]
        if case.sample:
            return [
                "--targets",
                str(_write_list(self._settings.new_folder() / "targets", problem.targets)),
            ]
        return [index_list(case.target)] if case.target else []

    def _rules(self, problem: Problem, output: Path) -> Rules:
        return read_rules(output)

    def _command(self, problem: Problem, output: Path) -> Command:
        """Write the input files beside the output, and return the command without its targets."""
        case, topology = problem.case, output.with_name("topology.yaml")
        topology.write_text(yaml.safe_dump(self._topology(problem), sort_keys=False))
        command: Command = [sys.executable, "-m", "orchestrator"]
        command += ["reduce" if case.reduces else "masters", topology]
        command += ["--format", "json", "-o", output, "--jobs", str(case.jobs), *self._options]
        command += ["--cache", output.with_name("cache")] if self._cached else ["--no-cache"]
        if problem.preferred:
            command += ["--masters", _write_list(output.with_name("masters"), problem.preferred)]
        flags = {
            "--top-sector": case.top_sector,
            "--needed-sectors": case.needed_sectors,
            "--no-symmetries": not case.symmetries,
        }
        return command + [flag for flag, wanted in flags.items() if wanted]


def read_rules(path: Path) -> Rules:
    """Yield the rules in the JSON of ``reduce``, whose targets must be lists of indices."""
    return ((target, answer) for _, target, answer in named_rules(path))


def named_rules(path: Path) -> Iterator[tuple[str, Integral, Answer]]:
    """As `read_rules`, with the family that each target names, if any."""
    with path.open(encoding="utf-8") as file:
        for reduction in items(file, "reductions"):
            ((family, indices),) = _INTEGRAL.findall(reduction["target"])
            answer = {tuple(term["integral"]): term["coefficient"] for term in reduction["terms"]}
            yield family, tuple(json.loads(indices)), answer


def _write_list(path: Path, integrals: Collection[Integral]) -> Path:
    path.write_text("".join(f"{index_list(integral)}\n" for integral in integrals))
    return path


def _at(values: Mapping[str, int], prime: int) -> list[str]:
    return ["--at", ",".join(f"{k}={v}" for k, v in values.items()), "--modulus", str(prime)]
