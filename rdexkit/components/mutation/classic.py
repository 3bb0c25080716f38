"""The classic mutations: a base point, plus scaled differences of distinct members of the front."""

from typing import Annotated, ClassVar, Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.mutation.base import Mutation
from rdexkit.components.mutation.parents import draw_parent, ranked_count
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import uniform
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State

_RANDOM, _BEST, _PART_WAY, _BY_F = range(4)
"""The base: a drawn member, the best, or a point from the target toward a drawn member, by K or by F."""


class _Classic(Mutation):
    base = _RANDOM
    differences: ClassVar[int] = 1
    with_target = False

    def __init__(self, *, ranked: Literal["none", "leading", "all"] = "none") -> None:
        self.ranked = ranked
        self._parents = 2 * self.differences + (0 if self.base == _BEST else 1)
        self._by_rank = ranked_count(ranked, self._parents - self.differences, self._parents)
        # The worst member has no weight, so it cannot serve where every parent is drawn by rank.
        self.min_size = self._parents + (2 if ranked == "all" else 1)

    def mutate(
        self, targets: IntArray, F: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        donors = np.empty((len(targets), state.dim)) if out is None else out
        taken = np.empty(1 + self._parents, np.int64)
        _mutate(
            state.front.x,
            state.front_order,
            np.full(len(targets), -1) if self.with_target else targets,
            F,
            self.base,
            self._by_rank,
            state.stream,
            taken,
            donors,
        )
        return donors


@register("rand_1")
class Rand1(_Classic):
    """v = r1 + F(r2 − r3), from distinct members of the front other than the target.

    With `ranked=none`, every member is equally likely to be drawn. With `leading`, the members that the
    formula adds are drawn with the weight N − 1 − rank, which favours good ones, as in UDE-III. With `all`,
    so are the members that it subtracts. `with_target` lets the target be drawn too, as in HECO-DE's program.

    Storn and Price (1997), Journal of Global Optimization 11(4), 341–359.
    """

    def __init__(
        self,
        *,
        ranked: Literal["none", "leading", "all"] = "none",
        with_target: Annotated[bool, Range(search=False)] = False,
    ) -> None:
        super().__init__(ranked=ranked)
        self.with_target = bool(with_target)


@register("rand_2")
class Rand2(_Classic):
    """v = r1 + F(r2 − r3) + F(r4 − r5). The members and `ranked` are as in `rand_1`.

    DE/rand/2 in the notation of Storn and Price (1997), Journal of Global Optimization 11(4), 341–359.
    """

    differences = 2


@register("best_1")
class Best1(_Classic):
    """v = best + F(r1 − r2), from the front's best. The members and `ranked` are as in `rand_1`.

    DE/best/1 in the notation of Storn and Price (1997), Journal of Global Optimization 11(4), 341–359.
    """

    base = _BEST


@register("current_to_rand_1")
class CurrentToRand1(_Classic):
    """v = x + K(r1 − x) + F(r2 − r3). The members and `ranked` are as in `rand_1`.

    K is uniform in [0, 1] for each trial, or with `same_factor` it is F, as in UDE-III. The strategy is
    usually run without crossover, which a sampler that holds CR at 1 gives.

    Wang, Cai and Zhang (2011), IEEE Transactions on Evolutionary Computation 15(1), 55–66, use this form.
    """

    def __init__(
        self, *, same_factor: bool = False, ranked: Literal["none", "leading", "all"] = "none"
    ) -> None:
        self.same_factor = bool(same_factor)
        self.base = _BY_F if same_factor else _PART_WAY
        super().__init__(ranked=ranked)


@kernel
def _mutate(
    front: FloatArray,
    order: IntArray,
    targets: IntArray,
    F: FloatArray,
    base: int,
    by_rank: int,
    stream: Stream,
    taken: IntArray,
    donors: FloatArray,
) -> None:
    """donors = base + F·Σ(head − tail), from distinct members of the front.

    `taken` is working space for their rows: the target, a drawn base, the heads, and then the tails.
    """
    heads = 1 if base == _BEST else 2
    differences = (len(taken) - heads) // 2
    for i in range(len(targets)):
        taken[0], scale = targets[i], F[i]
        for k in range(1, len(taken)):
            taken[k] = draw_parent(order, 0, k <= by_rank, taken, k, stream)
        toward = order[0] if base == _BEST else taken[1]
        origin = toward if base in (_RANDOM, _BEST) else taken[0]
        pull = uniform(stream) if base == _PART_WAY else scale
        for j in range(donors.shape[1]):
            donors[i, j] = front[origin, j] + pull * (front[toward, j] - front[origin, j])
        for k in range(heads, heads + differences):
            head, tail = taken[k], taken[k + differences]
            for j in range(donors.shape[1]):
                donors[i, j] += scale * (front[head, j] - front[tail, j])
