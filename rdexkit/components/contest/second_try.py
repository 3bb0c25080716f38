"""εDEag's further trial for a target whose first one lost."""

from typing import Annotated

from rdexkit.components.contest.base import Breeding, Contest
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("second_try")
class SecondTry(Contest):
    """A target whose trial lost gets another from the same branch, up to `tries` in all.

    A reconstruction of εDEag, from its authors' program: Takahama and Sakai, CEC 2010.
    """

    slow = True

    def __init__(self, *, tries: Annotated[int, Range(1, 1000, search=(2, 4))] = 2) -> None:
        self.tries = tries
        self.made = 0

    def challenge(self, trials: Trials, breeding: Breeding, state: State) -> None:
        self.made = 1

    def rematch(self, trials: Trials, breeding: Breeding, state: State) -> Trials | None:
        if self.made == self.tries or trials.accepted.all():
            return None
        self.made += 1
        targets, branch = trials.targets[~trials.accepted], trials.branch[~trials.accepted]
        return breeding.breed(targets, branch, *breeding.sample(targets, branch, state), state)
