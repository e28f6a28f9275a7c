"""Measures `evaluate`, cold, and draws the plot of docs/values.md.

Run it as ``python -m benchmarks.values [NAME...]``, or with ``--plot docs/values.svg``.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import yaml

from .measure import measure
from .report import table_row

FAMILIES = Path(__file__).parent / "families"


def _self_energy(loops: str, lines: Sequence[str]) -> dict[str, object]:
    kinematics = {"external_momenta": ["p"], "invariants": ["s"], "scalar_products": {"p.p": "s"}}
    return {"name": "energy", "loop_momenta": list(loops), **kinematics, "propagators": list(lines)}


def _banana(loops: str) -> dict[str, object]:
    return _self_energy(loops, [f"({q})^2-1" for q in (*loops, "+".join(loops) + "-p")])


def _scattering(loops: str, momenta: Sequence[str]) -> dict[str, object]:
    products = {"p1.p2": "s/2", "p1.p3": "t/2", "p2.p3": "-(s+t)/2"}
    return {
        "name": "box",
        "loop_momenta": list(loops),
        "external_momenta": ["p1", "p2", "p3"],
        "invariants": ["s", "t"],
        "scalar_products": products | {f"p{i}.p{i}": "0" for i in (1, 2, 3)},
        "propagators": [f"({q})^2" for q in momenta],
    }


_BOX = _scattering("k", ["k", "k+p1", "k+p1+p2", "k-p3"])
_DOUBLE_BOX = _scattering("kl", ["k", "k+p1", "k+p1+p2", "l+p1+p2", "l-p3", "l", "k-l"])
_MERCEDES = ["a^2-1", "b^2-4", "c^2", "(a-c-p)^2", "(b-a)^2", "(c-b+p)^2"]
_TOPS = [f"[1,1,1,1,1,1,1,{-n},{n - 3}]" for n in range(4)]
_ONE_EPS = "--digits=50"
#: Each case's family and arguments. Without targets all masters are computed.
CASES: dict[str, tuple[object, list[str]]] = {
    "box": (_BOX, ["--at=s=1,t=-3", "--digits=20"]),
    "double_box": (_DOUBLE_BOX, ["--at=s=-3,t=-1", "--digits=20"]),
    "double_box_one_eps": (_DOUBLE_BOX, ["--at=s=-3,t=-1,eps=1/1000", _ONE_EPS]),
    "tt_double_box": (
        FAMILIES / "tt_double_box.yaml",
        [*_TOPS, "--at=s=30,t=-10/3,msq=1", "--digits=20"],
    ),
    "banana3": (_banana("abc"), ["--at=s=-3,eps=1/1000", _ONE_EPS]),
    "mercedes3": (_self_energy("abc", _MERCEDES), ["1", "--at=s=1,eps=1/100", _ONE_EPS]),
    "banana4": (_banana("abce"), ["--at=s=-3,eps=1/1000", _ONE_EPS]),
}
#: Those that are also run on a table, in which s moves on by a hundredth each time.
TABLED = {"box": 1, "double_box": -3, "tt_double_box": 30}
_FURTHER_POINTS = 50


def _evaluated(
    family: object, arguments: Sequence[str], folder: Path, jobs: int
) -> tuple[float, float]:
    """Leave the JSON in the folder, and return the CPU time and the wall time."""
    path = family if isinstance(family, Path) else folder / "family.yaml"
    if path != family:
        path.write_text(yaml.safe_dump(family))
    command = [sys.executable, "-W", "ignore", "-m", "orchestrator", "evaluate", str(path)]
    command += [*arguments, "--no-cache", f"--jobs={jobs}", "--format=json"]
    found = measure(command, stdout=folder / "values.json", timeout=3600)
    if found.status != "ok":
        raise SystemExit(f"{' '.join(command)}: {found.status}")
    return found.cpu_seconds, found.wall_seconds


def _table(values: Sequence[str], folder: Path) -> str:
    (path := folder / "points.csv").write_text("\n".join(["s", *values]))
    return f"--points={path}"


def row(name: str, folder: Path, jobs: int) -> list[str]:
    """Measure one case. A further point bears its share of the equations between the points."""
    family, arguments = CASES[name]
    cpu, wall = _evaluated(family, arguments, folder, jobs)
    further = ""
    if name in TABLED:
        table = _table([f"{TABLED[name]}+{k}/100" for k in range(_FURTHER_POINTS + 1)], folder)
        others = [argument.replace(f"s={TABLED[name]},", "") for argument in arguments]
        total, _ = _evaluated(family, [*others, table], folder, jobs)
        further = f"{(total - cpu) / _FURTHER_POINTS:.2f} s"
    flags = " ".join(argument for argument in arguments if argument.startswith("--"))
    return [f"`{name}`", f"`{flags}`", f"{cpu:.1f} s", f"{wall:.1f} s", further]


def plot(file: Path, folder: Path) -> None:
    """Draw the finite part of the sunset with equal masses, across its threshold."""
    from matplotlib import pyplot

    places = [k / 4 for k in range(-24, 97)]
    arguments = ["1", "--msbar", "--digits=4", _table(list(map(str, places)), folder)]
    _evaluated(_banana("kl"), arguments, folder, 1)
    values = json.loads((folder / "values.json").read_text())["values"]
    pyplot.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "values"}
    figure, axes = pyplot.subplots(figsize=(6, 3.2), layout="constrained")
    for part, label in (("re", "real part"), ("im", "imaginary part")):
        axes.plot(places, [float(value["terms"][-1][part]) for value in values], label=label)
    axes.axvline(9, color="grey", linestyle=":", label="threshold")
    axes.set(xlabel="s / m2", ylabel="coefficient of eps^0")
    axes.legend()
    figure.savefig(file, metadata={"Date": None})


def main(arguments: Sequence[str] | None = None) -> None:
    """Print the table, or draw the plot."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--plot", type=Path, metavar="FILE")
    given = parser.parse_args(arguments)
    if unknown := set(given.names) - set(CASES):
        parser.error(f"no case {min(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        if given.plot:
            plot(given.plot, Path(folder))
            return
        print(table_row(["Case", "Arguments", "CPU", "Wall", "A further point"]))
        print("|---|---|--:|--:|--:|")
        for name in given.names or CASES:
            print(table_row(row(name, Path(folder), given.jobs)), flush=True)


if __name__ == "__main__":
    main()
