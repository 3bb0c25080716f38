"""RDEx-CSOP's exploitation-biased mutation."""

from typing import Annotated, Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler import is_finite
from rdexkit.components.mutation.base import Mutation
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import linear_rank
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import OBJECTIVE, Population, copy_row
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("ordered")
class Ordered(Mutation):
    """v = x + F(best − x) + F(mid − worst), where best, mid and worst are three drawn points (Eq. 14).

    Each is drawn with weight N − rank: one among the elite's best max(2, ⌊share·N(1 − decay·t)⌋), one from
    the front, and another from the whole elite. `sort_by` says what puts them in order: the `objective`
    alone, as in the released program, or the handler's `ranking`, as in the paper.
    """

    min_size = 2

    def __init__(
        self,
        *,
        share: Annotated[float, Range(0, 1, search=(0.05, 0.8), log=True)] = 0.17,
        decay: Share = 0.5,
        sort_by: Literal["objective", "ranking"] = "objective",
    ) -> None:
        self.share = share
        self.decay = decay
        self.sort_by = sort_by

    def mutate(
        self, targets: IntArray, F: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        front, elite, count = state.front, state.elite, len(targets)
        pool = max(2, int(self.share * len(elite.x) * (1.0 - self.decay * state.progress) + 1e-9))
        x, values = np.empty((3 * count, state.dim)), np.empty((3 * count, front.values.shape[1]))
        _draw_triples(
            front.x,
            front.values,
            state.front_order,
            elite.x,
            elite.values,
            state.elite_order,
            pool,
            state.stream,
            x,
            values,
        )
        if self.sort_by == "ranking":
            order = state.handler.rank(Population(x, values, front.inequalities), state)
            values[order, OBJECTIVE] = np.arange(3.0 * count)
        out = np.empty((count, state.dim)) if out is None else out
        _combine(front.x, targets, F, x, values, out)
        return out


@kernel
def _draw_triples(
    front_x: FloatArray,
    front_values: FloatArray,
    front_order: IntArray,
    elite_x: FloatArray,
    elite_values: FloatArray,
    elite_order: IntArray,
    pool: int,
    stream: Stream,
    x: FloatArray,
    values: FloatArray,
) -> None:
    """Copy three points for each trial into `x` and `values`, each drawn with weight N − rank.

    The first is among the elite's best `pool`, the second in the front, and the third another of the elite.
    """
    size = len(elite_order)
    for i in range(0, len(x), 3):
        first = third = elite_order[linear_rank(stream, pool, size)]
        second = front_order[linear_rank(stream, size, size)]
        while third == first:
            third = elite_order[linear_rank(stream, size, size)]
        copy_row(elite_x, elite_values, first, x, values, i)
        copy_row(front_x, front_values, second, x, values, i + 1)
        copy_row(elite_x, elite_values, third, x, values, i + 2)


@kernel
def _objective(values: FloatArray, row: int) -> float:
    """Return f, or infinity for a point whose f or violation is not finite."""
    return float(values[row, OBJECTIVE]) if is_finite(values, row) else np.inf


@kernel
def _combine(
    front: FloatArray, targets: IntArray, F: FloatArray, x: FloatArray, values: FloatArray, donors: FloatArray
) -> None:
    """Eq. 14: sort each triple by f, and set donors = target + F·(best − target) + F·(mid − worst)."""
    for i in range(len(targets)):
        best, mid, worst = 3 * i, 3 * i + 1, 3 * i + 2
        if _objective(values, mid) < _objective(values, best):
            best, mid = mid, best
        if _objective(values, worst) < _objective(values, mid):
            mid, worst = worst, mid
        if _objective(values, mid) < _objective(values, best):
            best, mid = mid, best
        target, scale = targets[i], F[i]
        for j in range(donors.shape[1]):
            base = front[target, j]
            donors[i, j] = base + scale * (x[best, j] - base) + scale * (x[mid, j] - x[worst, j])
