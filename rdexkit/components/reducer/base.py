"""The base class of the kind `reducer`."""

from abc import ABC, abstractmethod

from rdexkit.components import Component
from rdexkit.core.arrays import IntArray
from rdexkit.core.state import State


class Reducer(Component, ABC):
    """Sets the size of the next generation, and says who leaves."""

    kind = "reducer"

    @abstractmethod
    def next_size(self, state: State) -> int:
        """Return a size no larger than `len(state.front)`. The engine raises it to `state.min_size`."""

    def choose_kept(self, order: IntArray, size: int, state: State) -> IntArray:
        """Return the `size` distinct rows of the front that stay. `order` has all of them, best first."""
        return order[:size]
