"""UDE-III's rescue of a stagnant front."""

from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler import is_finite
from rdexkit.components.intervention.base import Intervention
from rdexkit.components.members import MemberTable, find_serial
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.draws import below
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import OBJECTIVE, SERIAL, VIOLATION, Population, copy_row
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("stagnation_archive")
class StagnationArchive(Intervention):
    """Replace the best stagnant member with a rejected trial, once a generation, at no cost in evaluations.

    The archive keeps the best `size`, by violation and then f, of the finite trials that met their target and
    lost. A member is stagnant after more than `patience` such losses in a row. A random archived point takes
    its place when more than `share` of the front is stagnant, and the mean distance to the front's centroid
    is above `spread`.

    A reconstruction of UDE-III: Trivedi and Chauhan (2024), arXiv:2410.03992. Its `patience` and `share`
    could not be confirmed; its successor UDE-IV has 25 and 0.4.
    """

    def __init__(
        self,
        *,
        size: Annotated[int, Range(1, 10_000, search=(10, 500), log=True)] = 100,
        patience: Annotated[int, Range(0, 10**12, search=(5, 200), log=True)] = 35,
        share: Share = 0.5,
        spread: Annotated[float, Range(0, search=(0, 2))] = 1.0,
    ) -> None:
        self.size = size
        self.patience = patience
        self.share = share
        self.spread = spread
        self.failures = MemberTable([0.0])
        self.archive: Population | None = None
        self.count = self.rescues = 0

    def learn(self, trials: Trials, state: State) -> None:
        points, accepted, table = trials.points, trials.accepted, self.failures
        met = np.ones(len(accepted), np.bool_) if trials.met is None else trials.met
        table.follow(state.front)
        _count_failures(trials.parents.values, met, accepted, table.serials, table.numbers)
        if self.archive is None:
            self.archive = state.front.take(np.zeros(self.size, np.int64))
        archive = self.archive
        self.count = _keep_best(points.x, points.values, met, accepted, self.count, archive.x, archive.values)

    def due(self, state: State) -> bool:
        crowded = np.count_nonzero(self._stagnant(state)) > self.share * len(state.front.x)
        return bool(self.count and crowded and _spread(state.front.x) > self.spread)

    def propose(self, state: State) -> None:
        if self.archive is None or not self.due(state):  # An earlier intervention may have changed the front.
            return
        front, order, table = state.front, state.front_order, self.failures
        row, chosen = order[self._stagnant(state)[order].argmax()], below(state.stream, self.count)
        copy_row(self.archive.x, self.archive.values, chosen, front.x, front.values, row)
        # An archived point can come back while an earlier copy of it is still counted.
        table.numbers[table.serials == front.values[row, SERIAL]] = 0.0
        self.rescues += 1

    def telemetry(self) -> dict[str, float]:
        return {"rescues": self.rescues}

    def _stagnant(self, state: State) -> BoolArray:
        return self.failures.read(state.front)[:, 0] > self.patience


@kernel
def _count_failures(
    targets: FloatArray, met: BoolArray, accepted: BoolArray, serials: FloatArray, failures: FloatArray
) -> None:
    """Add 1 to a target's failures for each trial that lost to it. An accepted trial resets them."""
    for i in range(len(met)):
        place = find_serial(serials, targets[i, SERIAL]) if met[i] else -1
        if place >= 0:
            failures[place, 0] = 0.0 if accepted[i] else failures[place, 0] + 1.0


@kernel
def _better(first: FloatArray, i: int, second: FloatArray, k: int) -> bool:
    """Compare row i of `first` with row k of `second` by violation, then f."""
    return bool((first[i, VIOLATION], first[i, OBJECTIVE]) < (second[k, VIOLATION], second[k, OBJECTIVE]))


@kernel
def _keep_best(
    x: FloatArray,
    values: FloatArray,
    met: BoolArray,
    accepted: BoolArray,
    count: int,
    kept_x: FloatArray,
    kept: FloatArray,
) -> int:
    """Put rejected trials into the archive, over its worst once it is full. Return its new count."""
    worst = -1
    for i in range(len(met)):
        if not met[i] or accepted[i] or not is_finite(values, i):
            continue
        if count < len(kept):
            copy_row(x, values, i, kept_x, kept, count)
            count += 1
            continue
        if worst < 0:
            worst = 0
            for k in range(1, count):
                worst = k if _better(kept, worst, kept, k) else worst
        if _better(values, i, kept, worst):
            copy_row(x, values, i, kept_x, kept, worst)
            worst = -1
    return count


@kernel(allocates=True)
def _spread(x: FloatArray) -> float:
    """Return the mean distance to the centroid."""
    centroid, total = np.zeros(x.shape[1]), 0.0
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            centroid[j] += x[i, j]
    centroid /= len(x)
    for i in range(x.shape[0]):
        squares = 0.0
        for j in range(x.shape[1]):
            squares += (x[i, j] - centroid[j]) ** 2
        total += np.sqrt(squares)
    return total / len(x)
