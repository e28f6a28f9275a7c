"""Time one reduction on one core, on local workers and on Dask workers of this machine.

The cluster is running before the clock starts. The exit status is 1 if the results differ.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from distributed import LocalCluster

from benchmarks.measure import measure


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark, print its table and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.parallel", description=__doc__)
    parser.add_argument("--topology", default="double_box")
    parser.add_argument("--target", default="t14^20")
    parser.add_argument("--workers", type=int, default=2, metavar="N")
    options = parser.parse_args(arguments)
    command = [sys.executable, "-m", "orchestrator", "reduce", options.topology, options.target]
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    times, results = {}, set()
    with (
        LocalCluster(n_workers=options.workers, **local) as cluster,
        tempfile.TemporaryDirectory(prefix="direct-ibp-benchmark-") as folder,
    ):
        for name, flags in {
            "`--jobs 1`": ["--jobs", "1"],
            f"`--jobs {options.workers}`": ["--jobs", str(options.workers)],
            f"{options.workers} Dask workers": ["--scheduler", cluster.scheduler_address],
        }.items():
            run = measure([*command, "--no-cache", *flags], stdout=Path(folder, "result"))
            print(run.error, end="", file=sys.stderr)
            times[name] = run.wall_seconds
            results.add(Path(folder, "result").read_text())
    print("| Run | Time | Speed-up |\n|---|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {seconds:.1f} s | {times['`--jobs 1`'] / seconds:.2f} |")
    return 0 if len(results) == 1 and "" not in results else 1


if __name__ == "__main__":
    sys.exit(main())
