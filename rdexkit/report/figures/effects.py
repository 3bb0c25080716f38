"""The forest plot of the effects, and their heat map over the problems."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from rdexkit.analysis import Comparison
from rdexkit.report import style
from rdexkit.report.figures.canvas import WIDTH, Plot, heat_cells, row_height, wrapped


def forest(comparison: Comparison) -> Plot:
    effects, ticks = comparison.effects, style.share_ticks(comparison)
    names = [wrapped(effect.label) for effect in effects]
    figure = Plot((WIDTH, 1.1 + row_height(names) * len(effects)), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True, width_ratios=[2, 1, 1])
    for axes, part in zip(panels, ("share", "accuracy", "speed"), strict=True):
        axes.axvline(50, color="black", linewidth=0.7)
        for row, effect in enumerate(effects):
            estimate = getattr(effect, part)
            marks = (
                _marks(effect.verdict) if part == "share" else {"color": "#444b54", "marker": "o", "ms": 3}
            )
            axes.plot([estimate.low, estimate.high], [row, row], color=marks["color"], linewidth=1.3)
            axes.plot(estimate.value, row, clip_on=False, **marks)
        axes.set(title=part.capitalize(), xlim=(ticks[0], ticks[-1]))
        axes.set_xticks(ticks if part == "share" else style.inner_ticks(ticks))
        axes.grid(axis="y", color=style.GRID)
        axes.tick_params(left=False)
        axes.spines["left"].set_visible(False)
    panels[0].set_yticks(range(len(effects)), names)
    panels[0].set_ylim(len(effects) - 0.4, -0.6)
    figure.supxlabel(
        f"Points taken from {wrapped(comparison.baseline, 70)}, %, with 95% intervals", fontsize=8
    )
    keys = [Line2D([], [], label=verdict, **_marks(verdict)) for verdict in style.VERDICTS]
    if comparison.family.size > 1:
        keys[-1].set_label(f"{keys[-1].get_label()}, allowing for {comparison.family.size} tests")
    figure.legend(handles=keys, loc="outside upper center", ncols=4)
    return figure


def _marks(verdict: str) -> dict[str, Any]:
    colour = style.VERDICTS[verdict]
    return {
        "color": colour,
        "marker": "o",
        "ms": 4.5,
        "mfc": colour if verdict != "no detectable effect" else "white",
    }


def heat_map(comparison: Comparison) -> Plot:
    effects = comparison.effects
    problems = [name for name in comparison.pools if any(name in effect.problems for effect in effects)]
    shares = np.array([[effect.problems.get(name, np.nan) for name in problems] for effect in effects])
    names, headings = (
        [wrapped(effect.label, 34) for effect in effects],
        [wrapped(name, 50) for name in problems],
    )
    height = 0.9 + 0.065 * min(max(map(len, headings)), 50) + row_height(names) * len(effects)
    column_width = max(0.17, row_height(headings) - 0.06)
    figure = Plot((max(WIDTH, 2.4 + column_width * len(problems)), height), layout="constrained")
    axes = figure.subplots()
    mesh = heat_cells(axes, shares, 5.5)
    axes.set_xticks(np.arange(len(problems)) + 0.5, headings, rotation=90)
    axes.set_yticks(np.arange(len(effects)) + 0.5, names)
    axes.invert_yaxis()
    label = f"Share against {wrapped(comparison.baseline, 70)}, %"
    figure.colorbar(
        mesh, location="bottom", shrink=0.5, aspect=35, fraction=0.12 / height, pad=0.15 / height, label=label
    )
    return figure
