"""Measures that weigh the constraints against each other: the worst one, and a mean on a common scale."""

import sys
from typing import Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.violation.base import Violation
from rdexkit.core.arrays import FloatArray
from rdexkit.core.registry import register
from rdexkit.core.state import State

_LARGEST = sys.float_info.max


@register("max")
class MaxViolation(Violation):
    """The largest violation of any constraint.

    An equality past its tolerance counts in `full`, as abs(h), or by its `excess`, abs(h) − tolerance.
    """

    def __init__(self, *, equality: Literal["full", "excess"] = "full") -> None:
        self.equality = equality

    def measure(
        self, g: FloatArray, h: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        out = np.empty(len(g)) if out is None else out
        _worst(g, h, state.tolerance, self.equality == "excess", out)
        return out


@register("normalised")
class NormalisedViolation(Violation):
    """The mean violation, with each constraint's divided by its largest finite one in the first population.

    A constraint that held throughout that population is divided by 1. The scales then stay as they are,
    because points measured at different times are compared. `equality` is as in `max`. This scaling is ours.
    """

    def __init__(self, *, equality: Literal["full", "excess"] = "full") -> None:
        self.equality = equality
        self.scales = np.empty(0)

    def measure(
        self, g: FloatArray, h: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        excess, count = self.equality == "excess", g.shape[1] + h.shape[1]
        if len(self.scales) != count:
            self.scales = np.empty(count)
            _scales(g, h, state.tolerance, excess, self.scales)
        out = np.empty(len(g)) if out is None else out
        _scaled_mean(g, h, state.tolerance, excess, self.scales, out)
        return out


@kernel
def _violated(g: FloatArray, h: FloatArray, row: int, j: int, tolerance: float, excess: bool) -> float:
    """v_j of one point: max(0, g_j), or for an equality past its tolerance abs(h_j) or its excess."""
    if j < g.shape[1]:
        return float(g[row, j]) if g[row, j] > 0.0 else 0.0
    off = abs(float(h[row, j - g.shape[1]]))
    return off - tolerance * excess if off > tolerance else 0.0


@kernel
def _worst(g: FloatArray, h: FloatArray, tolerance: float, excess: bool, out: FloatArray) -> None:
    """out = max v_j over the constraints, for each point."""
    for i in range(len(out)):
        out[i] = 0.0
        for j in range(g.shape[1] + h.shape[1]):
            out[i] = max(out[i], _violated(g, h, i, j, tolerance, excess))


@kernel
def _scales(g: FloatArray, h: FloatArray, tolerance: float, excess: bool, scales: FloatArray) -> None:
    """scales[j] = the largest finite v_j over the points, or 1 if that is 0."""
    for j in range(len(scales)):
        largest = 0.0
        for i in range(len(g)):
            violation = _violated(g, h, i, j, tolerance, excess)
            largest = violation if largest < violation < np.inf else largest
        scales[j] = largest if largest > 0.0 else 1.0


@kernel
def _scaled_mean(
    g: FloatArray, h: FloatArray, tolerance: float, excess: bool, scales: FloatArray, out: FloatArray
) -> None:
    """out = the mean of v_j / scales[j] over the constraints, for each point."""
    for i in range(len(out)):
        mean, violated = 0.0, False
        for j in range(len(scales)):
            violation = _violated(g, h, i, j, tolerance, excess)
            mean += violation / scales[j] / len(scales)
            violated |= violation > 0.0
        # Scaling must make a point neither feasible nor infinite.
        out[i] = min(max(mean, 5e-324), _LARGEST) if violated else 0.0
