"""Static, dynamic and adaptive penalties."""

import math
from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import ConstraintHandler, is_finite
from rdexkit.core.arrays import FloatArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import CONSTRAINTS, OBJECTIVE, VIOLATION, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

_MAX_WEIGHT = 1e300
"""An infinite weight times no violation would be NaN."""


@register("static_penalty")
class StaticPenalty(ConstraintHandler):
    """The score is f + weight·φ^power.

    After Homaifar, Lai and Qi (1994), Simulation 62(4), 242–254, with one weight in place of their table by
    constraint and level of violation. At power 1, a large enough weight leaves the optimum where it is. The
    defaults are ours.
    """

    def __init__(
        self,
        *,
        weight: Annotated[float, Range(0, above=True, search=(1, 1e12), log=True)] = 1e6,
        power: Annotated[float, Range(0, above=True, search=(0.5, 2), log=True)] = 1.0,
    ) -> None:
        self.weight = weight
        self.power = power

    def score(self, population: Population, state: State) -> FloatArray:
        scores = np.empty(len(population.x))
        _static(population.values, self.weight, self.power, scores)
        return scores


@register("dynamic_penalty")
class DynamicPenalty(ConstraintHandler):
    """The score is f + (rate·k)^alpha · Σ v_j^beta in generation k, counted from 1.

    v_j is max(0, g_j), or abs(h_j) once past the tolerance; the `violation` component plays no part.

    Joines and Houck (1994), First IEEE Conference on Evolutionary Computation, 579–584. The defaults are the
    values that other programs use under its name. We have not seen the paper, so count them as ours.
    """

    def __init__(
        self,
        *,
        rate: Annotated[float, Range(1e-12, 1e12, search=(0.05, 50), log=True)] = 0.5,
        alpha: Annotated[float, Range(0, 10, search=(0.5, 4))] = 2.0,
        beta: Annotated[float, Range(0, above=True, search=(0.5, 2), log=True)] = 2.0,
    ) -> None:
        self.rate = rate
        self.alpha = alpha
        self.beta = beta
        self.weight = math.pow(self.rate, self.alpha)

    def prepare(self, state: State) -> None:
        self.weight = math.pow(self.rate * (state.generation + 1), self.alpha)

    def score(self, population: Population, state: State) -> FloatArray:
        scores = np.empty(len(population.x))
        _dynamic(population.values, population.inequalities, state.tolerance, self.weight, self.beta, scores)
        return scores

    def telemetry(self) -> dict[str, float]:
        return {"weight": self.weight}


@register("adaptive_penalty")
class AdaptivePenalty(ConstraintHandler):
    """A feasible point scores f, and any other max(f, ⟨f⟩) + Σ k_j·v_j, with k_j = abs(⟨f⟩)·⟨v_j⟩ / Σ ⟨v_l⟩².

    v_j is max(0, g_j), or abs(h_j) once past the tolerance; the `violation` component plays no part. The
    means ⟨·⟩ are over the front at a generation's start. They leave out the trials that are then judged, so a
    constraint that no member violates keeps its last k_j, where the formula would make it free to violate.

    Barbosa and Lemonge (2003), Information Sciences 156(3–4), 215–251.
    """

    def __init__(self) -> None:
        self.mean_f = 0.0
        self.weights = np.zeros(0)

    def start(self, state: State) -> None:
        self.prepare(state)

    def prepare(self, state: State) -> None:
        self._estimate(state.front, state)

    def score(self, population: Population, state: State) -> FloatArray:
        values, scores = population.values, np.empty(len(population.x))
        if len(self.weights) != values.shape[1] - CONSTRAINTS:  # Called outside a run.
            self._estimate(population, state)
        _adaptive(values, population.inequalities, state.tolerance, self.mean_f, self.weights, scores)
        return scores

    def telemetry(self) -> dict[str, float]:
        return {"largest_weight": float(self.weights.max(initial=0.0))}

    def _estimate(self, population: Population, state: State) -> None:
        means = np.zeros(population.values.shape[1] - CONSTRAINTS)
        if len(self.weights) != len(means):
            self.weights = means.copy()
        self.mean_f = _weigh(population.values, population.inequalities, state.tolerance, means, self.weights)


@kernel
def _raised(value: float, power: float) -> float:
    """value^power, without the cost of pow for the powers 1 and 2."""
    return value if power == 1.0 else value * value if power == 2.0 else math.pow(value, power)


@kernel
def _violated(values: FloatArray, row: int, j: int, inequalities: int, tolerance: float) -> float:
    """v_j of one point: max(0, g_j), or abs(h_j) once past the tolerance."""
    value = float(values[row, CONSTRAINTS + j])
    if j < inequalities:
        return max(value, 0.0)
    return abs(value) if abs(value) > tolerance else 0.0


@kernel
def _static(values: FloatArray, weight: float, power: float, scores: FloatArray) -> None:
    """scores = f + weight·φ^power."""
    for i in range(len(scores)):
        scores[i] = values[i, OBJECTIVE] + weight * _raised(values[i, VIOLATION], power)


@kernel
def _dynamic(
    values: FloatArray, inequalities: int, tolerance: float, weight: float, beta: float, scores: FloatArray
) -> None:
    """scores = f + weight·Σ v_j^beta."""
    for i in range(len(scores)):
        total = 0.0
        for j in range(values.shape[1] - CONSTRAINTS):
            total += _raised(_violated(values, i, j, inequalities, tolerance), beta)
        scores[i] = values[i, OBJECTIVE] + weight * total


@kernel
def _weigh(
    values: FloatArray, inequalities: int, tolerance: float, means: FloatArray, weights: FloatArray
) -> float:
    """Set k_j = abs(⟨f⟩)·⟨v_j⟩ / Σ ⟨v_l⟩² wherever ⟨v_j⟩ > 0, and return ⟨f⟩.

    The means are over the finite points. They are running means, which cannot overflow.
    """
    count, mean_f = 0, 0.0
    for i in range(len(values)):
        if is_finite(values, i):
            count += 1
            step = 1.0 / count
            mean_f += step * values[i, OBJECTIVE] - step * mean_f
            for j in range(len(means)):
                means[j] += step * (_violated(values, i, j, inequalities, tolerance) - means[j])
    largest = squares = 0.0
    for mean in means:
        largest = max(largest, mean)
    for mean in means:
        squares += (mean / largest) ** 2
    for j in range(len(means)):
        if means[j] > 0.0:
            weights[j] = min(abs(mean_f) * (means[j] / largest / squares) / largest, _MAX_WEIGHT)
    return mean_f


@kernel
def _adaptive(
    values: FloatArray,
    inequalities: int,
    tolerance: float,
    mean_f: float,
    weights: FloatArray,
    scores: FloatArray,
) -> None:
    """scores = f for a feasible point, and max(f, ⟨f⟩) + Σ k_j·v_j for any other."""
    for i in range(len(scores)):
        penalty, feasible = 0.0, True
        for j in range(len(weights)):
            violation = _violated(values, i, j, inequalities, tolerance)
            penalty += weights[j] * violation
            feasible &= violation == 0.0
        scores[i] = values[i, OBJECTIVE] if feasible else max(values[i, OBJECTIVE], mean_f) + penalty
