"""εDEag's mutation, with its archive of trials that lost."""

from typing import Annotated

import numpy as np

from rdexkit.components.mutation.base import Mutation
from rdexkit.components.mutation.parents import draw_others
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.limits import MAX_POPULATION_CELLS
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("rand_1_losers")
class Rand1Losers(Mutation):
    """v = r1 + F(r2 − r3). With probability `chance`, r3 is from the front and an archive together.

    The archive holds up to `per_dim`·D points. It starts with those that left the first population before the
    first generation, as under `intervention=keep_best`. After each generation it takes the trials that lost,
    over random points once it is full.

    A reconstruction of εDEag, from its authors' program: Takahama and Sakai, CEC 2010.
    """

    learns_from_all = True

    def __init__(
        self, *, chance: Share = 0.95, per_dim: Annotated[int, Range(1, 1000, search=(2, 200), log=True)] = 96
    ) -> None:
        self.chance, self.per_dim = chance, per_dim
        self.archive = np.empty((0, 0))
        self._first: Population | None = None

    def start(self, state: State) -> None:
        self._first, self.archive = state.front.copy(), np.empty((0, state.dim))

    def prepare(self, state: State) -> None:
        if self._first is not None:
            self._store(self._first.x[~np.isin(self._first.serial, state.front.serial)], state)
            self._first = None

    def mutate(self, targets: IntArray, F: FloatArray, state: State) -> FloatArray:
        points, size = state.front.x, len(state.front.x)
        r1, r2, r3 = draw_others(3, targets, state)
        tails = points.take(r3, 0)
        if stored := len(self.archive):
            # x, r1 and r2 cannot be r3, which leaves N − 3 members beside the archive.
            old = np.flatnonzero(state.rng.random(len(F)) < self.chance * stored / (stored + size - 3))
            tails[old] = self.archive.take((state.rng.random(len(old)) * stored).astype(np.int64), 0)
        donors: FloatArray = points.take(r1, 0) + F[:, None] * (points.take(r2, 0) - tails)
        return donors

    def learn(self, trials: Trials, state: State) -> None:
        self._store(trials.x[~trials.accepted], state)

    def telemetry(self) -> dict[str, float]:
        return {"archive": len(self.archive)}

    def _store(self, x: FloatArray, state: State) -> None:
        capacity = min(self.per_dim * state.dim, MAX_POPULATION_CELLS // state.dim)
        if room := capacity - len(self.archive):
            self.archive = np.concatenate([self.archive.reshape(-1, state.dim), x[:room]])
        self.archive[state.rng.integers(capacity, size=len(x[room:]))] = x[room:]
