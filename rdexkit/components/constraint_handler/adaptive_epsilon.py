"""RDEx-CSOP's ε, read from the front's own violations."""

from typing import Annotated

from rdexkit.components.constraint_handler.base import sorted_violations
from rdexkit.components.constraint_handler.level import LevelHandler
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("adaptive_epsilon")
class AdaptiveEpsilon(LevelHandler):
    """RDEx-CSOP's handler: ε is the k-th smallest violation in the front, and k falls as the run goes on.

    k = ⌊share·N·(1 − t)^power⌋ (Eq. 6). ε is entry k of the sorted violations while t ≤ `until`, and then 0
    (Eq. 7). A violation up to ε counts as none when points are ranked (Eq. 8) and trials are accepted
    (Eq. 9).

    The paper counts the entries from 1, and the authors' released program from 0 (`count_from`). With
    `prefer_objective_gain`, as in that program, a trial that comes within ε and also has no higher f gains
    its drop in f. In Eq. 9 it gains its drop in violation.
    """

    def __init__(
        self,
        *,
        share: Share = 0.8,
        power: Annotated[float, Range(0, search=(0.5, 10), log=True)] = 2.0,
        until: Annotated[float, Range(0, 1, search=(0.1, 0.95))] = 0.8,
        count_from: Annotated[int, Range(0, 1, search=False)] = 0,
        prefer_objective_gain: bool = True,
    ) -> None:
        self.share = share
        self.power = power
        self.until = until
        self.count_from = count_from
        self.prefer_objective_gain = bool(prefer_objective_gain)

    def prepare(self, state: State) -> None:
        if state.progress > self.until:
            self.level = 0.0
            return
        k = int(self.share * len(state.front.x) * (1.0 - state.progress) ** self.power)  # Eq. 6
        violations = sorted_violations(state.front)
        entry = min(max(k - self.count_from, 0), len(violations) - 1)
        self.level = float(violations[entry]) if len(violations) else 0.0  # Eq. 7
