"""The choices of a branch in LSHADE44, HECO-DE, COLSHADE and DeCODE."""

from typing import Annotated

import numpy as np

from rdexkit.components.branching.base import Branching
from rdexkit.components.branching.shares import draw_branches
from rdexkit.core.arrays import IntArray
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("competing")
class Competing(Branching):
    """Branch k is drawn with probability q_k = (n_k + prior) / Σ (n + prior), where n_k counts its successes.

    When any q falls below `reset`, every n starts again from 0. The counts change as a generation ends.

    The competing strategies of LSHADE44 (Poláková, CEC 2017) and HECO-DE, whose values are the defaults.
    """

    def __init__(
        self,
        *,
        prior: Annotated[float, Range(0, 1e9, above=True, search=(1, 50), log=True)] = 2.0,
        reset: Annotated[float, Range(0, 1, search=(0.01, 0.2), log=True)] = 0.05,
    ) -> None:
        self.prior, self.reset = prior, reset
        self.weights = np.empty(0)
        """n + prior."""

    def start(self, state: State) -> None:
        self.weights = np.full(state.branches, self.prior)

    def choose(self, targets: IntArray, state: State, out: IntArray | None = None) -> IntArray:
        out = np.empty(len(targets), np.int64) if out is None else out
        draw_branches(self.weights, state.stream, out)
        return out

    def learn(self, trials: Trials, state: State) -> None:
        self.weights += np.bincount(trials.branch, trials.accepted, state.branches)
        weights = self.weights.tolist()
        if min(weights) < self.reset * sum(weights):
            self.weights.fill(self.prior)

    def telemetry(self) -> dict[str, float]:
        return {f"share_{i + 1}": float(weight / self.weights.sum()) for i, weight in enumerate(self.weights)}


@register("smoothed_gain_share")
class SmoothedGainShare(Branching):
    """The second branch makes a trial with probability q, which follows its share of the gains.

    q starts at 0.5. After a generation with a gain, it moves the fraction `rate` of the way to that share,
    and is kept at least `margin` from 0 and from 1.

    COLSHADE: Gurrola-Ramos, Hernández-Aguirre and Dalmau-Cedeño, CEC 2020, whose values are the defaults.
    """

    branches = 2

    def __init__(
        self,
        *,
        rate: Share = 0.75,
        margin: Annotated[float, Range(0, 0.5, search=(0.001, 0.3), log=True)] = 0.001,
    ) -> None:
        self.rate, self.margin = rate, margin
        self.q = 0.5

    def choose(self, targets: IntArray, state: State) -> IntArray:
        return (state.rng.random(len(targets)) < self.q).astype(np.int64)

    def learn(self, trials: Trials, state: State) -> None:
        first, second = np.bincount(trials.branch, trials.gain, 2).tolist()
        if first + second > 0:
            q = self.q + self.rate * (second / (first + second) - self.q)
            self.q = min(max(q, self.margin), 1 - self.margin)

    def telemetry(self) -> dict[str, float]:
        return {"q": self.q}


@register("by_progress")
class ByProgress(Branching):
    """The second branch makes a trial with probability t, and the first makes the rest, as in DeCODE."""

    branches = 2

    def choose(self, targets: IntArray, state: State) -> IntArray:
        return (state.rng.random(len(targets)) < state.progress).astype(np.int64)
