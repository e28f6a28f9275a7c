"""Time direct-ibp beside other reducers on the same targets, and check that the answers agree.

Without a peer, the baseline is direct-ibp with --arithmetic exact. The exit status is 1 if a
solver fails, or if an answer differs from ours or cannot be compared with it. A run that is
stopped at a limit is a result, not a failure.
"""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from fnmatch import fnmatchcase
from importlib.util import find_spec
from pathlib import Path

from benchmarks.cases import CASES, Case, Run, Solver
from benchmarks.comparison import compare
from benchmarks.fire import Fire
from benchmarks.product import DirectIbp
from benchmarks.ratracer import Ratracer
from benchmarks.report import Results, as_json, as_markdown
from benchmarks.settings import Settings

_PLOTTED_SERIES = "double_box"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark, print its table and return the exit status."""
    options = _parse_arguments(arguments)
    results: list[tuple[Case, list[Run]]] = []
    with tempfile.TemporaryDirectory(prefix="direct-ibp-benchmark-") as scratch:
        settings = Settings(
            topologies=options.topologies,
            work=(options.work or Path(scratch)).resolve(),
            scratch=Path(scratch),
            timeout=options.timeout,
            prepare_timeout=options.prepare_timeout,
            memory_cap=int(options.memory * 1e9),
            jobs=options.jobs,
            repeat=options.repeat,
        )
        settings.work.mkdir(parents=True, exist_ok=True)
        for result in compare(options.cases, *_solvers(options, settings), settings):
            results.append(result)
            if options.output:  # After every case, so that an interruption loses little.
                options.output.mkdir(parents=True, exist_ok=True)
                (options.output / "reduction.md").write_text(as_markdown(results, settings))
                (options.output / "reduction.json").write_text(as_json(results, settings))
    print(as_markdown(results, settings), end="")
    if options.output and any(case.series == _PLOTTED_SERIES for case, _ in results):
        _plot(results, options.output / "reduction.png")
    return 0 if all(_is_sound(runs) for _, runs in results) else 1


def _solvers(options: argparse.Namespace, settings: Settings) -> tuple[DirectIbp, list[Solver]]:
    flags = ["--no-symmetries"] if options.no_symmetries else []
    others: list[Solver] = [DirectIbp("direct-ibp, cached", settings, flags, cached=True)]
    if options.baseline or not (options.ratracer or options.fire):
        exact = [*flags, "--arithmetic", "exact"]
        others.append(DirectIbp("direct-ibp, exact arithmetic", settings, exact))
    if options.ratracer:
        others += [Ratracer(options.ratracer, settings, selected=flag) for flag in (False, True)]
    if options.fire:
        others.append(Fire(options.fire, settings))
    return DirectIbp("direct-ibp, cold", settings, flags), others


def _is_sound(runs: Sequence[Run]) -> bool:
    if any(run.measurement and run.measurement.status == "failed" for run in runs):
        return False
    return runs[0].answer is None or all(run.agrees for run in runs[1:] if run.answer is not None)


def _plot(results: Results, path: Path) -> None:
    if find_spec("matplotlib") is None:
        print("No plot: install direct-ibp[benchmark] for matplotlib.", file=sys.stderr)
        return
    from benchmarks.plot import plot_growth

    plot_growth(results, _PLOTTED_SERIES, path)


def _parse_arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.reduction",
        description=__doc__,
        epilog=f"Cases: {', '.join(case.name for case in CASES)}.",
    )
    add = parser.add_argument
    add("--ratracer", type=_program, metavar="PATH", help="Ratracer's binary")
    add("--fire", type=_program, metavar="PATH", help="FIRE's binary for polynomial coefficients")
    add("--baseline", action="store_true", help="run the baseline even beside a peer")
    add("--cases", nargs="+", default=["*"], metavar="NAME", help="names or patterns with *")
    add("--output", type=Path, metavar="DIR", help="write reduction.md, .json and .png here")
    add("--work", type=Path, metavar="DIR", help="keep Ratracer's equations here, and reuse them")
    add("--no-symmetries", action="store_true", help="use IBP identities only, as the peers do")
    add(
        "--topologies",
        type=Path,
        default=Path(__file__).resolve().parent.parent / "topologies",
        metavar="DIR",
        help="the folder of topology files",
    )
    for flag, kind, default, unit, meaning in [
        ("--timeout", float, Settings.timeout, "S", "seconds for one run"),
        ("--prepare-timeout", float, Settings.prepare_timeout, "S", "seconds to select equations"),
        ("--memory", float, Settings.memory_cap / 1e9, "GB", "memory cap for one run"),
        ("--jobs", int, Settings.jobs, "N", "jobs or threads for every solver"),
        ("--repeat", int, Settings.repeat, "N", "take the fastest of this many runs"),
    ]:
        add(flag, type=kind, default=default, metavar=unit, help=f"{meaning} ({default:g})")
    options = parser.parse_args(arguments)

    for name in ("timeout", "prepare_timeout", "memory", "jobs", "repeat"):
        if not getattr(options, name) > 0:
            parser.error(f"--{name.replace('_', '-')} must be positive")
    patterns = options.cases
    for pattern in patterns:
        if not any(fnmatchcase(case.name, pattern) for case in CASES):
            parser.error(f"no case matches {pattern!r}. {parser.epilog}")
    options.cases = [c for c in CASES if any(fnmatchcase(c.name, pattern) for pattern in patterns)]
    for case in options.cases:
        if not (options.topologies / f"{case.topology}.yaml").is_file():
            parser.error(f"{options.topologies} has no {case.topology}.yaml")
    return options


def _program(text: str) -> Path:
    path = shutil.which(text)
    if path is None:
        raise argparse.ArgumentTypeError(f"{text} is not an executable file")
    return Path(os.path.abspath(path))


if __name__ == "__main__":
    sys.exit(main())
