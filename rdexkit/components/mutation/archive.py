"""JADE's archive of beaten targets, which mutations draw from."""

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.compiled.rows import move_row
from rdexkit.components.improvement import improved
from rdexkit.components.mutation.base import Mutation
from rdexkit.core.arrays import BoolArray, FloatArray, Stream
from rdexkit.core.draws import below
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


class Archiving(Mutation):
    """Keeps beaten targets in stored[:count], and drops random ones to stay within round(archive·N)."""

    archive_ties = False

    def __init__(self, archive: float) -> None:
        self.archive = archive
        self.stored = np.empty((0, 0))
        self.count = 0

    def learn(self, trials: Trials, state: State) -> None:
        capacity = int(self.archive * len(state.front.x) + 0.5)
        if capacity > len(self.stored):
            self.stored = np.resize(self.stored, (capacity, state.dim))
        if capacity or self.count:
            beaten = trials.accepted if self.archive_ties else improved(trials)
            self.count = _add_to_archive(
                trials.parents.x, beaten, self.count, capacity, state.stream, self.stored
            )

    def telemetry(self) -> dict[str, float]:
        return {"archive": self.count}


@kernel
def _add_to_archive(
    parents: FloatArray, beaten: BoolArray, count: int, capacity: int, stream: Stream, stored: FloatArray
) -> int:
    """Keep a uniform choice of stored[:count] and parents[beaten], by reservoir sampling. Return how many."""
    seen = count
    while count > capacity:
        dropped, count = below(stream, count), count - 1
        move_row(stored, count, stored, dropped)
    for i in range(len(beaten)):
        if beaten[i]:
            seen += 1
            row = seen - 1 if seen <= capacity else below(stream, seen)
            if row < capacity:
                move_row(parents, i, stored, row)
    return min(seen, capacity)
