"""The built-in recorders. A share is taken over all trials since the last record, and is NaN without any."""

import math

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.population import OBJECTIVE, REPORTED
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.recorders.base import Reading, Recorder


@register("diversity")
class Diversity(Recorder):
    """The spread of the front: the root mean square distance from its centre, in widths of the box.

    Points drawn uniformly give 0.29 at any D, and a front that has collapsed gives 0.
    """

    def record(self, trials: Trials, state: State) -> Reading:
        x = state.front.x
        x = x - x[0]  # So that equal points give exactly 0.
        return math.sqrt(_mean_squares(x - x.sum(axis=0) / len(x), state).sum() / len(x))


@register("constraints")
class Constraints(Recorder):
    """For each constraint, the front's median `violation`, and the share of the front that `satisfied` it.

    The inequalities come first. An equality's violation is what lies beyond the tolerance. A value that is
    not a number counts as an infinite violation.
    """

    def record(self, trials: Trials, state: State) -> Reading:
        excess = state.front.excess(state.tolerance)
        excess[np.isnan(excess)] = np.inf
        return {"violation": _median(excess), "satisfied": (excess == 0).sum(axis=0) / len(excess)}


@register("success")
class Success(Recorder):
    """For each branch, the `share` of the trials that it made, and the `rate` at which those succeeded."""

    def start(self, state: State) -> None:
        self.made, self.won = np.zeros(state.branches), np.zeros(state.branches)

    def learn(self, trials: Trials, state: State) -> None:
        _count_by_branch(trials.branch, trials.accepted, self.made, self.won)

    def record(self, trials: Trials, state: State) -> Reading:
        reading = {"share": self.made / self.made.sum(), "rate": list(map(_share, self.won, self.made))}
        self.start(state)
        return reading


@register("steps")
class Steps(Recorder):
    """The median step to a trial (`tried`) and to a success (`accepted`), and the share of trials `repaired`.

    Steps are those of the recorded generation, from each trial's target. They are root mean squares in widths
    of the box, like `diversity`. A trial is repaired if its crossover left it outside the box.
    """

    def start(self, state: State) -> None:
        self.made = self.repaired = 0

    def learn(self, trials: Trials, state: State) -> None:
        self.made += len(trials.F)
        self.repaired += trials.repaired or 0

    def record(self, trials: Trials, state: State) -> Reading:
        length = np.sqrt(_mean_squares(trials.x - trials.parents.x, state))
        repaired = _share(self.repaired, self.made)
        self.start(state)
        return {"tried": _median(length), "accepted": _median(length[trials.accepted]), "repaired": repaired}


@register("decisions")
class Decisions(Recorder):
    """The share of comparisons that the trial won (`accepted`), and what the handler gave up for those wins.

    Of the accepted trials, `worse_f` had a higher f than their target, `greater_violation` a greater reported
    violation, and `lost_feasibility` were infeasible though their target was feasible.
    """

    def start(self, state: State) -> None:
        self.compared, self.counts = 0, np.zeros(4)

    def learn(self, trials: Trials, state: State) -> None:
        accepted, met = trials.accepted, trials.met
        self.compared += len(accepted) if met is None else int(np.count_nonzero(met))
        _count_concessions(trials.parents.values, trials.points.values, accepted, self.counts)

    def record(self, trials: Trials, state: State) -> Reading:
        compared, (accepted, worse, greater, lost) = self.compared, self.counts.tolist()
        self.start(state)
        return {
            "accepted": _share(accepted, compared),
            "worse_f": _share(worse, accepted),
            "greater_violation": _share(greater, accepted),
            "lost_feasibility": _share(lost, accepted),
        }


# The two kernels run after every generation, where NumPy's calls alone would add a third to a run's time.


@kernel
def _count_by_branch(branch: IntArray, accepted: BoolArray, made: FloatArray, won: FloatArray) -> None:
    """made += bincount(branch), and won += bincount(branch, accepted)."""
    for i in range(len(branch)):
        made[branch[i]] += 1
        won[branch[i]] += accepted[i]


@kernel
def _count_concessions(old: FloatArray, new: FloatArray, accepted: BoolArray, counts: FloatArray) -> None:
    """Add the accepted trials, and those of them with a higher f, a greater violation, or a first one."""
    for i in range(len(accepted)):
        if accepted[i]:
            greater = new[i, REPORTED] > old[i, REPORTED]
            counts[0] += 1
            counts[1] += new[i, OBJECTIVE] > old[i, OBJECTIVE]
            counts[2] += greater
            counts[3] += greater and old[i, REPORTED] == 0


def _mean_squares(differences: FloatArray, state: State) -> FloatArray:
    """Return each row's mean square in widths of the box, over the variables that are not fixed."""
    width = state.upper - state.lower
    scaled = differences / np.where(width > 0, width, 1.0)
    return np.asarray(np.vecdot(scaled, scaled) / max(np.count_nonzero(width), 1))


def _median(values: FloatArray) -> FloatArray:
    """Return the median of each column, or NaN if there are no rows."""
    if not len(values):
        return np.asarray(np.nan)
    ordered = np.sort(values, axis=0)  # For so few values, np.median takes several times as long.
    return np.asarray(ordered[(len(values) - 1) // 2] / 2 + ordered[len(values) // 2] / 2)


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
