"""The base class of interventions."""

from abc import ABC, abstractmethod

from rdexkit.components import Component
from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.core.state import State


class Intervention(Component, ABC):
    """Acts between two generations. It alone may change or replace `state.front` and `state.elite`.

    If it is `due`, the engine ranks both afresh, and calls `propose` and `receive` in turn until `propose`
    returns None. So an intervention that spends evaluations is a state machine, and works through ask/tell
    and resume. It must leave a front and an elite of one size, made of evaluated points.
    """

    kind = "intervention"
    opens = False
    """Whether it may also take a turn before the first generation."""

    def due(self, state: State) -> bool:
        """Say, as a generation ends, whether there may be work to do. Saying no spares the rankings."""
        return True

    @abstractmethod
    def propose(self, state: State) -> FloatArray | None:
        """Return points (n, D) inside the bounds to be evaluated, or None to let the search go on."""

    def receive(self, points: Population, state: State) -> None:
        """Take the proposed points with their values. Not called once the budget is spent."""
