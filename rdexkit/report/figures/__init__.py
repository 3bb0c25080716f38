"""Matplotlib figures. They need no pyplot and leave its settings alone."""

from collections.abc import Callable, Sequence
from functools import partial

from rdexkit.analysis import Comparison
from rdexkit.analysis.pairwise import MAIN_MEASURES
from rdexkit.report import curves, records, style
from rdexkit.report.figures import effects, lines, swept
from rdexkit.report.figures.canvas import WIDTH, Plot, styled
from rdexkit.report.figures.interactions import interaction_plots
from rdexkit.report.figures.ranks import cliques, critical_difference
from rdexkit.report.losses import Loss
from rdexkit.results.competition import file_names

__all__ = ["WIDTH", "Plot", "cliques", "factor_figures", "makers", "rank_diagrams", "styled", "sweep_figures"]

MOST_INTERACTIONS = 6

Makers = dict[str, Callable[..., Plot]]


def rank_diagrams(comparison: Comparison) -> Makers:
    """Like those of `sweep_figures`, each function takes `narrow=True` for a phone's screen."""
    return {
        f"critical_difference_{measure}": partial(critical_difference, comparison, measure)
        for measure in MAIN_MEASURES
        if measure in comparison.friedman and comparison.friedman[measure].p is not None
    }


def factor_figures(comparison: Comparison) -> Makers:
    panels, quantity = comparison.interactions[:MOST_INTERACTIONS], f"Share against {comparison.baseline}, %"
    return {"interactions": partial(interaction_plots, panels, quantity=quantity)} if panels else {}


def sweep_figures(comparison: Comparison) -> Makers:
    names, found = file_names(comparison.swept.curves), Makers()
    for key, name in names.items():
        found[f"share_by_{name}"] = partial(swept.share_curves, comparison, key)
    for one in comparison.swept.maps:
        found[f"share_map_{names[one.keys[0]]}_{names[one.keys[1]]}"] = partial(
            swept.share_map, comparison, one
        )
    for number, tuning in enumerate(comparison.tunings, 1):
        suffix = f"_{number}" if number > 1 else ""
        found[f"tuning_history{suffix}"] = partial(swept.history, tuning)
        if tuning.importance:
            found[f"tuning_importance{suffix}"] = partial(swept.importance, tuning)
    return found


def makers(comparison: Comparison, losses: Sequence[Loss] = (), *, log_evaluations: bool = False) -> Makers:
    """Return a function for each figure that has something to show, by name."""

    def charts(make: Callable[[], list[curves.Chart]], columns: int, title: str = "") -> Callable[[], Plot]:
        return lambda: lines.line_charts(make(), chosen, others, columns, title, log=log_evaluations)

    chosen, found = style.highlighted(comparison), Makers()
    others = len(comparison.traced) - len(chosen)
    if comparison.effects:
        found |= {
            "forest": partial(effects.forest, comparison),
            "heat_map": partial(effects.heat_map, comparison),
        }
    found |= factor_figures(comparison) | sweep_figures(comparison) | rank_diagrams(comparison)
    if comparison.common and comparison.traced:
        found["ecdf"] = charts(lambda: [curves.ecdf(comparison, comparison.common)], 1)
        found["ecdf_targets"] = charts(lambda: [curves.targets_ecdf(comparison, comparison.common)], 1)
    labels, problems = file_names(loss.effect.label for loss in losses), file_names(comparison.pools)
    for loss in losses:
        for lost in (lost for lost in loss.problems if lost.charts()):
            name = f"why_{labels[loss.effect.label]}_{problems[lost.name]}"
            found[name] = partial(lines.lost_problem, lost, log=log_evaluations)
    for problem, name in problems.items():
        found[f"box_{name}"] = partial(lines.box_plot, comparison, problem)
        if pool := curves.traced(comparison.pools[problem]):
            found[f"targets_{name}"] = charts(partial(curves.fixed_targets, comparison, problem), 2, problem)
            found[f"convergence_{name}"] = charts(partial(curves.convergence, pool), 2, problem)
            if any(len(run) > 1 for runs in pool.values() for run in runs.telemetry):
                found[f"telemetry_{name}"] = charts(partial(records.telemetry, pool), 3, problem)
    return {name: styled()(make) for name, make in found.items()}
