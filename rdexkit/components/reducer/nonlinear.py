"""A front that shrinks along a curve."""

from typing import Annotated

from rdexkit.components.reducer.base import Reducer
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("nonlinear")
class Nonlinear(Reducer):
    """N = round(N0 + (minimum − N0)·t^(1 − t)), which is never above the straight line by more than rounding.

    The curve is that of NL-SHADE-RSP: Stanovov, Akhmedova and Semenkin (2021), IEEE Congress on Evolutionary
    Computation, 809–816. The default `minimum` is RDEx-CSOP's.
    """

    def __init__(self, *, minimum: Annotated[int, Range(1, search=(4, 100), log=True)] = 4) -> None:
        self.minimum = minimum

    def next_size(self, state: State) -> int:
        t, fall = state.progress, max(state.initial_size - self.minimum, 0)
        return min(int(state.initial_size - fall * t ** (1.0 - t) + 0.5), len(state.front.x))
