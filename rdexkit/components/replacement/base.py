"""The base class of the kind `replacement`."""

from abc import ABC, abstractmethod

from rdexkit.components import Component
from rdexkit.core.arrays import BoolArray, IntArray
from rdexkit.core.population import Population
from rdexkit.core.state import State


class Replacement(Component, ABC):
    """Picks the targets, and the rows of the front that successes overwrite."""

    kind = "replacement"

    def choose_group(self, state: State) -> IntArray | None:
        """Return distinct rows of the front that make the next generation on their own; None for all.

        From the handler's `prepare` to the end of `learn`, `state.front` is then those members alone, in this
        order, and `state.elite` the same rows of the elite. It needs at least `state.min_size`.
        """
        return None

    @abstractmethod
    def choose_targets(self, state: State) -> IntArray:
        """Return the generation's N targets, as rows of `state.front`."""

    @abstractmethod
    def choose_slots(self, targets: IntArray, accepted: BoolArray, state: State) -> IntArray:
        """Return a row of the front for each trial of a batch. Accepted trials overwrite theirs, in order."""

    def choose_survivors(self, pool: Population, state: State) -> IntArray | None:
        """Return N distinct rows of `pool` to be the front, after `learn`; None leaves the front as it is.

        `pool` has the front's N members, and then the generation's other targets and trials, each once.
        """
        return None
