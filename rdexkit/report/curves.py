"""Runs, thinned to line charts and boxes. The page and the PDF figures draw the same ones."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rdexkit.analysis import Comparison
from rdexkit.analysis.measures import TOLERANCE
from rdexkit.analysis.pools import feasible_runs
from rdexkit.analysis.targets import PRECISIONS, hitting_times, running_times
from rdexkit.core.arrays import FloatArray
from rdexkit.core.runs import Runs
from rdexkit.core.trace import CHECKPOINTS
from rdexkit.report.scales import Axis, Ticks, budget_axis, log_axis, percent_ticks, scaled

# Denser at first, for a logarithmic axis, and since the violation often falls within a few checkpoints.
SHOWN = np.concatenate(
    [[1, 2, 3, 4, 5, 7, 10, 13, 16, 20, 25, 32, 40, 50], np.arange(60, CHECKPOINTS + 1, 20)]
)
ECDF_POINTS = 80


@dataclass(frozen=True)
class Chart:
    """Heights run from 0 at the bottom to 1 at the top. NaN is a gap."""

    title: str
    axes: tuple[Axis, ...]
    """The horizontal axis, and perhaps a logarithmic one that may take its place."""
    ticks: Ticks
    lines: dict[str, FloatArray]
    """For each label, the line, or the rows: median, lower quartile, upper quartile."""
    empty: str = "No data"
    """What to say if there is nothing to draw."""

    @property
    def x(self) -> FloatArray:
        return self.axes[0].positions


@dataclass(frozen=True)
class Boxes:
    """The final values on one problem, as positions from 0 to 1."""

    title: str
    ticks: Ticks
    rows: dict[str, list[float]]
    """For each label with a box: the median, both quartiles, the least value and the greatest."""
    counts: dict[str, str]
    """For every label, how many of its runs are feasible."""


def traced(pool: Mapping[str, Runs]) -> dict[str, Runs]:
    return {label: runs for label, runs in pool.items() if runs.has_trace}


def _checkpoint_axes(pools: Sequence[Mapping[str, Runs]]) -> tuple[Axis, Axis]:
    budget, *others = {runs.budget for pool in pools for runs in pool.values()}
    spent = SHOWN / CHECKPOINTS
    log = (
        log_axis("Budget spent, %", 100 * spent)
        if others
        else log_axis("Evaluations", np.ceil(budget * spent))
    )
    return budget_axis(spent), log


def ecdf(comparison: Comparison, problems: Sequence[str]) -> Chart:
    """The part of the runs that have reached the median target. Each problem weighs the same."""
    times = [comparison.values["time_to_target"][name] for name in problems]
    lines = {
        label: np.mean([(one[label][:, None] <= SHOWN).mean(axis=0) for one in times], axis=0)[None]
        for label in times[0]
    }
    axes = _checkpoint_axes([comparison.pools[name] for name in problems])
    return Chart("Runs that have reached the median target", axes, percent_ticks(), lines)


def targets_ecdf(comparison: Comparison, problems: Sequence[str]) -> Chart:
    """The part of the 41 fixed targets that a run has reached, as COCO draws it."""
    pools = {name: traced(comparison.pools[name]) for name in problems}
    ends = [runs.budget / runs.dim for pool in pools.values() for runs in pool.values()]
    spent = np.geomspace(min(ends) / CHECKPOINTS, max(ends), ECDF_POINTS)
    lines = {label: np.zeros((1, ECDF_POINTS)) for label in pools[problems[0]]}
    for name, pool in pools.items():
        for label, runs in pool.items():
            times = np.sort(hitting_times(runs, comparison.references[name].targets), axis=None) / runs.dim
            lines[label] += np.searchsorted(times, spent * (1 + 1e-12), side="right") / (
                len(times) * len(pools)
            )
    return Chart(
        "Fixed targets reached", (log_axis("Evaluations ÷ dimension", spent),), percent_ticks(), lines
    )


def fixed_targets(comparison: Comparison, problem: str) -> list[Chart]:
    """One problem's ECDF over the fixed targets, and the expected running time to each."""
    reference = comparison.references[problem]
    pool = traced(comparison.pools[problem])
    times = {label: running_times(runs, reference.targets)[0][None] for label, runs in pool.items()}
    axis = log_axis(f"Target above the best {'known' if reference.is_known else 'found'}", PRECISIONS)
    ert = Chart(
        "Expected running time, evaluations", (axis,), *scaled(times, log=True), "No target is reached"
    )
    return [targets_ecdf(comparison, [problem]), ert]


def boxes(pool: Mapping[str, Runs]) -> Boxes:
    """The final f of the feasible runs; or the final violations, if no run is feasible."""
    title = "Final f of the feasible runs"
    values = {label: runs.fun[runs.violation[:, -1] == 0, -1] for label, runs in pool.items()}
    if not (any_feasible := any(map(len, values.values()))):
        title, values = "Final violation", {label: runs.violation[:, -1] for label, runs in pool.items()}
    rows = {
        label: np.quantile(finite, [0.5, 0.25, 0.75, 0, 1])[:, None]
        for label, found in values.items()
        if len(finite := found[np.isfinite(found)])
    }
    log = not any_feasible
    if rows and any_feasible:
        best = min(float(row.min()) for row in rows.values())
        gaps = {label: np.maximum(row - best, TOLERANCE) for label, row in rows.items()}
        # A linear axis would squeeze the best variant's box into a line.
        if log := max(row.max() for row in gaps.values()) > 1e3 * min(row[2, 0] for row in gaps.values()):
            title, rows = f"Final f − best, of the feasible runs (best found: {best:.6g})", gaps
    ticks, positions = scaled(rows, log=log)
    counts = {label: f"{feasible_runs(runs)} of {len(runs.fun)} feasible" for label, runs in pool.items()}
    return Boxes(title, ticks, {label: row.ravel().tolist() for label, row in positions.items()}, counts)


def convergence(pool: Mapping[str, Runs]) -> list[Chart]:
    """Median and quartiles of f above the best found, once feasible, and of the violation."""
    fun = {x: np.where(r.violation[:, SHOWN] == 0, r.fun[:, SHOWN], np.inf) for x, r in pool.items()}
    best = min(float(values.min()) for values in fun.values())
    title = "f, once feasible"
    if math.isfinite(best):
        title = f"f − best, once feasible (best found: {best:.6g})"
        fun = {label: np.maximum(values - best, TOLERANCE) for label, values in fun.items()}
    axes = _checkpoint_axes([pool])
    violation = {label: _quartiles(runs.violation[:, SHOWN]) for label, runs in pool.items()}
    return [
        Chart(
            title,
            axes,
            *scaled({k: _quartiles(v) for k, v in fun.items()}, log=True),
            "No median run is feasible",
        ),
        Chart("Violation", axes, *scaled(violation, log=True), "No finite value"),
    ]


def _quartiles(values: FloatArray) -> FloatArray:
    """Like np.quantile, which cannot interpolate towards an infinity."""
    ordered = np.sort(values, axis=0)
    position = np.array([0.5, 0.25, 0.75]) * (len(values) - 1)
    low, high = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(high), low + (position % 1)[:, None] * (high - low), np.inf)
