"""Takahama and Sakai's ε, which falls on a fixed schedule."""

from typing import Annotated

from rdexkit.components.constraint_handler.base import sorted_violations
from rdexkit.components.constraint_handler.level import LevelHandler
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("epsilon_schedule")
class EpsilonSchedule(LevelHandler):
    """An ε that falls on a schedule: ε = ε0·(1 − t/until)^power while t < `until`, and then 0.

    Two points compare by f if both violations are at most ε, or are equal. Otherwise they compare by
    violation. ε0 is the violation in place max(1, ⌊share·N⌋) of the first population's finite points, the
    least first. Time is the share t of the budget, where the paper counts generations of a population that
    keeps its size.

    Takahama and Sakai (2006), "Constrained optimization by the ε constrained differential evolution with
    gradient-based mutation and feasible elites", IEEE Congress on Evolutionary Computation. The defaults
    are those of εDE as Metaheuristics.jl has it.
    """

    equal_violations_rank_by_f = True

    def __init__(
        self,
        *,
        share: Share = 0.2,
        power: Annotated[float, Range(0, search=(0.5, 10), log=True)] = 5.0,
        until: Annotated[float, Range(0, 1, search=(0.1, 0.95))] = 0.2,
    ) -> None:
        self.share = share
        self.power = power
        self.until = until
        self.first_level = 0.0

    def start(self, state: State) -> None:
        violations = sorted_violations(state.front)
        place = max(1, int(self.share * len(violations) + 1e-9))
        self.first_level = float(violations[place - 1]) if len(violations) else 0.0
        self.prepare(state)

    def prepare(self, state: State) -> None:
        running = state.progress < self.until
        self.level = self.first_level * (1.0 - state.progress / self.until) ** self.power if running else 0.0
