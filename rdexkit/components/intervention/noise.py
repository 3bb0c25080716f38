"""What a run does about noise: notice it, and if it was declared, find and confirm a point in spite of it."""

from contextlib import suppress
from typing import Annotated, Any

import numpy as np

from rdexkit.components.intervention.landscape import outputs, ranked
from rdexkit.components.intervention.regression import Regression
from rdexkit.components.intervention.scale import Box, Scale, spans, whole
from rdexkit.components.intervention.scripted import Evaluate, Scripted
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.result import Estimate
from rdexkit.core.state import State

MAX_DIM = 200
"""With more continuous variables there is no regression, and only the race."""
_NOTICED = 1e-6
_MAX_VALUES = 2_000_000
"""The search may keep this many numbers. DE has the rest of a larger budget."""


@register("noise")
class Noise(Scripted):
    """Under declared noise, end the run with a point that is feasible with the stated `confidence`.

    Once the part `after` of the budget is spent, the best points so far race by repeats. A small budget
    starts sooner, to leave 150·D evaluations. Quadratic regression then improves the winner's continuous
    variables, and keeps a margin inside the inequalities.
    The last part `repeats` of the budget evaluates the one point again and again. Its means are the result.
    They are unbiased, since they play no part in choosing it. A noisy equality cannot be confirmed; it counts
    as met unless the repeats refute it.

    Where no noise is declared, one or two evaluations a last digit away from the best point look for some.
    That needs a budget of 50, and a box with far more points than that budget.
    """

    opens = True

    def __init__(
        self,
        *,
        after: Annotated[float, Range(0, 0.7, search=False)] = 0.45,
        repeats: Annotated[float, Range(0, 0.3, above=True, search=False)] = 0.15,
        confidence: Annotated[float, Range(0.5, 0.999, search=False)] = 0.95,
    ) -> None:
        self.after, self.repeats, self.confidence = after, repeats, confidence
        self.planned = False
        self.chosen: FloatArray | None = None
        self.sums: FloatArray | None = None
        """The first repeat's outputs, the sums of the others' differences from it, and of their squares."""
        self.count = 0

    def due(self, state: State) -> bool:
        if self.planned:
            return False
        if state.noisy:
            search = _MAX_VALUES // (state.dim + state.front.values.shape[1])
            start = min(self.after * state.budget, max(state.budget - 150 * state.dim, 0.15 * state.budget))
            start = max(start, (1 - self.repeats) * state.budget - search)
            return state.nfev + len(state.front) >= start
        # With a wide batch, a round for one point can wait until the run is under way.
        return state.batch == 1 or state.generation > 0

    def plan(self, state: State) -> dict[str, Any] | None:
        if self.planned:
            return None
        self.planned = True
        box = state.lower.copy(), state.upper.copy()
        free = (state.upper > state.lower) & ~state.integer
        if not state.noisy:
            few_points = not free.any() and np.log1p(box[1] - box[0]).sum() < np.log(10 * state.budget)
            if state.budget < 50 or few_points or not state.best.finite[0]:
                return None
            usable = outputs(state.front)[state.front.finite]
            spread = np.ptp(usable, axis=0) if len(usable) else 0.0
            x = state.best.x[0].copy()
            towards = np.where(free, np.where(x - box[0] < box[1] - x, box[1], box[0]), x)
            return {"x": x, "values": outputs(state.best)[0], "towards": towards, "spread": spread}
        points = Population.join([state.best, state.front, state.elite])
        x = np.where(state.integer, whole(points.x, box), points.x)[ranked(points)]
        left = state.budget - state.nfev
        repeats = min(max(int(self.repeats * state.budget), 5), left)
        return {
            "x": x[np.sort(np.unique(x, axis=0, return_index=True)[1])],
            "box": box,
            "free": free if free.sum() <= MAX_DIM else np.zeros_like(free),
            "tolerance": state.tolerance,
            "allowance": left - repeats,
            "repeats": repeats,
            "batch": state.batch,
            "seed": int(state.rng.integers(2**32)),
        }

    @staticmethod
    def script(evaluate: Evaluate, /, **arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return notice(evaluate, **arguments) if "towards" in arguments else choose(evaluate, **arguments)

    def finish(self, outcome: Any, state: State) -> None:
        if state.noisy:
            self.chosen = state.best.x[0].copy() if outcome is None else outcome
        else:
            state.noticed_noise = outcome

    def propose(self, state: State) -> FloatArray | None:
        if self.chosen is None:
            x = super().propose(state)
            if self.chosen is None:
                state.repeat = x is not None  # With integers alone, the nearest point is the same one.
                return x
        # In halves, so that a run that is stopped early has an estimate too.
        left = state.budget - state.nfev
        count = min(left, state.batch * max(min(left // 2, 1000) // state.batch, 1))
        return np.repeat(self.chosen[None], count, axis=0)

    def receive(self, points: Population, state: State) -> None:
        if self.chosen is None:
            super().receive(points, state)
        elif len(values := outputs(points)[points.finite]):
            if self.sums is None:
                self.sums = np.outer([1, 0, 0], values[0])
            differences = values - self.sums[0]
            self.sums[1:] += differences.sum(axis=0), (differences**2).sum(axis=0)
            self.count += len(values)
            if (n := self.count) > 1:
                first, total, squares = self.sums
                errors = np.sqrt(np.maximum(squares - total**2 / n, 0.0) / (n * (n - 1)))
                state.estimate = self._estimate(
                    self.chosen, first + total / n, errors, points.inequalities, state
                )

    def _estimate(
        self, x: FloatArray, means: FloatArray, errors: FloatArray, inequalities: int, state: State
    ) -> Estimate:
        """The inequalities' t tests are joined by Bonferroni's bound, which needs no independence."""
        from scipy.special import stdtr

        def doubt(excess: FloatArray, error: FloatArray) -> FloatArray:
            """The p value against each excess being above 0."""
            with np.errstate(all="ignore"):
                return np.where(error > 0.0, stdtr(self.count - 1, excess / error), excess > 0.0)

        (f,), g, h = np.split(means, [1, 1 + inequalities])
        (stderr,), g_errors, h_errors = np.split(errors, [1, 1 + inequalities])
        confidence = max(1.0 - float(doubt(g, g_errors).sum()), 0.0)
        refuted = (doubt(abs(h) - state.tolerance, h_errors) > 1.0 - 0.005 / max(len(h), 1)).any()
        feasible = confidence >= self.confidence and not refuted
        return Estimate(x.copy(), float(f), g, h, float(stderr), self.count, confidence, feasible)


def notice(
    evaluate: Evaluate, *, x: FloatArray, values: FloatArray, towards: FloatArray, spread: FloatArray
) -> float | None:
    """Return the noise relative to the outputs' size, if they jump twice in a row. One jump may be a step."""
    jumps = np.full(len(values), np.inf)
    for _ in range(2):
        x, before = np.nextafter(x, towards), values
        values = outputs(evaluate(x[None]))[0]
        change = abs(values - before)
        size = np.maximum(abs(values), abs(before))
        jumps = np.minimum(
            jumps, np.where(change > _NOTICED * np.maximum(size, 1e-3 * spread), change / size, 0.0)
        )
        if not jumps.any():
            return None
    return float(jumps[0] or jumps.max())


def choose(
    evaluate: Evaluate,
    *,
    x: FloatArray,
    box: Box,
    free: BoolArray,
    tolerance: float,
    allowance: int,
    repeats: int,
    batch: int,
    seed: int,
) -> FloatArray:
    """Return the point to confirm, from candidates x that come best first."""
    for_race = allowance // 10 if free.any() else allowance
    best = race(evaluate, x[: 8 if free.any() else 32], for_race, tolerance, careful=not free.any())
    if free.any():
        scale = Scale(box, best, free, spans(box, 1e4))
        rng, start = np.random.default_rng(seed), scale.to_cube(best).clip(0.0, 1.0)
        regression = Regression(scale.in_cube(evaluate), start, tolerance, repeats, rng)
        with suppress(np.linalg.LinAlgError):  # Outputs so large that the models overflow.
            regression.run(allowance - for_race, batch)
        best = scale.to_box(regression.centre)
    return best


def race(evaluate: Evaluate, x: FloatArray, allowance: int, tolerance: float, *, careful: bool) -> FloatArray:
    """Repeat the points, and drop the worse half by their means, until one is left (successive halving).

    In the last rounds of a `careful` race, a point must be two standard errors inside its inequalities.
    """
    while len(x) > 1 and 2 * len(x) * np.ceil(np.log2(len(x))) > allowance:
        x = x[: len(x) // 2]
    rounds = int(np.ceil(np.log2(len(x))))
    draws = None
    for left in range(rounds, 0, -1):
        each = allowance // (rounds * len(x))
        points = evaluate(np.repeat(x, each, axis=0))
        new = outputs(points).reshape(len(x), each, -1)
        draws = new if draws is None else np.concatenate([draws, new], axis=1)
        means, errors = draws.mean(axis=1), draws.std(axis=1, ddof=1) / np.sqrt(draws.shape[1])
        means[:, 1 + points.inequalities :] = abs(means[:, 1 + points.inequalities :]) - tolerance
        doubt = np.full(means.shape[1], -1.0)
        doubt[1 : 1 + points.inequalities] = 2.0 if careful and left <= 2 else 0.0
        violation = np.maximum(means + doubt * errors, 0.0)[:, 1:].sum(axis=1)
        kept = np.lexsort((means[:, 0], np.where(np.isfinite(means).all(axis=1), violation, np.inf)))
        kept = kept[: (len(x) + 1) // 2]
        x, draws = x[kept], draws[kept]
    winner: FloatArray = x[0]
    return winner
