"""RDEx-CSOP's parameters for the standard branch."""

from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.sampler.base import Sampler
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import below, normal
from rdexkit.core.parameters import Range, Spread
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("success_rate")
class SuccessRate(Sampler):
    """F follows the success rate SR, so steps are long while most trials succeed (Eq. 10).

    SR is the fraction of the last generation's trials that were accepted, ties included. F is normal around
    SR^exponent, and is drawn again until it is in [0, 1]. CR is normal around a random cell of the shared
    memory, and is clipped to [0, 1]. The standard deviations are `f_sigma` and `cr_sigma`.
    """

    def __init__(
        self,
        *,
        exponent: Annotated[float, Range(0, search=(0.1, 1), log=True)] = 1 / 3,
        f_sigma: Spread = 0.05,
        cr_sigma: Spread = 0.1,
    ) -> None:
        self.exponent = exponent
        self.f_sigma = f_sigma
        self.cr_sigma = cr_sigma

    def sample(
        self, targets: IntArray, state: State, out: tuple[FloatArray, FloatArray] | None = None
    ) -> tuple[FloatArray, FloatArray]:
        F, CR = out or (np.empty(len(targets)), np.empty(len(targets)))
        centre = state.success_rate**self.exponent if state.success_rate < 1.0 else 1.0
        sample_normal(centre, self.f_sigma, state.memory.CR, self.cr_sigma, state.stream, F, CR)
        return F, CR


@kernel
def sample_normal(
    centre: float,
    f_sigma: float,
    cells: FloatArray,
    cr_sigma: float,
    stream: Stream,
    F: FloatArray,
    CR: FloatArray,
) -> None:
    """Eq. 10: F ~ N(centre, f_sigma²), redrawn until in [0, 1]. CR = clip(N(a cell, cr_sigma²), 0, 1)."""
    for i in range(len(F)):
        F[i] = -1.0
        while F[i] < 0.0 or F[i] > 1.0:
            F[i] = centre + f_sigma * normal(stream)
        CR[i] = min(max(cells[below(stream, len(cells))] + cr_sigma * normal(stream), 0.0), 1.0)
