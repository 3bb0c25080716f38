"""Samplers that pick among a few set values."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from rdexkit.components.sampler.base import Sampler
from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State

Factor = Annotated[float, Range(0, 2, search=(0.2, 1))]


@register("pool")
class Pool(Sampler):
    """Each trial draws F from the list `f`, and CR from the list `cr`. `cr=[1]` leaves out the crossover.

    The defaults are those of DeCODE and C2oDE.
    """

    def __init__(
        self, *, f: Sequence[float] = (0.6, 0.8, 1.0), cr: Sequence[float] = (0.1, 0.2, 1.0)
    ) -> None:
        self.f, self.cr = _listed("f", f, 2), _listed("cr", cr, 1)

    def sample(self, targets: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        first, second = state.rng.random((2, len(targets)))
        return self.f[(first * len(self.f)).astype(np.int64)], self.cr[
            (second * len(self.cr)).astype(np.int64)
        ]


@register("rare_leaps")
class RareLeaps(Sampler):
    """One F for each generation: `f`, or with probability `chance`, min(1.1, 1 + 0.05·abs(Z)) for a normal Z.

    `late_f` stands in for `f` in the last 5% of the first `generations` generations, which is where the ε of
    `epsilon_generations` runs out. CR is always `cr`.

    A reconstruction of εDEag, from its authors' program: Takahama and Sakai, CEC 2010.
    """

    def __init__(
        self,
        *,
        f: Factor = 0.5,
        cr: Share = 0.9,
        chance: Annotated[float, Range(0, 1, search=(0, 0.3))] = 0.05,
        late_f: Factor = 0.85,
        generations: Annotated[int, Range(1, search=False)] = 1000,
    ) -> None:
        self.f, self.cr, self.chance, self.late_f, self.generations = f, cr, chance, late_f, generations
        self.current_f = f

    def prepare(self, state: State) -> None:
        self.current_f = self.late_f if 0.95 < (state.generation + 1) / self.generations < 1 else self.f
        if state.rng.random() < self.chance:
            self.current_f = min(1.1, 1 + 0.05 * abs(state.rng.standard_normal()))

    def sample(self, targets: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        return np.full(len(targets), self.current_f), np.full(len(targets), self.cr)


def _listed(name: str, values: Sequence[float], high: float) -> FloatArray:
    if not isinstance(values, Sequence | np.ndarray) or isinstance(values, str) or not len(values):
        raise InputError(f"{name} must be a list of numbers, as in [0.5, 1], not {values!r}.")
    return np.array([parameters.number(f"Each of {name}", value, 0, high) for value in values])
