"""The method of multipliers, with the search as its inner solver."""

from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import ConstraintHandler
from rdexkit.core.arrays import FloatArray
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import CONSTRAINTS, OBJECTIVE, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

_MAX_MULTIPLIER = 1e20
_MAX_PENALTY = 1e100


@register("augmented_lagrangian")
class AugmentedLagrangian(ConstraintHandler):
    """The score is f + Σ (λ_j·c_j + ρ·c_j²/2), where c_j is h_j or max(g_j, −λ_j/ρ).

    An outer iteration sets λ_j += ρ·c_j, and multiplies ρ by `growth` unless the largest abs(c_j) has fallen
    to `decrease` times the last one. λ starts at 0, and ρ at 2·abs(f) / Σ c_j², kept in [1e-6, 10].

    The paper solves each subproblem to a tolerance. Here the budget is cut into `iterations` equal parts, the
    front's best point stands for each part's solution, and an equality within its tolerance does not raise ρ.
    The `violation` component plays no part.

    Birgin and Martínez (2008), Optimization Methods and Software 23(2), 177–195. `growth`, `decrease`, the
    first ρ and the limit of 1e20 on λ are its values, as NLopt's AUGLAG has them. `iterations` is ours.
    """

    has_multipliers = True

    def __init__(
        self,
        *,
        iterations: Annotated[int, Range(1, 10**12, search=(10, 500), log=True)] = 50,
        growth: Annotated[float, Range(1, search=(1.5, 30), log=True)] = 10.0,
        decrease: Share = 0.5,
    ) -> None:
        self.iterations = iterations
        self.growth = growth
        self.decrease = decrease
        self.multipliers = np.zeros(0)
        self.penalty = 1.0
        self.residual = np.inf
        self.iteration = 0

    def start(self, state: State) -> None:
        front = state.front
        self.multipliers = np.zeros(front.values.shape[1] - CONSTRAINTS)
        finite = front.take(np.flatnonzero(front.finite))
        if len(finite):
            best = int(finite.violation.argmin())
            squares = sum(c * c for c in self._residuals(finite, best).tolist())
            ratio = abs(float(finite.f[best])) / squares * 2.0 if squares else np.inf
            self.penalty = min(max(ratio, 1e-6), 10.0)

    def prepare(self, state: State) -> None:
        iteration, front = state.nfev * self.iterations // state.budget, state.front
        if iteration <= self.iteration:
            return
        self.iteration = iteration
        best = int(self.rank(front, state)[0])
        if not front.finite[best]:
            return
        residuals = self._residuals(front, best)
        floor = np.where(np.arange(len(residuals)) < front.inequalities, 0.0, -_MAX_MULTIPLIER)
        with np.errstate(over="ignore"):
            self.multipliers = np.clip(self.multipliers + self.penalty * residuals, floor, _MAX_MULTIPLIER)
        sizes = abs(residuals)
        residual = float(sizes[(floor == 0.0) | (sizes > state.tolerance)].max(initial=0.0))
        if residual > self.decrease * self.residual:
            self.penalty = min(self.penalty * self.growth, _MAX_PENALTY)
        self.residual = residual

    def score(self, population: Population, state: State) -> FloatArray:
        values, scores = population.values, np.empty(len(population.x))
        if len(self.multipliers) != values.shape[1] - CONSTRAINTS:  # Called outside a run.
            self.multipliers = np.zeros(values.shape[1] - CONSTRAINTS)
        _score(values, population.inequalities, self.multipliers, self.penalty, scores)
        return scores

    def telemetry(self) -> dict[str, float]:
        return {"penalty": self.penalty, "largest_multiplier": float(abs(self.multipliers).max(initial=0.0))}

    def _residuals(self, population: Population, row: int) -> FloatArray:
        slack = -self.multipliers[: population.inequalities] / self.penalty
        return np.concatenate([np.maximum(population.g[row], slack), population.h[row]])


@kernel
def _score(
    values: FloatArray, inequalities: int, multipliers: FloatArray, penalty: float, scores: FloatArray
) -> None:
    """scores = f + Σ c_j·(λ_j + ρ·c_j/2), where c_j is h_j or max(g_j, −λ_j/ρ)."""
    for i in range(len(scores)):
        scores[i] = values[i, OBJECTIVE]
    for j in range(len(multipliers)):
        floor = -multipliers[j] / penalty if j < inequalities else -np.inf
        for i in range(len(scores)):
            residual = max(values[i, CONSTRAINTS + j], floor)
            # As a product, the term overflows only upward, so the sum is never NaN.
            scores[i] += residual * (multipliers[j] + 0.5 * penalty * residual)
