"""Times jobs on both sides of the thresholds in `orchestrator/tuning.py` that choose a route.

Run it as ``python -m benchmarks.thresholds [NAME...]``, on an idle machine. Each job runs with
today's value and with two that force either route. A value is well chosen if its column is about
the least in every row. Change it only for a gain that several kinds of job show.
"""

import argparse
import sys
from pathlib import Path

from orchestrator import tuning

from .measure import measure

FAMILIES = Path(__file__).parent / "families"
#: Values that put every job on one side of a threshold.
LEAST, MOST = 0, 10**9
_PENTAGON = [
    str(FAMILIES / "double_pentagon.yaml"),
    "--at=s12=1,s23=3,s34=5,s45=17,s51=23,eps=7919/104729",
    "--modulus=2147483647",
]
_BOX_POINT = ["--at=s12=3,chi=5/7,eps=7919/104729", "--modulus=9223372036854775783"]
_HIGH_NUMERATORS = [["reduce", *_PENTAGON, "[1,1,1,1,1,1,1,1,-2,-2,-1]"]]
_DOTS = [
    ["reduce", "double_box", "[1,1,1,4,1,1,1,-4,0]"],
    ["reduce", "massive_kite", "[4,3,1,2,5]"],
]
_RANKS = [["reduce", "double_box", f"t14^{rank}"] for rank in (3, 4, 5, 6)]

#: For each threshold, two other values and the commands that show its effect.
TRIALS: dict[str, tuple[tuple[int, int], list[list[str]]]] = {
    "HIGHEST_RANK_WITHOUT_TUBE": ((LEAST, MOST), _RANKS),
    "MOST_MAPPED_SECTOR_TERMS": ((LEAST, MOST), [*_RANKS[:2], ["reduce", "pentabox", "1/D1"]]),
    "FEWEST_EQUATIONS_FOR_SHADOW": ((LEAST, MOST), [*_DOTS, *_RANKS[:2]]),
    "MOST_EQUATIONS_WITHOUT_RULES": (
        (LEAST, MOST),
        [["reduce", "double_box", str([1] * 7 + [-n, -n]), *_BOX_POINT] for n in (8, 16, 24)],
    ),
    "MOST_DOTTED_EQUATIONS_WITHOUT_RULES": (
        (LEAST, MOST),
        [["reduce", "double_box", str([n] * 7 + [-n, -n]), *_BOX_POINT] for n in (2, 3, 4)],
    ),
    "MOST_INTEGRALS_WITHOUT_RULES": (
        (LEAST, MOST),
        [
            ["reduce", "double_box", f"t14^{n}", "--identities=vectors", *_BOX_POINT]
            for n in (6, 20)
        ],
    ),
    "THIN_TUBE_WIDTH": ((1, 3), _HIGH_NUMERATORS),
    "LARGEST_THIN_TUBE": ((LEAST, MOST), _HIGH_NUMERATORS),
    "LEAST_PARALLEL_PLAN": (
        (LEAST, MOST),
        [["reduce", "double_box", f"t14^{rank}", "--jobs=2"] for rank in (2, 8, 20)],
    ),
    "FEWEST_LINES_TO_INVERT_A_SHIFT": (
        (LEAST, MOST),
        [["dimension-shift", name, "1", "--by=2"] for name in ("massive_kite", "double_box")],
    ),
}


def timed(name: str, value: float, command: list[str], timeout: float) -> str:
    """Run a command with one threshold changed, and give its wall time or how it ended."""
    script = (
        f"from orchestrator import tuning; tuning.{name} = {value}; "
        "from orchestrator.cli import main; main()"
    )
    verb, *rest = command
    arguments = [verb, "--no-cache", "--jobs=1", *rest]
    found = measure([sys.executable, "-c", script, *arguments], timeout=timeout)
    return f"{found.wall_seconds:.1f} s" if found.status == "ok" else found.status


def main() -> None:
    """Print one table for each threshold."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TRIALS))
    parser.add_argument("--timeout", type=float, default=120, help="seconds for one run")
    given = parser.parse_args()
    if unknown := set(given.names) - set(TRIALS):
        parser.error(f"no trial for {min(unknown)}")
    for name in given.names or TRIALS:
        (low, high), commands = TRIALS[name]
        values = low, getattr(tuning, name), high
        print(*(f"{value:>10.3g}" for value in values), "", name)
        for command in commands:
            times = (timed(name, value, command, given.timeout) for value in values)
            shown = (word.removeprefix(f"{FAMILIES}/") for word in command)
            print(*(f"{time:>10}" for time in times), "", *shown, flush=True)
        print()


if __name__ == "__main__":
    main()
