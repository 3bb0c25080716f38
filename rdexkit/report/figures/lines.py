"""Line charts and box plots, from the same numbers as those on the page."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rdexkit.analysis import Comparison
from rdexkit.report import curves, style
from rdexkit.report.figures.canvas import DASHES, WIDTH, Plot, legend_below, row_height, wrapped
from rdexkit.report.losses import LostProblem
from rdexkit.report.scales import Axis, Ticks


def line_charts(
    charts: Sequence[curves.Chart], chosen: list[str], others: int, columns: int, title: str, *, log: bool
) -> Plot:
    """Colour the lines of the `chosen` labels. Those of the others are faint."""
    rows = max(-(-len(charts) // columns), 1)
    figure = Plot((WIDTH, 0.6 + rows * (1.6 if columns > 2 else 2.3)), layout="constrained")
    for index, chart in enumerate(charts, 1):
        axes, axis = figure.add_subplot(rows, columns, index), chart.axes[-1 if log else 0]
        _draw(axes, chart, axis, chosen, columns)
        if index > len(charts) - columns:
            axes.set_xlabel(axis.title)
    keys = [Line2D([], [], color=style.LINES[i], linestyle=DASHES[i]) for i in range(len(chosen))]
    if others:
        keys, chosen = [*keys, Line2D([], [], color=style.FAINT)], [*chosen, f"{others} others"]
    legend_below(figure, keys, chosen)
    if title:
        figure.suptitle(wrapped(title, 90), fontsize=9, weight="bold")
    return figure


def lost_problem(lost: LostProblem, *, log: bool) -> Plot:
    charts = lost.charts()
    title = f"{lost.name}: a share of {lost.share.total:.0f}%"
    return line_charts(charts, list(lost.pool), 0, min(len(charts), 3), title, log=log)


def _draw(axes: Axes, chart: curves.Chart, axis: Axis, chosen: list[str], columns: int) -> None:
    x = axis.positions
    for label, (median, *quartiles) in chart.lines.items():
        if label not in chosen:
            axes.plot(x, median, color=style.FAINT, linewidth=0.6, zorder=1)
            continue
        index = chosen.index(label)
        axes.plot(x, median, color=style.LINES[index], linestyle=DASHES[index], linewidth=1.2, zorder=3)
        if quartiles:
            axes.fill_between(x, *quartiles, color=style.LINES[index], alpha=0.13, linewidth=0, zorder=2)
    if not chart.lines:
        axes.text(0.5, 0.5, chart.empty, ha="center", va="center", color="#6b7480")
    axes.set_xticks(*_unzipped(axis.ticks))
    axes.set_yticks(*_unzipped(chart.ticks))
    axes.set(xlim=(0, 1), ylim=(-0.03, 1.03), title=wrapped(chart.title, 96 // columns))
    axes.grid(axis="y", color=style.GRID)
    axes.set_axisbelow(True)


def _unzipped(ticks: Ticks) -> tuple[list[float], list[str]]:
    return [position for position, _ in ticks], [text for _, text in ticks]


def box_plot(comparison: Comparison, problem: str) -> Plot:
    found = curves.boxes(comparison.pools[problem])
    names = [wrapped(label, 34) for label in found.counts]
    figure = Plot((WIDTH, 0.9 + (0.05 + row_height(names)) * len(names)), layout="constrained")
    axes = figure.subplots()
    for row, label in enumerate(found.counts):
        if label in found.rows:
            box = dict(zip(("med", "q1", "q3", "whislo", "whishi"), found.rows[label], strict=True))
            axes.bxp(
                [box],
                [row],
                widths=0.6,
                orientation="horizontal",
                showfliers=False,
                patch_artist=True,
                manage_ticks=False,
                boxprops={"facecolor": "#d4e7f4", "linewidth": 0.7},
                medianprops={"color": style.LINES[1], "linewidth": 2},
            )
    axes.set_xticks(*_unzipped(found.ticks))
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(-0.02, 1.02), ylim=(len(names) - 0.5, -0.5), xlabel=found.title)
    axes.grid(axis="x", color=style.GRID)
    axes.set_axisbelow(True)
    counts = axes.secondary_yaxis("right")
    counts.set_yticks(range(len(names)), list(found.counts.values()), color="#444b54")
    counts.tick_params(length=0)
    counts.spines[:].set_visible(False)
    figure.suptitle(wrapped(problem, 90), fontsize=9, weight="bold")
    return figure
