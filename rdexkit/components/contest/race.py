"""RDE26-CSOP's second trial for the best targets."""

from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import ConstraintHandler
from rdexkit.components.constraint_handler.composite import as_handler
from rdexkit.components.contest.base import Breeding, Contest
from rdexkit.components.crossover.binomial import binomial
from rdexkit.core import parameters
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, Stream
from rdexkit.core.draws import below
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("race")
class Race(Contest):
    """The best targets get a second trial, which takes the first one's place if it is better.

    This holds for the targets in the best `share` of the front, while t < `until`. The front must also be
    close to feasible: when the generation starts, more than the fraction `feasible` of it has φ < `near`.

    The second donor is x + pull·F(q − x) + spread·F(a − b), with the first trial's F. q is a random point
    among the best fraction `guides` of the front, and not x where possible. a and b are two different random
    points of the elite. The crossover is binomial, with the first trial's CR kept in [`min_cr`, `max_cr`].

    `judge` says which of the two is better. That is any constraint handler, by default the run's.

    The defaults are those of the released program of RDE26-CSOP.
    """

    def __init__(
        self,
        *,
        share: Annotated[float, Range(0, 1, search=(0.02, 0.5), log=True)] = 0.08,
        guides: Annotated[float, Range(0, 1, search=(0.05, 1), log=True)] = 0.27,
        pull: Annotated[float, Range(0, 10, search=(0, 1.5))] = 0.62,
        spread: Annotated[float, Range(0, 10, search=(0, 2))] = 1.16,
        min_cr: Share = 0.26,
        max_cr: float = 0.85,
        until: Share = 0.76,
        feasible: Share = 0.48,
        near: Annotated[float, Range(0, search=False)] = 1e-4,
        judge: ConstraintHandler | str | None = None,
    ) -> None:
        self.share = share
        self.guides = guides
        self.pull = pull
        self.spread = spread
        self.min_cr = min_cr
        self.max_cr = parameters.number("max_cr", max_cr, min_cr, 1)
        self.until = until
        self.feasible = feasible
        self.near = near
        self.deciding_handler = None if judge is None else as_handler("judge", judge)
        self.open = False

    def prepare(self, state: State) -> None:
        front = state.front
        self.open = state.progress < self.until and len(front) > 1
        if self.open:
            self.open = bool(np.count_nonzero(front.violation < self.near) > self.feasible * len(front))

    def challenge(self, trials: Trials, breeding: Breeding, state: State) -> tuple[IntArray, Trials] | None:
        if not self.open or state.progress >= self.until:
            return None
        order, rows = state.front_order, np.empty(len(trials.targets), np.int64)
        count = _among_best(trials.targets, order, max(1, int(self.share * len(order) + 0.5)), rows)
        if not count:
            return None
        rows = rows[:count]
        targets, F, CR = trials.targets.take(rows), trials.F.take(rows), trials.CR.take(rows)
        parents, x, donor_share = trials.parents.take(rows), np.empty((count, state.dim)), np.empty(count)
        guides = order[: max(1, int(self.guides * len(order) + 0.5))]
        _donors(state.front.x, state.elite.x, guides, targets, F, self.pull, self.spread, state.stream, x)
        _cross(parents.x, self.min_cr, self.max_cr, state.stream, CR, x, donor_share)
        repaired = breeding.repair(x, parents.x, state)
        return rows, Trials(targets, parents, trials.branch.take(rows), F, CR, repaired, donor_share)

    def decide(self, points: Population, rows: IntArray, state: State) -> BoolArray:
        first = len(points.x) - len(rows)
        rivals = Population(points.x[first:], points.values[first:], points.inequalities)
        wins, _ = (self.deciding_handler or state.handler).compare(points.take(rows), rivals, state)
        met = np.empty(len(points.x), np.bool_)
        _survivors(rows, wins, met)
        return met


@kernel
def _among_best(targets: IntArray, order: IntArray, best: int, rows: IntArray) -> int:
    """Write flatnonzero(isin(targets, order[:best])) into the start of `rows`, and return its length."""
    count = 0
    for i in range(len(targets)):
        rows[count], found = i, 0
        for rank in range(best):
            found += order[rank] == targets[i]
        count += found > 0
    return count


@kernel
def _donors(
    front: FloatArray,
    elite: FloatArray,
    guides: IntArray,
    targets: IntArray,
    F: FloatArray,
    pull: float,
    spread: float,
    stream: Stream,
    out: FloatArray,
) -> None:
    """out = x + F·(pull·(q − x) + spread·(a − b)), with q drawn from `guides`, and a ≠ b from the elite."""
    for i in range(len(targets)):
        x, q = targets[i], guides[below(stream, len(guides))]
        while q == x and len(guides) > 1:
            q = guides[below(stream, len(guides))]
        a, b = below(stream, len(elite)), below(stream, len(elite) - 1)
        b += b >= a
        for j in range(out.shape[1]):
            step = pull * (front[q, j] - front[x, j]) + spread * (elite[a, j] - elite[b, j])
            out[i, j] = front[x, j] + F[i] * step


@kernel
def _cross(
    parents: FloatArray,
    low: float,
    high: float,
    stream: Stream,
    CR: FloatArray,
    x: FloatArray,
    donor_share: FloatArray,
) -> None:
    """CR = clip(CR, low, high). Then cross the parents with the donors `x`, which become the trials."""
    for i in range(len(CR)):
        CR[i] = min(max(CR[i], low), high)
    binomial(parents, x, CR, stream, x, donor_share)


@kernel
def _survivors(rows: IntArray, wins: BoolArray, met: BoolArray) -> None:
    """Fill `met`, which lists the batch and then the rivals: a rival that wins displaces its row's trial."""
    first = len(met) - len(rows)
    for i in range(first):
        met[i] = True
    for i in range(len(rows)):
        met[rows[i]], met[first + i] = not wins[i], wins[i]
