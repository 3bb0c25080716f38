"""RDEx-CSOP's choice between its two branches."""

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.branching.base import Branching
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import reserve, uniform_at
from rdexkit.core.parameters import Share
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("gain_share")
class GainShare(Branching):
    """Once t ≥ `after`, the second branch makes a trial with probability ρ. The first makes the rest.

    ρ = Δ2 / (Δ1 + Δ2), where Δ1 and Δ2 are the two branches' total gains in the last generation (Eq. 15). ρ
    is `fallback` at first, and after any generation in which a branch gained nothing.
    """

    branches = 2

    def __init__(self, *, after: Share = 0.9, fallback: Share = 0.7) -> None:
        self.after = after
        self.fallback = fallback
        self.rate = self.fallback

    def choose(self, targets: IntArray, state: State, out: IntArray | None = None) -> IntArray:
        out = np.empty(len(targets), np.int64) if out is None else out
        _choose(
            self.after, state.nfev - state.attempt_start, state.attempt_budget, self.rate, state.stream, out
        )
        return out

    def learn(self, trials: Trials, state: State) -> None:
        if state.progress >= self.after:
            self.rate = _gain_share(trials.branch, trials.gain, self.fallback)

    def telemetry(self) -> dict[str, float]:
        return {"rho": self.rate}


@kernel
def _choose(after: float, spent: int, budget: int, rate: float, stream: Stream, branch: IntArray) -> None:
    """branch = 1 where t ≥ after and rand < rate, else 0. Trial i has t = (spent + i)/budget."""
    start = reserve(stream, len(branch))
    for i in range(len(branch)):
        branch[i] = ((spent + i) / budget >= after) & (uniform_at(start, i) < rate)


@kernel
def _gain_share(branch: IntArray, gain: FloatArray, fallback: float) -> float:
    """Eq. 15: Δ2 / (Δ1 + Δ2), where (Δ1, Δ2) = bincount(branch, gain); or `fallback` if either is 0."""
    first = second = 0.0
    for i in range(len(gain)):
        first += gain[i] if branch[i] == 0 else 0.0
        second += gain[i] if branch[i] == 1 else 0.0
    return second / (first + second) if first > 0.0 and second > 0.0 else fallback
