"""The base class of the kind `contest`."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from rdexkit.components import Component
from rdexkit.components.constraint_handler import ConstraintHandler
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.population import Population
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


class Breeding(Protocol):
    """The algorithm's own ways of making trials, lent to a contest."""

    def sample(self, targets: IntArray, branch: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        """Draw F and CR from each trial's branch."""

    def breed(
        self, targets: IntArray, branch: IntArray, F: FloatArray, CR: FloatArray, state: State
    ) -> Trials:
        """Mutate, perturb, cross and repair."""

    def repair(self, x: FloatArray, parents: FloatArray, state: State) -> FloatArray:
        """Bring points into the box."""


class Contest(Component, ABC):
    """Gives some targets more than one trial. The extra trials are called rivals.

    All are evaluated and count against the budget. Of a trial and its rivals, one survives, and only that one
    is compared with the target.
    """

    kind = "contest"
    deciding_handler: ConstraintHandler | None = None
    """The rule by which `decide` compares rivals; None for the run's. The engine calls its hooks."""

    @abstractmethod
    def challenge(self, trials: Trials, breeding: Breeding, state: State) -> tuple[IntArray, Trials] | None:
        """Return `(rows, rivals)`, or None if no trial of this batch gets a rival.

        `rivals[i]` competes with `trials[rows[i]]`, and must have the same target. A row may be given more
        than once. `breeding` makes trials in the algorithm's own way.
        """

    def decide(self, points: Population, rows: IntArray, state: State) -> BoolArray:
        """Mark one survivor in each group. `points` holds the batch, and then the rivals of its `rows`.

        By default a rival takes over if the deciding handler would accept it against the trial that it meets.
        """
        count = len(points) - len(rows)
        judge, holder = self.deciding_handler or state.handler, np.arange(count)
        waiting = np.arange(len(rows))
        while len(waiting):
            _, first = np.unique(rows[waiting], return_index=True)
            rivals = waiting[first]
            wins, _ = judge.compare(points.take(holder[rows[rivals]]), points.take(count + rivals), state)
            holder[rows[rivals[wins]]] = count + rivals[wins]
            waiting = np.delete(waiting, first)
        met = np.zeros(len(points), np.bool_)
        met[holder] = True
        return met

    def rematch(self, trials: Trials, breeding: Breeding, state: State) -> Trials | None:
        """Return further trials once the verdicts on these are in, or None to let the search go on.

        They meet their own targets, as a batch of their own. It is then asked again, with that batch.
        """
        return None
