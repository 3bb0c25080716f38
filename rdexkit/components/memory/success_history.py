"""Cells that follow the successful parameters, or stay as they are."""

from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.memory.base import Memory
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("frozen")
class Frozen(Memory):
    """One cell that stays at `f` and `cr`. The defaults are the values that `success_history` starts from."""

    def __init__(self, *, f: Share = 0.3, cr: Share = 1.0) -> None:
        self.F = np.array([f])
        self.CR = np.array([cr])

    def learn(self, trials: Trials, state: State) -> None:
        """Keep the cell."""


@register("success_history")
class SuccessHistory(Memory):
    """After a generation with a success, one cell moves toward the F and CR that succeeded (Eq. 16).

    There are `size` cells, which start at `initial_f` and `initial_cr` and take turns. A cell moves the
    fraction `rate` of the way to the Lehmer mean of the successes.

    The Lehmer mean of v is Σ w·v² / Σ w·v, where the weight w is a trial's share of the generation's gains.
    It is taken of F, and for CR of the share of coordinates that each trial took from its donor.

    As in the released program, a mean counts as 1 if the gains sum to 0, or its denominator is at most 1e-8.
    So a generation whose only successes are ties moves the cell toward 1.
    """

    def __init__(
        self,
        *,
        size: Annotated[int, Range(1, 1_000_000, search=(2, 50), log=True)] = 5,
        initial_f: Share = 0.3,
        initial_cr: Share = 1.0,
        rate: Share = 0.5,
    ) -> None:
        self.F = np.full(size, initial_f)
        self.CR = np.full(size, initial_cr)
        self.rate = rate
        self.position = 0

    def learn(self, trials: Trials, state: State) -> None:
        if _update_cell(
            trials.accepted,
            trials.gain,
            trials.F,
            trials.donor_share,
            self.rate,
            self.position,
            self.F,
            self.CR,
        ):
            self.position = (self.position + 1) % len(self.F)


@kernel
def _lehmer_mean(values: FloatArray, gain: FloatArray, total: float) -> float:
    """Return Σ w·v² / Σ w·v, with w = gain / total; or 1 if total is 0 or Σ w·v ≤ 1e-8."""
    numerator = denominator = 0.0
    for i in range(len(values)):
        term = gain[i] / total * values[i]
        numerator += term * values[i]
        denominator += term
    return min(numerator / denominator, 1.0) if total > 0.0 and denominator > 1e-8 else 1.0


@kernel
def _update_cell(
    accepted: BoolArray,
    gain: FloatArray,
    F: FloatArray,
    donor_share: FloatArray,
    rate: float,
    cell: int,
    f_cells: FloatArray,
    cr_cells: FloatArray,
) -> bool:
    """Eq. 16: M += rate·(Lehmer mean − M), for one cell's F and CR. Return False if nothing was accepted."""
    successes, total = 0, 0.0
    for i in range(len(gain)):
        successes += accepted[i]
        total += gain[i]
    if successes:
        f_cells[cell] += rate * (_lehmer_mean(F, gain, total) - f_cells[cell])
        cr_cells[cell] += rate * (_lehmer_mean(donor_share, gain, total) - cr_cells[cell])
    return successes > 0
