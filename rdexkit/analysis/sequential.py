"""Tests of a share that hold wherever the runs stop.

The share is tested after each round of runs. Every test is another chance of a false verdict, so all are
made at one smaller level, such that together they keep the wanted error rate (Pocock, 1977). Inverting
those tests gives repeated confidence intervals (Jennison and Turnbull, 1989). Beyond `_LEVEL_RUNS` the level
falls, fast enough for rounds without end. So a result depends on the runs alone, and not on how many
were allowed. `benchmarks/stopping.py` simulates the design.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy import optimize, special

from rdexkit.analysis.intervals import UNKNOWN, Estimate
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.ranktests import ALPHA
from rdexkit.core.arrays import FloatArray
from rdexkit.core.runs import Runs

FIRST_ROUND = 2
"""Runs on each problem. Two are the fewest to show a spread."""
_GROWTH = 1.15
_LEVEL_RUNS = 25
_LAST_ROUND = 500
"""Later rounds are tested so strictly that they add nothing to the error rate."""
_UNSEEN_RUNS = 3
"""The rule of three: N runs may all miss an outcome that N runs show three times on average."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def next_round(runs: float) -> int:
    """Return the runs on each problem after one more round: 2, 3, 4, 5, 6, 7, 9, 11, ..."""
    return math.ceil(runs * _GROWTH)


def crossing_chance(limits: Sequence[float], counts: Sequence[int]) -> float:
    """Return the chance that a standardised mean of pure noise passes ± its limit at any of these sizes.

    The density of the running sum, where it has not yet crossed, is carried from each size to the next.
    """
    sums, mass, before, crossed = np.zeros(1), np.ones(1), 0, 0.0
    for z, count in zip(limits, counts, strict=True):
        limit, step = z * math.sqrt(count), math.sqrt(count - before)
        crossed += 2 * float(mass @ special.ndtr((sums - limit) / step))
        density = np.exp(-0.5 * ((limit * _NODES[:, None] - sums) / step) ** 2) @ mass
        sums, mass, before = limit * _NODES, density * limit * _WEIGHTS / (step * math.sqrt(math.tau)), count
    return min(crossed, 1.0)


def _fading(runs: float) -> float:
    return min(_LEVEL_RUNS / runs, 1) ** 2


@cache
def _chances() -> tuple[FloatArray, FloatArray]:
    """Tabulate the logarithms of a round's level, and of how much more often all rounds together err."""
    counts = [FIRST_ROUND]
    while counts[-1] < _LAST_ROUND:
        counts.append(next_round(counts[-1]))
    levels = 2 * special.ndtr(-np.linspace(6, 0.01, 25))
    fading = np.array([_fading(count) for count in counts])
    chances = [crossing_chance(-special.ndtri(level * fading / 2), counts) for level in levels]
    return np.log(levels), np.log(chances / levels)


def p_of_all_rounds(p: float, runs: float) -> float:
    """Turn the two-sided p-value of one test, after `runs` runs on a problem, into that of all rounds."""
    level = max(p / _fading(runs), 1e-300)
    return min(level * math.exp(np.interp(math.log(level), *_chances())), 1.0)


@cache
def level_of_a_round(alpha: float, runs: float) -> float:
    """Return the two-sided level of the test after `runs` runs, if all rounds together may err by `alpha`."""
    level = optimize.brentq(lambda p: p_of_all_rounds(p, 1) - alpha, 0, 1, xtol=1e-15)
    return float(level * _fading(runs))


def on_each_problem(points: FloatArray, paired: int) -> FloatArray:
    """Turn (problems, runs, baseline runs) points into rows of the share, its variance and the fewer runs.

    The paired runs come first on both sides. The variance is the sum of each run's squared influence on
    the mean, where a pair counts as one.
    """
    count, ours, theirs = points.shape
    rows, columns = points.mean(axis=2), points.mean(axis=1)
    shares = rows.mean(axis=1, keepdims=True)
    if min(ours, theirs) > 1:
        rows = (rows - shares) / math.sqrt(ours * (ours - 1))
        columns = (columns - shares) / math.sqrt(theirs * (theirs - 1))
        rows[:, :paired] += columns[:, :paired]
        variances = (rows**2).sum(axis=1) + (columns[:, paired:] ** 2).sum(axis=1)
    else:  # One run shows no spread. The square of its lead is on average at least the variance.
        variances = (shares[:, 0] - 0.5) ** 2
    return np.column_stack([shares, variances, np.full(count, min(ours, theirs))])


@dataclass(frozen=True)
class Evidence:
    """What the runs so far say of one share, as a fraction. The problems are fixed and the runs random."""

    share: float
    variance: float
    freedom: float
    """Welch's degrees of freedom."""
    runs: float
    """The runs of the side that has fewer, over all problems. Uneven counts are worth less than their sum."""
    mean_runs: float = FIRST_ROUND
    """Their mean on a problem, which says what round it is."""
    unseen_variance: float = 0.0
    """What outcomes too rare to have shown yet could add to the variance."""
    spreads: FloatArray = field(default_factory=lambda: np.zeros(0), compare=False)
    """On each problem, the mean square of a run's lead over a draw.

    It is the same whichever side leads. Runs that were shared out by the variance alone would bias the share.
    """

    @classmethod
    def of(cls, blocks: Iterable[tuple[FloatArray, int]]) -> "Evidence":
        """Combine blocks of points, each with its number of paired runs, as `on_each_problem` takes them."""
        return cls.combined(np.vstack([on_each_problem(points, paired) for points, paired in blocks]))

    @classmethod
    def combined(cls, rows: FloatArray) -> "Evidence":
        """Combine the rows that `on_each_problem` returns."""
        shares, variances, runs = rows.T
        count, variance = len(rows), float(variances.sum())
        squares = float(variances @ (variances / np.maximum(runs - 1, 1)))
        swings = np.maximum(shares, 1 - shares) / runs
        return cls(
            share=round(float(shares.sum()) / count, 14),
            variance=variance / count**2,
            freedom=variance**2 / squares if squares > 1e-48 else math.inf,
            runs=count**2 / float((1 / runs).sum()),
            mean_runs=float(runs.sum()) / count,
            unseen_variance=_UNSEEN_RUNS * float(swings @ swings) / count**3,
            spreads=variances * runs + (shares - 0.5) ** 2,
        )

    def bounds(self, level: float) -> tuple[float, float]:
        """Return the interval of a single test at a two-sided level, in percent.

        As in `intervals`, it also covers what runs of a kind not yet seen could change.
        """
        half = -float(special.stdtrit(min(self.freedom, 1e9), level / 2)) * math.sqrt(self.variance)
        unseen = 1 - (level / 2) ** (1 / self.runs)
        low = self.share - max(half, unseen * self.share)
        high = self.share + max(half, unseen * (1 - self.share))
        return 100 * max(low, 0.0), 100 * min(high, 1.0)

    def p(self, share: float) -> float:
        """Return the level at which `bounds` just reach a share, given in percent."""
        null = share / 100
        ratio = null / self.share if null < self.share else (1 - null) / max(1 - self.share, 1e-300)
        p = 2 * ratio**self.runs
        if self.variance > 0:
            t = abs(self.share - null) / math.sqrt(self.variance)
            p = max(p, 2 * float(special.stdtr(min(self.freedom, 1e9), -t)))
        return min(float(p), 1.0)

    def repeated_p(self, share: float) -> float:
        """Return the two-sided p-value of a share, in percent, over all rounds."""
        return p_of_all_rounds(self._cautious().p(share), self.mean_runs)

    def estimate(self) -> Estimate:
        """Return the share with its repeated 95% interval, and the p-value of a draw over all rounds."""
        bounds = self._cautious().bounds(level_of_a_round(ALPHA, self.mean_runs))
        return Estimate(100 * self.share, *bounds, self.repeated_p(50))

    def _cautious(self) -> "Evidence":
        """A sweep stops just when rare outcomes happen to be missing, and the variance looks too small."""
        variance = self.variance + self.unseen_variance
        freedom = self.freedom * (variance / self.variance) ** 2 if self.variance > 1e-24 else math.inf
        return replace(self, variance=variance, freedom=freedom)


def evidence_of(met: Iterable[Meetings], label: str, baseline: str) -> tuple[Evidence, Evidence, Evidence]:
    """Return the evidence on the total, accuracy and speed points, from the problems that both ran."""
    rows = []
    for one in met:
        if label in one.pool and baseline in one.pool:
            ours, theirs, paired = _pairs_first(one.pool[label], one.pool[baseline])
            points = one.points(label, baseline)[:, ours][:, :, theirs]
            total = points.mean(axis=0) if one.has_speed(label, baseline) else points[0]
            rows.append(on_each_problem(np.concatenate([total[None], points]), paired))
    share, accuracy, speed = (Evidence.combined(part) for part in np.stack(rows, axis=1))
    return share, accuracy, speed


def repeated_estimates(
    met: Sequence[Meetings], label: str, baseline: str
) -> tuple[Estimate, Estimate, Estimate]:
    """Estimate the total, accuracy and speed shares, on problems that both ran, wherever the runs stopped."""
    share, accuracy, speed = (each.estimate() for each in evidence_of(met, label, baseline))
    return share, accuracy, speed if all(one.has_speed(label, baseline) for one in met) else UNKNOWN


def _pairs_first(ours: Runs, theirs: Runs) -> tuple[list[int], list[int], int]:
    """Order each side's runs so that those with equal seeds come first, and count those."""
    left, right = ({seed: run for run, seed in enumerate(side.seeds or ())} for side in (ours, theirs))
    common = [seed for seed in left if seed in right]
    first, second = (
        list(dict.fromkeys([*(places[seed] for seed in common), *range(len(side.fun))]))
        for side, places in ((ours, left), (theirs, right))
    )
    return first, second, len(common)
