"""Time `direct-ibp apply` on generated amplitudes, beside id statements under PolyRatFun.

Both get the same finished table, so only its insertion is compared. The exit status is 1 if the
results differ or a run fails.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import jinja2

from benchmarks.amplitude_input import write_amplitude
from benchmarks.expressions import evaluate
from benchmarks.measure import Measurement, measure
from orchestrator.form.session import form_command

STYLES = ("plain", "tuned")
_PRODUCT = [sys.executable, "-m", "orchestrator"]
#: The scalar products in the double box's lines, worked out by hand from its topology file.
_IN_LINES = {
    "l1.l1": "z1",
    "l1.l2": "(z4-z1-z5)/2",
    "l1.k1": "(z1-z2)/2",
    "l1.k2": "(z2-z3+s12)/2",
    "l1.k4": "z8",
    "l2.l2": "z5",
    "l2.k1": "z9",
    "l2.k2": "(z7-z5-s12)/2-z9",
    "l2.k4": "(z5-z6)/2",
}


def _baseline(folder: Path, style: str, table: Mapping[str, str], jobs: int) -> Measurement:
    """Run the baseline in one of `STYLES`; the style "list" only lists the integrals."""
    template = (Path(__file__).parent / "amplitude_baseline.frm.j2").read_text()
    program = jinja2.Template(template, trim_blocks=True).render(
        products=_IN_LINES, style=style, table=table
    )
    (folder / "baseline.frm").write_text(program)
    return measure([*form_command(jobs), "-q", "baseline.frm"], cwd=folder)


def _table(folder: Path, jobs: int) -> dict[str, str]:
    """Export the table of the amplitude's integrals, and return it with one ``rat`` a term."""
    _baseline(folder, "list", {}, jobs)
    listed = re.findall(r"doublebox\([^)]*\)", _flat(folder / "baseline.txt"))
    (folder / "targets").write_text("\n".join(listed))
    command = [*_PRODUCT, "reduce", "double_box", "--targets", "targets", "--cache", "cache"]
    subprocess.check_call([*command, "--format", "form", "-o", "table.inc"], cwd=folder)
    written = subprocess.check_output([*command, "--format", "json"], cwd=folder)
    table = {}
    for reduction in json.loads(written)["reductions"]:
        terms = []
        for term in reduction["terms"]:
            top, _, bottom = term["coefficient"].partition("/")
            terms.append(
                f"doublebox({','.join(map(str, term['integral']))})*rat({top},{bottom or 1})"
            )
        if terms != [f"{reduction['target']}*rat(1,1)"]:
            table[reduction["target"]] = "+".join(terms) or "0"
    return table


def _flat(path: Path) -> str:
    return re.sub(r"[\s\\]", "", path.read_text())


def _value(path: Path) -> Fraction:
    """Evaluate a result at one random rational point, with a random value for each master."""
    text = re.sub(
        r"doublebox\(([^)]*)\)",
        lambda m: "M" + m[1].replace(",", "_").replace("-", "m"),
        _flat(path),
    )
    text = re.sub(r"rat\(([^,]*),([^)]*)\)", r"((\1)/(\2))", text)
    text = re.sub(r"den\(([^)]*)\)", r"(1/(\1))", text).replace("num(", "(")
    names = set(re.findall(r"[A-Za-z]\w*", text))
    values = {name: Fraction(random.Random(name).randrange(10**9), 10**9 + 7) for name in names}
    return Fraction(evaluate(text, values, Fraction))


def compare(folder: Path, terms: int, jobs: int) -> tuple[list[Measurement], bool]:
    """Return our measurement and those of the baselines, and whether all results are equal."""
    write_amplitude(folder / "amplitude.frm", terms)
    command = [*_PRODUCT, "apply", "double_box", "amplitude.frm", "-o", "ours.txt"]
    command += ["--cache", "cache", "--jobs", str(jobs)]
    measure(command, cwd=folder)  # Puts the table into the cache.
    runs, table, equal = [measure(command, cwd=folder)], _table(folder, jobs), True
    for style in STYLES:
        runs.append(_baseline(folder, style, table, jobs))
        finished = all(run.status == "ok" for run in runs)
        equal &= finished and _value(folder / "ours.txt") == _value(folder / "baseline.txt")
    return runs, equal


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark, print its table and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.amplitude", description=__doc__)
    parser.add_argument("--terms", type=int, nargs="+", default=[100_000, 1_000_000], metavar="N")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="TFORM workers for both")
    options = parser.parse_args(arguments)
    print("| Terms | `apply` | Memory | Plain `id` | Tuned `id` | Equal |\n" + "|---" * 6 + "|")
    verdicts = []
    for terms in options.terms:
        with tempfile.TemporaryDirectory(prefix="direct-ibp-benchmark-") as folder:
            (ours, *others), equal = compare(Path(folder), terms, options.jobs)
        cells = [f"{terms:,}", f"{ours.wall_seconds:.1f} s", f"{ours.peak_bytes / 1e6:.0f} MB"]
        cells += [
            f"{run.wall_seconds:.1f} s ({run.wall_seconds / ours.wall_seconds:.1f}x)"
            for run in others
        ]
        print(f"| {' | '.join(cells)} | {'yes' if equal else 'NO'} |", flush=True)
        print("".join(run.error for run in (ours, *others)), end="", file=sys.stderr)
        verdicts.append(equal)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
