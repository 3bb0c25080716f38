"""A large first sample, of which only the best go on."""

from typing import Annotated

from rdexkit.components.intervention.base import Intervention
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("keep_best")
class KeepBest(Intervention):
    """Before the first generation, cut the first population to its best ⌊per_dim·D⌋, which then count as N0.

    A reconstruction of εDEag, which keeps 4·D of 100·D: Takahama and Sakai, CEC 2010.
    """

    opens = True

    def __init__(
        self, *, per_dim: Annotated[float, Range(0, 1e6, above=True, search=(2, 20), log=True)] = 4.0
    ) -> None:
        self.per_dim = per_dim

    def due(self, state: State) -> bool:
        return state.generation == 0

    def propose(self, state: State) -> None:
        state.front = state.front.take(
            state.front_order[: max(int(self.per_dim * state.dim), state.min_size)]
        )
        state.elite, state.initial_size = state.front.copy(), len(state.front)
