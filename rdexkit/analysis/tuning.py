"""A tuning's history, and which of its parameters mattered."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

from rdexkit.analysis.intervals import Estimate, paired_runs
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.swept import is_number, swept_values
from rdexkit.analysis.verdicts import share_estimate
from rdexkit.core.arrays import FloatArray

FEWEST_TRIALS = 5
"""A parabola has three coefficients, and the noise needs trials too."""


@dataclass(frozen=True)
class Trial:
    number: int
    label: str
    values: dict[str, Any]
    share: float


@dataclass(frozen=True)
class Confirmation:
    """A trial's settings, run again outside the tuning."""

    trial: int
    label: str
    share: Estimate
    reused_runs: int
    """How many of its runs are the trial's own. With any, it flatters as the trial does."""


@dataclass(frozen=True)
class Tuning:
    name: str
    against: str
    """The variant that the shares are taken from."""
    trials: list[Trial]
    importance: dict[str, float]
    """The percentage of the shares' variance that each parameter explains alone, largest first."""
    confirmations: list[Confirmation] = field(default_factory=list)


def tunings(met: Mapping[str, Meetings], baseline: str) -> list[Tuning]:
    """Gather trials by tuning. Shares are against the tuning's own baseline, if its runs are there."""
    variants = {label: runs for one in met.values() for label, runs in one.pool.items()}
    found: dict[tuple[str, str], list[Trial]] = defaultdict(list)
    for label, runs in variants.items():
        if tuning := runs.variant.get("tuning"):
            against = tuning["against"] if tuning["against"] in variants else baseline
            if shares := [_share_then(one, label, against) for one in _shared(met, label, against).values()]:
                trial = Trial(tuning["trial"], label, swept_values(runs), sum(shares) / len(shares))
                found[tuning["name"], against].append(trial)
    return [
        Tuning(
            name,
            against,
            sorted(trials, key=lambda trial: trial.number),
            importance(trials),
            [one for trial in trials for one in _confirmations(met, name, trial, against)],
        )
        for (name, against), trials in found.items()
    ]


def _shared(met: Mapping[str, Meetings], label: str, against: str) -> dict[str, Meetings]:
    return {name: one for name, one in met.items() if label in one.pool and against in one.pool}


def _share_then(one: Meetings, label: str, against: str) -> float:
    """Return the share that the tuner saw. Runs that its baseline has gained since are left out."""
    tuning = one.pool[label].variant.get("tuning", {})
    count = tuning.get("baseline_runs") if tuning.get("against") == against != label else None
    points = one.points(label, against)[:, :, :count]
    return 100 * float((points if one.has_speed(label, against) else points[0]).mean())


def _confirmations(met: Mapping[str, Meetings], name: str, trial: Trial, against: str) -> list[Confirmation]:
    repeats = (
        label
        for one in met.values()
        for label, runs in one.pool.items()
        if label != against and [name, trial.number] in runs.variant.get("repeats", ())
    )
    found = []
    for label in dict.fromkeys(repeats):
        if shared := _shared(met, label, against):
            both = _shared(met, label, trial.label).values()
            reused = sum(paired_runs(one.pool[label], one.pool[trial.label]) for one in both)
            found.append(Confirmation(trial.number, label, share_estimate(shared, label, against), reused))
    return found


def importance(trials: Sequence[Trial]) -> dict[str, float]:
    """Return the adjusted R², in percent, of a fit of the shares to each parameter alone.

    A number is fitted by a parabola in its rank, so that a logarithmic range needs no special case. A choice
    is fitted by the mean of each option. A parameter with too few trials for that is left out.
    """
    explained = {}
    for key in dict.fromkeys(key for trial in trials for key in trial.values):
        having = [trial for trial in trials if key in trial.values]
        design, shares = _design([t.values[key] for t in having]), np.array([t.share for t in having])
        fit, _, rank, _ = np.linalg.lstsq(design, shares)
        if len(having) >= max(FEWEST_TRIALS, rank + 2):
            noise = float(np.sum((shares - design @ fit) ** 2)) / (len(having) - int(rank))
            spread = float(shares.var(ddof=1))
            explained[key] = 100 * max(1 - noise / spread, 0.0) if spread > 1e-20 else 0.0
    return dict(sorted(explained.items(), key=lambda item: -item[1]))


def _design(values: list[Any]) -> FloatArray:
    if all(map(is_number, values)):
        return np.asarray(np.vander(stats.rankdata(values) / len(values), 3), dtype=float)
    options = np.array([str(value) for value in values])
    return np.asarray(options[:, None] == np.unique(options), dtype=float)
