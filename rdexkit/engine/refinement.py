"""A refiner's turn, between a batch's evaluation and its comparison."""

from collections.abc import Sized

from rdexkit.components.refiner import Refiner
from rdexkit.core import checks
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.population import Population
from rdexkit.core.state import State


class Refinement:
    """Lends the refiner a copy of the evaluated trials, and checks what it proposes and what it leaves."""

    trials: Population
    """That copy, from `begin` on."""

    def __init__(self, refiner: Refiner) -> None:
        self._refiner = refiner

    def begin(self, points: Population, targets: IntArray, state: State) -> bool:
        """Say whether the refiner wants a turn."""
        trials = points.for_members(targets)
        if not self._refiner.due(trials.read_only(), state):
            return False
        self.trials = trials.copy()
        return True

    def propose(self, state: State) -> FloatArray | None:
        """Return the refiner's next points; None once it has finished with `trials`."""
        refiner, lower, upper = self._refiner, state.lower, state.upper
        x = refiner.propose(self.trials, state)
        if x is not None and (count := len(x) if isinstance(x, Sized) else 1):
            return checks.points(x, count, lower, upper, refiner, "propose").copy()
        if not checks.all_inside(self.trials.x, lower, upper):
            raise checks.fault(
                refiner, "propose", "None, leaving a trial outside the bounds", "evaluated points"
            )
        return None

    def receive(self, points: Population, state: State) -> None:
        self._refiner.receive(points, self.trials, state)
