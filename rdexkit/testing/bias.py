"""Structural bias: where runs end when f is pure noise, so that no place is better than another.

The idea is that of the BIAS toolbox (Vermetten, van Stein, Caraffini, Minku and Kononova, 2022,
doi:10.1109/TEVC.2022.3189848). The toolbox needs R. These four tests take a run as the unit,
since the coordinates of one run's best point may depend on each other.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from textwrap import wrap

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.problem import Problem, Values
from rdexkit.engine import Algorithm
from rdexkit.solvers import Solver

RUNS, DIM, BUDGET = 200, 10, 5000
LEVEL = 0.001
"""The chance that an unbiased algorithm is called biased, by all tests together."""


class Noise(Problem):
    """f is uniform in [0, 1], and drawn anew for every evaluation. The box is the unit cube."""

    def __init__(self, seed: int) -> None:
        super().__init__(np.zeros(DIM), np.ones(DIM))
        self.rng = np.random.default_rng([seed, 1])

    def evaluate(self, x: FloatArray) -> Values:
        return self.rng.random(len(x)), np.empty((len(x), 0)), np.empty((len(x), 0))


@dataclass(frozen=True)
class Bias:
    """The best points of the runs, (runs, D). Without a bias they are uniform."""

    ends: FloatArray

    @property
    def regions(self) -> dict[str, tuple[FloatArray, float]]:
        """For each region: each run's share of coordinates in it, and the share that is due."""
        off = abs(self.ends - 0.5)
        return {
            "middle half": ((off < 0.25).mean(1), 0.5),
            "outer 2%": ((off > 0.49).mean(1), 0.02),
            "lower half": ((self.ends < 0.5).mean(1), 0.5),
        }

    @property
    def verdict(self) -> str:
        from scipy import stats

        words = {
            "middle half": ("away from the centre", "toward the centre"),
            "outer 2%": ("away from the bounds", "onto the bounds"),
            "lower half": ("toward the upper side", "toward the lower side"),
        }
        found = []
        for name, (shares, due) in self.regions.items():
            # No spread is taken as less than that of independent coordinates.
            spread = max(shares.std(ddof=1), np.sqrt(due * (1 - due) / self.ends.shape[1]))
            z = (shares.mean() - due) / spread * np.sqrt(len(shares))
            if 2 * stats.t.sf(abs(z), len(shares) - 1) < LEVEL / 4:
                found.append(words[name][int(z > 0)])
        least = min(stats.kstest(column, "uniform").pvalue for column in self.ends.T)
        if not found and least < LEVEL / 4 / self.ends.shape[1]:
            return "biased: a variable is not uniform"
        return f"biased {', '.join(found)}" if found else "no bias found"

    def __str__(self) -> str:
        shares = (f"{s.mean():.1%} in the {name} ({due:.0%} due)" for name, (s, due) in self.regions.items())
        return f"{self.verdict}.\n    Coordinates: {', '.join(shares)}."


def measure(algorithm: Algorithm | Solver, *, runs: int = RUNS, seed: int = 0) -> Bias:
    """Run an algorithm on noise, and keep each run's best point."""
    seeds = range(seed * runs, (seed + 1) * runs)
    return Bias(np.array([algorithm.run(Noise(s), budget=BUDGET, seed=s).x for s in seeds]))


def draw(results: Mapping[str, Bias], path: Path, columns: int = 2) -> None:
    """Give each result a panel: the ends by variable, and beside them all coordinates' histogram."""
    from matplotlib.figure import Figure

    columns = min(columns, len(results))
    rows = -(-len(results) // columns)
    figure = Figure(figsize=(4.4 * columns, 2.7 * rows), layout="constrained")
    panels = figure.subfigures(rows, columns, squeeze=False).flat
    for panel, (label, bias) in zip(panels, results.items(), strict=False):
        points, histogram = panel.subplots(1, 2, sharey=True, width_ratios=(3, 1))
        jitter = np.random.default_rng(0).uniform(-0.3, 0.3, bias.ends.shape)
        points.scatter(np.arange(bias.ends.shape[1]) + jitter, bias.ends, s=3, alpha=0.5, linewidths=0)
        points.set(xlabel="variable", ylabel="end, in the box", ylim=(-0.02, 1.02), xticks=range(0, DIM, 3))
        histogram.hist(bias.ends.ravel(), 25, range=(0, 1), density=True, orientation="horizontal")
        histogram.axvline(1, color="black", linestyle="--", linewidth=1)
        histogram.set(xlabel="density", xlim=(0, max(2.5, histogram.get_xlim()[1])))
        panel.suptitle("\n".join([*wrap(label, 64), *wrap(bias.verdict, 64)]), fontsize=8, parse_math=False)
    figure.savefig(path, dpi=110)
