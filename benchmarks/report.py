"""Write the results of the reduction benchmark as Markdown and as JSON."""

import json
import os
import platform
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from benchmarks.cases import Case, Run
from benchmarks.settings import Settings

Results = Sequence[tuple[Case, Sequence[Run]]]
"""The runs of each case, our cold run first."""

_COLUMNS = ["Case", "Solver", "Wall, s", "CPU, s", "Peak, MB", "Ratio", "Masters", "Agrees", "Note"]


def as_markdown(results: Results, settings: Settings) -> str:
    """Return one row for each run, then the cases in which another solver is faster."""
    lines = [
        f"{_processor()}, {os.cpu_count()} cores; Python {platform.python_version()}. "
        f"Threads or jobs for each solver: {settings.jobs}. Best of {settings.repeat}. "
        f"Limits: {settings.timeout:g} s and {settings.memory_cap / 1e9:g} GB.",
        "",
        "The ratio is a solver's wall time over that of our cold run: above 1, we are faster.",
        "Ratracer's times leave out the generation and the selection of its equations.",
        "",
        _row(_COLUMNS),
        _row(["---"] * 2 + ["--:"] * 5 + ["---"] * 2),
    ]
    losses = []
    for case, runs in results:
        for run in runs:
            masters = "" if run.answer is None else str(len(run.answer))
            agrees = {True: "yes", False: "**no**", None: ""}[run.agrees]
            cells = [*_costs(run), _ratio(run, runs[0]), masters, agrees, run.note]
            lines.append(_row([case.name, run.solver, *cells]))
        if winners := [run.solver for run in runs[1:] if _beats(run, runs[0])]:
            losses.append(f"- {case.name}: {'; '.join(winners)}")
    lines += ["", "Faster than our cold run:", "", *(losses or ["- no solver in any case"])]
    return "\n".join(lines) + "\n"


def as_json(results: Results, settings: Settings) -> str:
    """Return the conditions and every measurement."""
    document = {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        "jobs": settings.jobs,
        "repeat": settings.repeat,
        "timeout_seconds": settings.timeout,
        "memory_cap_bytes": settings.memory_cap,
        "runs": [
            {
                "case": case.name,
                "rank": case.rank,
                "solver": run.solver,
                **(asdict(run.measurement) if run.measurement else {"status": "not run"}),
                "masters": None if run.answer is None else len(run.answer),
                "agrees": run.agrees,
                "note": run.note,
            }
            for case, runs in results
            for run in runs
        ],
    }
    return json.dumps(document, indent=1) + "\n"


def _costs(run: Run) -> list[str]:
    measurement = run.measurement
    if measurement is None:
        return ["not run", "", ""]
    wall = f"{measurement.wall_seconds:.2f}"
    if measurement.status != "ok":
        wall = f"{measurement.status} at {wall}"
    return [wall, f"{measurement.cpu_seconds:.2f}", f"{measurement.peak_bytes / 1e6:.0f}"]


def _ratio(run: Run, ours: Run) -> str:
    """A run that was stopped gives a bound; one that failed gives nothing."""
    if run is ours or run.measurement is None or ours.measurement is None:
        return ""
    ratio = f"{run.measurement.wall_seconds / ours.measurement.wall_seconds:.2f}"
    if run.seconds is not None and ours.seconds is not None:
        return ratio
    if run.passed_limit and ours.seconds is not None:
        return f"> {ratio}"
    return f"< {ratio}" if run.seconds is not None and ours.passed_limit else ""


def _beats(run: Run, ours: Run) -> bool:
    if run.seconds is None or run.cached:
        return False
    return ours.seconds is None or run.seconds < ours.seconds


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
