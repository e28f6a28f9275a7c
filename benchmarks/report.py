"""Write the results of the reduction benchmark as Markdown and as JSON."""

import json
import os
import platform
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path

from benchmarks.cases import CASES, Case
from benchmarks.measure import Measurement
from benchmarks.runs import Run
from benchmarks.settings import Settings

Results = Sequence[tuple[Case, Sequence[Run]]]
"""The runs of each case, our cold run first."""

_FIGURES = ["Threads", "Wall, s", "CPU, s", "Peak, MB", "Ratio", "Masters"]
_COLUMNS = ["Case", "Solver", *_FIGURES, "Check", "Note"]
_STORED = ["solver", "masters", "agrees", "checked", "note", "cached", "input_too_large"]


def as_markdown(results: Results, settings: Settings) -> str:
    """Return one row for each run and published time, then the cases that we lose."""
    lines = [
        f"{_processor()}, {os.cpu_count()} cores; Python {platform.python_version()}. "
        f"Best of {settings.repeat}. Memory limit: {settings.memory_cap / 1e9:g} GB.",
        "",
        "The ratio is a solver's wall time over that of our cold run: above 1, we are faster.",
        "Ratracer's times here leave out the generation and the selection of its equations.",
        "*Published* times were measured by others, on other hardware.",
        "",
        table_row(_COLUMNS),
        table_row(["---"] * 2 + ["--:"] * len(_FIGURES) + ["---"] * 2),
    ]
    losses = []
    for case, runs in results:
        ours = runs[0]
        for run in runs:
            masters = "" if run.masters is None else str(run.masters)
            check = {True: "passed: ", False: "**failed**: ", None: ""}[run.agrees] + run.checked
            cells = [str(case.jobs), *_costs(run), _ratio(run, ours), masters, check, run.note]
            lines.append(table_row([case.name, run.solver, *cells]))
        winners = [run.solver for run in runs[1:] if _beats(run, ours)]
        for solver, seconds, conditions in case.published:
            run = Run(f"*{solver}, published*", Measurement("ok", seconds, 0, 0))
            cells = ["", f"{seconds:g}", "", "", _ratio(run, ours), "", "", conditions]
            lines.append(table_row([case.name, run.solver, *cells]))
            winners += [run.solver] * _beats(run, ours)
        if winners:
            losses.append(f"- {case.name}: {'; '.join(winners)}")
    lines += ["", "Faster than our cold run:", "", *(losses or ["- no solver in any case"])]
    return "\n".join(lines) + "\n"


def as_json(results: Results, settings: Settings) -> str:
    """Return the conditions, every measurement and the published times."""
    document = {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        "repeat": settings.repeat,
        "memory_cap_bytes": settings.memory_cap,
        "runs": [
            {
                "case": case.name,
                "jobs": case.jobs,
                "timeout_seconds": case.timeout,
                **{key: getattr(run, key) for key in _STORED},
                **(asdict(run.measurement) if run.measurement else {"status": "not run"}),
            }
            for case, runs in results
            for run in runs
        ],
        "published_on_other_hardware": [
            {"case": case.name, **time._asdict()} for case, _ in results for time in case.published
        ],
    }
    return json.dumps(document, indent=1) + "\n"


def from_json(text: str) -> Results:
    """Return the results that `as_json` wrote, so that further cases can join them."""
    records, results = json.loads(text)["runs"], []
    for case in CASES:
        runs = []
        for record in (record for record in records if record["case"] == case.name):
            case = replace(case, jobs=record["jobs"], timeout=record["timeout_seconds"])
            run = Run(**{key: record[key] for key in _STORED})
            if record["status"] != "not run":
                run.measurement = Measurement(*(record[key.name] for key in fields(Measurement)))
            runs.append(run)
        if runs:
            results.append((case, runs))
    return results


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


def table_row(cells: Sequence[str]) -> str:
    """Write one row of a Markdown table."""
    return f"| {' | '.join(cells)} |"


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
