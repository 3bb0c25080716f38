"""A weighted sum of helper and equivalent objectives."""

from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import ConstraintHandler
from rdexkit.core.arrays import FloatArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import OBJECTIVE, VIOLATION, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("weighted_sum")
class WeightedSum(ConstraintHandler):
    """The score is (1 − t)·helper·f + t·e + (t + bias)·φ.

    f and φ are first scaled to [0, 1] over the points being scored. e = max(0, f − f*), where f* belongs to
    the best of those points by violation and then f. So the weight moves from the helper objective f to e +
    φ, which has the constrained problem's optimum.

    The idea is that of HECO-DE: Xu, He and Shang, "Helper and equivalent objectives", arXiv:1903.04886. That
    algorithm solves a group of subproblems with different weights. A handler gives one ranking, so this is a
    single subproblem, with weights and an e of our own, under which a lower f never scores worse.
    """

    def __init__(
        self,
        *,
        helper: Annotated[float, Range(0, 1e12, search=(0.1, 10), log=True)] = 1.0,
        bias: Annotated[float, Range(0, 1e12, search=(0.01, 1), log=True)] = 0.1,
    ) -> None:
        self.helper = helper
        self.bias = bias
        self.time = 0.0

    def prepare(self, state: State) -> None:
        self.time = state.progress

    def score(self, population: Population, state: State) -> FloatArray:
        scores, t = np.empty(len(population.x)), self.time
        _score(population.values, (1.0 - t) * self.helper, t, t + self.bias, scores)
        return scores


@kernel
def _score(values: FloatArray, on_f: float, on_e: float, on_violation: float, scores: FloatArray) -> None:
    """scores = on_f·f + on_e·max(0, f − f*) + on_violation·φ, with f and φ scaled to [0, 1]."""
    low_f = best_f = low = np.inf
    high_f = high = -np.inf
    for i in range(len(scores)):
        f, violation = values[i, OBJECTIVE], values[i, VIOLATION]
        best_f = f if violation < low or (violation == low and f < best_f) else best_f
        low_f, high_f, low, high = min(low_f, f), max(high_f, f), min(low, violation), max(high, violation)
    scale = 1.0 if high_f - low_f < np.inf else 0.5
    span_f = scale * high_f - scale * low_f if high_f > low_f else 1.0
    span = high - low if high > low else 1.0
    best_f = (scale * best_f - scale * low_f) / span_f
    for i in range(len(scores)):
        f = (scale * values[i, OBJECTIVE] - scale * low_f) / span_f
        violation = (values[i, VIOLATION] - low) / span
        scores[i] = on_f * f + on_e * max(f - best_f, 0.0) + on_violation * violation
