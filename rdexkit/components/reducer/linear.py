"""A front that shrinks in a straight line, or not at all."""

from typing import Annotated

import numpy as np

from rdexkit.components.constraint_handler.level import strict_order
from rdexkit.components.reducer.base import Reducer
from rdexkit.core.arrays import IntArray
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("constant")
class Constant(Reducer):
    """The front keeps its size."""

    def next_size(self, state: State) -> int:
        return len(state.front.x)


@register("linear")
class Linear(Reducer):
    """N = ⌊N0 + (minimum − N0)·t⌋ (Eq. 17)."""

    def __init__(self, *, minimum: Annotated[int, Range(1, search=(4, 100), log=True)] = 4) -> None:
        self.minimum = minimum

    def next_size(self, state: State) -> int:
        first, budget, current = state.initial_size, state.attempt_budget, len(state.front.x)
        spent = state.nfev - state.attempt_start
        size = first + (self.minimum - first) * spent // budget if spent < budget else self.minimum
        return size if size < current else current


@register("linear_random")
class LinearRandom(Linear):
    """N falls as in `linear`, but random members leave, as in HECO-DE. The best by violation and f stays."""

    def choose_kept(self, order: IntArray, size: int, state: State) -> IntArray:
        best, *others = strict_order(state.front.copy()).tolist()
        return np.append(best, state.rng.permutation(others)[: size - 1])
