"""A new front, where the old one has stalled on infeasible ground."""

from typing import Annotated

import numpy as np

from rdexkit.components.intervention.base import Intervention
from rdexkit.core.arrays import FloatArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("reseed")
class Reseed(Intervention):
    """Replace the front by uniform points when none is feasible and the SD of φ is below `spread`.

    Unlike in `restart`, t and every schedule carry on. A reconstruction of DeCODE's rule; C2oDE has 1e-8.
    """

    def __init__(self, *, spread: Annotated[float, Range(0, search=(1e-10, 1e-2), log=True)] = 1e-6) -> None:
        self.spread = spread
        self.pending = False

    def due(self, state: State) -> bool:
        violation = state.front.violation
        all_infeasible = len(violation) > 1 and violation.all()
        with np.errstate(over="ignore", invalid="ignore"):
            self.pending = bool(all_infeasible and violation.std(ddof=1) < self.spread)
        return self.pending

    def propose(self, state: State) -> FloatArray | None:
        if not self.pending:
            return None
        x = state.lower + state.rng.random(state.front.x.shape) * (state.upper - state.lower)
        return np.minimum(x, state.upper)

    def receive(self, points: Population, state: State) -> None:
        state.front, state.elite, self.pending = points, points.copy(), False
