"""A design from start to end: search, prune, confirm once, and price each step on unseen runs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Protocol

from rdexkit.analysis.intervals import Estimate, estimate, share_terms
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.ranktests import ALPHA
from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.core.runs import Runs
from rdexkit.design.race import Race, Track
from rdexkit.design.space import Candidate, Change

_MAX_FRESH_RUNS = 200
"""On a problem. Every run meets every other, so more would be slow to score."""


class FullTrack(Track, Protocol):
    def fresh_runs(
        self, variants: Mapping[str, Candidate], runs: int, part: str = ""
    ) -> Mapping[str, list[Runs] | str]:
        """Return each variant's runs on every problem, with seeds that no race sees; or why it failed."""


@dataclass(frozen=True)
class Budget:
    """How the runs are spent. `reference` and `confirmation` are for one algorithm on one problem."""

    reference: int
    search: int
    pruning: int
    confirmation: int
    path: int

    @classmethod
    def of(cls, total: int, problems: int) -> "Budget":
        if total < (least := 10 * problems + 40):
            raise InputError(
                f"total_runs={total} is too few to search and to confirm on {problems} problems. "
                f"Give at least {least}, or fewer problems."
            )
        reference = min(max(round(0.05 * total / problems), 1 if problems > 4 else 4), 25)
        # An exact test of paired runs needs 6 pairs to reach 5%.
        confirmation = min(max(round(0.075 * total / problems), 2, -(-8 // problems)), _MAX_FRESH_RUNS)
        pruning, path = int(0.11 * total), min(int(0.07 * total), 8 * problems * confirmation)
        search = total - problems * (reference + 2 * confirmation) - pruning - path
        return cls(reference, search, pruning, confirmation, path)


@dataclass(frozen=True)
class Step:
    changes: tuple[Change, ...]
    """Empty for the step from the first start to another."""
    candidate: Candidate
    share: Estimate | None
    """Of all steps so far, on fresh runs. None if one of them failed."""


@dataclass(frozen=True)
class Result:
    race: Race
    best: Candidate
    """What the search ended with, whether or not it was confirmed."""
    share: Estimate | None = None
    """From the confirmation. None if there was nothing to confirm, or a run failed."""
    steps: Sequence[Step] = ()
    runs: Sequence[Runs] = ()
    """Those of `best` in the confirmation."""

    @property
    def is_better(self) -> bool:
        return self.share is not None and self.share.p < ALPHA and self.share.value > 50

    @property
    def winner(self) -> Candidate:
        return self.best if self.is_better else Candidate()


def conduct(
    race: Race,
    track: FullTrack,
    budget: Budget,
    labels: tuple[str, str],
    tell: Callable[[str, Candidate], None] = lambda stage, best: None,
) -> Result:
    """`labels` name the first start and the winner. `tell` hears of each stage.

    The changes are pruned first, and nothing is chosen after that. So the one test is of the very algorithm
    that is handed over, and needs no correction for the number of candidates.
    """
    for best in race.search(budget.search):
        tell("searching", best)
    tell("pruning", race.incumbent())
    best = race.prune(budget.pruning)
    tell("confirming", best)
    answers = track.fresh_runs(
        dict(zip(labels, dict.fromkeys([Candidate(), best]), strict=False)), budget.confirmation
    )
    if isinstance(theirs := answers[labels[0]], str):
        raise RdexkitError(f"The start {labels[0]} failed in the confirmation. {theirs}")
    if isinstance(ours := answers.get(labels[1], ""), str):
        race.failures |= {best: ours} if ours else {}
        return Result(race, best)
    result = Result(race, best, _share(ours, theirs), runs=ours)
    if not result.is_better:
        return result

    tell("pricing the steps", best)
    path = _path(race, track, best, 1 + budget.path // track.problems)
    before = {f"{labels[1]}, step {number}": one for number, (_, one) in enumerate(path[:-1], start=1)}
    shares: list[Estimate | None] = []
    if before:
        runs = min(budget.path // track.problems // len(before), budget.confirmation)
        for label, answer in track.fresh_runs(before, runs, "path").items():
            race.failures |= {before[label]: answer} if isinstance(answer, str) else {}
            shares.append(None if isinstance(answer, str) else _share(answer, theirs))
    steps = [Step(*step, share) for step, share in zip(path, [*shares, result.share], strict=True)]
    return Result(race, best, result.share, steps, result.runs)


def _path(race: Race, track: Track, best: Candidate, most: int) -> list[tuple[tuple[Change, ...], Candidate]]:
    """Add the winner's changes a slot at a time, the most promising first. The last step takes the rest."""
    space, current = race.space, Candidate(best.start)
    left = [tuple(own) for _, own in groupby(best.changes, lambda change: space.dimensions[change[0]].slot)]
    path: list[tuple[tuple[Change, ...], Candidate]] = []
    if best.start and (most > 1 or not left):
        path.append(((), current))
    while left:
        tried = {own: space.changed(current, own) for own in left}
        # A step may have to wait for another, as a branch does for the branching that takes it.
        ready = [own for own, one in tried.items() if set(own) <= set(one.changes) and track.allows(one)]
        if len(path) == most - 1 or not ready:
            return [*path, (sum(left, ()), best)]
        step = ready[int(race.model.predict([tried[own] for own in ready])[0].argmax())]
        left.remove(step)
        path.append((step, current := tried[step]))
    return path


def _share(ours: Sequence[Runs], theirs: Sequence[Runs]) -> Estimate:
    met = {a.problem: Meetings({"it": a, "start": b}) for a, b in zip(ours, theirs, strict=True)}
    return estimate(share_terms(met, "it", "start"))[0]
