"""JADE's mutation, with its archive of replaced parents."""

import math
from typing import Annotated, Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.mutation.archive import Archiving
from rdexkit.components.mutation.parents import draw_parent, ranked_count
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import below
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_POPULATION
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("current_to_pbest_1")
class CurrentToPbest1(Archiving):
    """v = x + F(pbest − x) + F(r1 − r2), with r1 from the front and r2 from the front or the archive.

    pbest is uniform among the front's best P = max(min_pool, round(share·N)); with `max_pool`, each trial
    draws its own P from min_pool..max_pool instead, as in UDE-III. x, r1 and r2 are distinct, and `ranked` is
    as in `rand_1`.

    The archive takes each target that a trial of this branch has strictly beaten; a tie adds nothing. It
    drops random points to stay within round(archive·N). LSHADE44 and COLSHADE fill it from every branch
    (`archive_from=all`). LSHADE44 adds ties too (`archive_ties`), and COLSHADE rounds share·N up
    (`round_up`).

    JADE: Zhang and Sanderson (2009), IEEE Transactions on Evolutionary Computation 13(5), 945–958. `share`
    and `archive` default to the values in the L-SHADE paper (Tanabe and Fukunaga, 2014).
    """

    round_up = False

    def __init__(
        self,
        *,
        share: Annotated[float, Range(0, 1, search=(0.03, 0.6), log=True)] = 0.11,
        archive: Annotated[float, Range(0, 10, search=(0, 3))] = 2.6,
        min_pool: Annotated[int, Range(1, MAX_POPULATION, search=False)] = 2,
        max_pool: Annotated[int, Range(1, MAX_POPULATION)] | None = None,
        ranked: Literal["none", "leading", "all"] = "none",
        round_up: Annotated[bool, Range(search=False)] = False,
        archive_from: Literal["branch", "all"] = "branch",
        archive_ties: bool = False,
    ) -> None:
        super().__init__(archive)
        self.share = share
        self.round_up, self.archive_ties = bool(round_up), bool(archive_ties)
        self.learns_from_all = archive_from == "all"
        self.min_pool = min_pool
        self.max_pool = max_pool
        if self.max_pool is not None and self.max_pool < self.min_pool:
            raise InputError(f"max_pool must be at least min_pool, which is {min_pool}, not {max_pool}.")
        self.ranked = ranked
        self._by_rank = ranked_count(ranked, 1, 2)
        self.min_size = 4 if ranked == "all" else 3

    def mutate(
        self, targets: IntArray, F: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        front, donors = state.front.x, np.empty((len(targets), state.dim)) if out is None else out
        if self.max_pool is None:
            pool = self.share * len(front)
            min_pool = max_pool = max(
                self.min_pool, math.ceil(pool - 1e-9) if self.round_up else int(pool + 0.5)
            )
        else:
            min_pool, max_pool = self.min_pool, self.max_pool
        archive, order, taken = self.stored[: self.count], state.front_order, np.empty(2, np.int64)
        _mutate(
            front, order, archive, targets, F, min_pool, max_pool, self._by_rank, state.stream, taken, donors
        )
        return donors


@kernel
def _mutate(
    front: FloatArray,
    order: IntArray,
    archive: FloatArray,
    targets: IntArray,
    F: FloatArray,
    min_pool: int,
    max_pool: int,
    by_rank: int,
    stream: Stream,
    taken: IntArray,
    donors: FloatArray,
) -> None:
    """donors = x + F·(pbest − x + r1 − r2), with pbest among the best P, and P in min_pool..max_pool."""
    for i in range(len(targets)):
        pool = min(min_pool + below(stream, max_pool - min_pool + 1), len(front))
        x, pbest, scale = targets[i], order[below(stream, pool)], F[i]
        taken[0] = x
        taken[1] = r1 = draw_parent(order, 0, by_rank > 0, taken, 1, stream)
        r2 = draw_parent(order, len(archive), by_rank > 1, taken, 2, stream)
        tail = front[r2] if r2 < len(front) else archive[r2 - len(front)]
        for j in range(donors.shape[1]):
            donors[i, j] = front[x, j] + scale * (front[pbest, j] - front[x, j] + (front[r1, j] - tail[j]))
