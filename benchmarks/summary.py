"""The results of the reduction benchmark with one row for each case, as the manual shows them."""

from collections.abc import Sequence

from benchmarks.cases import Case
from benchmarks.report import Results, table_row
from benchmarks.runs import Run

#: The groups of each table, by the heading of its first column.
_TABLES = {
    "Problem": ("research",),
    "Table": ("tables", "large"),
    "Family": ("masters",),
    "Double box": ("ranks",),
    "Integral": ("powers", "pentagon", "sunrise"),
    "Job": ("copies",),
}


def as_summary(results: Results) -> str:
    """Return a table for each kind of case. A time that beats our cold run is bold."""
    parts = {
        heading: [(case, runs) for case, runs in results if case.group in groups]
        for heading, groups in _TABLES.items()
    }
    return "\n".join(_table(heading, part) for heading, part in parts.items() if part)


def _table(heading: str, results: Results) -> str:
    rows = [_cells(case, runs) for case, runs in results]
    names = dict.fromkeys(name for row in rows for name, cell in row.items() if cell)
    columns = sorted(names, key=lambda name: (name == "Check", name == "Published"))
    if all(case.jobs == 1 for case, _ in results):
        columns.remove("Threads")
    lines = [[heading, *columns], ["---", *("---" if c == "Check" else "--:" for c in columns)]]
    for (case, _), row in zip(results, rows):
        name = case.name.removeprefix("masters-").removeprefix("copies-")
        label = f"Rank {name.rpartition('-')[2]}" if case.group == "ranks" else f"`{name}`"
        lines.append([label, *(row.get(column, "") for column in columns)])
    return "".join(f"{table_row(line)}\n" for line in lines)


def _cells(case: Case, runs: Sequence[Run]) -> dict[str, str]:
    ours, *others = runs
    cells = {
        "Masters": "" if ours.masters is None else str(ours.masters),
        "Threads": str(case.jobs),
        "direct-ibp": _time(ours, ours),
        "Memory": f"{ours.measurement.peak_bytes / 1e9:.2f} GB" if ours.measurement else "",
    }
    for run in others:
        name = run.solver.removeprefix("direct-ibp, ")
        cells[name[0].upper() + name[1:]] = _time(run, ours)
    published = (f"{time.solver} {_beside(time.seconds, ours)}" for time in case.published)
    failed = (f"**{run.solver}: {run.checked}**" for run in runs if run.agrees is False)
    check = "; ".join(failed) or ours.checked or ours.note
    return cells | {"Published": "<br>".join(published), "Check": check}


def _time(run: Run, ours: Run) -> str:
    if (measurement := run.measurement) is None:
        return ""
    if measurement.status == "timeout":
        return f"over {_seconds(measurement.wall_seconds)}"
    if run.seconds is None:
        return measurement.status
    return _seconds(run.seconds) if run is ours or run.cached else _beside(run.seconds, ours)


def _beside(seconds: float, ours: Run) -> str:
    """Write another solver's time, and how many times ours that is."""
    if ours.seconds is None:
        return f"**{_seconds(seconds)}**"
    ratio = seconds / ours.seconds
    text = f"{_seconds(seconds)} ({ratio:.{2 if ratio < 2 else 1}f})"
    return f"**{text}**" if ratio < 1 else text


def _seconds(seconds: float) -> str:
    return f"{seconds:,.{2 if seconds < 1 else 1 if seconds < 100 else 0}f} s"
