"""Measures what ``--basis factorised`` costs and saves, against the default basis.

Run it as ``python -m benchmarks.basis [NAME...]``, on an idle machine. Each basis is found first,
with an empty cache. The reduction then has the masters from that cache, and samples on one core.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .measure import measure
from .report import table_row

FAMILIES = Path(__file__).parent / "families"
#: The targets of each family, and the values that keep its run short.
CASES = {
    "xbox2l2m": ["--range=r=7,s=2,d=0", "--at=mb2=3"],
    "tth2l_b16": ["--range=r=6,s=2,d=0", "--at=mh2=3,x12=17,x23=-5"],
    "double_pentagon": ["[1,1,1,1,1,1,1,1,-3,0,0]", "--at=s12=1,s23=3"],
}
_HEADS = ["Family", "Arguments", "Basis", "Finding it", "Samples", "Reduction", "Output"]
#: Runs a command with its log on standard output, which `measure` can keep.
_LOGGED = ["sh", "-c", 'exec "$@" 2>&1', "sh", sys.executable, "-m", "orchestrator", "--verbose"]


def row(name: str, basis: str, folder: Path, timeout: float) -> list[str]:
    """Measure one family in one basis. Times are CPU seconds."""
    log, result = folder / "log.txt", folder / "result.txt"
    topology = str(FAMILIES / f"{name}.yaml")
    common = [topology, f"--basis={basis}", "--jobs=1", f"--cache={folder / 'cache'}"]

    def seconds(command: str, *arguments: str | Path) -> str:
        found = measure([*_LOGGED, command, *common, *arguments], stdout=log, timeout=timeout)
        if found.status != "ok":
            raise SystemExit(f"{name}, {basis}: {found.status}\n{log.read_text()[-1000:]}")
        return f"{found.cpu_seconds:.1f} s"

    finding = seconds("masters")
    reduction = seconds("reduce", *CASES[name], "--arithmetic=finite-field", "-o", result)
    samples = sum(map(int, re.findall(r"\bsamples (\d+)", log.read_text())))
    size = f"{result.stat().st_size / 1e6:.2f} MB"
    return [
        f"`{name}`",
        f"`{' '.join(CASES[name])}`",
        basis,
        finding,
        f"{samples:,}",
        reduction,
        size,
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--timeout", type=float, default=600, help="seconds for one command")
    given = parser.parse_args(arguments)
    if unknown := set(given.names) - set(CASES):
        parser.error(f"no case {min(unknown)}")
    print(table_row(_HEADS), "|---|---|---|--:|--:|--:|--:|", sep="\n")
    for name in given.names or CASES:
        for basis in ("simplest", "factorised"):
            with tempfile.TemporaryDirectory() as folder:
                print(table_row(row(name, basis, Path(folder), given.timeout)), flush=True)


if __name__ == "__main__":
    main()
