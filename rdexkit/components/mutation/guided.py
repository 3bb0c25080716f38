"""Mutations that move toward a guide, which may differ from one target to the next."""

import math
from typing import Annotated, Literal

import numpy as np

from rdexkit.components.mutation.archive import Archiving
from rdexkit.components.mutation.base import Mutation
from rdexkit.components.mutation.parents import draw_others
from rdexkit.core import checks
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State

Guide = Literal["best", "member", "objective", "feasible"]


def guide_rows(guide: Guide, targets: IntArray, state: State) -> IntArray:
    """Return each target's guide, as a row of the front."""
    front, count = state.front, len(targets)
    if guide == "member":
        rows = state.handler.best_for(targets, state)
        return checks.indices(rows, count, len(front.x), state.handler, "best_for")
    if guide == "best":
        return np.full(count, state.front_order[0])
    values = np.where(front.finite, front.f if guide == "objective" else front.violation, np.inf)
    if guide == "feasible" and not values.all():
        return state.rng.choice(np.flatnonzero(values == 0), count)
    return np.full(count, values.argmin())


@register("current_to_best_1")
class CurrentToBest1(Archiving):
    """v = x + F(b − x) + F(r1 − r2), where b is the target's guide. x, r1 and r2 are distinct.

    The `guide` is the front's `best`; or the best as that `member` sees it, under a handler with weights for
    each member; or the point with the least `objective`, feasible or not; or a random `feasible` point,
    failing which the one with the least violation.

    r2 may come from an archive of up to `archive`·N beaten targets, of every branch, as in HECO-DE's paper.
    In its program r2 is in effect any member, even x or r1 (`any_r2`).
    """

    min_size = 3
    learns_from_all = True

    def __init__(
        self,
        *,
        guide: Guide = "best",
        archive: Annotated[float, Range(0, 100, search=(0, 3))] = 0.0,
        any_r2: Annotated[bool, Range(search=False)] = False,
    ) -> None:
        super().__init__(archive)
        self.guide, self.any_r2 = guide, bool(any_r2)

    def mutate(self, targets: IntArray, F: FloatArray, state: State) -> FloatArray:
        points = np.concatenate([state.front.x, self.stored[: self.count]]) if self.count else state.front.x
        r1, r2 = draw_others(2, targets, state, self.count)
        if self.any_r2:
            r2 = (state.rng.random(len(targets)) * len(points)).astype(np.int64)
        x, b = points.take(targets, 0), points.take(guide_rows(self.guide, targets, state), 0)
        donors: FloatArray = x + F[:, None] * (b - x + (points.take(r1, 0) - points.take(r2, 0)))
        return donors


@register("rand_to_best_1")
class RandToBest1(Mutation):
    """v = r1 + F(b − r1) + F(r2 − r3), as in DeCODE. `guide` picks b, as in `current_to_best_1`.

    With `own_base`, the base is a member of its own, as in C2oDE: v = r4 + F(b − r1) + F(r2 − r3).
    """

    def __init__(self, *, guide: Guide = "best", own_base: bool = False) -> None:
        self.guide, self.own_base = guide, bool(own_base)
        self.min_size = 5 if own_base else 4

    def mutate(self, targets: IntArray, F: FloatArray, state: State) -> FloatArray:
        points = state.front.x
        r = points.take(draw_others(self.min_size - 1, targets, state), 0)
        b = points.take(guide_rows(self.guide, targets, state), 0)
        donors: FloatArray = r[3 if self.own_base else 0] + F[:, None] * (b - r[0] + (r[1] - r[2]))
        return donors


@register("randrl_1")
class RandRl1(Mutation):
    """v = best + F(middle − worst), of three distinct members other than the target, in the front's order.

    The "random localisation" of LSHADE44: Poláková, CEC 2017.
    """

    def mutate(self, targets: IntArray, F: FloatArray, state: State) -> FloatArray:
        order = state.front_order
        places = order.argsort().take(draw_others(3, targets, state))
        places.sort(axis=0)
        best, middle, worst = state.front.x.take(order.take(places), 0)
        donors: FloatArray = best + F[:, None] * (middle - worst)
        return donors


@register("levy")
class Levy(Mutation):
    """v_j = x_j + F·L_j·(pbest_j − x_j), with L_j = scale/Z² for a standard normal Z in each coordinate.

    L follows Lévy's distribution, so most coordinates barely move and a few leap far past pbest. pbest is
    uniform among the front's best ⌈share·N⌉.

    COLSHADE: Gurrola-Ramos, Hernández-Aguirre and Dalmau-Cedeño, CEC 2020, whose values are the defaults.
    """

    min_size = 2

    def __init__(
        self,
        *,
        share: Annotated[float, Range(0, 1, above=True, search=(0.03, 0.6), log=True)] = 0.11,
        scale: Annotated[float, Range(0, 100, search=(0.001, 1), log=True)] = 0.01,
    ) -> None:
        self.share, self.scale = share, scale

    def mutate(self, targets: IntArray, F: FloatArray, state: State) -> FloatArray:
        points, rng = state.front.x, state.rng
        pool = max(math.ceil(self.share * len(points) - 1e-9), 1)
        pbest = state.front_order.take((rng.random(len(targets)) * pool).astype(np.int64))
        x = points.take(targets, 0)
        steps = self.scale / (rng.standard_normal(x.shape) ** 2 + 1e-30)  # Z may be 0.
        return x + F[:, None] * steps * (points.take(pbest, 0) - x)
