"""What the components and the recorders noted during the runs, as line charts."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.runs import Runs
from rdexkit.report.curves import Chart
from rdexkit.report.scales import budget_axis, scaled, spans_decades

SPENT = np.linspace(0, 1, 51)
MOST_ENTRIES = 4
"""Of a vector, such as one with an entry for each constraint, only those that differ most are drawn."""


@dataclass(frozen=True)
class Series:
    """One number over time, as the runs on one problem recorded it."""

    key: str
    """That of `Runs.telemetry`."""
    entry: int | None
    """Its place, if the record is a vector."""
    values: dict[str, FloatArray]
    """For each label, (runs, `SPENT`)."""

    @property
    def name(self) -> str:
        return self.key if self.entry is None else f"{self.key}[{self.entry}]"

    def chart(self, *, bands: bool = False) -> Chart:
        parts = [0.5, 0.25, 0.75] if bands else [0.5]
        lines = {label: _quantiles(values, parts) for label, values in self.values.items()}
        return Chart(self.name, (budget_axis(SPENT),), *scaled(lines, log=spans_decades(lines)))

    def contrast(self) -> float:
        """Return how far the labels lie apart, from 0 to 1: the mean gap between the bands of their chart."""
        lines = list(self.chart(bands=True).lines.values())
        if len(lines) < 2:
            return 0.0
        medians, lower, upper = np.stack(lines, axis=1)
        gap = np.maximum(np.fmax.reduce(lower) - np.fmin.reduce(upper), 0)
        # Where the bands overlap throughout, the medians still put the series in an order.
        spread = np.fmax.reduce(medians) - np.fmin.reduce(medians)
        return float(np.nan_to_num(0.9 * gap + 0.1 * spread).mean())


def recorded(pool: Mapping[str, Runs], most_entries: int = MOST_ENTRIES) -> list[Series]:
    """Return the series of one problem, in the order in which they were recorded."""
    samples: dict[str, dict[str, list[FloatArray]]] = defaultdict(lambda: defaultdict(list))
    for label, runs in pool.items():
        for run in (run for run in runs.telemetry if len(run.get("nfev", ()))):
            latest = np.maximum(np.searchsorted(run["nfev"], SPENT * runs.budget, side="right") - 1, 0)
            for key in (key for key in run if key != "nfev" and len(run[key]) == len(run["nfev"])):
                samples[key][label].append(run[key][latest])
    return [series for key, own in samples.items() for series in _entries(key, own, most_entries)]


def _entries(key: str, samples: Mapping[str, list[FloatArray]], most: int) -> list[Series]:
    if all(run.ndim == 1 for runs in samples.values() for run in runs):
        return [Series(key, None, {label: np.array(runs) for label, runs in samples.items()})]
    columns: dict[int, dict[str, list[FloatArray]]] = defaultdict(lambda: defaultdict(list))
    for label, runs in samples.items():
        for run in runs:
            for entry, column in enumerate(np.atleast_2d(run.T)):
                columns[entry][label].append(column)
    found = [Series(key, i, {x: np.array(runs) for x, runs in own.items()}) for i, own in columns.items()]
    return sorted(found, key=lambda series: -series.contrast())[:most] if len(found) > most else found


def telemetry(pool: Mapping[str, Runs]) -> list[Chart]:
    """The median over runs of each series."""
    return [series.chart() for series in recorded(pool)]


def _quantiles(values: FloatArray, parts: list[float]) -> FloatArray:
    """Take each column's quantiles over the values that are known. They may be infinite."""
    ordered, last = np.sort(values, axis=0), np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0)
    position = np.outer(parts, last)
    low, high = (
        np.take_along_axis(ordered, end(position).astype(int), axis=0) for end in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(high), high, low + position % 1 * (high - low))
