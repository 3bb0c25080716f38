"""εDEag's gradient repair: Newton steps toward the constraints that a trial breaks."""

from typing import Annotated

import numpy as np

from rdexkit.components.refiner.base import Refiner
from rdexkit.core.arrays import FloatArray
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.threads import one_thread


@register("gradient")
class GradientRepair(Refiner):
    """Moves an infeasible trial by u = u − J⁺·C, up to `repeats` times. Each costs D + 1 evaluations.

    C holds the values of the constraints that u breaks, g or signed h, and J⁺ is the pseudo-inverse of their
    Jacobian, from forward differences of `step` (backward at the upper bound). u is clipped to the box, and
    is kept even if it is worse. A trial that breaks just one constraint stops with probability `give_up`.

    It acts in one generation of `every`, by default D, on each trial with probability `chance`.

    A reconstruction of εDEag, from its authors' program: Takahama and Sakai, CEC 2010. The defaults are its
    values, except that its `step` is 1e-12, which rounding swamps far from 0.
    """

    def __init__(
        self,
        *,
        chance: Annotated[float, Range(0, 1, search=(0.01, 0.5), log=True)] = 0.1,
        every: Annotated[int, Range(1, search=(1, 50), log=True)] | None = None,
        repeats: Annotated[int, Range(1, 1000, search=(1, 6))] = 3,
        give_up: Share = 0.5,
        step: Annotated[float, Range(0, above=True, search=False)] = 1e-7,
    ) -> None:
        self.chance, self.every, self.repeats, self.give_up, self.step = chance, every, repeats, give_up, step
        self.waiting: list[int] = []
        """Rows of the batch. The first is being moved."""
        self.moves = 0
        self.moved: FloatArray | None = None
        """Its next place, from its probes' values until its own."""

    def due(self, trials: Population, state: State) -> bool:
        if (state.generation + 1) % (self.every or state.dim):
            return False
        self.waiting = np.flatnonzero(state.rng.random(len(trials)) < self.chance).tolist()
        return bool(self.waiting)

    def propose(self, trials: Population, state: State) -> FloatArray | None:
        if self.moved is not None:
            return self.moved
        while self.waiting:
            u = trials.take(np.array(self.waiting[:1]))
            broken = np.count_nonzero(u.excess(state.tolerance)) if u.finite[0] else 0
            if (
                self.moves < self.repeats
                and broken
                and not (broken == 1 and state.rng.random() < self.give_up)
            ):
                steps = np.where(u.x[0] + self.step <= state.upper, self.step, -self.step)
                probes: FloatArray = np.clip(u.x + np.diag(steps), state.lower, state.upper)
                return probes
            self._next_trial()
        return None

    def receive(self, points: Population, trials: Population, state: State) -> None:
        row = np.array(self.waiting[:1])
        if self.moved is not None:
            trials.put(row, points)
            self.moved, self.moves = None, self.moves + 1
            return
        self.moved = _newton_step(trials.take(row), points, state)
        if self.moved is None:
            self._next_trial()

    def _next_trial(self) -> None:
        self.waiting, self.moves = self.waiting[1:], 0


def _newton_step(u: Population, probes: Population, state: State) -> FloatArray | None:
    """Return clip(u − J⁺·C); or None where J is 0, or J or the step is not finite."""
    broken = u.excess(state.tolerance)[0] > 0
    C, probed = np.hstack([u.g, u.h])[0, broken], np.hstack([probes.g, probes.h])[:, broken]
    steps = np.diagonal(probes.x) - u.x[0]
    with np.errstate(all="ignore"), one_thread():
        J = (probed - C).T / np.where(steps == 0, np.inf, steps)
        if not (np.isfinite(J).all() and J.any()):
            return None
        x = u.x - np.linalg.lstsq(J, C, rcond=None)[0]
    return np.clip(x, state.lower, state.upper) if np.isfinite(x).all() else None
