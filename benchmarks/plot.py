"""Plot the whole tables, and time against rank. Needs matplotlib, from the extra ``benchmark``."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from benchmarks.laporta import rank
from benchmarks.measure import Measurement
from benchmarks.report import Results

_PUBLISHED = "Published, on 8 threads of other hardware"
#: The colour and the marker of each solver.
_STYLES = {
    "direct-ibp, cold": ("#0072b2", "o"),
    "direct-ibp, cached": ("#56b4e9", "o"),
    "direct-ibp, exact arithmetic": ("#777777", "o"),
    "FIRE": ("#d55e00", "s"),
    "Ratracer, plain": ("#cc79a7", "^"),
    "Ratracer, selected": ("#009e73", "v"),
}


def plot(results: Results, path: Path) -> None:
    """Draw the panels that the results have cases for. With none, write nothing."""
    if (figure := figure_of(results)) is not None:
        figure.savefig(path, dpi=130)


def figure_of(results: Results) -> Figure | None:
    """Return the panels, each with its own legend."""
    tables = [(case, runs) for case, runs in results if case.group in ("tables", "large")]
    ranks = [(case, runs) for case, runs in results if case.group == "ranks"]
    panels = [(draw, part) for draw, part in ((_tables, tables), (_growth, ranks)) if part]
    if not panels:
        return None
    figure = Figure(figsize=(5.8 * len(panels), 5.8), layout="constrained")
    for axes, (draw, part) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        draw(axes, part)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        marks = {label: mark for mark, label in zip(*axes.get_legend_handles_labels())}
        if marks:
            axes.legend(
                marks.values(), marks, loc="upper left", bbox_to_anchor=(0, -0.11), frameon=False
            )
    return figure


def _time(seconds: float) -> str:
    return f"{seconds:.1f}" if seconds < 100 else f"{seconds:,.0f}"


def _failure(measurement: Measurement) -> str:
    """A run that did not finish has no time, so it is told in words and gets no point."""
    if measurement.status == "timeout":
        return f"stopped after {measurement.wall_seconds:,.0f} s"
    return measurement.status


def _tables(axes: Axes, results: Results) -> None:
    """Draw a row of points for each table, since a bar's length means nothing on this axis."""

    def write(text: str, seconds: float, row: int, rise: int) -> None:
        axes.annotate(
            text, (seconds, row), (0, rise), textcoords="offset points", ha="center", fontsize=8
        )

    names = []
    for row, (case, runs) in enumerate(results):
        names.append(f"{case.name}\n{case.jobs} {'thread' if case.jobs == 1 else 'threads'}")
        for run in runs:
            if run.seconds:
                colour, marker = _STYLES.get(run.solver, ("#555555", "o"))
                axes.plot(run.seconds, row, marker, color=colour, label=run.solver)
                write(_time(run.seconds), run.seconds, row, 6)
            elif run.measurement:
                names[-1] += f"\n{run.solver}: {_failure(run.measurement)}"
        for time in case.published:
            axes.plot(time.seconds, row, "D", color="#555555", fillstyle="none", label=_PUBLISHED)
            write(f"{time.solver} {_time(time.seconds)}", time.seconds, row, -13)
    axes.set_yticks(range(len(names)), names, fontsize=9)
    axes.set(title="Whole tables", xlabel="Wall time, s", xscale="log")
    axes.margins(x=0.12)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.grid(alpha=0.3)


def _growth(axes: Axes, results: Results) -> None:
    """Draw one line for each solver. The legend says where it first failed to finish."""
    every = [(rank(case.target or ()), run) for case, runs in results for run in runs]
    for solver, (colour, marker) in _STYLES.items():
        runs = [(x, run) for x, run in every if run.solver == solver]
        finished = [(x, run.seconds) for x, run in runs if run.seconds]
        failed = [(x, run.measurement) for x, run in runs if run.measurement and not run.seconds]
        label = solver
        if failed:
            first, measurement = failed[0]
            label += f" (rank {first}: {_failure(measurement)})"
        if finished or failed:
            ranks, times = [x for x, _ in finished], [seconds for _, seconds in finished]
            axes.plot(ranks, times, marker=marker, color=colour, markersize=4.5, label=label)
    axes.set(title="One integral of the double box", xlabel="Rank", ylabel="Wall time, s")
    axes.set(yscale="log", xlim=(0, None))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.grid(alpha=0.3)
