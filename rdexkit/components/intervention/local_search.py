"""Local refinement of the front's best point."""

import math
from typing import Annotated, Any

import numpy as np

from rdexkit.components.intervention.descent import Finish, descend, improves
from rdexkit.components.intervention.landscape import Quality, best_of
from rdexkit.components.intervention.scale import Scale, spans
from rdexkit.components.intervention.scripted import Evaluate, Scripted
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.deadline import slsqp_is_too_slow
from rdexkit.core.parameters import Range
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

_MAX_SIZE = 2_000
"""Variables and constraints together. A step's time grows with the cube of this."""
_MAX_VALUES = 20_000_000
"""A search remembers every value that it has had, for a replay. This keeps them within 160 MB."""
_LEAST_STEPS = 20
"""A search is charged for at least this many, or ones that end at once would follow every generation."""


def is_short(state: State) -> bool:
    """Tell whether the budget lasts for only a few searches. More starts then beat the last digits."""
    return state.budget < 400 * state.dim


def _is_late(state: State) -> bool:
    return slsqp_is_too_slow(state.dim, state.front.g.shape[1] + state.front.h.shape[1], state.deadline)


class Searches(Scripted):
    """What the interventions that run local searches share."""

    noise: float | None = None
    """The outputs' relative noise, as the first search measured it."""
    record: Quality = (math.inf, math.inf)
    """The best rough result of any search."""
    fills_batch = True

    def __init__(self, iterations: int) -> None:
        self.iterations = iterations
        self.next_at = self.searches = self.spent = 0
        self.began_at = -1
        """Where the evaluations begin that are not charged yet; −1 between turns."""

    def due(self, state: State) -> bool:
        if state.nfev < self.next_at or state.noisy:
            return False
        return state.dim + len(state.front.values[0]) <= _MAX_SIZE

    @staticmethod
    def script(
        evaluate: Evaluate, /, *, log: BoolArray | None = None, sample: int | None = None, **search: Any
    ) -> Any:
        """Descend, on a log scale for the variables marked `log`.

        DE's points hardly reach the lower decades. With a seed in `sample`, the best of some random points on
        that scale takes the start's place if it is better.
        """
        if log is None:
            return descend(evaluate, **search)
        free = np.isin(np.arange(len(log)), search["free"])
        scale = Scale(search["box"], search["start"], free, log)
        search["box"], search["free"] = (np.zeros(scale.dim), np.ones(scale.dim)), np.arange(scale.dim)
        search["start"] = scale.to_cube(scale.origin).clip(0.0, 1.0)
        evaluate = scale.in_cube(evaluate)
        if sample is not None:
            drawn = np.random.default_rng(sample).random(
                (min(10 * scale.dim, search["allowance"] // 4), scale.dim)
            )
            search["start"] = best_of(evaluate(np.vstack([search["start"], drawn]))).x
        return descend(evaluate, **search)

    def propose(self, state: State) -> FloatArray | None:
        if self.began_at < 0:
            self.began_at = state.nfev
        x = super().propose(state)
        if x is None:
            self.began_at = -1
        return x

    def receive(self, points: Population, state: State) -> None:
        if _is_late(state):
            self._jobs = ()
        super().receive(points, state)

    def next_log(self, state: State) -> BoolArray | None:
        """Mark the variables that the next search takes on a log scale, as two in three do."""
        wide = spans((state.lower, state.upper))
        return wide if self.searches % 3 != 1 and wide.any() else None

    def search_from(
        self, start: FloatArray, state: State, *, record: Quality | None, finish: Finish, afresh: bool = False
    ) -> dict[str, Any] | None:
        """Return the arguments of `descend`. Integer variables stay as they are at `start`."""
        free = np.flatnonzero((state.upper > state.lower) & ~state.integer)
        if not len(free) or _is_late(state):
            self.next_at = state.budget
            return None
        log = self.next_log(state)
        self.searches += 1
        allowance = min(self.iterations * (len(free) + 2), _MAX_VALUES // state.front.values.shape[1])
        if spans((state.lower, state.upper)).any():  # On the wrong scale, a search crawls.
            allowance = min(allowance, max(state.budget // 20, 25 * (len(free) + 2)))
        return {
            "log": log,
            "sample": None if log is None or not afresh else int(state.rng.integers(2**32)),
            "batch": state.batch,
            "start": start.copy(),
            "box": (state.lower.copy(), state.upper.copy()),
            "free": free,
            "tolerance": state.tolerance,
            "allowance": allowance,
            "noise": self.noise,
            "record": record or (math.inf, math.inf),
            "finish": "rough" if record and is_short(state) else finish,
            "reach": 1.0 if self.searches == 1 else 10.0 ** state.rng.uniform(-1.5, 1.5),
            "exact": self.searches % 3 != 0,
        }

    def charge(self, outcome: Any, state: State) -> int:
        """Note a search's outcome, and return the evaluations that it is charged."""
        rough, self.noise = outcome or (self.record, self.noise)
        self.record = min(rough, self.record)
        spent = state.nfev - self.began_at
        self.spent, self.began_at = self.spent + spent, state.nfev
        return max(spent, _LEAST_STEPS * state.dim)

    def telemetry(self) -> dict[str, float]:
        return {"searches": self.searches, "evaluations": self.spent}


@register("local_search")
class LocalSearch(Searches):
    """Run sequential quadratic programming (SciPy's SLSQP) from the front's best member, now and then.

    A search spends at most `iterations` times D + 2 evaluations. DE then runs until that search is no more
    than `share` of all evaluations since it began. Each search in a row that finds no better point than the
    earlier ones stretches this wait by the factor `backoff`, up to `max_backoff` in all. The first search
    starts from the run's best point instead, as does every second one until that point is feasible. With a
    budget below 400·D, a search stops at about six digits.

    While it lasts, searches from other members fill the user's `batch`.

    What a search finds counts toward the result. It is kept out of the front, which would otherwise gather
    around it. Two searches in three take variables whose bounds span three decades on a log scale. No search
    runs under declared noise, or where variables and constraints number about 2,000 or more.
    """

    def __init__(
        self,
        *,
        share: Annotated[float, Range(0, 1, above=True, search=(0.02, 0.5), log=True)] = 0.1,
        iterations: Annotated[int, Range(1, search=(30, 1000), log=True)] = 300,
        backoff: Annotated[float, Range(1, search=(1, 3))] = 1.5,
        max_backoff: Annotated[float, Range(1, 1e6, search=(1, 20), log=True)] = 6.0,
    ) -> None:
        super().__init__(iterations)
        self.share = share
        self.backoff = backoff
        self.max_backoff = max_backoff
        self.patience, self.attempt = 1.0, 0

    def plan(self, state: State) -> dict[str, Any] | None:
        if state.nfev < self.next_at or not state.front.finite[best := state.front_order[0]]:
            return None
        if self._jobs:
            start = state.front.x[state.rng.integers(len(state.front))]
            beside = self.search_from(start, state, record=self.record, finish="rough", afresh=True)
            return beside and beside | {"beside": True}
        if self.attempt != state.attempt:
            self.attempt, self.patience = state.attempt, 1.0
        from_best = not self.searches or (self.searches % 2 and state.best.reported_violation[0] > 0.0)
        start = state.best.x[0] if from_best else state.front.x[best]
        return self.search_from(start, state, record=self.record, finish="full", afresh=not self.searches)

    @staticmethod
    def script(evaluate: Evaluate, /, *, beside: bool = False, **search: Any) -> Any:
        outcome = Searches.script(evaluate, **search)
        return "beside" if beside else outcome

    def finish(self, outcome: Any, state: State) -> None:
        if outcome == "beside":
            return
        self._jobs = ()
        before, cost = self.record, self.charge(outcome, state)
        paid = improves(self.record, before, 1e-6)
        self.patience = 1.0 if paid else min(self.patience * self.backoff, self.max_backoff)
        self.next_at = state.nfev + max(int(cost * self.patience * (1.0 / self.share - 1.0)), 1)
