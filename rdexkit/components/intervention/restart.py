"""Several attempts within one budget."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.intervention.base import Intervention
from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import Range
from rdexkit.core.population import OBJECTIVE, VIOLATION, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("restart")
class Restart(Intervention):
    """Start again from uniform points when an attempt has spent its part of the budget, or has converged.

    Attempt k gets the share `budgets[k]` of the budget, and `sizes[k]` times the first population; the last
    entries serve all later attempts. If less than half an attempt would be left after it, it takes the rest
    too. Every schedule in t runs once in each attempt. An attempt has converged when the front's f and
    violation each span no more than `tolerance` of their size. Adaptive state, such as the memory, carries
    over.

    An attempt that has not converged, and holds the run's best point, may go on for up to the share
    `overtime` of the budget.
    """

    overtime = 0.0  # For runs that were saved without it.

    def __init__(
        self,
        *,
        budgets: Sequence[float] = (0.2, 0.2, 0.6),
        sizes: Sequence[float] = (1.0, 1.0, 2.0),
        tolerance: Annotated[float, Range(0, 1, search=(1e-14, 1e-6), log=True)] = 1e-12,
        overtime: Annotated[float, Range(0, 1, search=(0, 0.3))] = 0.0,
    ) -> None:
        if not len(budgets) or not len(sizes):
            raise InputError("budgets and sizes each need at least one entry.")
        self.budgets = [parameters.positive("budgets", share, 1) for share in budgets]
        self.sizes = [parameters.positive("sizes", factor, 100) for factor in sizes]
        self.tolerance = tolerance
        self.overtime = overtime
        self.first_size = self.attempt = 0

    def start(self, state: State) -> None:
        self.first_size = state.initial_size
        state.attempt_budget = self._budget(0, state.budget, state)

    def due(self, state: State) -> bool:
        if not _converged(state.front.values, self.tolerance) and (
            state.progress < 1.0 or self._leads(state)
        ):
            return False
        return state.budget - state.nfev > 2 * self._next_size(state)

    def propose(self, state: State) -> FloatArray | None:
        if self.attempt != state.attempt:
            self.attempt = state.attempt
            return None
        x = state.lower + state.rng.random((self._next_size(state), state.dim)) * (state.upper - state.lower)
        return np.minimum(x, state.upper)

    def receive(self, points: Population, state: State) -> None:
        state.restart(points, self._budget(state.attempt + 1, state.budget - state.nfev, state))

    def telemetry(self) -> dict[str, float]:
        return {"attempt": self.attempt}

    def _leads(self, state: State) -> bool:
        """Tell whether there is overtime left, and the elite still holds the run's best point."""
        late = state.nfev - state.attempt_start - state.attempt_budget
        return late < self.overtime * state.budget and bool((state.elite.x == state.best.x).all(axis=1).any())

    def _next_size(self, state: State) -> int:
        factor = self.sizes[min(state.attempt + 1, len(self.sizes) - 1)] / self.sizes[0]
        return max(int(factor * self.first_size), state.min_size)

    def _budget(self, attempt: int, left: int, state: State) -> int:
        wanted = math.ceil(self.budgets[min(attempt, len(self.budgets) - 1)] * state.budget)
        return wanted if left >= 1.5 * wanted else left


@kernel
def _converged(values: FloatArray, tolerance: float) -> bool:
    """Tell whether each row's f and violation are within `tolerance` of the first row's, relative to it."""
    for column in (OBJECTIVE, VIOLATION):
        first = values[0, column]
        for i in range(1, len(values)):
            if not abs(values[i, column] - first) <= tolerance * abs(first):
                return False
    return True
