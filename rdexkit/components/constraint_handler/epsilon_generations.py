"""εDEag's handler: an ε that falls over a fixed number of generations."""

import math
from typing import Annotated

import numpy as np

from rdexkit.components.constraint_handler.base import MAX_GAIN, sorted_violations
from rdexkit.components.constraint_handler.level import LevelHandler
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

_LATE = 0.95


@register("epsilon_generations")
class EpsilonGenerations(LevelHandler):
    """ε = ε0·(1 − s)^c while s = G/`generations` is below 1, and then 0. G counts generations from 1.

    Two points compare by f and then φ if both are within ε, and otherwise by φ and then f. A tie loses. ε0 is
    entry ⌊share·N⌋, from 0, of the first population's sorted violations, and is the first generation's ε.
    c = max(3, (−5 − log10 ε0) / log10 0.05), which brings ε to 1e-5 at s = 0.95. In each generation after
    that, c becomes 0.3·c + 2.1.

    A reconstruction of εDEag, from its authors' program: Takahama and Sakai, CEC 2010.
    """

    equal_violations_rank_by_f = True

    def __init__(
        self,
        *,
        share: Share = 0.9,
        generations: Annotated[int, Range(1, search=(100, 5000), log=True)] = 1000,
    ) -> None:
        self.share, self.generations = share, generations
        self.first_level, self.power = 0.0, 3.0
        self.attempt = self.first_generation = 0

    def start(self, state: State) -> None:
        violations = sorted_violations(state.front)
        place = min(int(self.share * len(violations) + 1e-9), len(violations) - 1)
        self.level = self.first_level = float(violations[place]) if len(violations) else 0.0
        self.power = max(3.0, (-5 - math.log10(self.level or 1e-5)) / math.log10(1 - _LATE))
        self.attempt, self.first_generation = state.attempt, state.generation

    def prepare(self, state: State) -> None:
        if self.attempt != state.attempt:
            self.start(state)
        if state.generation == self.first_generation:
            return
        s = (state.generation - self.first_generation + 1) / self.generations
        if _LATE < s < 1:
            self.power = 0.3 * self.power + 2.1
        self.level = self.first_level * (1 - s) ** self.power if s < 1 else 0.0

    def _rule_judge(
        self, targets: Population, trials: Population, state: State, accepted: BoolArray, gain: FloatArray
    ) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            in_f, in_violation = targets.f - trials.f, targets.violation - trials.violation
        within = np.maximum(targets.violation, trials.violation) <= self.level
        drop = np.where(np.where(within, in_f != 0, in_violation == 0), in_f, in_violation)
        both = targets.finite & trials.finite
        accepted[:] = np.where(both, drop > 0, trials.finite)
        gain[:] = np.where(both & accepted, np.minimum(drop, MAX_GAIN), 0.0)
