"""Repair toward the bound that was crossed."""

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.repair.base import Repair
from rdexkit.core.arrays import FloatArray
from rdexkit.core.parameters import Share
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("midpoint")
class Midpoint(Repair):
    """Go from the target toward the crossed bound, by the share `step` of the way (Eq. 13)."""

    def __init__(self, *, step: Share = 0.5) -> None:
        self.step = step

    def repair(
        self, trials: FloatArray, parents: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        out = np.empty(trials.shape) if out is None else out
        _repair(trials, parents, state.lower, state.upper, self.step, out)
        return out


@kernel
def _repair(
    trials: FloatArray,
    parents: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    step: float,
    out: FloatArray,
) -> None:
    """Eq. 13: out = parent + step·(bound − parent) where a trial is past that bound, else the trial."""
    for i in range(out.shape[0]):
        outside = False
        for j in range(out.shape[1]):
            out[i, j] = value = trials[i, j]
            outside |= (value < lower[j]) | (value > upper[j])
        for j in range(out.shape[1] if outside else 0):
            value, parent, low, high = trials[i, j], parents[i, j], lower[j], upper[j]
            if value < low or value > high:
                moved = parent + step * ((low if value < low else high) - parent)
                out[i, j] = min(max(moved, low), high)  # Rounding can overshoot.
