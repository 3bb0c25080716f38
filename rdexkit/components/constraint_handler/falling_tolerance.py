"""COLSHADE's handler: each equality has its own tolerance, which falls to the problem's."""

from typing import Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import MAX_GAIN, is_finite
from rdexkit.components.constraint_handler.level import StrictlyRanked
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.ordering import NO_ORDER
from rdexkit.core.parameters import Share
from rdexkit.core.population import CONSTRAINTS, OBJECTIVE, VIOLATION, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("falling_tolerance")
class FallingTolerance(StrictlyRanked):
    """Each equality has its own tolerance δ_j in acceptance, which falls. Points rank by φ and then f.

    φ_δ = Σ max(0, g) + Σ max(0, abs(h_j) − δ_j).
    δ_j starts as the first population's largest abs(h_j). In each generation in which a member meets it, δ_j
    is multiplied by (tolerance/δ_j)^(N/R), where R evaluations are left until t = `until`. From then on φ_δ =
    φ.

    A trial wins if its φ_δ is lower; or else if both are 0 and its f is lower; or else if its φ is lower. The
    front's best member is judged with φ for φ_δ. The gain is the drop in what decided, divided by the batch's
    largest drop of that kind: in f, or in violation.

    COLSHADE: Gurrola-Ramos, Hernández-Aguirre and Dalmau-Cedeño, CEC 2020. The defaults are its program's. In
    its paper, the tolerances fall when the share `within` = 0.2 of the front meets them all; the exponent is
    1/R (`pace=evaluation`); and a lower φ wins only where both φ_δ are 0 (`lower_violation=within`).
    """

    def __init__(
        self,
        *,
        until: Share = 0.6,
        within: Share | None = None,
        pace: Literal["generation", "evaluation"] = "generation",
        lower_violation: Literal["always", "within"] = "always",
    ) -> None:
        self.until, self.within, self.pace, self.lower_violation = until, within, pace, lower_violation
        self.tolerances = np.empty(0)
        """δ. It is empty once every δ_j has reached the problem's tolerance."""
        self.attempt = 0

    def start(self, state: State) -> None:
        front = state.front
        self.tolerances, self.attempt = (
            abs(front.h[front.finite]).max(axis=0, initial=state.tolerance),
            state.attempt,
        )

    def prepare(self, state: State) -> None:
        if self.attempt != state.attempt:
            self.start(state)
        delta, least = self.tolerances, state.tolerance
        if not len(delta):
            return
        left = (self.until - state.progress) * state.attempt_budget
        if left <= 0 or delta.max() <= least:
            self.tolerances = delta[:0].copy()
            return
        met = abs(state.front.h) <= delta
        falls = met.any(axis=0) if self.within is None else met.all(axis=1).mean() >= self.within
        power = min((len(met) if self.pace == "generation" else 1) / left, 1.0)
        self.tolerances = np.where(falls, np.maximum(delta ** (1 - power) * least**power, least), delta)

    def telemetry(self) -> dict[str, float]:
        return {"largest_tolerance": float(self.tolerances.max(initial=0.0))}

    def _rule_judge(
        self, targets: Population, trials: Population, state: State, accepted: BoolArray, gain: FloatArray
    ) -> None:
        members, best = (
            (NO_ORDER, -1) if targets.members is None else (targets.members, int(state.front_order[0]))
        )
        always, by_f = self.lower_violation == "always", np.empty(len(gain), np.bool_)
        _judge(targets.values, trials.values, self.tolerances, members, best, always, by_f, accepted, gain)


@kernel
def _relaxed(values: FloatArray, row: int, tolerances: FloatArray) -> float:
    """φ_δ = Σ max(0, g) + Σ max(0, abs(h) − δ)."""
    total, first_equality = 0.0, values.shape[1] - len(tolerances)
    for j in range(CONSTRAINTS, first_equality):
        total += max(values[row, j], 0.0)
    for j in range(len(tolerances)):
        total += max(abs(values[row, first_equality + j]) - tolerances[j], 0.0)
    return total


@kernel
def _judge(
    targets: FloatArray,
    trials: FloatArray,
    tolerances: FloatArray,
    members: IntArray,
    best: int,
    always: bool,
    by_f: BoolArray,
    accepted: BoolArray,
    gain: FloatArray,
) -> None:
    """The drop is in φ_δ, else in f where both φ_δ are 0, else in φ; gain = drop / its kind's largest."""
    largest_in_f = largest_in_violation = 0.0
    for i in range(len(gain)):
        old, new = targets[i, VIOLATION], trials[i, VIOLATION]
        strict_drop = old - new
        if len(tolerances) and not (len(members) and members[i] == best):
            old, new = _relaxed(targets, i, tolerances), _relaxed(trials, i, tolerances)
        within = old == 0.0 and new == 0.0
        by_f[i] = within and trials[i, OBJECTIVE] < targets[i, OBJECTIVE]
        if by_f[i]:
            drop = targets[i, OBJECTIVE] - trials[i, OBJECTIVE]
        elif new < old:
            drop = old - new
        else:
            drop = strict_drop if always or within else 0.0
        both = is_finite(targets, i) and is_finite(trials, i)
        accepted[i] = drop > 0.0 if both else is_finite(trials, i)
        gain[i] = min(drop, MAX_GAIN) if both and drop > 0.0 else 0.0
        largest_in_f = max(largest_in_f, gain[i] if by_f[i] else 0.0)
        largest_in_violation = max(largest_in_violation, 0.0 if by_f[i] else gain[i])
    for i in range(len(gain)):
        if gain[i] > 0.0:
            gain[i] /= largest_in_f if by_f[i] else largest_in_violation
