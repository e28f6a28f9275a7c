"""Time `direct-ibp apply` on generated amplitudes, beside id statements under PolyRatFun.

Both get the same finished table, so only its insertion is compared. Two further cases have no such
baseline: many monomials that pass through, which can be compared with another version of the
source, and propagators with colour in three families. Two more have five legs, and a table that is
far larger than their result: total derivatives of the double pentagon, and the pentagon's tensors.
The exit status is 1 if results differ or a run fails.
"""

import argparse
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import jinja2

from benchmarks import pentagon_tensor
from benchmarks.amplitude_input import (
    LEFT_OVER,
    MONOMIALS,
    PENTAGON_KINEMATICS,
    write_amplitude,
    write_derivatives,
    write_diagrams,
    write_families,
    write_pentagon,
)
from benchmarks.expressions import evaluate
from benchmarks.measure import Measurement, measure
from orchestrator.form.session import form_command

STYLES = ("plain", "tuned")
#: The numbers of terms of each case.
CASES = {"integrals": [10**5, 10**6], "monomials": [200_000], "diagrams": [10**5, 10**6]}
#: The ranks of the other cases.
RANKS = {"derivatives": [4], "tensors": [3, 4]}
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
        r"double(?:box|_?pentagon)\(([^)]*)\)",
        lambda m: "M" + m[1].replace(",", "_").replace("-", "m"),
        _flat(path),
    )
    text = re.sub(r"rat\(([^,]*),([^)]*)\)", r"((\1)/(\2))", text)
    text = re.sub(r"den\(([^)]*)\)", r"(1/(\1))", text).replace("num(", "(")
    names = set(re.findall(r"[A-Za-z]\w*", text))
    values = {name: Fraction(random.Random(name).randrange(10**9), 10**9 + 7) for name in names}
    return Fraction(evaluate(text, values, Fraction))


def _apply(
    folder: Path, topology: str, jobs: int, *launcher: str, options: Sequence[str] = ()
) -> Measurement:
    """Reduce ``amplitude.frm`` to ``ours.txt``."""
    command = [*launcher, *_PRODUCT, "apply", topology, "amplitude.frm", "-o", "ours.txt"]
    return measure([*command, *options, "--cache", "cache", "--jobs", str(jobs)], cwd=folder)


def _warm(folder: Path, topology: str, jobs: int) -> Measurement:
    """Run twice, so that the table comes from the cache."""
    _apply(folder, topology, jobs)
    return _apply(folder, topology, jobs)


def compare(
    folder: Path, terms: int, jobs: int, styles: Sequence[str] = STYLES
) -> tuple[list[Measurement], bool]:
    """Return our measurement and those of the baselines, and whether all results are equal."""
    write_amplitude(folder / "amplitude.frm", terms)
    runs, equal = [_warm(folder, "double_box", jobs)], True
    table = _table(folder, jobs)
    for style in styles:
        runs.append(_baseline(folder, style, table, jobs))
        finished = all(run.status == "ok" for run in runs)
        equal &= finished and _value(folder / "ours.txt") == _value(folder / "baseline.txt")
    return runs, equal


def monomials(
    folder: Path, terms: int, jobs: int, other: Path | None
) -> tuple[list[Measurement], bool]:
    """Measure the case with 1,600 monomials, and then the same with the source in `other`.

    Here each version reduces its integrals itself, which is a small part of the time.
    """
    write_amplitude(folder / "amplitude.frm", terms, MONOMIALS)
    runs = [_apply(folder, "double_box", jobs)]
    if other is None or runs[0].status != "ok":
        return runs, runs[0].status == "ok"
    ours = _some_values(folder / "ours.txt")
    shutil.rmtree(folder / "cache")
    runs.append(_apply(folder, "double_box", jobs, "env", f"PYTHONPATH={other.absolute()}"))
    return runs, runs[1].status == "ok" and ours == _some_values(folder / "ours.txt")


def _some_values(path: Path) -> tuple[int, Fraction]:
    """Count the lines of a result, and evaluate those with one power of the symbol a."""
    lines = path.read_text().splitlines()
    chosen = path.with_suffix(".some")
    chosen.write_text("0" + "".join(line for line in lines if "*a^7*" in line))
    return len(lines), _value(chosen)


def diagrams(folder: Path, terms: int, jobs: int) -> tuple[list[Measurement], bool]:
    """Measure the case with propagators, from the reading to the result with nothing cached."""
    write_families(folder / "boxes.yaml")
    write_diagrams(folder / "amplitude.frm", terms)
    run = _apply(folder, "boxes.yaml", jobs)
    return [run], run.status == "ok"


def derivatives(folder: Path, rank: int, jobs: int) -> tuple[list[Measurement], bool]:
    """Measure total derivatives plus one master, of which only that master may be left."""
    write_derivatives(folder / "amplitude.frm", rank)
    run = _apply(folder, str(Path(__file__).parent / "families" / "double_pentagon.yaml"), jobs)
    (folder / "expected.txt").write_text(LEFT_OVER)
    results = folder / "ours.txt", folder / "expected.txt"
    return [run], run.status == "ok" and len(set(map(_value, results))) == 1


def tensors(folder: Path, rank: int, jobs: int) -> tuple[list[Measurement], bool]:
    """Measure the pentagon with so many polarisation vectors, and check it at a point."""
    vectors = [f"e{k + 1}" for k in range(rank)]
    (folder / "pentagon.yaml").write_text(PENTAGON_KINEMATICS)
    write_pentagon(folder / "amplitude.frm", vectors)
    run = _apply(folder, "pentagon.yaml", jobs, options=["--write-families", "found.yaml"])
    written = folder / "ours.txt", folder / "found.yaml"
    return [run], run.status == "ok" and pentagon_tensor.is_right(*written, vectors)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark, print its table and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.amplitude", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES | RANKS, default=CASES | RANKS)
    parser.add_argument("--terms", type=int, nargs="+", metavar="N", help="other sizes")
    parser.add_argument("--ranks", type=int, nargs="+", metavar="N", help="other ranks")
    parser.add_argument("--styles", nargs="*", choices=STYLES, default=STYLES, help="the baselines")
    parser.add_argument("--against", type=Path, metavar="DIR", help="a checkout of another version")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="TFORM workers for all")
    options = parser.parse_args(arguments)
    print("| Case | Terms or rank | `apply` | CPU | Memory | Beside it | Equal |")
    print("|---|--:|--:|--:|--:|---|---|")
    verdicts = []
    for case in options.cases:
        sizes = (options.ranks or RANKS[case]) if case in RANKS else (options.terms or CASES[case])
        for size in sizes:
            with tempfile.TemporaryDirectory(prefix="direct-ibp-benchmark-") as name:
                given = Path(name), size, options.jobs
                if case == "integrals":
                    labels = [f"{style} `id`" for style in options.styles]
                    (ours, *others), equal = compare(*given, options.styles)
                elif case == "monomials":
                    labels = ["other version"]
                    (ours, *others), equal = monomials(*given, options.against)
                else:
                    labels = []
                    alone = {"diagrams": diagrams, "derivatives": derivatives, "tensors": tensors}
                    (ours, *others), equal = alone[case](*given)
            beside = "; ".join(
                f"{label}: {run.wall_seconds:.1f} s ({run.wall_seconds / ours.wall_seconds:.1f}x)"
                for label, run in zip(labels, others)
            )
            cells = [case, f"{size:,}", f"{ours.wall_seconds:.1f} s", f"{ours.cpu_seconds:.1f} s"]
            cells += [f"{ours.peak_bytes / 1e6:.0f} MB", beside]
            agreement = "yes" if others or case in RANKS else ""
            print(f"| {' | '.join(cells)} | {agreement if equal else 'NO'} |", flush=True)
            failed = (run.error for run in (ours, *others) if run.status != "ok")
            print("".join(failed), end="", file=sys.stderr)
            verdicts.append(equal)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
