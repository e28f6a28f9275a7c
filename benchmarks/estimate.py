"""Compares the forecast of ``reduce --estimate`` with the run that it forecasts.

Run it as ``python -m benchmarks.estimate [NAME...]``. Each cell has the forecast over what was
measured, on one core and with the result written as JSON.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from orchestrator.resources import data_folder

from .cases import CASES, Case
from .laporta import index_list
from .measure import measure
from .problem import Problem
from .report import table_row

#: All tables, and one integral of a low and of a high rank.
ANALYTIC = {
    case.name: case
    for case in CASES
    if case.bounds or case.name in ("double_box-10", "double_box-40")
}


def row(case: Case, folder: Path) -> list[str]:
    """Forecast one case, and run it."""
    problem, result = Problem(case, data_folder("topologies")), folder / "result.json"
    command: list[str | Path] = [sys.executable, "-m", "orchestrator", "reduce", problem.file]
    command += ["--no-cache", "--jobs=1", "--format=json", "-o", result]
    command += [index_list(case.target)] if case.target else []
    command += ["--range", "r={},s={},d={}".format(*case.bounds)] if case.bounds else []
    if problem.preferred:
        (folder / "masters").write_text("\n".join(map(index_list, problem.preferred)))
        command += ["--masters", folder / "masters"]
    asking = measure([*command, "--estimate"], stdout=folder / "estimate.json")
    run = measure(command)
    if failed := asking.error or run.error:
        raise SystemExit(f"{case.name}: {failed}")
    forecast = json.loads((folder / "estimate.json").read_text())["estimate"]
    return [
        f"`{case.name}`",
        f"{asking.cpu_seconds:.1f} s",
        f"{forecast['seconds']:.1f} / {run.cpu_seconds:.1f} s",
        f"{forecast['memory_bytes'] / 1e9:.2f} / {run.peak_bytes / 1e9:.2f} GB",
        f"{forecast['output_bytes'] / 1e6:.1f} / {result.stat().st_size / 1e6:.1f} MB",
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(ANALYTIC))
    names = parser.parse_args(arguments).names
    if unknown := set(names) - set(ANALYTIC):
        parser.error(f"no case {min(unknown)}")
    print(table_row(["Case", "Asking takes", "CPU time", "Memory", "Output"]))
    print("|---|--:|--:|--:|--:|")
    for name in names or ANALYTIC:
        with tempfile.TemporaryDirectory() as folder:
            print(table_row(row(ANALYTIC[name], Path(folder))), flush=True)


if __name__ == "__main__":
    main()
