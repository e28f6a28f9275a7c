"""Plot the whole tables, and time against rank. Needs matplotlib, from the extra ``benchmark``."""

from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from benchmarks.laporta import rank
from benchmarks.report import Results

_PUBLISHED = "Published, on 8 threads of other hardware"
_COLOURS = {
    "direct-ibp, cold": "#0072b2",
    "direct-ibp, cached": "#56b4e9",
    "direct-ibp, exact arithmetic": "#777777",
    "FIRE": "#d55e00",
    "Ratracer, plain": "#cc79a7",
    "Ratracer, selected": "#009e73",
}


class _Bar(NamedTuple):
    solver: str
    seconds: float
    text: str


def plot(results: Results, path: Path) -> None:
    """Draw the panels that the results have cases for. With none, write nothing."""
    tables = [(case, runs) for case, runs in results if case.group in ("tables", "large")]
    ranks = [(case, runs) for case, runs in results if case.group == "ranks"]
    panels = [(draw, part) for draw, part in ((_tables, tables), (_growth, ranks)) if part]
    if not panels:
        return
    figure = Figure(figsize=(5.6 * len(panels), 5.2), layout="constrained")
    legend: dict[str, Any] = {}
    for axes, (draw, part) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        draw(axes, part)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        legend = {label: mark for mark, label in zip(*axes.get_legend_handles_labels())} | legend
    if legend:
        marks, columns = legend.values(), len(panels) + 1
        figure.legend(marks, legend, loc="outside lower center", ncols=columns, frameon=False)
    figure.savefig(path, dpi=130)


def _tables(axes: Axes, results: Results) -> None:
    """Draw a group of bars for each table. Published times are hollow."""
    top, ticks, longest = 0.0, [], 1.0
    for case, runs in results:
        bars = [
            _Bar(run.solver, m.wall_seconds, "" if run.seconds else f"({m.status})")
            for run in runs
            if (m := run.measurement)
        ]
        bars += [_Bar(_PUBLISHED, time.seconds, time.solver) for time in case.published]
        for row, (solver, seconds, text) in enumerate(bars):
            colour, edge = _COLOURS.get(solver, "white"), _COLOURS.get(solver, "#555555")
            drawn = axes.barh(top + row, seconds, 0.85, color=colour, edgecolor=edge, label=solver)
            number = f"{seconds:.1f}" if seconds < 100 else f"{seconds:,.0f}"
            axes.bar_label(drawn, [f"{number} {text}"], padding=3, fontsize=8)
            longest = max(longest, seconds)
        ticks.append(top + (len(bars) - 1) / 2)
        top += len(bars) + 0.8
    threads = (f"{case.name}\n{case.jobs} thread{'s' * (case.jobs > 1)}" for case, _ in results)
    axes.set_yticks(ticks, list(threads), fontsize=9)
    axes.set(title="Whole tables", xlabel="Wall time, s", xscale="log", ylim=(top - 1, -1))
    axes.set_xlim(min(axes.get_xlim()[0], 0.5), 8 * longest)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.grid(axis="x", alpha=0.3)


def _growth(axes: Axes, results: Results) -> None:
    """Draw one line for each solver. A cross marks where a run was stopped."""
    every = [(rank(case.target or ()), run) for case, runs in results for run in runs]
    for solver, colour in _COLOURS.items():
        runs = [(x, run) for x, run in every if run.solver == solver]
        if finished := [(x, run.seconds) for x, run in runs if run.seconds]:
            axes.plot(*zip(*finished), "o-", color=colour, markersize=4, label=solver)
        for x, run in runs:
            if run.measurement and run.passed_limit:
                axes.plot(x, run.measurement.wall_seconds, "x", color=colour, label="Stopped")
    axes.set(title="One integral of the double box", xlabel="Rank", ylabel="Wall time, s")
    axes.set(yscale="log", xlim=(0, None))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.grid(alpha=0.3)
