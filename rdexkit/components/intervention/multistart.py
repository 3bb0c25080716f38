"""Local searches from many starts."""

from typing import Annotated, Any

from rdexkit.components.intervention.descent import improves
from rdexkit.components.intervention.landscape import Quality
from rdexkit.components.intervention.local_search import Searches, is_short
from rdexkit.components.intervention.scale import Scale
from rdexkit.components.intervention.scan import scan
from rdexkit.components.intervention.scripted import Evaluate
from rdexkit.core.arrays import FloatArray
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State

HOPS = ("redraw", "step", "scan")
_GAIN = 1e-4
"""A point is clearly better than another if it gains this much, relative to the other's value."""
_LEAST_BONUS = 0.1
"""The part of the budget that a lead earns, at least."""
_POLISH_AFTER = 3
"""The last digits are sought once the run's best point has outlasted this many searches."""


@register("multistart")
class Multistart(Searches):
    """Run local searches from uniform points, and from hops away from the run's best point (basin hopping).

    The searches get `effort`·D evaluations, spread evenly over the run, but no more than `max_share` of it.
    So they have most of a small budget, and little of a large one. They earn a bonus if they have found the
    run's best point and still lead once the part `bonus_after` of the budget is spent. They then get
    `max_share` of the evaluations, until they have doubled their spending without finding a better point.

    A start is a hop with probability `hops`, or 0.4 of that on a log scale or below 400·D. A hop redraws a
    few variables, or moves all of them by a normal step, or tries new values for each variable alone and
    combines the best. After a search that improved the run's best point, the next one starts in the same way.

    A search is as in `local_search`, and spends at most `iterations` times D + 2 evaluations. One that may
    take its time over the last digits runs only once the best point has outlasted three searches. The method
    and its defaults are ours. Searches run side by side to fill the user's `batch`.
    """

    slow = True

    def __init__(
        self,
        *,
        effort: Annotated[float, Range(0, 1e12, above=True, search=(100, 10000), log=True)] = 1000.0,
        max_share: Annotated[float, Range(0, 1, above=True, search=(0.1, 0.9))] = 0.9,
        bonus_after: Share = 0.5,
        hops: Share = 0.7,
        iterations: Annotated[int, Range(1, search=(30, 1000), log=True)] = 500,
    ) -> None:
        super().__init__(iterations)
        self.effort = effort
        self.max_share = max_share
        self.bonus_after = bonus_after
        self.hops = hops
        self.best_before = self.lead = self.polished = self.record
        """The run's best: before this search, after the last clear gain, and after the last polish."""
        self.move = "uniform"
        self.bonus_until = self.usual_next_at = self.outlasted = 0

    def plan(self, state: State) -> dict[str, Any] | None:
        best = _best(state)
        if improves(best, self.lead, _GAIN):
            self.bonus_until, self.next_at = 0, max(self.next_at, self.usual_next_at)
        if state.nfev < self.next_at:
            return None
        self.best_before = best
        if self.outlasted >= _POLISH_AFTER and best[0] == 0.0 and improves(best, self.polished, 1e-9):
            self.outlasted = -1
            return self.search_from(state.best.x[0], state, record=None, finish="full")
        if self.outlasted or not self.searches or self._jobs:
            unexplored = is_short(state) or self.next_log(state) is not None
            hop = state.rng.random() < self.hops * (0.4 if unexplored else 1.0)
            self.move = HOPS[state.rng.integers(len(HOPS))] if hop else "uniform"
        start, afresh = self._start(state), self.move == "uniform"
        search = self.search_from(start, state, record=self.record, finish="brief", afresh=afresh)
        if search is not None and self.move == "scan":
            tries = min(max(state.budget // (100 * state.dim), 4), 40)
            search |= {"tries": tries, "seed": int(state.rng.integers(2**32))}
        return search

    @staticmethod
    def script(evaluate: Evaluate, /, *, tries: int = 0, seed: int = 0, **search: Any) -> Any:
        if tries:
            search["start"] = scan(evaluate, search["start"], search["box"], tries, seed)
        return Searches.script(evaluate, **search)

    def finish(self, outcome: Any, state: State) -> None:
        began_at = self.began_at
        cost, best = self.charge(outcome, state), _best(state)
        if self.outlasted < 0:
            self.polished = best
        self.outlasted += 1
        if improves(best, self.best_before, _GAIN):
            self.lead, self.outlasted = best, 0
            self.bonus_until = self.spent + max(self.spent, int(_LEAST_BONUS * state.budget))
        share = min(self.effort * state.dim / state.budget, self.max_share)
        # Searches wait for a generation to end, which in a small run is long. They make up for that time.
        due_at = min(began_at, max(self.next_at, began_at - len(state.front)))
        self.next_at = self.usual_next_at = due_at + int(cost / share)
        if self.spent < self.bonus_until:
            soonest = max(began_at + int(cost / self.max_share), int(self.bonus_after * state.budget))
            self.next_at = min(self.next_at, soonest)

    def _start(self, state: State) -> FloatArray:
        box, rng = (state.lower, state.upper), state.rng
        scale = Scale(box, state.lower, state.upper > state.lower, self.next_log(state))
        uniform, u = rng.random(scale.dim), scale.to_cube(state.best.x[0])
        if self.move == "uniform" or not scale.dim:
            u = uniform
        elif self.move == "redraw":
            redrawn = rng.integers(scale.dim, size=rng.geometric(0.4))
            u[redrawn] = uniform[redrawn]
        elif self.move == "step":
            u += 10.0 ** rng.uniform(-2.5, -0.7) * rng.standard_normal(scale.dim)
        return scale.to_box(u.clip(0.0, 1.0))


def _best(state: State) -> Quality:
    return float(state.best.reported_violation[0]), float(state.best.f[0])
