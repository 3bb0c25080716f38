"""Local search over integer variables."""

import math
from contextlib import suppress
from typing import Annotated, Any

import numpy as np

from rdexkit.components.intervention.descent import descend, improves
from rdexkit.components.intervention.landscape import Landscape, Point, Quality, best_of, outputs
from rdexkit.components.intervention.moves import (
    FEW_VALUES,
    promising,
    relaxed,
    shortfalls,
    single_moves,
    stepped,
)
from rdexkit.components.intervention.scale import Box, whole
from rdexkit.components.intervention.scripted import Evaluate, Scripted, side_by_side
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

MAX_DIM = 500
_GAIN = 1e-9
_MOST_PAIRS = 200
_STEPS = 15
"""A search of the continuous rest may spend this many times D + 2 evaluations."""
_MAX_VALUES = 20_000_000


@register("neighbours")
class Neighbours(Scripted):
    """Move integer variables to neighbouring values, alone and in pairs, for as long as that gains.

    Each move is followed by a search of the continuous variables, as in `local_search`. Integers with more
    than eight values are first treated as continuous, and rounded. A search starts from the run's best point
    if that is new, and otherwise from a random change to it. The searches get `share` of the evaluations.
    After k in a row that find nothing better, they get that divided by 1 + k/`patience`.

    With `detect`, up to 3·D evaluations go to finding variables that the function rounds though they were not
    declared. There are no searches under declared noise, or with more than 500 variables.
    """

    def __init__(
        self,
        *,
        share: Annotated[float, Range(0, 1, above=True, search=(0.1, 0.9))] = 0.8,
        patience: Annotated[float, Range(0, above=True, search=(1, 100), log=True)] = 6.0,
        detect: bool = True,
    ) -> None:
        self.share, self.patience, self.detect = share, patience, detect
        self.integer: BoolArray | None = None
        self.next_at = self.began_at = self.searches = self.failures = 0
        self.searched: Quality = (math.inf, math.inf)
        """The run's best when the last search ended."""

    def start(self, state: State) -> None:
        if state.noisy or state.dim > MAX_DIM:
            self.next_at = state.budget

    def due(self, state: State) -> bool:
        return state.nfev >= self.next_at

    def plan(self, state: State) -> dict[str, Any] | None:
        best, box = Point.of(state.best), (state.lower.copy(), state.upper.copy())
        if not self.due(state) or not best.finite:
            return None
        self.began_at = state.nfev
        if self.integer is None:
            asked = (np.floor(box[1]) > np.ceil(box[0])) & (box[1] - box[0] < 1e6) & ~state.integer
            return {"start": best.x.copy(), "box": box, "values": best.values, "asked": asked & self.detect}
        fresh = improves(best.quality, self.searched, 1e-4) or not self.searches
        self.searches, self.searched = self.searches + 1, best.quality
        return {
            "start": best.x.copy() if fresh else self._kicked(best.x, self.integer, state),
            "box": box,
            "integer": self.integer,
            "record": best.quality,
            "tolerance": state.tolerance,
            "allowance": _MAX_VALUES // state.front.values.shape[1],
            "batch": state.batch,
            "seed": int(state.rng.integers(2**32)),
        }

    @staticmethod
    def script(evaluate: Evaluate, /, *, start: FloatArray, box: Box, **rest: Any) -> Any:
        with np.errstate(all="ignore"), suppress(FloatingPointError):  # Slopes that overflow.
            if "asked" in rest:
                return stepped(evaluate, Point(start, rest["values"], (0.0, 0.0)), box, rest["asked"])
            return Walk(box, **rest).run(evaluate, start)

    def finish(self, outcome: Any, state: State) -> None:
        if self.integer is None:
            found = state.integer if outcome is None else state.integer | outcome
            self.integer = found & (np.floor(state.upper) > np.ceil(state.lower))
            if not self.integer.any():
                self.next_at = state.budget
            return
        best = Point.of(state.best).quality
        self.failures = 0 if improves(best, self.searched, 1e-6) else self.failures + 1
        self.searched = best
        share = self.share / (1 + self.failures / self.patience)
        self.next_at = state.nfev + 1 + int((state.nfev - self.began_at) * (1.0 / share - 1.0))

    def telemetry(self) -> dict[str, float]:
        return {"searches": self.searches}

    @staticmethod
    def _kicked(x: FloatArray, integer: BoolArray, state: State) -> FloatArray:
        """Draw a few of the integers afresh, or now and then all variables."""
        rng, kicked = state.rng, x.copy()
        uniform = np.minimum(state.lower + rng.random(state.dim) * (state.upper - state.lower), state.upper)
        if rng.random() < 0.2:
            return uniform
        redrawn = rng.choice(np.flatnonzero(integer), 1 + rng.geometric(0.4))
        kicked[redrawn] = uniform[redrawn]
        return kicked


class Walk:
    """One search, from a start to a point whose neighbours are no better."""

    def __init__(
        self,
        box: Box,
        *,
        integer: BoolArray,
        record: Quality,
        tolerance: float,
        allowance: int,
        batch: int,
        seed: int,
    ) -> None:
        self.box, self.integer, self.record, self.tolerance = box, integer, record, tolerance
        self.allowance, self.batch, self.rng = allowance, batch, np.random.default_rng(seed)
        self.continuous = ~integer & (box[1] > box[0])
        self.tried: set[bytes] = set()
        self.noise: float | None = None

    def run(self, evaluate: Evaluate, start: FloatArray) -> None:
        wide = self.integer & (np.floor(self.box[1]) - np.ceil(self.box[0]) >= FEW_VALUES)
        starts = [self._rounded(start)]
        if wide.any():
            smooth = relaxed(evaluate, self.box, wide, self.tolerance)
            starts.append(self._rounded(self._descend(smooth, starts[0], wide | self.continuous, True).x))
        here = self._best_among(evaluate, self._untried(np.array(starts)))
        while here.finite and self.allowance > 0:
            for group in self._moves(evaluate, here):
                found = self._best_among(evaluate, group)
                if improves(found.quality, here.quality, _GAIN):
                    here = found
                    break
            else:
                return

    def _moves(self, evaluate: Evaluate, here: Point) -> list[FloatArray]:
        """Return the starts to try next, in groups that are evaluated together."""
        variables, values = single_moves(here.x, self.box, self.integer)
        x = np.repeat(here.x[None], 1 + len(values), axis=0)
        x[1 + np.arange(len(values)), variables] = values
        survey = evaluate(x)
        self.allowance -= len(x)
        count = int(self.integer.sum())
        if self.continuous.any():
            combined, predicted = promising(survey, variables, self.tolerance, _MOST_PAIRS, self.rng)
            starts, predicted = np.vstack([combined, x[1:]]), np.vstack([predicted, outputs(survey)[1:]])
            free = np.flatnonzero(self.continuous)
            landscape = Landscape(evaluate, here.x, self.box, free, self.tolerance, 2 * len(free))
            landscape.noise = self.noise or landscape.noise
            lacks = shortfalls(landscape, predicted)
            # Slopes mislead where a move changes them, so a few moves that they rule out are tried too.
            hopeful = min(int((lacks == 0.0).sum()), 2 * count)
            starts = self._untried(starts[np.argsort(lacks, kind="stable")])[: hopeful + 2 + count // 3]
            size = max(self.batch // 2, 1)
        else:  # The survey has told all that there is to know of the single moves.
            combined, _ = promising(survey, variables, self.tolerance, 2 * count, self.rng)
            starts = self._untried(np.vstack([combined[:1], best_of(survey).x, combined[1:]]))
            size = max(self.batch, count)
        return [starts[row : row + size] for row in range(0, len(starts), size)]

    def _best_among(self, evaluate: Evaluate, starts: FloatArray) -> Point:
        self.tried.update(x[self.integer].tobytes() for x in starts)
        if not self.continuous.any():
            self.allowance -= len(starts)
            return best_of(evaluate(starts))
        searches = [{"start": x, "free": self.continuous} for x in starts]
        found: list[Point] = side_by_side(evaluate, self._descend, searches)
        return min(found, key=lambda point: point.quality)

    def _descend(
        self, evaluate: Evaluate, start: FloatArray, free: BoolArray, relaxing: bool = False
    ) -> Point:
        """Search the `free` variables, and return the best point that was evaluated."""
        best = Point(start, np.empty(0), (math.inf, math.inf))

        def noting(x: FloatArray) -> Population:
            nonlocal best
            points = evaluate(x)
            self.allowance -= len(x)
            best = min(best, best_of(points), key=lambda point: point.quality)
            return points

        _, noise = descend(
            noting,
            start=start,
            box=self.box,
            free=np.flatnonzero(free),
            tolerance=self.tolerance,
            allowance=(2 if relaxing else 1) * _STEPS * (int(free.sum()) + 2),
            noise=1e-13 if relaxing else self.noise,
            record=self.record,
            finish="rough",
            reach=1.0,
            exact=True,
        )
        if not relaxing:
            self.noise = noise
        return best

    def _rounded(self, x: FloatArray) -> FloatArray:
        return np.where(self.integer, whole(x, self.box), x)

    def _untried(self, x: FloatArray) -> FloatArray:
        new = {key: point for point in x if (key := point[self.integer].tobytes()) not in self.tried}
        return np.array(list(new.values())).reshape(-1, x.shape[1])
