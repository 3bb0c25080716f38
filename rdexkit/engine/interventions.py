"""The turns that interventions take between two generations."""

from collections.abc import Sized

from rdexkit.components.intervention import Intervention
from rdexkit.core import checks
from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.core.state import State
from rdexkit.engine.populations import protect, rank, same_shape, writable


class Interventions:
    """Lets each intervention that is due propose points until it has none, and checks what it leaves.

    The front and the elite are writable from a turn's first `propose` to its last.
    """

    def __init__(self, interventions: tuple[Intervention, ...]) -> None:
        self._interventions = interventions
        self._waiting: list[Intervention] = []
        """Those that have yet to finish; the first has the turn."""
        self.in_turn = False
        self._value_columns = 0

    def any_due(self, state: State) -> bool:
        for intervention in self._interventions:
            if intervention.due(state):
                self._waiting.append(intervention)
        return bool(self._waiting)

    def any_opens(self) -> bool:
        return any(intervention.opens for intervention in self._interventions)

    def any_due_at_start(self, state: State) -> bool:
        self._waiting += [step for step in self._interventions if step.opens and step.due(state)]
        return bool(self._waiting)

    def propose(self, state: State) -> FloatArray | None:
        """Return the next points of the intervention whose turn it is; None once all have finished."""
        while self._waiting:
            intervention = self._waiting[0]
            if not self.in_turn:
                self._begin_turn(state)
            x = intervention.propose(state)
            if x is not None and (count := len(x) if isinstance(x, Sized) else 1):
                return checks.points(x, count, state.lower, state.upper, intervention, "propose").copy()
            self._end_turn(intervention, state)
        return None

    def receive(self, points: Population, state: State) -> None:
        state.intervention_nfev += len(points.x)
        self._waiting[0].receive(points, state)

    def _begin_turn(self, state: State) -> None:
        state.front_order, state.elite_order = rank(state.front, state), rank(state.elite, state)
        state.front, state.elite = writable(state.front), writable(state.elite)
        self.in_turn, self._value_columns = True, state.front.values.shape[1]

    def _end_turn(self, intervention: Intervention, state: State) -> None:
        front, elite = state.front, state.elite
        size = len(front) if isinstance(front, Population) else 0
        if (
            size < state.min_size
            or (front.x.shape, front.values.shape) != ((size, state.dim), (size, self._value_columns))
            or not same_shape(elite, front)
            or not all(checks.all_inside(points.x, state.lower, state.upper) for points in (front, elite))
        ):
            expected = f"evaluated points inside the bounds, as many in each, and at least {state.min_size}"
            got = f"None, leaving a front {front!r} and an elite {elite!r}"
            raise checks.fault(intervention, "propose", got, expected)
        protect(state)
        # The handler's next `prepare` comes before the next ranking, and may read the orders.
        if len(state.front_order) != size:
            state.front_order = rank(state.front, state)
        if len(state.elite_order) != size:
            state.elite_order = rank(state.elite, state)
        self.in_turn = False
        del self._waiting[0]
