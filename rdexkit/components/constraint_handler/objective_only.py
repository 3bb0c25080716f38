"""No constraint handling at all."""

from typing import ClassVar

from rdexkit.components.constraint_handler.base import ConstraintHandler
from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("objective_only")
class ObjectiveOnly(ConstraintHandler):
    """The score is f, and the constraints are ignored.

    It serves as the "push" stage of a `switch`, and as a control that shows what a handler adds. Alone, it
    leads away from any optimum that lies on a constraint.
    """

    waivers: ClassVar[dict[str, str]] = {"feasible_wins_in_the_end": "It ignores the constraints on purpose."}

    def score(self, population: Population, state: State) -> FloatArray:
        return population.f.copy()
