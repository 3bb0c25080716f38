"""UDE-III's contest: the best members try every branch."""

from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import ConstraintHandler
from rdexkit.components.constraint_handler.composite import as_handler
from rdexkit.components.contest.base import Breeding, Contest
from rdexkit.core.arrays import BoolArray, IntArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("every_branch")
class EveryBranch(Contest):
    """A target among the front's `leaders` best gets one trial from every branch.

    The one that `judge` ranks first meets the target. That is any constraint handler, by default the run's.

    A reconstruction of UDE-III: Trivedi and Chauhan (2024), arXiv:2410.03992.
    """

    slow = True

    def __init__(
        self,
        *,
        leaders: Annotated[int, Range(1, search=(2, 50), log=True)] = 25,
        judge: ConstraintHandler | str | None = None,
    ) -> None:
        self.leaders = leaders
        self.deciding_handler = None if judge is None else as_handler("judge", judge)

    def challenge(self, trials: Trials, breeding: Breeding, state: State) -> tuple[IntArray, Trials] | None:
        order, most_rivals = state.front_order, len(trials) * (state.branches - 1)
        plan, leading = np.empty((3, most_rivals), np.int64), np.zeros(len(order), np.bool_)
        count = _plan_rivals(
            order[: self.leaders], trials.targets, trials.branch, state.branches, leading, plan
        )
        if not count:
            return None
        rows, targets, branch = plan[0, :count], plan[1, :count], plan[2, :count]
        return rows, breeding.breed(targets, branch, *breeding.sample(targets, branch, state), state)

    def decide(self, points: Population, rows: IntArray, state: State) -> BoolArray:
        order, met = (
            (self.deciding_handler or state.handler).rank(points, state),
            np.zeros(len(points.x), np.bool_),
        )
        _first_of_each_group(order, rows, np.zeros(len(met), np.bool_), met)
        return met


@kernel
def _plan_rivals(
    leaders: IntArray, targets: IntArray, branch: IntArray, branches: int, leading: BoolArray, plan: IntArray
) -> int:
    """Write each rival's row of the batch, target and branch into a column of `plan`, and count them."""
    for row in leaders:
        leading[row] = True
    count = 0
    for i in range(len(targets)):
        for other in range(branches if leading[targets[i]] else 0):
            if other != branch[i]:
                plan[0, count], plan[1, count], plan[2, count] = i, targets[i], other
                count += 1
    return count


@kernel
def _first_of_each_group(order: IntArray, rows: IntArray, decided: BoolArray, met: BoolArray) -> None:
    """Set `met` for whichever comes first in `order`, of each trial and its rivals."""
    batch = len(met) - len(rows)
    for point in order:
        group = point if point < batch else rows[point - batch]
        met[point], decided[group] = not decided[group], True
