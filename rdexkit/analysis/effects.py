"""What each variant is worth against the baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rdexkit.analysis.intervals import (
    MARGIN,
    UNKNOWN,
    Estimate,
    Resampling,
    Verdict,
    paired_runs,
    share_terms,
)
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.pools import feasible_runs
from rdexkit.analysis.ranktests import RankSum, Tally, too_few_runs, win_tie_loss
from rdexkit.analysis.sequential import repeated_estimates
from rdexkit.analysis.verdicts import OPEN, Conclusion, Family, conclusions, finding, stopping_rule
from rdexkit.core.runs import Runs

DRIVERS = 3


@dataclass(frozen=True)
class Effect:
    """A variant against the baseline, on the problems that both ran."""

    label: str
    share: Estimate
    accuracy: Estimate
    speed: Estimate
    p_holm: float
    """The share's p-value, corrected for the whole family. The verdict rests on it."""
    verdict: Verdict
    wtl: Tally
    """The variant's wins, ties and losses on final quality."""
    runs: int
    paired_runs: int
    feasible: int
    feasible_change: float
    """Feasible runs gained, against what the baseline's rate on each problem gives for as many runs."""
    identical: bool
    """Whether every trace equals the baseline's, so that the change did nothing at all."""
    problems: dict[str, float]
    drivers: list[str]
    """The problems that add most to a detected effect."""
    margin: float = MARGIN
    """The variant is equivalent if its share is shown to lie within this many points of 50."""
    too_few_runs: bool = False
    """Whether the runs are too few for any win or loss in `wtl`."""
    accuracy_only: bool = False
    """Whether a side has only final values. The share is then that of the accuracy points."""
    sequential: bool = False
    """Whether `runs=auto` added any of the runs. The intervals and the verdict then allow for that."""
    kinds: dict[str, Estimate] = field(default_factory=dict)
    """The share on each kind of problem, such as those with equalities."""


def variant_effects(
    met: Mapping[str, Meetings],
    baseline: str,
    tests: Mapping[str, Sequence[RankSum]],
    family: Family,
    *,
    margin: float | None = None,
    kinds: Mapping[str, Sequence[str]] | None = None,
) -> list[Effect]:
    """Return effects, best first. `tests` holds each variant's rank-sum tests against the baseline."""
    effects, findings = {}, {}
    for label in tests:
        shared = {name: one for name, one in met.items() if label in one.pool and baseline in one.pool}
        effects[label] = _effect(shared, label, baseline, tests[label], kinds or {})
        findings[label] = finding(list(shared.values()), label, baseline, effects[label].share, margin)
    concluded = [
        _concluded(effects[label], conclusion, findings[label].margin)
        for label, conclusion in conclusions(findings, family.size).items()
    ]
    return sorted(concluded, key=lambda effect: -effect.share.value)


def _effect(
    met: Mapping[str, Meetings],
    label: str,
    baseline: str,
    tests: Sequence[RankSum],
    kinds: Mapping[str, Sequence[str]],
) -> Effect:
    """Return all that does not depend on the other variants' results."""
    terms, is_sequential = (
        share_terms(met, label, baseline),
        bool(stopping_rule(met.values(), label, baseline)),
    )
    sides = [term.sides for term in terms]
    groups = {kind: [met[name] for name in names if name in met] for kind, names in kinds.items()}
    groups = {kind: group for kind, group in groups.items() if group}
    if is_sequential:
        share, accuracy, speed = repeated_estimates(list(met.values()), label, baseline)
        by_kind = {kind: repeated_estimates(group, label, baseline)[0] for kind, group in groups.items()}
    else:
        resampling = Resampling(terms)
        share, accuracy, speed = resampling.estimates()
        by_kind = {
            kind: resampling.estimates(problems={one.pool[label].problem for one in group})[0]
            for kind, group in groups.items()
        }
    return Effect(
        label=label,
        share=share,
        accuracy=accuracy,
        speed=speed,
        p_holm=share.p,
        verdict=OPEN,
        wtl=win_tie_loss(tests),
        runs=sum(len(ours.fun) for ours, _ in sides),
        paired_runs=sum(paired_runs(*pair) for pair in sides),
        feasible=sum(feasible_runs(ours) for ours, _ in sides),
        feasible_change=sum(
            feasible_runs(ours) - feasible_runs(theirs) * len(ours.fun) / len(theirs.fun)
            for ours, theirs in sides
        ),
        identical=all(_identical(*pair) for pair in sides),
        problems={name: one.share(label, baseline).total for name, one in met.items()},
        drivers=[],
        too_few_runs=too_few_runs(tests),
        accuracy_only=speed is UNKNOWN,
        sequential=is_sequential,
        kinds=by_kind,
    )


def _concluded(effect: Effect, conclusion: Conclusion, margin: float) -> Effect:
    sign = {"better": 1, "worse": -1}.get(conclusion.verdict, 0)
    pull = {name: sign * (value - 50) for name, value in effect.problems.items() if sign * (value - 50) > 0}
    drivers = sorted(pull, key=pull.__getitem__, reverse=True)[:DRIVERS]
    return replace(effect, **conclusion._asdict(), margin=margin, drivers=drivers)


def _identical(a: Runs, b: Runs) -> bool:
    return np.array_equal(a.violation, b.violation) and np.array_equal(a.fun, b.fun, equal_nan=True)
