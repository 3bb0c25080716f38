"""The built-in recorders. A share is taken over all trials since the last record, and is NaN without any."""

import numpy as np

from rdexkit.core.arrays import FloatArray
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
        x = _in_widths(state.front.x - state.front.x[0], state)
        return np.sqrt(x.var(axis=0).mean())


@register("constraints")
class Constraints(Recorder):
    """For each constraint, the front's median `violation`, and the share of the front that `satisfied` it.

    The inequalities come first. An equality's violation is what lies beyond the tolerance. A value that is
    not a number counts as an infinite violation.
    """

    def record(self, trials: Trials, state: State) -> Reading:
        excess = state.front.excess(state.tolerance)
        excess[np.isnan(excess)] = np.inf
        return {"violation": _median(excess), "satisfied": (excess == 0).mean(axis=0)}


@register("success")
class Success(Recorder):
    """For each branch, the `share` of the trials that it made, and the `rate` at which those succeeded."""

    def start(self, state: State) -> None:
        self.made, self.won = np.zeros(state.branches), np.zeros(state.branches)

    def learn(self, trials: Trials, state: State) -> None:
        self.made += np.bincount(trials.branch, minlength=state.branches)
        self.won += np.bincount(trials.branch, trials.accepted, state.branches)

    def record(self, trials: Trials, state: State) -> Reading:
        reading = {"share": _share(self.made, self.made.sum()), "rate": _share(self.won, self.made)}
        self.start(state)
        return reading


@register("steps")
class Steps(Recorder):
    """The median step from a target to its trial (`tried`), and to a success (`accepted`).

    Steps are those of the recorded generation, as root mean squares in widths of the box, like `diversity`.
    """

    def record(self, trials: Trials, state: State) -> Reading:
        length = np.sqrt(np.square(_in_widths(trials.x - trials.parents.x, state)).mean(axis=1))
        return {"tried": _median(length), "accepted": _median(length[trials.accepted])}


@register("decisions")
class Decisions(Recorder):
    """The share of comparisons that the trial won (`accepted`), and what the handler gave up for those wins.

    Of the accepted trials, `worse_f` had a higher f than their target, `greater_violation` a greater reported
    violation, and `lost_feasibility` were infeasible though their target was feasible.
    """

    def start(self, state: State) -> None:
        self.compared = self.accepted = self.worse_f = self.greater_violation = self.lost_feasibility = 0

    def learn(self, trials: Trials, state: State) -> None:
        old, new, won = trials.parents, trials.points, trials.accepted
        greater = won & (new.reported_violation > old.reported_violation)
        self.compared += len(won) if trials.met is None else np.count_nonzero(trials.met)
        self.accepted += np.count_nonzero(won)
        self.worse_f += np.count_nonzero(won & (new.f > old.f))
        self.greater_violation += np.count_nonzero(greater)
        self.lost_feasibility += np.count_nonzero(greater & (old.reported_violation == 0))

    def record(self, trials: Trials, state: State) -> Reading:
        reading = {
            "accepted": _share(self.accepted, self.compared),
            "worse_f": _share(self.worse_f, self.accepted),
            "greater_violation": _share(self.greater_violation, self.accepted),
            "lost_feasibility": _share(self.lost_feasibility, self.accepted),
        }
        self.start(state)
        return reading


def _in_widths(differences: FloatArray, state: State) -> FloatArray:
    """Divide by the box's widths, and leave out the variables that are fixed."""
    width = state.upper - state.lower
    free = width > 0
    return differences[:, free] / width[free] if free.any() else differences


def _median(values: FloatArray) -> FloatArray:
    """Return the median of each column, or NaN if there are no rows."""
    return np.asarray(np.median(values, axis=0) if len(values) else np.nan)


def _share(part: FloatArray | int, whole: FloatArray | int) -> FloatArray:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.divide(part, whole))
