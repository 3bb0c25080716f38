"""Several handlers that take turns, chosen by how well each has done."""

from typing import Annotated

import numpy as np

from rdexkit.components.constraint_handler.base import ConstraintHandler
from rdexkit.components.constraint_handler.composite import CompositeHandler
from rdexkit.core.arrays import FloatArray
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("ensemble")
class Ensemble(CompositeHandler):
    """Two to four handlers take turns of `period` generations, and the ensemble learns which to trust.

    The handlers are the parts `first`, `second`, `third` and `fourth`. A turn is judged by the front that it
    leaves, against the median member of the front that it found. The reward is the share of members now ahead
    of that median, less the share behind it, and at least 0. Points compare as results do, by the reported
    violation and then f, so that no part is judged by its own rule. This favours quick progress: a part that
    needs many generations on infeasible ground needs a long `period`.

    A part's merit starts as its first reward, and then moves the share `rate` of the way to each new one.
    Each part has one turn, in order. After that, a part is drawn in proportion to its merit, except that the
    share `exploration` of the turns is drawn evenly. All parts start with the run, and see every generation.
    This is probability matching; the reward and the defaults are ours.
    """

    def __init__(
        self,
        *,
        first: ConstraintHandler | str = "feasibility_rules",
        second: ConstraintHandler | str = "adaptive_penalty",
        third: ConstraintHandler | str | None = None,
        fourth: ConstraintHandler | str | None = None,
        period: Annotated[int, Range(1, search=(1, 50), log=True)] = 5,
        rate: Share = 0.3,
        exploration: Share = 0.1,
    ) -> None:
        optional = {name: part for name, part in (("third", third), ("fourth", fourth)) if part is not None}
        super().__init__({"first": first, "second": second, **optional})
        self.period = period
        self.rate = rate
        self.exploration = exploration
        self.merits: dict[str, float] = {}
        """Of the parts that have had a turn."""
        self.median = (np.inf, np.inf)
        """The reported violation and f of the front's median member, when the turn began."""
        self.generations = self.attempt = 0

    def prepare(self, state: State) -> None:
        super().prepare(state)
        if self.generations == 0 or self.attempt != state.attempt:  # A restart voids the turn.
            self._begin_turn(state)

    def learn(self, trials: Trials, state: State) -> None:
        super().learn(trials, state)
        self.generations = (self.generations + 1) % self.period
        if self.generations == 0:
            members = _standings(state.front)
            ahead = sum(member < self.median for member in members)
            behind = sum(member > self.median for member in members)
            reward = max((ahead - behind) / len(members), 0.0)
            merit = self.merits.get(self.active, reward)
            self.merits[self.active] = merit + self.rate * (reward - merit)

    def trust(self) -> FloatArray:
        """Return each part's chance of being drawn for a turn."""
        merits = np.array([self.merits.get(name, 0.0) for name in self.parts])
        even = np.full(len(merits), 1 / len(merits))
        earned = merits / merits.sum() if merits.any() else even
        chances: FloatArray = self.exploration * even + (1 - self.exploration) * earned
        return chances

    def telemetry(self) -> dict[str, float]:
        trust = {f"{name}.trust": float(p) for name, p in zip(self.parts, self.trust(), strict=True)}
        return super().telemetry() | trust

    def _begin_turn(self, state: State) -> None:
        names = list(self.parts)
        untried = [name for name in names if name not in self.merits]
        self.active = untried[0] if untried else names[state.rng.choice(len(names), p=self.trust())]
        members = sorted(_standings(state.front))
        self.median = members[len(members) // 2]
        self.generations, self.attempt = 0, state.attempt


def _standings(front: Population) -> list[tuple[float, float]]:
    """Return each member's (reported violation, f). Those that are not finite come behind all others."""
    violation, f = np.where(front.finite, [front.reported_violation, front.f], np.inf).tolist()
    return list(zip(violation, f, strict=True))
