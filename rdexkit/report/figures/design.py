"""A design's path, the problems that its gain lies on, and what explains the variation."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from rdexkit.analysis.intervals import Estimate
from rdexkit.report import style
from rdexkit.report.figures.canvas import WIDTH, Plot, row_height, wrapped


def path_steps(steps: Sequence[tuple[str, float, Estimate]], start: str, *, narrow: bool = False) -> Plot:
    """Draw each step as a bar from the share before it to the share after it."""
    names = [wrapped(f"{name}  {earned:+.1f}", 24 if narrow else 52) for name, earned, _ in steps]
    figure = Plot(
        (WIDTH / 2 if narrow else WIDTH, 1 + (row_height(names) + 0.08) * len(steps)), layout="constrained"
    )
    axes = figure.subplots()
    for row, (_, earned, share) in enumerate(steps):
        axes.barh(row, earned, left=share.value - earned, height=0.55, color=_colour(earned))
        axes.plot([share.low, share.high], [row, row], color="black", linewidth=0.8)
        axes.plot(share.value, row, "o", color="black", markersize=3)
    axes.axvline(50, color="black", linewidth=0.6)
    axes.use_sticky_edges = False
    _name_rows(axes, names)
    label = f"Share against {start} after each step, %, with its 95% interval"
    figure.supxlabel(wrapped(label, 50 if narrow else 100), fontsize=8)
    return figure


def problem_shares(shares: Mapping[str, float], start: str, *, narrow: bool = False) -> Plot:
    """Draw the winner's share on each problem, the largest first."""
    ranked = sorted(shares, key=lambda name: -shares[name])
    gains, names = [shares[name] - 50 for name in ranked], [wrapped(name, 24) for name in ranked]
    figure = Plot(
        (WIDTH / 2 if narrow else WIDTH, 2.0 + 0.06 * min(max(map(len, names)), 24)), layout="constrained"
    )
    axes = figure.subplots()
    axes.bar(range(len(ranked)), gains, bottom=50, color=list(map(_colour, gains)))
    axes.axhline(50, color="black", linewidth=0.6)
    every = 1 + len(ranked) // (30 if narrow else 60)
    axes.set_xticks(range(0, len(ranked), every), names[::every], rotation=90, fontsize=6 if narrow else 8)
    axes.set(ylim=(0, 100), ylabel=wrapped(f"Share against {start}, %", 30), title="Where the gain lies")
    return figure


def variation(slots: Mapping[str, float], keys: Mapping[str, float], *, narrow: bool = False) -> Plot:
    height = 1 + 0.2 * max(len(slots), len(keys))
    figure = Plot((WIDTH / 2, 2 * height) if narrow else (WIDTH, height), layout="constrained")
    panels = figure.subplots(*((2, 1) if narrow else (1, 2)), sharex=True)
    for axes, parts, title in zip(panels, (slots, keys), ("By slot", "By single choice"), strict=True):
        bars = axes.barh(range(len(parts)), list(parts.values()), height=0.6, color=style.LINES[1])
        axes.bar_label(bars, fmt="%.0f", padding=2, fontsize=7)
        axes.set(title=title)
        axes.margins(x=0.15)
        _name_rows(axes, [wrapped(name, 32) for name in parts])
    figure.supxlabel("Variation among the candidates explained, %", fontsize=8)
    return figure


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)


def _colour(gain: float) -> str:
    return style.VERDICTS["better" if gain > 0 else "worse"]
