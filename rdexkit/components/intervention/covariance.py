"""Covariance matrix adaptation, for where slopes are of no use."""

import math
from typing import Annotated, Any

import numpy as np

from rdexkit.components.intervention.descent import improves
from rdexkit.components.intervention.landscape import Point, best_of, outputs
from rdexkit.components.intervention.scale import Box, Scale, spans
from rdexkit.components.intervention.scripted import Evaluate, Scripted
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

MAX_DIM = 200
_MAX_VALUES = 20_000_000
"""A search remembers every value that it has had, for a replay. This keeps them within 160 MB."""


@register("covariance")
class Covariance(Scripted):
    """Run CMA-ES (the `cmaes` package) from the run's best point, if the outputs are rough there.

    Rough means that a short line through the point shows steps, a kink or noise, or that points near it
    fail. Such a test costs a dozen evaluations, and is made again once the run is four times as old.
    The searches get `share` of the evaluations, and less after each one that finds nothing better. They
    minimise an augmented Lagrangian, and rank failed points last. Integers keep their values.

    There are no searches under declared noise, with more than 200 variables, or with a budget above
    `up_to`·D, which lets DE do the same work for less time.
    """

    def __init__(
        self,
        *,
        share: Annotated[float, Range(0, 1, above=True, search=(0.1, 0.9))] = 0.8,
        up_to: Annotated[float, Range(0, search=False)] = 5000.0,
    ) -> None:
        self.share, self.up_to = share, up_to
        self.next_at = self.began_at = self.searches = self.failures = 0
        self.before = math.inf, math.inf

    def start(self, state: State) -> None:
        free = np.count_nonzero((state.upper > state.lower) & ~state.integer)
        if state.noisy or not 0 < free <= MAX_DIM or state.budget > self.up_to * state.dim:
            self.next_at = state.budget

    def due(self, state: State) -> bool:
        return state.nfev >= self.next_at

    def plan(self, state: State) -> dict[str, Any] | None:
        if not self.due(state) or not state.best.finite[0]:
            return None
        self.began_at, self.before = state.nfev, Point.of(state.best).quality
        box = state.lower.copy(), state.upper.copy()
        return {
            "start": state.best.x[0].copy(),
            "box": box,
            "free": ~state.integer,
            "log": None if self.searches % 2 else spans(box),
            "tested": self.searches > 0,
            "sigma": 10.0 ** state.rng.uniform(-2.0, -0.5) if self.searches else 0.1,
            "growth": 2 ** min(self.failures, 4),
            "tolerance": state.tolerance,
            "allowance": _MAX_VALUES // state.front.values.shape[1],
            "batch": state.batch,
            "seed": int(state.rng.integers(2**32)),
        }

    @staticmethod
    def script(
        evaluate: Evaluate,
        /,
        *,
        start: FloatArray,
        box: Box,
        free: BoolArray,
        log: BoolArray | None,
        tested: bool,
        seed: int,
        **search: Any,
    ) -> bool:
        scale = Scale(box, start, free, log)
        centre, evaluate = scale.to_cube(start), scale.in_cube(evaluate)
        with np.errstate(all="ignore"):
            if rough := tested or is_rough(evaluate, centre, np.random.default_rng(seed)):
                evolve(evaluate, centre, seed=seed, **search)
        return rough

    def finish(self, outcome: Any, state: State) -> None:
        if not outcome:
            self.next_at = 4 * state.nfev + 1
            return
        self.searches += 1
        self.failures = 0 if improves(Point.of(state.best).quality, self.before, 1e-4) else self.failures + 1
        cost = state.nfev - self.began_at
        self.next_at = state.nfev + 1 + int(cost * (2 ** min(self.failures, 10) / self.share - 1.0))

    def telemetry(self) -> dict[str, float]:
        return {"searches": self.searches}


def is_rough(evaluate: Evaluate, centre: FloatArray, rng: np.random.Generator) -> bool:
    """Tell whether f or a nearby constraint is far from a cubic along a short line, or nearby points fail."""
    step, wide = 1e-4 * rng.uniform(-1, 1, len(centre)), 0.02 * rng.uniform(-1, 1, (3, len(centre)))
    line = np.clip(centre, 3 * abs(step), 1 - 3 * abs(step)) + np.arange(-3, 4)[:, None] * step
    points = evaluate(np.clip(np.vstack([line, centre + wide, centre - wide]), 0.0, 1.0))
    if not points.finite.all():
        return True
    values = outputs(points)[: len(line)]
    spread, jumps = np.ptp(values, axis=0), abs(np.diff(values, 4, axis=0)).max(axis=0)
    matters = abs(values).min(axis=0) <= 10 * spread
    matters[0] = True
    plateau = spread[0] == 0.0 and np.ptp(points.f) > 0.0
    return bool(plateau or (jumps > 0.02 * spread + 1e-12 * abs(values[0]))[matters].any())


def evolve(
    evaluate: Evaluate,
    centre: FloatArray,
    *,
    sigma: float,
    growth: int,
    tolerance: float,
    allowance: int,
    batch: int,
    seed: int,
) -> None:
    """Run CMA-ES in the unit cube until it stalls. Points outside are mirrored back."""
    from cmaes import CMA

    dim = max(len(centre), 2)  # The library needs two variables; a second one has no effect.
    size = growth * (4 + int(3 * math.log(dim)))
    size += -size % batch
    strategy = CMA(np.resize(centre, dim), sigma, seed=seed, population_size=size)
    lagrangian, record, stalls = Lagrangian(dim, tolerance), (math.inf, math.inf), 0
    for _ in range(allowance // size):
        u = np.array([strategy.ask() for _ in range(size)])
        if stalls > 2 and stalls % 2:  # On a plateau, the mean is far nearer the middle than any sample.
            u[0] = strategy.mean
        points = evaluate(1.0 - abs(u[:, : len(centre)] % 2.0 - 1.0))
        fitness = lagrangian.fitness(points)
        strategy.tell(list(zip(u, fitness.tolist(), strict=True)))
        best = best_of(points).quality
        stalls = 0 if improves(best, record, 1e-9) else stalls + (3 if np.ptp(fitness) == 0.0 else 1)
        record = min(record, best)
        if stalls > 30 + 5 * dim or strategy.should_stop():
            return


class Lagrangian:
    """f, plus terms for the constraints whose multipliers and weights adapt (Dufossé and Hansen, 2021).

    The means of a generation's outputs stand in for those at its centre, which is not evaluated.
    """

    def __init__(self, dim: int, tolerance: float) -> None:
        self.dim, self.tolerance = dim, tolerance
        self.last: tuple[float, FloatArray] | None = None

    def fitness(self, points: Population) -> FloatArray:
        """Return what to minimise, and learn from these points. Failed ones come last."""
        usable, fitness = points.finite, np.full(len(points), 1e300)
        f = points.f[usable]
        g = np.hstack([points.g, points.h - self.tolerance, -points.h - self.tolerance])[usable]
        if len(f) > 1 and g.size:
            if self.last is None:
                self.multipliers = np.zeros(g.shape[1])
                self.weights = (f.std() or 1.0) / np.maximum(self.dim * g.var(axis=0), 1e-100)
            f, mean = self._value(f, g), (float(f.mean()), g.mean(axis=0))
            if self.last is not None:
                self._adapt(mean, self.last)
            self.last = mean
        fitness[usable] = np.nan_to_num(f, nan=1e299).clip(-1e299, 1e299)
        return fitness

    def _value(self, f: Any, g: FloatArray) -> Any:
        g = np.maximum(g, -self.multipliers / self.weights)
        return f + (g * (self.multipliers + 0.5 * self.weights * g)).sum(axis=-1)

    def _adapt(self, now: tuple[float, FloatArray], before: tuple[float, FloatArray]) -> None:
        g, factor = now[1], 2.0 ** (self.dim**-0.5)
        change = abs(self._value(*now) - self._value(*before))
        weak = (self.weights * g**2 < 10 * change / self.dim) | (5 * abs(g - before[1]) < abs(before[1]))
        active = self.weights * g > -self.multipliers
        self.multipliers = np.maximum(self.multipliers + self.weights * g / 5, 0.0)
        self.weights = self.weights * np.where(active, np.where(weak, factor**0.25, 1 / factor), 1.0)
