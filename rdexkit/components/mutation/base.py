"""The base class of the kind `mutation`."""

from abc import ABC, abstractmethod

from rdexkit.components import Component
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.state import State


class Mutation(Component, ABC):
    """Makes one donor for each target. Every branch has its own."""

    kind = "mutation"
    min_size: int = 4
    """The smallest front that it can work with."""
    learns_from_all: bool = False
    """Declare that `learn` gets the trials of every branch, as an archive that branches share needs."""

    @abstractmethod
    def mutate(self, targets: IntArray, F: FloatArray, state: State) -> FloatArray:
        """Return donors (n, D) for the rows `targets` of `state.front`, with one scale factor each."""
