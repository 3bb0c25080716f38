"""HECO-DE's handler: each member solves its own weighted sum of three objectives."""

from typing import Annotated, ClassVar

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import is_finite
from rdexkit.components.constraint_handler.rule import RuleHandler
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import OBJECTIVE, VIOLATION, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

Extent = tuple[float, float, float, float, float]
"""Of a set of points: the least and greatest f, the least and greatest φ, and f*."""


@register("helper_objectives")
class HelperObjectives(RuleHandler):
    """Member i of N scores a point as s = t·w·e + (t·w + bias)·φ + (1 − t)(1 − w)·f, with w = i/N.

    e = abs(f − f*), where f* belongs to the best point by violation and then f. Each of e, φ and f is scaled
    to [0, 1] over the points at hand. So the first members follow the helper objective f, and the last follow
    e + φ, which has the constrained problem's optimum. A trial must score lower than its target, on the
    scales of the front with those two points. Rankings for the whole front use w = 1/2.

    HECO-DE: Xu, He and Shang, "Helper and equivalent objectives", arXiv:1903.04886. `bias` is its γ.
    """

    waivers: ClassVar[dict[str, str]] = {
        "better_points_never_score_worse": "e = abs(f − f*) also grows as f falls below f*."
    }

    def __init__(self, *, bias: Annotated[float, Range(0, 1e12, search=(0.01, 10), log=True)] = 0.1) -> None:
        self.bias = bias
        self.time = 0.0

    def prepare(self, state: State) -> None:
        self.time = state.progress

    def best_for(self, members: IntArray, state: State) -> IntArray:
        if self._own_score or type(self).rank is not HelperObjectives.rank:
            return super().best_for(members, state)
        rows = np.zeros(len(members), np.int64)
        _least_scores(state.front.values, members, self.time, self.bias, rows)
        return rows

    def _rule_score(self, population: Population, state: State) -> FloatArray:
        scores = np.empty(len(population.x))
        _scores(population.values, *_places(population, state), self.time, self.bias, scores)
        return scores

    def _rule_judge(
        self, targets: Population, trials: Population, state: State, accepted: BoolArray, gain: FloatArray
    ) -> None:
        members, size = _places(targets, state)
        _judge(
            state.front.values,
            targets.values,
            trials.values,
            members,
            size,
            self.time,
            self.bias,
            accepted,
            gain,
        )


def _places(points: Population, state: State) -> tuple[IntArray, int]:
    """Return i − 1 for each point, and N; or a pair that gives w = 1/2."""
    if points.members is None:
        return np.zeros(len(points.x), np.int64), 2
    return points.members, len(state.front.x)


@kernel
def _including(extent: Extent, values: FloatArray, row: int) -> Extent:
    """Return the extent of a set with one more point. f is halved, so that its range cannot overflow."""
    low_f, high_f, low, high, best_f = extent
    f, violation = 0.5 * values[row, OBJECTIVE], values[row, VIOLATION]
    if violation < low or (violation == low and f < best_f):
        best_f = f
    return min(low_f, f), max(high_f, f), min(low, violation), max(high, violation), best_f


@kernel
def _extent(values: FloatArray) -> Extent:
    """Return the extent of the finite points."""
    extent = (np.inf, -np.inf, np.inf, -np.inf, np.inf)
    for row in range(len(values)):
        if is_finite(values, row):
            extent = _including(extent, values, row)
    return extent


@kernel
def _score(extent: Extent, values: FloatArray, row: int, w: float, t: float, bias: float) -> float:
    """s = t·w·e + (t·w + bias)·φ + (1 − t)(1 − w)·f, each scaled as (a − min) / (max − min + 1e-100)."""
    low_f, high_f, low, high, best_f = extent
    f = 0.5 * float(values[row, OBJECTIVE])
    e = abs(f - best_f) / (max(high_f - best_f, best_f - low_f) + 1e-100)
    violation = (float(values[row, VIOLATION]) - low) / (high - low + 1e-100)
    f = (f - low_f) / (high_f - low_f + 1e-100)
    return t * w * e + (t * w + bias) * violation + (1.0 - t) * (1.0 - w) * f


@kernel
def _scores(values: FloatArray, members: IntArray, size: int, t: float, bias: float, out: FloatArray) -> None:
    """out = each point's s for its member, scaled over all the points."""
    extent = _extent(values)
    for row in range(len(out)):
        out[row] = _score(extent, values, row, (members[row] + 1) / size, t, bias)


@kernel
def _least_scores(front: FloatArray, members: IntArray, t: float, bias: float, rows: IntArray) -> None:
    """rows[k] = the finite row of the front with the least s for members[k]."""
    extent = _extent(front)
    for k in range(len(members)):
        least = np.inf
        for row in range(len(front)):
            score = _score(extent, front, row, (members[k] + 1) / len(front), t, bias)
            if score < least and is_finite(front, row):
                least, rows[k] = score, row


@kernel
def _judge(
    front: FloatArray,
    targets: FloatArray,
    trials: FloatArray,
    members: IntArray,
    size: int,
    t: float,
    bias: float,
    accepted: BoolArray,
    gain: FloatArray,
) -> None:
    """gain = max(s(target) − s(trial), 0), scaled over the front and that pair; accept if above 0."""
    of_front = _extent(front)
    for i in range(len(gain)):
        extent, w = _including(_including(of_front, targets, i), trials, i), (members[i] + 1) / size
        drop = _score(extent, targets, i, w, t, bias) - _score(extent, trials, i, w, t, bias)
        both = is_finite(targets, i) and is_finite(trials, i)
        accepted[i] = drop > 0.0 if both else is_finite(trials, i)
        gain[i] = drop if both and drop > 0.0 else 0.0
