"""DeCODE's handler: each member has its own weight of f against the violation."""

import math
from typing import Annotated

import numpy as np

from rdexkit.components.constraint_handler.base import ConstraintHandler, overrides, sorted_violations
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

_LEAST = 1e-18
"""The weight that is left to f, so that it still decides between equal violations."""


@register("decomposition")
class Decomposition(ConstraintHandler):
    """Member i scores a point as w_i·f + (1 − w_i)·φ, with f and φ scaled to [0, 1]. A tie loses.

    In each generation the weights ξ·k/N, k = 0..N − 1, are dealt to the members at random. Rankings for the
    whole front use ξ/2. ξ = 1 / (1 + exp(steepness·(t − midpoint))) until no member has φ < ε, and 1e-18 from
    then on. ε = ε0·(1 − t)^c falls from ε0 = min(10^(D/2), the first population's largest φ) to exp(−6) at
    t = `until`. It is 0 after that, and while more than the share `feasible` of the front is feasible.

    A reconstruction of DeCODE, from others' ports: Wang, Li, Zhang and Wang (2021), IEEE Transactions on
    Systems, Man, and Cybernetics: Systems 51(1), 574–587.
    """

    def __init__(
        self,
        *,
        midpoint: Share = 0.75,
        steepness: Annotated[float, Range(0, 700, search=(5, 100), log=True)] = 30.0,
        until: Share = 0.85,
        feasible: Share = 0.85,
    ) -> None:
        self.midpoint, self.steepness, self.until, self.feasible = midpoint, steepness, until, feasible
        self.first_level, self.top_weight, self.weights = 0.0, _LEAST, np.empty(0)
        self.given_up, self.attempt = False, 0

    def start(self, state: State) -> None:
        largest = float(sorted_violations(state.front).max(initial=0.0))
        self.first_level = min(10.0 ** min(state.dim / 2, 300), largest)
        self.given_up, self.attempt = False, state.attempt

    def prepare(self, state: State) -> None:
        if self.attempt != state.attempt:
            self.start(state)
        violation, t = state.front.violation, state.progress
        self.given_up = self.given_up or not violation.min() < self._level(violation, t)
        falling = 0.0 if self.given_up else 1 / (1 + math.exp(self.steepness * (t - self.midpoint)))
        self.top_weight = max(falling, _LEAST)
        self.weights = self.top_weight * state.rng.permutation(len(violation)) / len(violation)

    def score(self, population: Population, state: State) -> FloatArray:
        w = self.top_weight / 2 if population.members is None else self.weights[population.members]
        return w * _scaled(population.f) + (1 - w) * _scaled(population.violation)

    def accept(
        self, targets: Population, trials: Population, before: FloatArray, after: FloatArray, state: State
    ) -> BoolArray:
        if overrides(self, Decomposition, "score"):
            return super().accept(targets, trials, before, after, state)
        return after < before

    def best_for(self, members: IntArray, state: State) -> IntArray:
        front = state.front
        if overrides(self, Decomposition, "score", "rank") or not front.finite.all():
            return super().best_for(members, state)
        w = self.weights[members, None]
        rows: IntArray = (w * _scaled(front.f) + (1 - w) * _scaled(front.violation)).argmin(axis=1)
        return rows

    def telemetry(self) -> dict[str, float]:
        return {"top_weight": self.top_weight}

    def _level(self, violation: FloatArray, t: float) -> float:
        mostly_feasible = np.count_nonzero(violation == 0) > self.feasible * len(violation)
        if t >= self.until or mostly_feasible or self.first_level == 0:
            return 0.0
        # ε0·(1 − t)^c, written as the way from ε0 to exp(−6), which cannot overflow.
        way = math.log1p(-t) / math.log1p(-self.until) if self.until < 1 else 0.0
        return math.exp((1 - way) * math.log(self.first_level) - 6 * way)


def _scaled(values: FloatArray) -> FloatArray:
    """(a − min) / (max − min + 1e-15), in halves, so that the range cannot overflow."""
    above: FloatArray = values / 2 - values.min() / 2
    return above / float(above.max() + 0.5e-15)
