"""UDE-III's handler: ε relaxes acceptance, and never the ranking."""

import math
from typing import Annotated

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import MAX_GAIN, is_finite, sorted_violations
from rdexkit.components.constraint_handler.level import StrictlyRanked
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import OBJECTIVE, VIOLATION, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("epsilon_acceptance")
class EpsilonAcceptance(StrictlyRanked):
    """Points rank by violation and then f. A trial must beat its target at the level ε; a tie loses.

    It is judged by f if both violations are at most ε or are equal, and otherwise by violation.
    ε = ε0·(1 − t)^c while t ≤ `until`, and then 0. ε0 is the first population's largest violation, and c,
    kept in [0, max_power], makes ε end at exp(−depth).

    A reconstruction of UDE-III: Trivedi and Chauhan (2024), arXiv:2410.03992. The defaults are its values.
    """

    def __init__(
        self,
        *,
        until: Annotated[float, Range(0, 1, search=(0.1, 0.95))] = 0.5,
        depth: Annotated[float, Range(search=(2, 12))] = 6.0,
        max_power: Annotated[float, Range(0, search=(3, 100), log=True)] = 33.0,
    ) -> None:
        self.until = until
        self.depth = depth
        self.max_power = max_power
        self.first_level = self.power = self.level = 0.0

    def start(self, state: State) -> None:
        self.first_level = float(sorted_violations(state.front).max(initial=0.0))
        if self.first_level > 0.0 and 0.0 < self.until < 1.0:
            power = (math.log(self.first_level) + self.depth) / -math.log1p(-self.until)
            self.power = min(max(power, 0.0), self.max_power)
        else:
            self.power = self.max_power
        self.prepare(state)

    def prepare(self, state: State) -> None:
        running = state.progress <= self.until
        self.level = self.first_level * (1.0 - state.progress) ** self.power if running else 0.0

    def _rule_judge(
        self, targets: Population, trials: Population, state: State, accepted: BoolArray, gain: FloatArray
    ) -> None:
        _judge_strictly(targets.values, trials.values, self.level, accepted, gain)

    def telemetry(self) -> dict[str, float]:
        return {"epsilon": self.level}


@kernel
def _judge_strictly(
    targets: FloatArray, trials: FloatArray, level: float, accepted: BoolArray, gain: FloatArray
) -> None:
    """The drop is in f where both violations are equal or within ε, else in violation; accept if above 0."""
    for i in range(len(accepted)):
        old, new = targets[i, VIOLATION], trials[i, VIOLATION]
        by_f = old == new or max(old, new) <= level
        drop = targets[i, OBJECTIVE] - trials[i, OBJECTIVE] if by_f else old - new
        both = is_finite(targets, i) and is_finite(trials, i)
        accepted[i] = drop > 0.0 if both else is_finite(trials, i)
        gain[i] = min(drop, MAX_GAIN) if both and accepted[i] else 0.0
