"""Time the FORM procedures of `direct-ibp procedure` beside packages that were written by hand.

These are the exact version of MINCER, for the three-loop ladder, and MATAD-ng, for the three-loop
tetrahedron. Both sides get the same sum, and run in the same FORM with exact rational functions
under PolyRatFun. The exit status is 1 if results differ or a run fails.
"""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from itertools import combinations_with_replacement
from pathlib import Path
from typing import NamedTuple

import jinja2

from benchmarks.measure import Measurement, measure
from orchestrator.form.session import form_command

_HERE = Path(__file__).parent
_MOST_SECONDS = 600


class Family(NamedTuple):
    """A family, with the arguments that write its procedure in the peer's variable."""

    arguments: Sequence[str | Path]
    loops: Sequence[str]
    legs: Sequence[str]
    propagators: int
    numerators: int


FAMILIES = {
    "ladder": Family([_HERE / "families" / "ladder.yaml"], ["p1", "p2", "p3"], ["Q"], 8, 1),
    "tetrahedron": Family(
        [_HERE / "families" / "tetrahedron.yaml", "--dimension", "d"], ["p1", "p3", "p6"], [], 6, 0
    ),
    "doublebox": Family(["double_box"], ["l1", "l2"], ["k1", "k2", "k4"], 7, 2),
}


class RandomSum(NamedTuple):
    """Integrals with so many dots, scalar products and absent lines, each placed at random."""

    terms: int
    dots: int
    rank: int
    absent: int = 0

    def __str__(self) -> str:
        lacking = f", {self.absent} lines absent" if self.absent else ""
        return f"{self.terms} terms, {self.dots} dots, rank {self.rank}{lacking}"

    def text(self, head: str) -> str:
        """Write the sum for FORM. It depends only on the arguments."""
        family, generator = FAMILIES[head], random.Random(f"{head} {self}")
        pairs = combinations_with_replacement([*family.loops, *family.legs], 2)
        products = [f"{a}.{b}" for a, b in pairs if a in family.loops]
        terms = []
        for _ in range(self.terms):
            lines = generator.sample(range(family.propagators), family.propagators - self.absent)
            powers = lines + generator.choices(lines, k=self.dots)
            indices = map(powers.count, range(family.propagators + family.numerators))
            factors = [str(generator.randint(1, 99)), *generator.choices(products, k=self.rank)]
            terms.append(f" + {'*'.join(factors)}*{head}({','.join(map(str, indices))})\n")
        return "".join(terms)


CASES: dict[str, list[RandomSum | str]] = {
    "ladder": [
        RandomSum(20, 8, 0),
        RandomSum(20, 12, 0),
        RandomSum(20, 8, 8),
        RandomSum(20, 2, 12),
        RandomSum(1000, 3, 4),
        RandomSum(20, 20, 4, absent=2),
        RandomSum(100, 24, 6, absent=3),
        "ladder(3,3,3,3,3,3,3,3,-2)",
        "ladder(1,1,1,1,1,1,1,1,-10)",
    ],
    "tetrahedron": [
        RandomSum(20, 12, 0),
        RandomSum(20, 18, 0),
        RandomSum(20, 12, 6),
        RandomSum(20, 6, 10),
        RandomSum(1000, 8, 4),
        RandomSum(20, 12, 2, absent=2),
        "tetrahedron(4,4,4,4,4,4)",
        "tetrahedron(5,5,5,5,-4,-4)",
    ],
    "doublebox": ["doublebox(2,2,2,2,2,2,2,0,0)", "l1.k4^12*doublebox(1,1,1,1,1,1,1,0,0)"],
}


def write_procedure(folder: Path, head: str) -> None:
    """Find a family's rules, and leave its procedure in a folder."""
    command = [sys.executable, "-m", "orchestrator", "procedure", *FAMILIES[head].arguments]
    subprocess.check_call([*command, "-o", folder / f"{head}.h"])


def _run(folder: Path, head: str, step: str, repeat: int = 1) -> Measurement:
    """Return the quickest run of one of the programs, or the first that fails."""
    template = jinja2.Template((_HERE / "procedure.frm.j2").read_text(), trim_blocks=True)
    (folder / "run.frm").write_text(template.render(head=head, step=step) + "\n")
    runs = []
    for _ in range(repeat):
        command = [*form_command(), "-q", "run.frm"]
        run = measure(command, cwd=folder, stdout=folder / "log", timeout=_MOST_SECONDS)
        if run.status != "ok":
            print(step, run.status, (folder / "log").read_text()[-1000:], file=sys.stderr)
            return run
        runs.append(run)
    return min(runs, key=lambda run: run.cpu_seconds)


def compare(
    folder: Path, head: str, case: RandomSum | str, peer: Path | None, repeat: int = 1
) -> tuple[Measurement, Measurement | None, bool]:
    """Return our measurement, the peer's, and whether all ran and the results are equal."""
    (folder / "input.txt").write_text(f" {case}\n" if isinstance(case, str) else case.text(head))
    ours = _run(folder, head, "ours", repeat)
    if peer is None or ours.status != "ok":
        return ours, None, ours.status == "ok"
    shutil.copy(peer, folder / "peer.h")
    theirs = _run(folder, head, "peer", repeat)
    (folder / "check.txt").unlink(missing_ok=True)
    finished = theirs.status == "ok" and _run(folder, head, "check").status == "ok"
    return ours, theirs, finished and (folder / "check.txt").exists()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark, print its table and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.procedure", description=__doc__)
    parser.add_argument("--mincer", type=Path, metavar="FILE", help="the path of minceex.h")
    parser.add_argument("--matad", type=Path, metavar="FILE", help="the path of matad-ng.hh")
    parser.add_argument("--families", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="take the best of N")
    options = parser.parse_args(arguments)
    peers = {"ladder": options.mincer, "tetrahedron": options.matad}
    for path in filter(None, peers.values()):
        if not path.is_file():
            parser.error(f"{path} is not a file")
    print("| Family | Sum | Ours | Memory | Peer | Equal |\n|---|---|--:|--:|--:|---|")
    verdicts = []
    for head in options.families:
        with tempfile.TemporaryDirectory(prefix="direct-ibp-benchmark-") as name:
            write_procedure(Path(name), head)
            for case in CASES[head]:
                ours, theirs, good = compare(
                    Path(name), head, case, peers.get(head), options.repeat
                )
                cells = [head, f"`{case}`" if isinstance(case, str) else str(case)]
                cells += [f"{ours.cpu_seconds:.2f} s", f"{ours.peak_bytes / 1e9:.2f} GB"]
                if theirs is None:
                    cells += ["", "" if good else "FAILED"]
                else:
                    ratio = theirs.cpu_seconds / ours.cpu_seconds
                    time = f"{theirs.cpu_seconds:.2f} s ({ratio:.2f})"
                    cells += [f"**{time}**" if ratio < 1 else time, "yes" if good else "NO"]
                print(f"| {' | '.join(cells)} |", flush=True)
                verdicts.append(good)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
