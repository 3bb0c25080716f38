"""The score of the CEC 2020 competition on real-world problems, by the organisers' guidelines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rdexkit.analysis.facts import facts_of
from rdexkit.analysis.pools import Pools, pooled
from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.runs import Runs

PART_WEIGHTS = np.array([0.5, 0.3, 0.2])
"""Of the best run, the mean and the median run."""
DIMENSION_CLASSES = (10, 30, 50, 150)
"""A problem weighs 1 up to the first of these dimensions, 2 up to the second, and so on to 5."""


@dataclass(frozen=True)
class Cec2020Score:
    """From 0 to 1, and the lowest wins. It is relative: adding or removing an entrant changes it."""

    total: float
    best: float
    mean: float
    median: float
    problems: dict[str, float]
    """What each problem adds to the total."""


def scores_in(pools: Pools, labels: Sequence[str]) -> dict[str, Cec2020Score]:
    """Score the labels that ran any problem of the suite, on all of its problems among the pools."""
    known = {name: facts_of(pool.values()) for name, pool in pools.items()}
    suite = {name: pool for name, pool in pools.items() if known[name].get("suite") == "cec2020"}
    entrants = [label for label in labels if any(label in pool for pool in suite.values())]
    if not entrants:
        return {}
    # (problems, entrants, parts). An entrant that left a problem out takes the worst value there.
    scaled = np.ones((len(suite), len(entrants), 3))
    for row, (name, pool) in zip(scaled, suite.items(), strict=True):
        constraints = max(known[name]["inequalities"] + known[name]["equalities"], 1)
        entries = np.array([_entries(runs, constraints) for runs in pool.values()])
        for part in range(3):
            row[[entrants.index(label) for label in pool], part] = _scaled(*entries[:, part].T)
    weights = 1 + np.searchsorted(DIMENSION_CLASSES, [known[name]["dim"] for name in suite])
    weighted = scaled * (weights / weights.sum())[:, None, None]
    scores = {}
    for label, own in zip(entrants, weighted.transpose(1, 0, 2), strict=True):
        best, mean, median = own.sum(axis=0).tolist()
        problems = dict(zip(suite, (own @ PART_WEIGHTS).tolist(), strict=True))
        scores[label] = Cec2020Score(sum(problems.values()), best, mean, median, problems)
    return scores


def _entries(runs: Runs, constraints: int) -> FloatArray:
    """Return f and the violation of the best run, their means, and those of the median run.

    The organisers' violation is the mean over the constraints, where ours is the sum.
    """
    fun, violation = runs.fun[:, -1], runs.violation[:, -1] / constraints
    ordered = np.column_stack([fun, violation])[np.lexsort((fun, violation))]
    with np.errstate(invalid="ignore", over="ignore"):
        return np.array([ordered[0], ordered.mean(axis=0), ordered[(len(ordered) - 1) // 2]])


def _scaled(fun: FloatArray, violation: FloatArray) -> FloatArray:
    """Scale the entrants from 0 to 1. An infeasible one counts as the worst feasible f plus its violation."""
    feasible = (violation == 0) & np.isfinite(fun)
    adjusted = np.where(violation == 0, fun, violation + (fun[feasible].max() if feasible.any() else 0.0))
    finite = adjusted[np.isfinite(adjusted)]
    if not len(finite):
        return np.ones(len(adjusted))
    return np.where(np.isfinite(adjusted), (adjusted - finite.min()) / (np.ptp(finite) or 1.0), 1.0)


def cec2020_score(runs: Iterable[Runs]) -> dict[str, Cec2020Score]:
    """Score each label on the CEC 2020 real-world problems among the runs. Final values are enough.

    1. On each problem a label has three entries: its best run, the mean of its runs, and its median run (of
       an even number, the better of the middle two). Runs are ordered by violation and then by f.
    2. An infeasible entry counts as the worst feasible f among the labels, plus its mean violation over the
       constraints. (Give sums, as in all `Runs`.)
    3. The entries of each kind are scaled from 0 for the best label to 1 for the worst, or for no runs.
    4. Problems weigh 1 up to D = 10, 2 up to 30, 3 up to 50, 4 up to 150 and 5 above, scaled to add up to 1.
    5. The score is 0.5·best + 0.3·mean + 0.2·median.

    The organisers' own figures differ by up to 0.00025, as they gave the entrant DEQL a violation of 12345 on
    RC27, which it did not run.
    """
    given = list(runs)
    if not (scores := scores_in(pooled(given), list(dict.fromkeys(one.label for one in given)))):
        raise InputError("The CEC 2020 score needs runs on that suite's problems, RC01 to RC57.")
    return scores
