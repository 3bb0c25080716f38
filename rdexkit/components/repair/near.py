"""Repairs that leave a coordinate near the bound that it crossed."""

from typing import Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.repair.base import Repair
from rdexkit.core.arrays import FloatArray, Stream
from rdexkit.core.draws import uniform
from rdexkit.core.parameters import Share
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("near_bound")
class NearBound(Repair):
    """A coordinate past a bound b becomes b + r·(x − b), with the target's x and r uniform in [0, reach].

    COLSHADE: Gurrola-Ramos, Hernández-Aguirre and Dalmau-Cedeño, CEC 2020, whose value is the default.
    """

    def __init__(self, *, reach: Share = 0.1) -> None:
        self.reach = reach

    def repair(
        self, trials: FloatArray, parents: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        out = np.empty(trials.shape) if out is None else out
        _near(trials, parents, state.lower, state.upper, self.reach, state.stream, out)
        return out


@register("reflect_once")
class ReflectOnce(Repair):
    """A coordinate that is d past a bound goes d inside it.

    If d is more than the box's width, it stops at the other bound, as in HECO-DE (`beyond=clip`), or goes
    d mod the width inside, as in εDEag (`modulo`).
    """

    def __init__(self, *, beyond: Literal["clip", "modulo"] = "clip") -> None:
        self.beyond = beyond

    def repair(
        self, trials: FloatArray, parents: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        out = np.empty(trials.shape) if out is None else out
        _reflect(trials, state.lower, state.upper, self.beyond == "modulo", out)
        return out


@kernel
def _near(
    x: FloatArray,
    parents: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    reach: float,
    stream: Stream,
    out: FloatArray,
) -> None:
    """out = b + rand·reach·(parent − b) where x is past the bound b, else x."""
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            value, low, high = x[i, j], lower[j], upper[j]
            if value < low or value > high:
                bound = low if value < low else high
                value = min(max(bound + uniform(stream) * reach * (parents[i, j] - bound), low), high)
            out[i, j] = value


@kernel
def _reflect(x: FloatArray, lower: FloatArray, upper: FloatArray, modulo: bool, out: FloatArray) -> None:
    """out = clip(lower + d) below the box and clip(upper − d) above it, with d or d mod the width."""
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            value, low, high = x[i, j], lower[j], upper[j]
            if value < low or value > high:
                past = low - value if value < low else value - high
                if modulo and high > low and past < np.inf:
                    past %= high - low
                value = min(max(low + past if value < low else high - past, low), high)
            out[i, j] = value
