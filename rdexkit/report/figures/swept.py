"""The share against swept values, and a tuning's history and parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rdexkit.analysis import Comparison
from rdexkit.analysis.swept import ShareMap, is_number
from rdexkit.analysis.tuning import Tuning
from rdexkit.report import sentences, style
from rdexkit.report.figures.canvas import DASHES, WIDTH, Plot, heat_cells, legend_below, row_height, wrapped


def _figure(height: float, *, narrow: bool) -> Plot:
    return Plot((WIDTH / 2 if narrow else WIDTH, height), layout="constrained")


def share_axis(axes: Axes) -> None:
    axes.axhline(50, color="black", linewidth=0.6)
    axes.grid(axis="y", color=style.GRID)
    axes.set_axisbelow(True)


def number_axis(axes: Axes, values: Sequence[float], most_ticks: int) -> None:
    """Use a logarithmic axis if that spaces the values more evenly, and mark them if they are few."""
    distinct = np.unique(values)
    if distinct[0] > 0 and distinct[-1] >= 20 * distinct[0]:
        gaps = (np.diff(x).max() / np.ptp(x) for x in (np.log(distinct), distinct))
        axes.set_xscale("log" if np.argmin(list(gaps)) == 0 else "linear")
        axes.minorticks_off()
    spots = np.log(distinct) if axes.get_xscale() == "log" else distinct
    if len(distinct) == 1 or np.diff(spots).min() >= np.ptp(spots) / most_ticks:
        axes.set_xticks(distinct)
    elif axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(MaxNLocator(most_ticks))
    elif distinct[-1] > 10**most_ticks * distinct[0]:
        axes.locator_params(axis="x", numticks=most_ticks)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.6g}"))


def share_curves(comparison: Comparison, key: str, *, narrow: bool = False) -> Plot:
    lines = comparison.swept.curves[key]
    figure = _figure(2.7, narrow=narrow)
    axes = figure.subplots()
    keys = []
    for index, points in enumerate(lines.values()):
        colours = style.LINES[1:]
        pen: dict[str, Any] = {"color": colours[index % len(colours)], "marker": "o", "ms": 3, "lw": 1.2}
        pen["linestyle"] = DASHES[1 + (index + index // len(colours)) % (len(DASHES) - 1)]
        x = [point.values[key] for point in points]
        low, value, high = np.array([(p.share.low, p.share.value, p.share.high) for p in points]).T
        axes.fill_between(
            x, low, high, color=pen["color"], alpha=0.15 if len(lines) < 5 else 0.06, linewidth=0
        )
        axes.plot(x, value, **pen)
        keys.append(Line2D([], [], **pen))
    share_axis(axes)
    number_axis(axes, [point.values[key] for line in lines.values() for point in line], 5 if narrow else 10)
    axes.set(xlabel=wrapped(key, 50), ylabel="Share, %, with its 95% band")
    axes.set_title(wrapped(f"Share against {comparison.baseline}", 48 if narrow else 100))
    if any(lines):
        legend_below(figure, keys, [name or "as given" for name in lines])
    return figure


def share_map(comparison: Comparison, found: ShareMap, *, narrow: bool = False) -> Plot:
    xs, ys = (sorted({cell[axis] for cell in found.cells}) for axis in (0, 1))
    figure = _figure(1.5 + min(0.28 * len(ys), 5), narrow=narrow)
    axes = figure.subplots()
    shares = np.array([[found.cells.get((x, y), np.nan) for x in xs] for y in ys])
    heat_cells(axes, shares, 7 if len(xs) < 12 else 5)
    upright = len(xs) > (5 if narrow else 10)
    axes.set_xticks(np.arange(len(xs)) + 0.5, [f"{x:g}" for x in xs], rotation=90 if upright else 0)
    axes.set_yticks(np.arange(len(ys)) + 0.5, [f"{y:g}" for y in ys])
    axes.set(xlabel=wrapped(found.keys[0], 44), ylabel=wrapped(found.keys[1], 26))
    axes.set_title(wrapped(f"Share, %, against {comparison.baseline}", 44 if narrow else 100))
    return figure


def history(tuning: Tuning, *, narrow: bool = False) -> Plot:
    figure = _figure(2.5, narrow=narrow)
    axes = figure.subplots()
    numbers, shares = zip(*((trial.number, trial.share) for trial in tuning.trials), strict=True)
    (dots,) = axes.plot(numbers, shares, "o", color=style.LINES[1], ms=3)
    (best,) = axes.step(numbers, np.maximum.accumulate(shares), where="post", color=style.LINES[2], lw=1.2)
    share_axis(axes)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="Trial", ylabel="Share, %")
    axes.set_title(wrapped(f"Trials of {tuning.name}, against {tuning.against}", 48 if narrow else 100))
    legend_below(figure, [dots, best], ["a trial", "the best so far"])
    return figure


def importance(tuning: Tuning, *, narrow: bool = False) -> Plot:
    """Draw the share against each parameter, starting with the one that explains most."""
    columns = 1 if narrow else min(len(tuning.importance), 3)
    rows = -(-len(tuning.importance) // columns)
    titles = [
        f"{wrapped(key, 32)}\nexplains {x:.0f}% of the variance" for key, x in tuning.importance.items()
    ]
    figure = _figure(rows * (1.7 + row_height(titles)), narrow=narrow)
    for index, (key, title) in enumerate(zip(tuning.importance, titles, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1)
        values, shares = zip(
            *((t.values[key], t.share) for t in tuning.trials if key in t.values), strict=True
        )
        if all(map(is_number, values)):
            axes.plot(values, shares, "o", color=style.LINES[1], ms=3)
            number_axis(axes, values, 4)
        else:
            options, spots = np.unique(
                [sentences.swept_value(value) for value in values], return_inverse=True
            )
            axes.plot(spots, shares, "o", color=style.LINES[1], ms=3)
            names = [wrapped(option, 14) for option in options]
            axes.set_xticks(range(len(options)), names, rotation=90 if len(options) > 2 else 0)
            axes.set_xlim(-0.5, len(options) - 0.5)
        share_axis(axes)
        axes.set(title=title, ylabel="" if index % columns else "Share, %")
    return figure
