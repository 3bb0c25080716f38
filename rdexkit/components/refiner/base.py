"""The base class of the kind `refiner`."""

from abc import ABC, abstractmethod

from rdexkit.components import Component
from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.core.state import State


class Refiner(Component, ABC):
    """Changes trials between their evaluation and their comparison, and may spend evaluations on it.

    If it is `due` for a batch, the engine calls `propose` and `receive` in turn until `propose` returns None.
    In those two, `trials` is writable: `trials.put(rows, points)` puts evaluated points in trials' places.
    """

    kind = "refiner"

    @abstractmethod
    def due(self, trials: Population, state: State) -> bool:
        """Say whether there is work on this batch of evaluated trials, rivals included. Plan it here."""

    @abstractmethod
    def propose(self, trials: Population, state: State) -> FloatArray | None:
        """Return points (n, D) inside the bounds to be evaluated, or None to have the trials compared."""

    def receive(self, points: Population, trials: Population, state: State) -> None:
        """Take the proposed points with their values. Not called once the budget is spent."""
