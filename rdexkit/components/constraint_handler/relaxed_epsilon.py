"""An ε that first lets the objective lead, in some attempts."""

from typing import Annotated

from rdexkit.components.constraint_handler.adaptive_epsilon import AdaptiveEpsilon
from rdexkit.components.constraint_handler.base import sorted_violations
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("relaxed_epsilon")
class RelaxedEpsilon(AdaptiveEpsilon):
    """`adaptive_epsilon` with a falling floor under ε, so that f leads the search for longer.

    `share`, `power` and `until` are as in that handler. The floor starts at the front's largest violation. It
    falls geometrically by `decades` powers of ten until t = `floor_until`, where it ends. The search can so
    cross infeasible ground toward low f, before it is bound to one piece of the feasible set.

    An attempt is the part of a run between two restarts, counted from 0. The floor applies in the attempts
    `first`, `first + every`, and so on. Without restarts, leave `first` at 0. The method and its defaults are
    ours.
    """

    def __init__(
        self,
        *,
        share: Share = 0.8,
        power: Annotated[float, Range(0, search=(0.5, 10), log=True)] = 2.0,
        until: Annotated[float, Range(0, 1, search=(0.1, 0.95))] = 0.8,
        decades: Annotated[float, Range(0, 300, search=(2, 12))] = 6.0,
        floor_until: Annotated[float, Range(0, 1, search=(0.1, 0.95))] = 0.6,
        first: Annotated[int, Range(0, search=False)] = 0,
        every: Annotated[int, Range(1, search=False)] = 2,
    ) -> None:
        super().__init__(share=share, power=power, until=until)
        self.decades = decades
        self.floor_until = floor_until
        self.first = first
        self.every = every
        self.attempt, self.floor = -1, 0.0

    def prepare(self, state: State) -> None:
        super().prepare(state)
        if self.attempt != state.attempt:
            self.attempt = state.attempt
            relaxed = self.attempt >= self.first and (self.attempt - self.first) % self.every == 0
            self.floor = float(sorted_violations(state.front).max(initial=0.0)) if relaxed else 0.0
        if state.progress < self.floor_until:
            self.level = max(
                self.level, self.floor * 10.0 ** (-self.decades * state.progress / self.floor_until)
            )
