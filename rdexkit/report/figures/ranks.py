"""The diagram of average ranks, with bars that join the variants that do not differ."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations

from rdexkit.analysis import Comparison
from rdexkit.analysis.measures import MEASURES
from rdexkit.report import style
from rdexkit.report.figures.canvas import WIDTH, Plot, row_height, wrapped


def cliques(members: Sequence[int], differ: Callable[[int, int], bool]) -> list[list[int]]:
    """Return groups in which no two differ, such that every two that do not differ share a group."""
    found: list[list[int]] = []
    for pair in combinations(members, 2):
        if not differ(*pair) and not any(set(pair) <= set(group) for group in found):
            group = list(pair)
            for other in members:
                if other not in group and not any(differ(other, member) for member in group):
                    group.append(other)
            found.append(sorted(group, key=members.index))
    return found


def critical_difference(comparison: Comparison, measure: str, *, narrow: bool = False) -> Plot:
    """Demšar's diagram. A narrow one, for a phone, has all its labels on the left."""
    test = comparison.friedman[measure]
    count = len(test.ranks)
    order = sorted(range(count), key=test.ranks.__getitem__)
    ranked = [(test.ranks[index], comparison.labels_with(measure)[index]) for index in order]
    bars = cliques(order, partial(test.differ, post_hoc=comparison.post_hoc))
    names = [wrapped(f"{label} ({rank:.2f})", 28, most_lines=12) for rank, label in ranked]
    # Vertical positions are in inches below the axis.
    top, line_height = 0.17 + 0.06 * len(bars), 1.25 * row_height(names) - 0.08
    top = max(top, line_height / 2 - 0.15)
    on_the_left = count if narrow else (count + 1) // 2
    depth = top + line_height * (on_the_left - 0.4)
    figure = Plot((WIDTH / 2 if narrow else WIDTH, depth + 0.6))
    axes = figure.add_axes((0.6 if narrow else 0.3, 0, 0.37 if narrow else 0.4, depth / (depth + 0.6)))
    margin = (count - 1) * 0.04
    for index, ((rank, label), name) in enumerate(zip(ranked, names, strict=True)):
        left = index < on_the_left
        y = top + line_height * (index if left else count - 1 - index)
        end, gap = (1 - margin, -margin / 3) if left else (count + margin, margin / 3)
        axes.plot([rank, rank, end], [0, y, y], color="#8a929c", linewidth=0.6, clip_on=False)
        colour = "black" if label == comparison.baseline else "#444b54"
        axes.text(end + gap, y, name, ha="right" if left else "left", va="center", color=colour)
    for index, members in enumerate(bars):
        dots = [test.ranks[member] for member in members]
        axes.plot(dots, [0.08 + 0.06 * index] * len(dots), "o-", color=style.LINES[1], ms=3, clip_on=False)
    axes.set(xlim=(1, count), ylim=(depth, 0), yticks=[])
    step = 1 if count <= (9 if narrow else 12) else 5 * (1 + count // (30 if narrow else 60))
    axes.set_xticks(sorted({1, *range(step, count + 1, step)}))
    axes.xaxis.tick_top()
    axes.spines[:].set_visible(False)
    axes.spines["top"].set_visible(True)
    method = f"CD = {test.critical_difference:.2f}" if comparison.post_hoc == "nemenyi" else "signed ranks"
    title = f"{MEASURES[measure]}: Friedman p = {test.p:.2g}, {method}"
    figure.suptitle(title, y=1 - 0.1 / (depth + 0.6), fontsize=8.5)
    return figure
