"""The mean and the sum of the constraints' violations."""

from typing import Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.violation.base import Violation
from rdexkit.core.arrays import FloatArray
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("sum")
class SumViolation(Violation):
    """The sum of max(0, g) and of the equalities' violations.

    An equality past its tolerance counts in `full`, as abs(h), or by its `excess`, abs(h) − tolerance.
    """

    averaged = False

    def __init__(self, *, equality: Literal["full", "excess"] = "full") -> None:
        self.equality = equality

    def measure(
        self, g: FloatArray, h: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        out = np.empty(len(g)) if out is None else out
        _total(g, h, state.tolerance, self.equality == "excess", self.averaged, out)
        return out


@register("mean")
class MeanViolation(SumViolation):
    """The mean violation over all constraints (Eq. 5).

    The paper counts an equality's `excess`, abs(h) − tolerance; the released program counts abs(h) in `full`.
    """

    averaged = True


@kernel
def _total(
    g: FloatArray, h: FloatArray, tolerance: float, excess: bool, averaged: bool, out: FloatArray
) -> None:
    """out = Σ max(0, g) + Σ abs(h) past the tolerance; if `averaged`, over the number of constraints."""
    count = max(g.shape[1] + h.shape[1], 1) if averaged else 1
    allowance = tolerance if excess else 0.0
    for i in range(len(out)):
        total = 0.0
        for j in range(g.shape[1]):
            total += max(g[i, j], 0.0)
        for j in range(h.shape[1]):
            total += abs(h[i, j]) - allowance if abs(h[i, j]) > tolerance else 0.0
        # Division could round the very smallest violation to 0, which would pass for feasible.
        out[i] = max(total / count, min(total, 5e-324))
