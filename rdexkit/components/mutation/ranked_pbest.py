"""RDEx-CSOP's standard mutation."""

import math
from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.mutation.base import Mutation
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import below, exponential_rank
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("ranked_pbest")
class RankedPbest(Mutation):
    """v = x + F(pbest − x) + F(r1 − r2), with r1 drawn by rank (Eq. 11).

    pbest is uniform among the elite's best max(2, ⌊share·N⌋). r1 comes from the front with weight
    exp(−pressure·rank/N), and may be the target. r2 is uniform in the elite, and is not pbest.
    """

    min_size = 2

    def __init__(
        self,
        *,
        share: Annotated[float, Range(0, 1, search=(0.05, 0.8), log=True)] = 0.3,
        pressure: Annotated[float, Range(0, search=(1, 30), log=True)] = 7.0,
    ) -> None:
        self.share = share
        self.pressure = pressure

    def mutate(
        self, targets: IntArray, F: FloatArray, state: State, out: FloatArray | None = None
    ) -> FloatArray:
        out = np.empty((len(targets), state.dim)) if out is None else out
        front, elite, share, pressure = state.front.x, state.elite.x, self.share, self.pressure
        _mutate(
            front, state.front_order, elite, state.elite_order, targets, F, share, pressure, state.stream, out
        )
        return out


@kernel
def _mutate(
    front: FloatArray,
    front_order: IntArray,
    elite: FloatArray,
    elite_order: IntArray,
    targets: IntArray,
    F: FloatArray,
    share: float,
    pressure: float,
    stream: Stream,
    donors: FloatArray,
) -> None:
    """Eq. 11: donors = x + F·(pbest − x) + F·(r1 − r2), with the draws that `RankedPbest` describes."""
    pool, mass = max(2, int(share * len(elite) + 1e-9)), -math.expm1(-pressure)
    for i in range(len(targets)):
        x, scale = targets[i], F[i]
        pbest = elite_order[below(stream, pool)]
        r1 = front_order[exponential_rank(stream, len(front), pressure, mass)]
        r2 = below(stream, len(elite) - 1)
        r2 += r2 >= pbest
        for j in range(donors.shape[1]):
            donors[i, j] = (
                front[x, j] + scale * (elite[pbest, j] - front[x, j]) + scale * (front[r1, j] - elite[r2, j])
            )
