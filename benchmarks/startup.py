"""Times a sunrise as a whole command, which is nearly all start-up.

Run it as ``python -m benchmarks.startup [--baseline COMMAND]``, on an idle machine. Each row has an
empty cache folder of its own. The rows take turns, so that the machine's drift hits all alike.
The exit status is 1 if a command fails or the results differ.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from .measure import Measurement, measure
from .report import table_row

_JOB = ["reduce", "sunrise", "t1^2", "--no-cache"]
_PRODUCT = [sys.executable, "-m", "orchestrator"]
_FIRST = "First run, which compiles"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark, print its table and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.startup", description=__doc__)
    parser.add_argument("--baseline", metavar="COMMAND", help="direct-ibp of another installation")
    parser.add_argument("--runs", type=int, default=15, metavar="N")
    options = parser.parse_args(arguments)
    commands = {_FIRST: _PRODUCT, "Later runs": _PRODUCT}
    if options.baseline:
        # With our PYTHONPATH it might run our code.
        commands = {"Baseline": ["env", "-u", "PYTHONPATH", options.baseline], **commands}
    runs: dict[str, list[Measurement]] = {name: [] for name in commands}
    results = set()
    with tempfile.TemporaryDirectory(prefix="direct-ibp-benchmark-") as folder:
        output = Path(folder, "out")
        for turn in range(options.runs + 1):
            for name, command in commands.items():
                cache = Path(folder, str(turn) if name == _FIRST else name)
                run = measure(["env", f"XDG_CACHE_HOME={cache}", *command, *_JOB], stdout=output)
                if run.status != "ok":
                    print(run.error, file=sys.stderr)
                    return 1
                results.add(output.read_text())
                if turn:  # Turn 0 fills the caches.
                    runs[name].append(run)
    walls = {name: median(run.wall_seconds for run in found) for name, found in runs.items()}
    cpus = {name: median(run.cpu_seconds for run in found) for name, found in runs.items()}
    top = next(iter(runs))
    print(table_row(["Run", "Time", "Over the top row", "CPU time", "Over the top row"]))
    print("|---|--:|--:|--:|--:|")
    for name in runs:
        cells = [name]
        for seconds in (walls, cpus):
            cells += [f"{seconds[name]:.2f} s", f"{seconds[name] / seconds[top]:.2f}"]
        print(table_row(cells))
    return 0 if len(results) == 1 else 1


if __name__ == "__main__":
    sys.exit(main())
