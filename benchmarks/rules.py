"""Times the search for rules, their proof, and their use on one high integral.

Run it as ``python -m benchmarks.rules [NAME...]``, on an idle machine. The integral is reduced at a
point modulo a prime, with the rules and without, and the two results must be equal.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from orchestrator import load_topology
from orchestrator.topology.project import as_project

from .measure import Measurement, measure
from .report import table_row

FAMILIES = Path(__file__).parent / "families"
#: Each family with a high integral. The last three take many minutes, and run only if named.
CASES = {
    "box1l": [12] * 4,
    "sunrise": [8, 8, 8, -8, -8],
    "massive_sunrise": [8, 8, 8, -8, -8],
    "massive_kite": [8] * 5,
    "slashed_box": [4] * 5 + [-2] * 4,
    "double_box": [4] * 7 + [-4, -4],
    "crossed_box": [4] * 7 + [-4, -4],
    "one_mass_double_box": [4] * 7 + [-4, -4],
    "ladder": [4] * 8 + [-8],
    "tetrahedron": [6] * 6,
    "pentabox": [2] * 8 + [-2] * 3,
    "tennis_court": [2] * 10 + [-1] * 5,
    "vacuum4": [2] * 9 + [-2],
}
_HEADS = [
    "Family",
    "Rules",
    "Open",
    "JSON",
    "Search",
    "`verify`",
    "Integral",
    "By rules",
    "Without",
]


def _seconds(found: Measurement) -> str:
    return f"{found.wall_seconds:.1f} s" if found.status == "ok" else found.status


def row(name: str, folder: Path, timeout: float) -> list[str]:
    """Measure one family."""
    source = str(file) if (file := FAMILIES / f"{name}.yaml").exists() else name
    rules, results = folder / "rules.json", [folder / "with.txt", folder / "without.txt"]

    def run(*arguments: str | Path) -> Measurement:
        return measure([sys.executable, "-m", "orchestrator", *arguments], timeout=timeout)

    search = run("rules", source, "--no-cache", "--format=json", "-o", rules)
    if search.status != "ok":
        return [f"`{name}`", "", "", "", search.status, "", "", "", ""]
    data, topology = json.loads(rules.read_text()), as_project(load_topology(source)).kinematics
    free = [symbol for symbol in topology.parameters if symbol not in topology.fixed]
    at = ",".join(f"{symbol}={7919 + 1009 * k * k}/104729" for k, symbol in enumerate(free))
    target = str(CASES[name]).replace(" ", "")
    command = ["reduce", source, target, "--no-cache", f"--at={at}", f"--modulus={2**63 - 25}"]
    reductions = run(*command, "--rules", rules, "-o", results[0]), run(*command, "-o", results[1])
    if (
        all(found.status == "ok" for found in reductions)
        and results[0].read_text() != results[1].read_text()
    ):
        raise SystemExit(f"{name}: the two results differ")
    sizes = [
        f"{len(data['rules']):,}",
        str(len(data["open"])),
        f"{rules.stat().st_size / 1e6:.2f} MB",
    ]
    times = _seconds(search), _seconds(run("verify", rules))
    return [f"`{name}`", *sizes, *times, f"`{target}`", *map(_seconds, reductions)]


def main(arguments: Sequence[str] | None = None) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--timeout", type=float, default=1800, help="seconds for one command")
    given = parser.parse_args(arguments)
    if unknown := set(given.names) - set(CASES):
        parser.error(f"no case {min(unknown)}")
    print(table_row(_HEADS), "|---|--:|--:|--:|--:|--:|---|--:|--:|", sep="\n")
    for name in given.names or list(CASES)[:-3]:
        with tempfile.TemporaryDirectory() as folder:
            print(table_row(row(name, Path(folder), given.timeout)), flush=True)


if __name__ == "__main__":
    main()
