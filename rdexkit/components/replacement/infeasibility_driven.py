"""IDEA's survival: the best of parents and trials together, with a share of infeasible points kept."""

from bisect import bisect_right
from typing import Annotated

import numpy as np

from rdexkit.components.replacement.slots import OneToOne
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("infeasibility_driven")
class InfeasibilityDriven(OneToOne):
    """After each generation, the front is picked from its members and their trials, accepted or not.

    The share `infeasible` of the places goes to infeasible points, and the rest to feasible ones, by f. If
    one group is short, the other fills up. Infeasible points are sorted by dominance, and then by crowding
    distance, on two objectives: f, and the sum over the constraints of the rank of the point's violation.
    With `infeasible=0` this is (μ + λ) survival. Within a generation, a success replaces its own target.

    A reconstruction of the survival in IDEA, the infeasibility driven evolutionary algorithm of Ray, Singh,
    Isaacs and Smith (2009). It has not been checked against their paper, program or figures.
    """

    slow = True

    def __init__(self, *, infeasible: Annotated[float, Range(0, 1, search=(0, 0.5))] = 0.2) -> None:
        super().__init__(targets="each")
        self.infeasible = infeasible

    def choose_survivors(self, pool: Population, state: State) -> IntArray:
        size, finite = len(state.front), pool.finite
        feasible = np.flatnonzero(finite & (pool.violation == 0))
        feasible = feasible[np.argsort(pool.f[feasible], kind="stable")]
        infeasible = np.flatnonzero(finite & (pool.violation > 0))
        ranks = summed_ranks(pool.excess(state.tolerance)[infeasible])
        infeasible = infeasible[crowded_order(pool.f[infeasible], ranks)]
        reserved = int(self.infeasible * size + 0.5)
        queue = infeasible[:reserved], feasible, infeasible[reserved:], np.flatnonzero(~finite)
        return np.sort(np.concatenate(queue)[:size])


def summed_ranks(excess: FloatArray) -> FloatArray:
    """Sum over the columns: 0 where a constraint holds, 1 for its least violation, 2 for the next."""
    total = np.zeros(len(excess))
    for column in excess.T:
        total += np.searchsorted(np.unique(column[column > 0]), column, side="right")
    return total


def crowded_order(first: FloatArray, second: FloatArray) -> IntArray:
    """Order points by two objectives as NSGA-II does: by non-dominated layer, and the least crowded first."""
    # In the order of the objectives, a point joins the first layer whose last point does not dominate it.
    rows = np.lexsort((second, first))
    layer, ends = np.empty(len(rows), np.int64), list[float]()
    for row, value in zip(rows.tolist(), second[rows].tolist(), strict=True):
        layer[row] = place = bisect_right(ends, value)
        ends[place : place + 1] = [value]

    rows = rows[np.argsort(layer[rows], kind="stable")]
    layer, points = layer[rows], np.column_stack([first, second])[rows] / 2  # Halves cannot overflow.
    starts, stops = np.searchsorted(layer, layer), np.searchsorted(layer, layer, side="right") - 1
    inner = np.flatnonzero((starts < np.arange(len(rows))) & (np.arange(len(rows)) < stops))
    spans = abs(points[stops[inner]] - points[starts[inner]])
    room = np.full(len(rows), np.inf)
    room[inner] = (abs(points[inner + 1] - points[inner - 1]) / np.where(spans > 0, spans, 1)).sum(axis=1)
    return rows[np.lexsort((-room, layer))]
