"""Interaction plots: lines that are not parallel show that one factor's effect depends on another."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from rdexkit.analysis.factors import Interaction
from rdexkit.analysis.intervals import Estimate
from rdexkit.analysis.swept import is_number
from rdexkit.report import style
from rdexkit.report.figures.canvas import WIDTH, Plot, row_height, wrapped
from rdexkit.report.figures.swept import number_axis, share_axis

_MARKERS = "osD^vPX"


def interaction_plots(
    panels: Sequence[Interaction], *, quantity: str = "Share, %", narrow: bool = False
) -> Plot:
    """Draw a panel for each pair of factors, all on one scale."""
    columns = 1 if narrow else min(len(panels), 2)
    rows = -(-len(panels) // columns)
    legends = [[wrapped(str(level), 22) for level in panel.lines] for panel in panels]
    height = 2.5 + max(row_height(names) * math.ceil(len(names) / 2) for names in legends)
    figure = Plot((WIDTH / 2 if narrow else WIDTH, rows * height), layout="constrained")
    for index, (panel, names) in enumerate(zip(panels, legends, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1, sharey=next(iter(figure.axes), None))
        _draw(axes, panel, 44 if narrow else 88 // columns)
        axes.set(xlabel=wrapped(panel.across, 44), ylabel="" if index % columns else wrapped(quantity, 34))
        title = wrapped(panel.by + (f" ({panel.note})" if panel.note else ""), 48)
        legend = axes.legend(
            axes.lines[: len(names)],
            ["-"] * len(names),
            title=title,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=2,
        )
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)
    return figure


def _draw(axes: Axes, panel: Interaction, width: int) -> None:
    """`width` is the number of characters that fit across."""
    is_numeric = all(map(is_number, panel.levels))
    places = np.array(panel.levels, float) if is_numeric else np.arange(len(panel.levels), dtype=float)
    for index, line in enumerate(panel.lines.values()):
        colour = style.LINES[1 + index % (len(style.LINES) - 1)]
        # Lines stand a little apart, so that their intervals do not hide each other.
        x = places if is_numeric else places + 0.2 * ((index + 0.5) / len(panel.lines) - 0.5)
        values = [point.value if isinstance(point, Estimate) else point for point in line]
        axes.plot(x, values, color=colour, marker=_MARKERS[index % len(_MARKERS)], ms=3.5, linewidth=1.2)
        for place, point in zip(x, line, strict=True):
            if isinstance(point, Estimate):
                axes.vlines(place, point.low, point.high, color=colour, linewidth=0.8, alpha=0.6)
    share_axis(axes)
    if is_numeric:
        number_axis(axes, places.tolist(), 5)
        return
    upright = width // len(places) < 11 and max(len(str(level)) for level in panel.levels) > width // len(
        places
    )
    names = [wrapped(str(level), 18 if upright else width // len(places)) for level in panel.levels]
    axes.set_xticks(places, names, rotation=90 if upright else 0)
    axes.set_xlim(-0.4, len(places) - 0.6)
