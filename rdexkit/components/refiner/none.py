"""Trials stay as they were bred."""

from rdexkit.components.refiner.base import Refiner
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("none")
class NoRefiner(Refiner):
    """No trial is changed."""

    def due(self, trials: Population, state: State) -> bool:
        return False

    def propose(self, trials: Population, state: State) -> None:
        return None
