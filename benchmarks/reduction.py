"""Time direct-ibp beside other reducers on the same jobs, and check every result.

Our reductions are checked at a random point by the benchmark's own Laporta solver, and those of
the other solvers against ours. Without a peer, the baseline for one high power is direct-ibp with
--arithmetic exact. The exit status is 1 if a solver or a check fails, or if an answer cannot be
compared with ours. A run that is stopped at a limit is a result, not a failure.
"""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib.util import find_spec
from pathlib import Path

from benchmarks.cases import CASES, RIVALS, Case
from benchmarks.comparison import compare
from benchmarks.copies import TwoCopies
from benchmarks.fire import Fire
from benchmarks.problem import topology_file
from benchmarks.product import DirectIbp
from benchmarks.ratracer import Ratracer
from benchmarks.report import Results, as_json, as_markdown, from_json
from benchmarks.runs import Run, Solver
from benchmarks.settings import Settings
from benchmarks.summary import as_summary


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark, print its tables and return the exit status."""
    options = _parse_arguments(arguments)
    results: Results = []
    if options.append and (options.output / "reduction.json").exists():
        results = from_json((options.output / "reduction.json").read_text())
    with tempfile.TemporaryDirectory(prefix="direct-ibp-benchmark-") as folder:
        settings = Settings(
            topologies=options.topologies,
            work=(options.work or Path(folder, "work")).resolve(),
            scratch=Path(folder, "scratch"),
            prepare_timeout=options.prepare_timeout,
            memory_cap=int(options.memory * 1e9),
            repeat=options.repeat,
        )
        settings.work.mkdir(parents=True, exist_ok=True)
        settings.scratch.mkdir()
        ours = DirectIbp("direct-ibp, cold", settings)
        for case, runs in compare(options.cases, ours, _rivals(options, settings), settings):
            by_name = {result[0].name: result for result in [*results, (case, runs)]}
            results = [by_name[known.name] for known in CASES if known.name in by_name]
            if options.output:  # After every case, so that an interruption loses little.
                _write(results, settings, options.output)
    print(as_markdown(results, settings), as_summary(results), sep="\n", end="")
    return 0 if all(_is_sound(case, runs) for case, runs in results) else 1


def _rivals(options: argparse.Namespace, settings: Settings) -> dict[str, Solver]:
    rivals: dict[str, Solver] = {"cached": DirectIbp("direct-ibp, cached", settings, cached=True)}
    rivals["copies"] = TwoCopies("direct-ibp, two copies", settings)
    rivals["one-job"] = DirectIbp("direct-ibp, one core", settings, ["--jobs", "1"])
    if options.baseline or not (options.ratracer or options.fire):
        exact = ["--arithmetic", "exact"]
        rivals["exact"] = DirectIbp("direct-ibp, exact arithmetic", settings, exact)
    if options.ratracer:
        rivals["ratracer-plain"] = Ratracer(options.ratracer, settings, selected=False)
        rivals["ratracer-selected"] = Ratracer(options.ratracer, settings, selected=True)
    if options.fire:
        rivals["fire"] = Fire(options.fire, settings)
    return {name: solver for name, solver in rivals.items() if name not in options.without}


def _is_sound(case: Case, runs: Sequence[Run]) -> bool:
    """One high power may be beyond the check, but a whole table must pass it."""
    ours, *others = runs
    if any(run.measurement and run.measurement.status == "failed" for run in runs):
        return False
    if ours.seconds is None:
        return True
    passed = ours.agrees is True or (ours.agrees is None and case.bounds is None)
    return passed and all(run.agrees for run in others if run.seconds is not None)


def _write(results: Results, settings: Settings, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "reduction.md").write_text(as_markdown(results, settings))
    (folder / "summary.md").write_text(as_summary(results))
    (folder / "reduction.json").write_text(as_json(results, settings))
    if find_spec("matplotlib") is not None:
        from benchmarks.plot import plot

        plot(results, folder / "reduction.png")


def _listing() -> str:
    groups = dict.fromkeys(case.group for case in CASES)
    members = ((group, [case.name for case in CASES if case.group == group]) for group in groups)
    return " ".join(f"Group {group}: {', '.join(names)}." for group, names in members)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.reduction", description=__doc__, epilog=_listing()
    )
    add = parser.add_argument
    add("--ratracer", type=_program, metavar="PATH", help="Ratracer's binary")
    add("--fire", type=_program, metavar="PATH", help="FIRE's binary for polynomial coefficients")
    add("--baseline", action="store_true", help="run the baseline even beside a peer")
    add("--without", nargs="+", default=[], choices=RIVALS, help="leave these rivals out")
    add("--cases", nargs="+", default=["*"], metavar="NAME", help="groups, names, patterns with *")
    add("--output", type=Path, metavar="DIR", help="write the tables, JSON and a plot here")
    add("--append", action="store_true", help="keep the other cases that the output folder has")
    add("--work", type=Path, metavar="DIR", help="keep Ratracer's equations here, and reuse them")
    add("--no-symmetries", action="store_true", help="use IBP identities only, as the peers do")
    add(
        "--topologies",
        type=Path,
        default=Path(__file__).resolve().parent.parent / "topologies",
        metavar="DIR",
        help="the folder of the bundled topology files",
    )
    for flag, kind, default, unit, meaning in [
        ("--timeout", float, None, "S", "seconds for one run"),
        ("--check-timeout", float, None, "S", "seconds for the Laporta solver to check a result"),
        ("--jobs", int, None, "N", "jobs or threads for every solver"),
        ("--prepare-timeout", float, Settings.prepare_timeout, "S", "seconds to select equations"),
        ("--memory", float, Settings.memory_cap / 1e9, "GB", "memory cap for one run"),
        ("--repeat", int, Settings.repeat, "N", "take the fastest of this many runs"),
    ]:
        usual = "each case has its own" if default is None else f"{default:g}"
        add(flag, type=kind, default=default, metavar=unit, help=f"{meaning} ({usual})")
    return parser


def _parse_arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_args(arguments)
    given = {name: value for name, value in vars(options).items() if value is not None}
    for name in ("timeout", "check_timeout", "prepare_timeout", "memory", "jobs", "repeat"):
        if not given.get(name, 1) > 0:
            parser.error(f"--{name.replace('_', '-')} must be positive")
    if options.append and not options.output:
        parser.error("--append needs --output")
    if options.output and find_spec("matplotlib") is None:
        print("No plot: install direct-ibp[benchmark] for matplotlib.", file=sys.stderr)

    def selects(pattern: str, case: Case) -> bool:
        return pattern == case.group or fnmatchcase(case.name, pattern)

    for pattern in options.cases:
        if not any(selects(pattern, case) for case in CASES):
            parser.error(f"no case matches {pattern!r}. {parser.epilog}")
    changes = {name: given[name] for name in given.keys() & {"timeout", "check_timeout", "jobs"}}
    if options.no_symmetries:
        changes |= {"symmetries": False, "masters": None}
    chosen = [case for case in CASES if any(selects(pattern, case) for pattern in options.cases)]
    options.cases = [replace(case, **changes) for case in chosen]
    for case in options.cases:
        if not topology_file(case, options.topologies).is_file():
            parser.error(f"{options.topologies} has no {case.topology}.yaml")
    return options


def _program(text: str) -> Path:
    path = shutil.which(text)
    if path is None:
        raise argparse.ArgumentTypeError(f"{text} is not an executable file")
    return Path(os.path.abspath(path))


if __name__ == "__main__":
    sys.exit(main())
