"""Time one reduction on one core, on local workers and on Dask workers of this machine.

The cluster is running before the clock starts. With it, the command's own CPU time is what stays
in the client, and bounds the gain on a larger cluster. Options that are not listed here go to
``reduce``. The exit status is 1 if the results differ.
"""

import argparse
import hashlib
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from distributed import LocalCluster

from benchmarks.measure import measure

_MANY_CORES = 100


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark, print its table and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.parallel", description=__doc__, allow_abbrev=False
    )
    parser.add_argument("--topology", default="double_box")
    parser.add_argument("--target", help="by default t14^80, unless other options are given")
    parser.add_argument("--workers", type=int, default=2, metavar="N")
    options, others = parser.parse_known_args(arguments)
    targets = [options.target] if options.target else [] if others else ["t14^80"]
    command = [sys.executable, "-m", "orchestrator", "reduce", options.topology, *targets, *others]
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    runs, results = {}, set()
    with (
        LocalCluster(n_workers=options.workers, **local) as cluster,
        tempfile.TemporaryDirectory(prefix="direct-ibp-benchmark-") as folder,
    ):
        for name, flags in {
            "`--jobs 1`": ["--jobs", "1"],
            f"`--jobs {options.workers}`": ["--jobs", str(options.workers)],
            f"{options.workers} Dask workers": ["--scheduler", cluster.scheduler_address],
        }.items():
            runs[name] = run = measure([*command, "--no-cache", *flags], stdout=Path(folder, "out"))
            if run.status != "ok":
                print(run.error, end="", file=sys.stderr)
                return 1
            with Path(folder, "out").open("rb") as file:
                results.add(hashlib.file_digest(file, "sha256").digest())
    alone, _, client = runs.values()
    print("| Run | Time | Speed-up | CPU time of the command |\n|---|--:|--:|--:|")
    for name, run in runs.items():
        gain = alone.wall_seconds / run.wall_seconds
        print(f"| {name} | {run.wall_seconds:.1f} s | {gain:.2f} | {run.cpu_seconds:.1f} s |")
    share = min(1.0, client.cpu_seconds / alone.cpu_seconds)
    print(
        f"\n{share:.0%} of the work stays in the client, which allows a speed-up of at most "
        f"{1 / (share + (1 - share) / _MANY_CORES):.1f} on {_MANY_CORES} cores."
    )
    return 0 if len(results) == 1 else 1


if __name__ == "__main__":
    sys.exit(main())
