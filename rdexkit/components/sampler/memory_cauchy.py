"""RDEx-CSOP's parameters for the exploitation-biased branch."""

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.sampler.base import Sampler
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import below, cauchy, normal
from rdexkit.core.parameters import Share, Spread
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("memory_cauchy")
class MemoryCauchy(Sampler):
    """F and CR for the exploitation-biased branch, as the text under Eq. 14 gives them.

    Both are drawn around one random cell. That is a cell of the shared memory, or an extra one that stays at
    `extra_f` and `extra_cr`. F has a Cauchy distribution of width `f_scale`, and is drawn again until it is
    in [0, 1]. CR has a normal distribution with the standard deviation `cr_sigma`, and is clipped to [0, 1].

    CR is at least `early_floor` while t < `early_until`, and at least `late_floor` while t < `late_until`.
    """

    def __init__(
        self,
        *,
        f_scale: Spread = 0.1,
        cr_sigma: Spread = 0.1,
        extra_f: Share = 0.4,
        extra_cr: Share = 0.9,
        early_floor: Share = 0.7,
        early_until: Share = 0.25,
        late_floor: Share = 0.6,
        late_until: Share = 0.5,
    ) -> None:
        self.f_scale = f_scale
        self.cr_sigma = cr_sigma
        self.extra_f = extra_f
        self.extra_cr = extra_cr
        self.early_floor = early_floor
        self.early_until = early_until
        self.late_floor = late_floor
        self.late_until = late_until

    def sample(
        self, targets: IntArray, state: State, out: tuple[FloatArray, FloatArray] | None = None
    ) -> tuple[FloatArray, FloatArray]:
        floor = max(
            self.early_floor if state.progress < self.early_until else 0.0,
            self.late_floor if state.progress < self.late_until else 0.0,
        )
        F, CR = out or (np.empty(len(targets)), np.empty(len(targets)))
        memory = state.memory
        _sample(
            memory.F,
            memory.CR,
            self.extra_f,
            self.extra_cr,
            self.f_scale,
            self.cr_sigma,
            floor,
            state.stream,
            F,
            CR,
        )
        return F, CR


@kernel
def _sample(
    f_cells: FloatArray,
    cr_cells: FloatArray,
    extra_f: float,
    extra_cr: float,
    f_scale: float,
    cr_sigma: float,
    floor: float,
    stream: Stream,
    F: FloatArray,
    CR: FloatArray,
) -> None:
    """F ~ Cauchy(M_F, f_scale), redrawn until in [0, 1]; CR = clip(N(M_CR, σ²), floor, 1); M is a cell."""
    cells = min(len(f_cells), len(cr_cells))
    for i in range(len(F)):
        cell = below(stream, cells + 1)
        f_centre, cr_centre = (f_cells[cell], cr_cells[cell]) if cell < cells else (extra_f, extra_cr)
        F[i] = -1.0
        while F[i] < 0.0 or F[i] > 1.0:
            # A centre outside the range, from a memory that breaks its contract, could redraw for ever.
            F[i] = min(max(f_centre, 0.0), 1.0) + f_scale * cauchy(stream)
        CR[i] = min(max(cr_centre + cr_sigma * normal(stream), floor), 1.0)
