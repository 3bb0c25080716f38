"""The base of handlers that are made of other handlers."""

import copy

from rdexkit.components.constraint_handler.base import ConstraintHandler, Verdict, overrides
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.population import Population
from rdexkit.core.registry import lookup
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


class CompositeHandler(ConstraintHandler):
    """Holds several handlers, its parts, and passes every decision on to the one that is `active`.

    A subclass gives the parts to this constructor by name, and sets `active` to one of those names in
    `prepare`. Every part is started, is prepared and learns, whether it is active or not. If a subclass
    overrides `score`, the ranking, acceptance and gain follow that score, as in any other handler.
    """

    def __init__(self, parts: dict[str, ConstraintHandler | str]) -> None:
        self.parts = {name: as_handler(name, part) for name, part in parts.items()}
        self.active = next(iter(self.parts))
        self.stochastic = any(part.stochastic for part in self.parts.values())
        self.has_multipliers = any(part.has_multipliers for part in self.parts.values())

    def start(self, state: State) -> None:
        for part in self.parts.values():
            part.start(state)

    def prepare(self, state: State) -> None:
        for part in self.parts.values():
            part.prepare(state)

    def learn(self, trials: Trials, state: State) -> None:
        for part in self.parts.values():
            part.learn(trials, state)

    def score(self, population: Population, state: State) -> FloatArray:
        return self.parts[self.active].score(population, state)

    def rank(self, population: Population, state: State) -> IntArray:
        if overrides(self, CompositeHandler, "score"):
            return super().rank(population, state)
        return self.parts[self.active].rank(population, state)

    def best_for(self, members: IntArray, state: State) -> IntArray:
        if overrides(self, CompositeHandler, "score", "rank"):
            return super().best_for(members, state)
        return self.parts[self.active].best_for(members, state)

    def accept(
        self, targets: Population, trials: Population, before: FloatArray, after: FloatArray, state: State
    ) -> BoolArray:
        if overrides(self, CompositeHandler, "score"):
            return super().accept(targets, trials, before, after, state)
        return self.parts[self.active].accept(targets, trials, before, after, state)

    def gain(
        self, targets: Population, trials: Population, before: FloatArray, after: FloatArray, state: State
    ) -> FloatArray:
        if overrides(self, CompositeHandler, "score"):
            return super().gain(targets, trials, before, after, state)
        return self.parts[self.active].gain(targets, trials, before, after, state)

    def compare(  # type: ignore[override]  # It takes no `out`, since a part need not.
        self, targets: Population, trials: Population, state: State
    ) -> Verdict:
        if overrides(self, CompositeHandler, "score", "accept", "gain"):
            return super().compare(targets, trials, state)
        return self.parts[self.active].compare(targets, trials, state)

    def telemetry(self) -> dict[str, float]:
        """Return which part is active, counted from 1, and each part's own readings under its name."""
        readings = {"active": 1.0 + list(self.parts).index(self.active)}
        for name, part in self.parts.items():
            readings |= {f"{name}.{key}": value for key, value in part.telemetry().items()}
        return readings


def as_handler(name: str, part: object) -> ConstraintHandler:
    """Return a handler of one's own for the parameter `name`, from an instance or a registered name."""
    if isinstance(part, str):
        part = lookup(ConstraintHandler.kind, part)()
    if not isinstance(part, ConstraintHandler):
        raise InputError(
            f"{name} must be a constraint handler, such as StaticPenalty(), or the name of one, "
            f"not {part!r:.60}."
        )
    return copy.deepcopy(part)  # One object in two places would be prepared twice in each generation.
