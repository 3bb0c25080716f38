"""An ablation path as a table and a figure."""

from rdexkit.analysis.path import AblationPath
from rdexkit.core.columns import printable
from rdexkit.report import style
from rdexkit.report.figures import WIDTH, Plot, styled
from rdexkit.report.table import Column, Table


def path_table(path: AblationPath) -> Table:
    shares = [Column(name, ".1f") for name in ("share", "low", "high", "accuracy", "speed")]
    rows = [
        [
            step.name,
            step.earned,
            step.effect.share.value,
            step.effect.share.low,
            step.effect.share.high,
            step.effect.accuracy.value,
            step.effect.speed.value,
            step.effect.feasible,
        ]
        for step in path.steps
    ]
    caption = (
        f"Each row adds one step to those above it. Shares are in percent, against {path.source}, with 95% "
        "intervals. Each step was picked as the best of its round, which flatters it."
    )
    columns = [Column("step"), Column("earned", "+.1f"), *shares, Column("feasible runs", "d")]
    return Table("path", f"From {path.source} to {path.target}", caption, columns, rows)


def path_figure(path: AblationPath) -> Plot:
    """Draw each step as a bar from the share before it to the share after it."""
    with styled():
        figure = Plot(figsize=(WIDTH, 0.9 + 0.3 * len(path.steps)), layout="constrained")
        axes = figure.subplots()
        for row, step in enumerate(path.steps):
            share, colour = step.effect.share, style.VERDICTS["better" if step.earned > 0 else "worse"]
            axes.barh(row, step.earned, left=share.value - step.earned, height=0.55, color=colour)
            axes.plot([share.low, share.high], [row, row], color="black", linewidth=0.8)
            axes.plot(share.value, row, "o", color="black", markersize=3)
        axes.axvline(50, color="black", linewidth=0.6)
        axes.set_yticks(range(len(path.steps)), [f"{printable(s.name)}  {s.earned:+.1f}" for s in path.steps])
        axes.use_sticky_edges = False
        axes.invert_yaxis()
        axes.set_xlabel(f"share against {printable(path.source)} after each step, %, with its 95% interval")
    return figure
