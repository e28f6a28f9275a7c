"""Plot time and memory against rank. This needs matplotlib, from the extra ``benchmark``."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.report import Results


def plot_growth(results: Results, series: str, path: Path) -> None:
    """Draw one line for each solver. A cross marks where a run was stopped."""
    cases = [(case, runs) for case, runs in results if case.series == series]
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    time_axes, memory_axes = figure.subplots(1, 2)
    for number, first in enumerate(cases[0][1]):
        measured = [(case.rank, m) for case, runs in cases if (m := runs[number].measurement)]
        finished = [(rank, m) for rank, m in measured if m.status == "ok"]
        stopped = [(rank, m) for rank, m in measured if m.status in ("timeout", "out of memory")]
        for points, style, label in ((finished, "o-", first.solver), (stopped, "x", None)):
            ranks = [rank for rank, _ in points]
            style = f"C{number}{style}"
            time_axes.plot(ranks, [m.wall_seconds for _, m in points], style, label=label)
            memory_axes.plot(ranks, [m.peak_bytes / 1e6 for _, m in points], style)
    for axes, label in ((time_axes, "Wall time, s"), (memory_axes, "Peak memory, MB")):
        axes.set(xlabel="Rank", ylabel=label, yscale="log", xticks=[c.rank for c, _ in cases])
        axes.grid(alpha=0.3)
    figure.suptitle(f"{series.replace('_', ' ').capitalize()}; crosses mark stopped runs")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=130)
